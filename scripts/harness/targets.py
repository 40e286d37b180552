"""The sections in which upsynth runs alone, against targets of time and memory."""

import statistics
import subprocess
import time
from pathlib import Path

from . import plots, problems, solvers
from .problems import Problem
from .race import Race, decided
from .report import mebibytes, met, seconds, table
from .solvers import Result

LARGE = {
    "lockstep": 2000,
    "guarded": 100,
    "pipeline": 256,
    "diamonds": 2000,
    "shuffle": 256,
    "ring": 48,
    "ring-late-bug": 48,
    "lockstep-sketch": 256,
    "lockstep-impossible": 1000,
    "pipeline-sketch": 96,
    "spill": 1000,
    "adder": 256,
}
REAL_WORK = {
    "regalloc": 128,
    "hoist": 128,
    "retime": 128,
    "queue": 48,
    "cache": 32,
    "direct-cache": 64,
    "msi": 32,
}
COUNTS = ["spill 50", "adder 32", "lockstep-sketch 20", "pipeline-sketch 8"]
COHERENCE = ["lockstep 50", "pipeline 32"]
SYSTEMS = ["spill 32", "adder 32", "lockstep-sketch 32"]
PROCEDURES = ["call-chain 200", "tree-fold 32", "tree-fold-sketch 32"]
CONSTRUCTIONS = ["correspondence", "correspondence-impossible", "turing", "turing-rejecting"]
# Of the time limit, since every one of these ends in it.
CONSTRUCTION_SHARE = 0.3
GRAMMAR_SIZES = [100, 1000, 10000]
SMALL = ["programs/peeled-loop", "sketches/same-choice-every-iteration", "sketches/last-node"]
SMALL_RUNS = 11
SCRAMBLE = 1


def within(result: Result, most_seconds: float) -> str:
    """Memory is held to its target by the limit of the run."""
    fits = (result.mebibytes or 0) <= solvers.MEMORY_MIB
    return met(decided(result) and result.seconds <= most_seconds and fits)


def large(race: Race, _: Path) -> str:
    rows = []
    for name in (f"{family} {size}" for family, size in LARGE.items()):
        plain, scrambled = (race.ours(race.generate(name, seed)) for seed in (None, SCRAMBLE))
        rows.append([name, seconds(plain), mebibytes(plain), within(plain, 10), seconds(scrambled)])
    return table(["problem", "seconds", "MiB", "in 10 s and 2 GiB", "scrambled"], rows)


def real_work(race: Race, _: Path) -> str:
    def cell(name: str) -> str:
        return seconds(race.ours(race.generate(name, SCRAMBLE), share=0.5))

    rows = [
        [f"{family} {size}", *(cell(f"{family}{kind} {size}") for kind in ("", "-sketch", "-bug"))]
        for family, size in REAL_WORK.items()
    ]
    return table(["problem", "prove it", "complete its sketch", "find its bug"], rows)


def commands(race: Race, _: Path) -> str:
    jobs = [
        *((["synth", "--count"], name, 1) for name in COUNTS),
        *((["coherence"], name, 10) for name in COHERENCE),
        *(([], name, 10) for name in PROCEDURES),
        *((["system"], name, 10) for name in SYSTEMS),
    ]
    rows = []
    for arguments, name, target in jobs:
        problem = race.generate(name)
        result = race.ours(problem, *arguments)
        question = f"`{' '.join(arguments) or problem.command}` on {name}"
        rows.append(
            [question, seconds(result), mebibytes(result), str(target), within(result, target)]
        )
    return table(["run", "seconds", "MiB", "target, seconds", "met"], rows)


def constructions(race: Race, _: Path) -> str:
    rows = []
    for family in CONSTRUCTIONS:
        row = [family, "none", "", "", ""]
        for size in (1, 2, 3, 4, 6, 8, 16, 32, 64, 128, 256):
            result = race.ours(race.generate(f"{family} {size}"), share=CONSTRUCTION_SHARE)
            if not decided(result):
                row[4] = str(size)
                break
            scope = f" ({result.fields['scope']})" if "scope" in result.fields else ""
            row[1:4] = [str(size), result.outcome + scope, seconds(result)]
        rows.append(row)
    limit = race.limit * CONSTRUCTION_SHARE
    return table(["family", "largest N", "verdict", "seconds", f"N not done in {limit:g} s"], rows)


def small(race: Race, _: Path) -> str:
    def wall_time(problem: Problem) -> float:
        start = time.perf_counter()
        subprocess.run(
            [race.binary, problem.command, "-"], input=problem.text.encode(), capture_output=True
        )
        return time.perf_counter() - start

    rows = []
    for problem in (problem for name in SMALL for problem in problems.examples(name)):
        result = race.ours(problem)
        milliseconds = 1000 * statistics.median(wall_time(problem) for _ in range(SMALL_RUNS))
        megabytes = (result.mebibytes or 0) * 2**20 / 1e6
        fits = met(decided(result) and milliseconds < 20 and megabytes < 30)
        rows.append([problem.name, f"{milliseconds:.1f}", f"{megabytes:.0f}", fits])
    return table(["example", "milliseconds", "MB", "in 20 ms and 30 MB"], rows)


def long_programs(race: Race, _: Path) -> str:
    def program(name: str, constants: int, body: str) -> Problem:
        declared = ", ".join(f"c{i}" for i in range(constants + 1))
        head = f"// expect: verify correct\nconst {declared};\nvar x, y;\nfun f/1;\n"
        return Problem(name, f"{head}main {{\n{body}\n}}\n")

    steps = "x := f(x); y := f(y);\n" * 50_000
    arms = "".join(f"if (x = c{i}) {{ y := c{i}; }}\nelse " for i in range(3000))
    links = " && ".join(f"f(c{i}) = f(c{i + 1})" for i in range(20_000))
    spans = " && ".join(f"f(c0) = f(c{i + 1})" for i in range(20_000))
    programs = [
        program("100,000 statements", 0, f"y := x;\n{steps}assert(x = y);"),
        program("3,000 `else if`s", 3000, f"{arms}{{ y := x; }}\nassert(x = y);"),
        program("20,000 conjuncts", 20_000, f"assume({links});\nassert({spans});"),
    ]
    rows = [[p.name, seconds(race.ours(p)), mebibytes(race.ours(p))] for p in programs]
    return table(["program", "seconds", "MiB"], rows)


def grammar(race: Race, folder: Path) -> str:
    curves = {
        family: [(size, race.ours(race.generate(f"{family} {size}"))) for size in GRAMMAR_SIZES]
        for family in ("long-grammar", "long-grammar-impossible")
    }
    plots.draw(folder / "grammar-size.svg", {name: {"upsynth": c} for name, c in curves.items()})
    rows = []
    for family, curve in curves.items():
        (_, first), *_, (_, last) = curve
        growth = f"{last.seconds / first.seconds:.0f}" if decided(first) and decided(last) else ""
        rows.append([family, *(seconds(result) for _, result in curve), growth])
    header = ["family", *(f"{size:,} rules" for size in GRAMMAR_SIZES), "last over first"]
    return f"{table(header, rows)}\n\n![Time by size of grammar](grammar-size.svg)"
