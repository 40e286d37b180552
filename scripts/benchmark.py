#!/usr/bin/env python3
"""Races upsynth against z3, cvc5 and its own explicit engine, and rewrites docs/performance.md.

Run it on a quiet machine. It exits with 1 if upsynth gives a wrong answer or an error; a missed
target only shows in the tables.
"""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from harness import bags, environment, report, rivals, targets
from harness.race import Race

SECTIONS: dict[str, Callable[[Race, Path], str]] = {
    "large": targets.large,
    "real-work": targets.real_work,
    "spacer": rivals.spacer,
    "cegis": rivals.cegis,
    "sygus": rivals.sygus,
    "formulas": rivals.formulas,
    "explicit": rivals.explicit,
    "scaling": rivals.scaling,
    "holes": rivals.holes,
    "wide": bags.wide,
    "bags": bags.representations,
    "circuits": rivals.circuits,
    "commands": targets.commands,
    "constructions": targets.constructions,
    "grammar": targets.grammar,
    "small": targets.small,
    "long": targets.long_programs,
}


def setting(race: Race) -> str:
    version = subprocess.check_output([race.binary, "--version"], text=True).strip()
    peers = ", ".join(f"{name} {metadata.version(name)}" for name in ("z3-solver", "cvc5"))
    return (
        f"Measured on {report.machine()}, with {version}, {peers}.\n"
        f"`timeout` is {race.limit:g} s for our engines and {race.peer_limit:g} s for a peer."
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"only these of: {', '.join(SECTIONS)}")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run of ours")
    parser.add_argument("--peer-limit", type=float, default=12, help="seconds for each peer's run")
    parser.add_argument("--jobs", type=int, default=2, help="how many one-core runs at once")
    parser.add_argument(
        "--page",
        type=Path,
        default=environment.ROOT / "docs" / "performance.md",
        help="the page to rewrite; plots go beside it",
    )
    environment.add_options(parser)
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}")
    if not options.page.is_file():
        parser.error(f"there is no page {options.page}")

    race = Race(environment.prepare(options), options.limit, options.peer_limit, options.jobs)
    report.place(options.page, "setting", setting(race))
    for name in options.sections or SECTIONS:
        start = time.perf_counter()
        content = SECTIONS[name](race, options.page.parent)
        report.place(options.page, name, content)
        print(f"\n## {name} ({time.perf_counter() - start:.0f} s)\n\n{content}\n", flush=True)
    for fault in race.faults:
        print(f"error: {fault}", file=sys.stderr)
    return 1 if race.faults else 0


if __name__ == "__main__":
    sys.exit(main())
