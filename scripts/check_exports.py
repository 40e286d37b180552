#!/usr/bin/env python3
"""Has z3 and cvc5 read the exports of every example and of every family at a small size.

A solver must read each without error, and no answer may contradict the known one.
"""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor

from harness import environment, problems, solvers
from harness.problems import Problem

PEERS = {"verify": ["spacer", "bounded"], "synth": ["cegis", "sygus"]}
# No failure among these problems takes more turns.
DEEPEST = 12
# These forms leave runs or demands out, so they can hold solutions that the sketch does not.
RELAXED = ["cegis", "sygus"]
UNDECIDED = [*solvers.LIMITS, "gives up", "cannot express"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="check only problems whose name holds one of these"
    )
    parser.add_argument("--limit", type=float, default=2, help="seconds for each run")
    parser.add_argument("--jobs", type=int, default=2, help="how many runs at once")
    environment.add_options(parser)
    options = parser.parse_args()
    binary = environment.prepare(options)

    def check(problem: Problem, peer: str) -> str:
        turns = DEEPEST if problem.verdict == "incorrect" else 2
        result = solvers.peer(binary, peer, problem, options.limit, turns)
        if result.outcome == problem.verdict:
            mark = "ok  "
        elif result.outcome in UNDECIDED or peer in RELAXED and result.outcome == "realizable":
            mark = "open"
        else:
            mark = "FAIL"
        cause = result.fields.get("error", "") if result.outcome == "error" else ""
        print(f"{mark} {problem.name}, {peer}: {result.outcome} {cause}".rstrip(), flush=True)
        return mark

    corpus = problems.examples("*/*") + problems.small_of_each_family(binary)
    corpus = [p for p in corpus if any(name in p.name for name in options.names or [""])]
    jobs = [(problem, peer) for problem in corpus for peer in PEERS[problem.command]]
    with ThreadPoolExecutor(options.jobs) as pool:
        marks = list(pool.map(lambda job: check(*job), jobs))
    print(f"{marks.count('ok  ')} agree, {marks.count('open')} open, {marks.count('FAIL')} fail")
    return 0 if "ok  " in marks and "FAIL" not in marks else 1


if __name__ == "__main__":
    sys.exit(main())
