"""The runs of one benchmark. Each is made once, however many tables show it."""

import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from . import problems, solvers
from .problems import Problem
from .solvers import Result

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

VERDICTS = ("correct", "incorrect", "realizable", "unrealizable", "coherent", "incoherent")
SHORT = 0.2


class Race:
    def __init__(self, binary: Path, limit: float, peer_limit: float, jobs: int) -> None:
        self.binary = binary
        self.limit = limit
        self.peer_limit = peer_limit
        self.jobs = jobs
        # Wrong answers and errors of ours.
        self.faults: list[str] = []
        self._results: dict[tuple[str, Problem], Result] = {}

    def generate(self, name: str, scramble: int | None = None) -> Problem:
        family, size = name.split()
        return problems.generate(self.binary, family, int(size), scramble)

    def ours(self, problem: Problem, *arguments: str, share: float = 1) -> Result:
        """With no arguments, the question that the problem expects an answer to."""
        arguments = arguments or (problem.command,)

        def run() -> Result:
            result = solvers.upsynth(self.binary, problem, arguments, self.limit * share)
            if _misses_incoherent_solution(problem, arguments, result):
                return Result("refutes coherent programs only", result.seconds)
            if not _is_right(problem, arguments, result):
                self.faults.append(f"{' '.join(arguments)} on {problem.name}: {result.outcome}")
                return Result(f"**wrong: {result.outcome}**", result.seconds)
            return result

        return self._once(" ".join(arguments), problem, lambda: _steady(run))

    def explicit(self, problem: Problem) -> Result:
        return self.ours(problem, problem.command, "--engine=explicit", "--threads=1")

    def peer(self, name: str, problem: Problem, share: float = 1) -> Result:
        limit = self.peer_limit * share
        return self._once(name, problem, lambda: solvers.peer(self.binary, name, problem, limit))

    def side_by_side(self, run: Callable[[Job], Outcome], jobs: Iterable[Job]) -> list[Outcome]:
        """For runs that use one core each."""
        with ThreadPoolExecutor(self.jobs) as pool:
            return list(pool.map(run, jobs))

    def _once(self, solver: str, problem: Problem, run: Callable[[], Result]) -> Result:
        if (solver, problem) not in self._results:
            result = self._results[solver, problem] = run()
            print(
                f"{solver}: {problem.name}: {result.outcome}, {result.seconds:.3f} s",
                file=sys.stderr,
            )
        return self._results[solver, problem]


def _steady(run: Callable[[], Result]) -> Result:
    """One hiccup of the machine can double a short run, so that is the median of three."""
    first = run()
    if first.seconds > SHORT:
        return first
    return sorted([first, run(), run()], key=lambda result: result.seconds)[1]


def decided(result: Result) -> bool:
    return result.outcome in VERDICTS


def _misses_incoherent_solution(
    problem: Problem, arguments: tuple[str, ...], result: Result
) -> bool:
    """The explicit fixpoint promises no more than to decide the coherent programs."""
    is_partial = result.fields.get("scope") == "coherent" and problem.verdict == "realizable"
    return is_partial and "--method=explicit" in arguments


def _is_right(problem: Problem, arguments: tuple[str, ...], result: Result) -> bool:
    if result.outcome in solvers.LIMITS:
        return True
    if "--count" in arguments and result.fields.get("count") != problem.expected("count"):
        return False
    expected = problem.expected(arguments[0])
    return result.outcome == expected if expected else decided(result)
