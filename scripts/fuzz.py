#!/usr/bin/env python3
"""Tries seeded random sketches, or damaged files, and prints the smallest input for each fault.

Sketches go to both engines, and their programs to an interpreter too. A structured program must get
the verdict that an interpreter's run dictates. A damaged file must get a verdict or an error, never
a crash.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterable
from functools import partial
from random import Random
from typing import TypeVar

from fuzzer import damage, tree
from fuzzer.checks import Checker, Fault
from fuzzer.generate import Writer
from fuzzer.structured import checks as structured
from fuzzer.structured import generate
from harness import environment

Case = TypeVar("Case")


def fault_of(case: Case, check: Callable[[Case], object]) -> Fault | None:
    try:
        check(case)
    except Fault as fault:
        return fault
    return None


def shrunk(
    case: Case, check: Callable[[Case], object], smaller: Callable[[Case], Iterable[Case]]
) -> tuple[Case, Fault] | None:
    """If the case shows a fault, one that shows the same and has no smaller version that does."""
    fault = fault_of(case, check)
    while fault:
        for less in smaller(case):
            if (again := fault_of(less, check)) and again.args[0] == fault.args[0]:
                case, fault = less, again
                break
        else:
            return case, fault
    return None


def try_sketch(checker: Checker, seed: int) -> tuple[str, Fault] | None:
    found = shrunk(Writer(Random(seed)).file(), partial(checker.sketch, seed=seed), tree.smaller)
    return found and (tree.text(found[0]), found[1])


def try_structured(checker: Checker, seed: int) -> tuple[str, Fault] | None:
    file, model = structured.case(seed)
    found = shrunk(file, partial(structured.check, checker, model, seed), generate.smaller)
    return found and ("\n".join(map(generate.text, found[0].children)), found[1])


def try_damage(checker: Checker, examples: list[bytes], seed: int) -> tuple[str, Fault] | None:
    def check(source: bytes) -> None:
        checker.ask(source, ["synth", "verify", "coherence", "system"][seed % 4], may_refuse=True)

    found = shrunk(damage.damaged(examples, Random(seed)), check, damage.shorter)
    return found and (repr(found[0]), found[1])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", choices=["sketches", "structured", "parser"])
    parser.add_argument("--minutes", type=float, default=20, help="how long to go on")
    parser.add_argument("--seed", type=int, default=0, help="of the first case; the next adds one")
    parser.add_argument("--limit", type=float, default=1, help="seconds for each run")
    environment.add_binary_option(parser)
    options = parser.parse_args()
    checker = Checker(environment.binary(options), options.limit)
    examples = [file.read_bytes() for file in sorted(environment.ROOT.glob("examples/**/*.up"))]
    seed, faults, end = options.seed, 0, time.monotonic() + 60 * options.minutes
    while time.monotonic() < end:
        if options.target == "sketches":
            found = try_sketch(checker, seed)
        elif options.target == "structured":
            found = try_structured(checker, seed)
        else:
            found = try_damage(checker, examples, seed)
        if found:
            print(f"seed {seed}:", *found[1].args, found[0], sep="\n", flush=True)
        seed, faults = seed + 1, faults + bool(found)
    print(f"{seed - options.seed} cases, {faults} faults; answers: {dict(checker.verdicts)}")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
