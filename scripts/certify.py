#!/usr/bin/env python3
"""Has z3 and cvc5 check the certificate of every example and of every family at a small size.

Each certificate with invariants is then damaged, and must fail.
"""

import argparse
import re
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import corpus, environment, solvers
from harness.problems import Problem

ANSWERS = {"correct": "unsat", "realizable": "unsat", "incorrect": "sat"}
DEFINITION = re.compile(r"^(\(define-fun .* Bool)\n(?:  .*\n)+", re.MULTILINE)


def accepts(solver: str, script: str, answer: str, limit: float) -> str | None:
    """Says what went wrong, unless the solver gives that answer to every query."""
    result = solvers.ask(solver, script, limit)
    if result.outcome.split() == [answer] * script.count("(check-sat)"):
        return None
    return f"{solver}: {result.fields.get('error', result.outcome)}"


def damage_is_noticed(script: str, limit: float) -> bool:
    """A failure gets past definitions that say too little; no run meets those that say too much."""
    damaged = (DEFINITION.sub(rf"\1 {claim})\n", script) for claim in ["true", "false"])
    return any("sat" in solvers.ask("z3", text, limit).outcome.split() for text in damaged)


def check(binary: Path, problem: Problem, checkers: list[str], limit: float) -> tuple[bool, str]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "certificate.smt2")
        result = solvers.upsynth(binary, problem, [problem.command, f"--certificate={file}"], limit)
        if result.outcome != problem.verdict or not file.exists():
            return False, f"no certificate; the outcome was {result.outcome}"
        script = file.read_text(encoding="utf-8")
    # That no run meets a cover is a proof, though the verdict is `incorrect`.
    answer = "unsat" if "cover" in result.fields else ANSWERS[result.outcome]
    for checker in checkers:
        if complaint := accepts(checker, script, answer, limit):
            return False, complaint
    summary = f"{result.outcome}, {script.count('(check-sat)')} x {answer}"
    # The definitions of these are lemmas, which a proof may do without.
    if not DEFINITION.search(script) or "k-induction" in script or "head#" in script:
        return True, summary
    if damage_is_noticed(script, limit):
        return True, f"{summary}; fails when damaged"
    return False, "the certificate still holds when it is damaged"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solver", choices=["z3", "cvc5"], help="use only this one")
    corpus.add_options(parser, limit=30)
    options = parser.parse_args()
    binary = environment.prepare(options)

    chosen = [problem for problem in corpus.chosen(binary, options) if problem.verdict in ANSWERS]
    checkers = [options.solver] if options.solver else ["z3", "cvc5"]
    confirmed = 0
    with ThreadPoolExecutor(options.jobs) as pool:
        results = pool.map(lambda problem: check(binary, problem, checkers, options.limit), chosen)
        for problem, (passed, words) in zip(chosen, results, strict=True):
            print(f"{'ok  ' if passed else 'FAIL'} {problem.name}: {words}", flush=True)
            confirmed += passed
    print(f"{confirmed} of {len(chosen)} certificates confirmed by {' and '.join(checkers)}")
    return 0 if chosen and confirmed == len(chosen) else 1


if __name__ == "__main__":
    sys.exit(main())
