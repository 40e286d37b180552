"""The sections in which upsynth races z3, cvc5 and its own explicit engine."""

from collections.abc import Callable
from pathlib import Path

from . import plots, problems
from .problems import Problem
from .race import Race, decided
from .report import met, ratio, seconds, speedup, table
from .solvers import Result
from .targets import LARGE, within

SPACER = {"lockstep": 200, "pipeline": 8, "shuffle": 8, "diamonds": 16, "ring": 8, "guarded": 16}
# About the size at which Spacer begins to need seconds.
SPACER_AT_REAL_WORK = {
    "regalloc": 24,
    "hoist": 3,
    "retime": 12,
    "queue": 3,
    "cache": 3,
    "direct-cache": 16,
    "msi": 6,
}
CEGIS = {"lockstep-sketch": 12, "pipeline-sketch": 24, "adder": 64, "spill": 500}
PAPER_FOR_CVC5 = ["1-ciphertext", "2-hidden-branch", "3-list-search", "4-list-witness"]
FAMILIES_FOR_CVC5 = ["key-chain 5", "multi-search 3", "rotate 20"]
WIDE_HOLES = ["multi-search", "ciphertext", "key-chain", "rotate", "rotate-in-place"]
# As the family `circuit` cycles through them.
LAYERS, INPUTS = range(5, 10), range(4, 13)
FORMULAS = ["diamonds 2000", "pigeonhole 9", "semigroup 6", "semigroup 10", "store-order 200"]
# Of the peers' time limit, for the many problems on which cvc5 is quick or hopeless.
SHORT_SHARE = 0.1


def _versus(race: Race, peer: str, title: str, entrants: list[Problem], target: int | None) -> str:
    theirs = race.side_by_side(lambda problem: race.peer(peer, problem), entrants)
    rows = []
    for problem, other in zip(entrants, theirs, strict=True):
        ours = race.ours(problem)
        rows.append([problem.name, seconds(ours), verdict_time(problem, other), ratio(ours, other)])
        if target:
            rows[-1].append(met((speedup(ours, other) or 0) >= target))
    goal = [f"{target} times as fast"] if target else []
    return table(["problem", "upsynth", title, "ratio", *goal], rows)


def verdict_time(problem: Problem, result: Result) -> str:
    differs = decided(result) and result.outcome != problem.verdict
    return f"{seconds(result)}, but says {result.outcome}" if differs else seconds(result)


def _sized(race: Race, sizes: dict[str, int]) -> list[Problem]:
    return [race.generate(f"{family} {size}") for family, size in sizes.items()]


def spacer(race: Race, _: Path) -> str:
    return _versus(race, "spacer", "Spacer", _sized(race, SPACER | SPACER_AT_REAL_WORK), 30)


def cegis(race: Race, _: Path) -> str:
    return _versus(race, "cegis", "CEGIS on z3", _sized(race, CEGIS), 10)


def sygus(race: Race, _: Path) -> str:
    paper = [problem for name in PAPER_FOR_CVC5 for problem in problems.examples(f"paper/{name}")]
    return _versus(race, "sygus", "cvc5", paper + [*map(race.generate, FAMILIES_FOR_CVC5)], None)


def formulas(race: Race, _: Path) -> str:
    return _versus(race, "bounded", "z3", [*map(race.generate, FORMULAS)], None)


def holes(race: Race, _: Path) -> str:
    entrants: list[tuple[Problem, float]] = []
    for folder, target in (("paper", 0.2), ("sketches", 1), ("rules", 1)):
        sketches = (p for p in problems.examples(f"{folder}/*") if p.command == "synth")
        entrants += [(p, 5 if p.name == "sketches/merge-step" else target) for p in sketches]
    entrants += [(race.generate(f"{family} 50"), 10) for family in WIDE_HOLES]
    theirs = race.side_by_side(lambda entry: race.peer("sygus", entry[0], SHORT_SHARE), entrants)
    rows = []
    for (problem, most), other in zip(entrants, theirs, strict=True):
        ours = race.ours(problem)
        cvc5 = (
            f"> {other.seconds:g}" if other.outcome == "timeout" else verdict_time(problem, other)
        )
        rows.append([problem.name, seconds(ours), f"{most:g}", within(ours, most), cvc5])
    return table(["problem", "upsynth", "target", "met", "cvc5"], rows)


def circuits(race: Race, _: Path) -> str:
    results = {}
    for index in range(len(LAYERS) * len(INPUTS)):
        shape = LAYERS[index % len(LAYERS)], INPUTS[index % len(INPUTS)]
        results[shape] = race.ours(race.generate(f"circuit {index}"), share=0.5)
    quick = sum(decided(result) and result.seconds <= 5 for result in results.values())
    rows = [[str(layers), *(seconds(results[layers, n]) for n in INPUTS)] for layers in LAYERS]
    summary = f"{quick} of {len(results)} are decided within 5 s; the target is two thirds."
    return f"{table(['layers, by inputs', *map(str, INPUTS)], rows)}\n\n{summary}"


def curve(
    race: Race, family: str, sizes: list[int], run: Callable[[Problem], Result]
) -> plots.Curve:
    """Up to the first size that is not decided."""
    points: plots.Curve = []
    for size in sizes:
        points.append((size, run(race.generate(f"{family} {size}"))))
        if not decided(points[-1][1]):
            break
    return points


def doubling(most: int) -> list[int]:
    return [2**power for power in range(1, most.bit_length()) if 3 * 2**power <= 2 * most] + [most]


def _explicit_curves(race: Race) -> dict[str, plots.Curve]:
    def climb(family: str) -> plots.Curve:
        return curve(race, family, doubling(LARGE[family]), race.explicit)

    return dict(zip(LARGE, race.side_by_side(climb, LARGE), strict=True))


def explicit(race: Race, _: Path) -> str:
    rows = []
    for family, points in _explicit_curves(race).items():
        size, theirs = points[-1]
        ours = race.ours(race.generate(f"{family} {size}"))
        target = "" if decided(theirs) else met((speedup(ours, theirs) or 0) >= 100)
        rows.append(
            [f"{family} {size}", seconds(ours), seconds(theirs), ratio(ours, theirs), target]
        )
    return table(["problem", "symbolic", "explicit", "ratio", "100 times as fast"], rows)


def scaling(race: Race, folder: Path) -> str:
    def climb(job: tuple[str, str, int]) -> plots.Curve:
        peer, family, most = job
        sizes = sorted({max(2, most // 4), most // 2, most})
        return curve(race, family, sizes, lambda problem: race.peer(peer.lower(), problem))

    panels = {
        family: {"explicit engine": points} for family, points in _explicit_curves(race).items()
    }
    jobs = [("Spacer", *entry) for entry in SPACER.items()] + [("CEGIS", *e) for e in CEGIS.items()]
    for (peer, family, _), points in zip(jobs, race.side_by_side(climb, jobs), strict=True):
        panels[family][peer] = points
    for family, most in LARGE.items():
        panels[family] = {"upsynth": curve(race, family, doubling(most), race.ours)} | panels[
            family
        ]
    plots.draw(folder / "scaling.svg", panels)
    return "![Time by size, for each family and solver](scaling.svg)"
