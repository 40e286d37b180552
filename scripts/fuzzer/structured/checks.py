"""The verdicts and counts that the interpreter's runs dictate."""

from itertools import product
from math import prod
from random import Random

from ..checks import Checker, Fault
from ..tree import Node, walk
from .generate import Writer, text
from .interpreter import Model, Run, alternatives, sites
from .sorts import FUNCTIONS, TERMS, Sorts, literal

# A sketch with more programs than this is only asked for one of them.
MOST_COUNTED = 64


def case(seed: int) -> tuple[Node, Model]:
    random = Random(seed)
    slots, spread = random.randint(1, 5), random.randint(2, 5)
    sorts = Sorts(slots, spread, random.random() < 0.3, random.random() < 0.15)
    return Writer(sorts, random).file(), Model(sorts, random)


def state(sorts: Sorts, values: dict[str, object]) -> list[str]:
    equations = (sorts.equations(name, s, values[name]) for name, s in sorts.variables().items())
    return [" && ".join(some) for some in equations]


def source(file: Node, model: Model, ending: list[str]) -> str:
    """The program, after assumptions that leave it only this model, and before the ending."""
    sorts = model.sorts
    main, procedure = (text(body)[1:-1] for body in file.children)
    facts = [f"distinct({', '.join(TERMS)})", *state(sorts, model.start)]
    used = {part.name for part in walk(file) if part.kind == "apply"}
    is_used = {name: name in used or sorts.has_axioms for name in FUNCTIONS}
    for name, (arguments, result) in FUNCTIONS.items():
        for row, value in model.tables[name].items() if is_used[name] else []:
            written = ", ".join(map(literal, arguments, row))
            facts += sorts.equations(f"{name}({written})", result, value)
    lines = [
        sorts.declarations(),
        f"proc P(p: T, k: R) -> (o: T, n: R) {{ var l: R = k; o, n := p, l;{procedure}}}",
        "main {",
        *(f"assume({fact});" for fact in facts),
        main,
        *(f"assert({goal});" for goal in ending),
    ]
    return "\n".join([*lines, "}\n"])


def expect(checker: Checker, program: str, expected: str, *arguments: str) -> None:
    key = "count" if "--count" in arguments else "verdict"
    answer = checker.ask(program.encode(), *arguments)
    if answer["verdict"] != "unknown" and answer.get(key, expected) != expected:
        raise Fault(f"{' '.join(arguments)} does not give {expected}", answer.get(key), program)


def check(checker: Checker, model: Model, seed: int, file: Node) -> None:
    sorts, random = model.sorts, Random(seed)
    choices = {site: alternatives(tree, sorts) for site, tree in sites(file, "choice", sorts)}
    covers = {site for site, _ in sites(file, "cover", sorts)}
    run = Run(file, model, {site: random.choice(some) for site, some in choices.items()})
    if run.end == "endless":
        return
    program = source(file, model, state(sorts, run.globals))

    def is_correct(other: Run) -> bool:
        ends_well = other.end == "blocked" or other.end == "done" and other.globals == run.globals
        return ends_well and covers <= other.covered

    has_holes = any(sites(file, "hole", sorts))
    if not choices and not has_holes:
        for engine in ["symbolic", "explicit"][
            : 1 if sorts.has_maps or sorts.has_axioms or covers else 2
        ]:
            verdict = "correct" if is_correct(run) else "incorrect"
            expect(checker, program, verdict, "verify", f"--engine={engine}")
        if run.end == "done":
            expect(checker, source(file, model, ["false"]), "incorrect", "verify")
    elif not has_holes and prod(map(len, choices.values())) <= MOST_COUNTED:
        rows = product(*choices.values())
        runs = [Run(file, model, dict(zip(choices, row, strict=True))) for row in rows]
        if all(other.end != "endless" for other in runs):
            count = sum(map(is_correct, runs))
            expect(checker, program, "realizable" if count else "unrealizable", "synth")
            expect(checker, program, str(count), "synth", "--count")
    elif is_correct(run):
        expect(checker, program, "realizable", "synth")
