"""The sections on recursive rules and holes over many variables."""

from functools import partial
from pathlib import Path

from . import plots
from .problems import Problem
from .race import Race, decided
from .report import ratio, seconds, table
from .rivals import SHORT_SHARE, curve, doubling, verdict_time
from .solvers import Result
from .targets import SCRAMBLE, within

WIDE = {
    "defuse": 128,
    "rooms": 64,
    "rooms-skipped": 128,
    "sorting-network": 64,
    "parity": 128,
    "drain": 64,
    "drain-incoherent": 32,
    "lockstep-rule": 128,
    "backup": 256,
    "gray": 32,
    "reverse": 16,
    "horner": 64,
    "lockstep-hole": 48,
    "delay-line": 16,
    "multiplexers": 256,
    "member": 256,
    "all-different": 64,
    "increment": 128,
    "scrub": 32,
    "less": 16,
    "clamp": 32,
}
LEAST_SIZE = 3
# Of the time limit, since lists reach it on every family.
ALONE_SHARE = 0.5
REPRESENTATIONS = {"bags": "bags as BDDs", "explicit": "bags as lists"}


def _alone(race: Race, method: str, problem: Problem) -> Result:
    return race.ours(problem, "synth", f"--method={method}", "--threads=1", share=ALONE_SHARE)


def _climb(race: Race, job: tuple[str, str]) -> plots.Curve:
    family, method = job
    sizes = sorted({max(LEAST_SIZE, size) for size in doubling(WIDE[family])})
    return curve(race, family, sizes, partial(_alone, race, method))


def _largest(points: plots.Curve) -> str:
    solved = [(size, result) for size, result in points if decided(result)]
    return f"{solved[-1][0]}: {seconds(solved[-1][1])}" if solved else "none"


def representations(race: Race, folder: Path) -> str:
    """One fixpoint over the grammar, with its bags as BDDs and as lists of states."""
    jobs = [(family, method) for family in WIDE for method in REPRESENTATIONS]
    curves = dict(zip(jobs, race.side_by_side(partial(_climb, race), jobs), strict=True))
    panels = {
        family: {label: curves[family, method] for method, label in REPRESENTATIONS.items()}
        for family in WIDE
    }
    plots.draw(folder / "bags.svg", panels)
    rows = []
    for family in WIDE:
        size, listed = curves[family, "explicit"][-1]
        ours = _alone(race, "bags", race.generate(f"{family} {size}"))
        largest = (_largest(curves[family, method]) for method in REPRESENTATIONS)
        factor = ratio(ours, listed)
        rows.append([family, *largest, f"{factor} at {size}" if factor else listed.outcome])
    header = ["family", "BDDs, largest N: seconds", "lists, largest N: seconds", "ratio"]
    return f"{table(header, rows)}\n\n![Time by size, for bags as BDDs and as lists](bags.svg)"


def wide(race: Race, _: Path) -> str:
    """The default, beside cvc5 on the least size of each family."""
    least = [race.generate(f"{family} {LEAST_SIZE}") for family in WIDE]
    theirs = race.side_by_side(lambda problem: race.peer("sygus", problem, SHORT_SHARE), least)
    rows = []
    for (family, size), small, other in zip(WIDE.items(), least, theirs, strict=True):
        name = f"{family} {size}"
        plain, scrambled = (race.ours(race.generate(name, seed)) for seed in (None, SCRAMBLE))
        cvc5 = verdict_time(small, other)
        rows.append([name, seconds(plain), within(plain, 10), seconds(scrambled), cvc5])
    header = ["problem", "seconds", "in 10 s and 2 GiB", "scrambled", f"cvc5 at N = {LEAST_SIZE}"]
    return table(header, rows)
