"""Runs upsynth and its peers, each in a process of its own under a time and a memory limit."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .problems import Problem

MEMORY_MIB = 2048
# What a process may take beyond its limit to start and to stop.
GRACE_SECONDS = 0.5
LIMITS = ("timeout", "memory")

# For each peer: what it reads, how it is asked, and what its answers say of the problem.
PEERS = {
    "spacer": ("horn", "z3", {"sat": "correct", "unsat": "incorrect"}),
    "bounded": ("bounded", "z3", {"sat": "incorrect", "unsat": "correct"}),
    "cegis": ("bounded", "cegis", {"solved": "realizable", "infeasible": "unrealizable"}),
    "sygus": ("sygus", "sygus", {"solved": "realizable", "infeasible": "unrealizable"}),
}


@dataclass(frozen=True)
class Result:
    # A verdict, one of LIMITS, or a few words on why there is none.
    outcome: str
    seconds: float
    mebibytes: float | None = None
    fields: dict[str, Any] = field(default_factory=dict)


def upsynth(binary: Path, problem: Problem, arguments: Sequence[str], limit: float) -> Result:
    """The time is that of the whole process."""
    with tempfile.TemporaryDirectory() as folder:
        file, stats = Path(folder, "problem.up"), Path(folder, "stats.json")
        file.write_text(problem.text, encoding="utf-8")
        limits = ["--timeout", str(limit), "--memory", str(MEMORY_MIB)]
        start = time.perf_counter()
        run = subprocess.run(
            [binary, *arguments, file, "--json", "--stats", stats, *limits], capture_output=True
        )
        seconds = time.perf_counter() - start
        answer = json.loads(run.stdout or "{}")
        if "verdict" not in answer:
            return Result("error", seconds, fields=answer)
        peak = json.loads(stats.read_text(encoding="utf-8"))["totals"]["peak_memory_bytes"]
    stopped = answer.get("stopped") or answer["verdict"] == "unknown" and answer["reason"]
    return Result(stopped or answer["verdict"], seconds, peak / 2**20, answer)


def ask(solver: str, script: str, limit: float) -> Result:
    """The outcome is the solver's answers, with spaces between."""
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
        file.write(script)
        file.flush()
        command = [sys.executable, str(Path(__file__).with_name("peers.py")), solver, file.name]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
            _limit_memory(process.pid)
            try:
                output, errors = process.communicate(timeout=limit + GRACE_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                return Result("timeout", limit)
    if process.returncode != 0:
        out_of_memory = "memory" in errors.lower() or "bad_alloc" in errors
        return Result("memory" if out_of_memory else "error", 0, fields={"error": errors})
    reply = json.loads(output.splitlines()[-1])
    return Result(" ".join(reply["answers"]), reply["seconds"])


def _limit_memory(pid: int) -> None:
    """Only Linux can. Address space is more than resident memory, so a peer gets twice ours."""
    if sys.platform == "linux":
        resource.prlimit(pid, resource.RLIMIT_AS, (2 * MEMORY_MIB << 20,) * 2)


def peer(binary: Path, name: str, problem: Problem, limit: float, turns: int = 2) -> Result:
    export_format, solver, verdicts = PEERS[name]
    export = subprocess.run(
        [binary, "export", "-", "--format", export_format, "--unroll", str(turns)],
        input=problem.text,
        capture_output=True,
        encoding="utf-8",
    )
    if export.returncode != 0:
        return Result("cannot express" if export.returncode == 2 else "error", 0)
    result = ask(solver, export.stdout, limit)
    outcomes = {**verdicts, "unknown": "gives up", "fail": "gives up", **{x: x for x in LIMITS}}
    fields = result.fields or {"error": result.outcome}
    return Result(outcomes.get(result.outcome, "error"), result.seconds, fields=fields)
