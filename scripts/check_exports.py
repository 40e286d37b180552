#!/usr/bin/env python3
"""Has z3 and cvc5 read the exports of every example and of every family at a small size.

A solver must read each without error, and no answer may contradict the known one.
"""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor

from harness import corpus, environment, solvers
from harness.problems import Problem

PEERS = {"verify": ["spacer", "bounded"], "synth": ["cegis", "sygus"]}
# No failure among these problems takes more turns.
DEEPEST = 12
# These forms leave runs or demands out, so they can hold solutions that the sketch does not.
RELAXED = ["cegis", "sygus"]
UNDECIDED = [*solvers.LIMITS, "gives up", "cannot express"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    corpus.add_options(parser, limit=2)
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

    chosen = corpus.chosen(binary, options)
    jobs = [(problem, peer) for problem in chosen for peer in PEERS[problem.command]]
    with ThreadPoolExecutor(options.jobs) as pool:
        marks = list(pool.map(lambda job: check(*job), jobs))
    print(f"{marks.count('ok  ')} agree, {marks.count('open')} open, {marks.count('FAIL')} fail")
    return 0 if "ok  " in marks and "FAIL" not in marks else 1


if __name__ == "__main__":
    sys.exit(main())
