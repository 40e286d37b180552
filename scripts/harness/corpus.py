"""Every example, and every family at a small size, for the scripts that check them all."""

import argparse
from pathlib import Path

from . import environment, problems
from .problems import Problem


def add_options(parser: argparse.ArgumentParser, limit: float) -> None:
    parser.add_argument(
        "names", nargs="*", help="check only problems whose name holds one of these"
    )
    parser.add_argument("--limit", type=float, default=limit, help="seconds for each run")
    parser.add_argument("--jobs", type=int, default=2, help="how many runs at once")
    environment.add_options(parser)


def chosen(binary: Path, options: argparse.Namespace) -> list[Problem]:
    everything = problems.examples("*/*") + problems.small_of_each_family(binary)
    return [p for p in everything if any(name in p.name for name in options.names or [""])]
