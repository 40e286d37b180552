"""What must hold between the answers of the two engines and the runs of the interpreter."""

import json
import subprocess
from collections import Counter
from pathlib import Path
from random import Random
from typing import Any

from .generate import program_of
from .interpreter import Run
from .tree import Node, text

ENGINES = ["symbolic", "explicit"]
MODELS = 60
# Beyond the time limit, a run gets this many seconds to end.
SLACK = 10

Answer = dict[str, Any]


class Fault(Exception):
    """Its first argument says what kind, so that shrinking stays with one fault."""


class Checker:
    def __init__(self, binary: Path, limit: float) -> None:
        self.binary = binary
        self.limit = limit
        self.verdicts: Counter[str] = Counter()

    def ask(self, source: bytes, *arguments: str, may_refuse: bool = False) -> Answer:
        options = ["-", "--json", "--threads=1", f"--timeout={self.limit}"]
        command = [str(self.binary), *arguments, *options]
        try:
            run = subprocess.run(
                command, input=source, capture_output=True, timeout=self.limit + SLACK
            )
            answer: Answer = json.loads(run.stdout)
        except (subprocess.TimeoutExpired, ValueError) as error:
            raise Fault(f"{' '.join(arguments)} gave no answer", error) from error
        if run.returncode not in ((0, 1, 2, 3) if may_refuse else (0, 1, 3)):
            raise Fault(f"{' '.join(arguments)} exits with {run.returncode}", answer)
        self.verdicts[answer.setdefault("verdict", "refused")] += 1
        return answer

    def both(self, source: str, *arguments: str, may_refuse: bool = False) -> list[Answer]:
        return [
            self.ask(source.encode(), *arguments, f"--engine={engine}", may_refuse=may_refuse)
            for engine in ENGINES
        ]

    def agreed(self, source: str, *arguments: str, key: str = "verdict") -> Any:
        """The one thing that the engines say, where they say anything."""
        answers = self.both(source, *arguments, may_refuse=arguments[0] == "system")
        said = {answer.get(key) for answer in answers if answer["verdict"] != "unknown"}
        if len(said) > 1:
            raise Fault(f"the engines disagree on {' '.join(arguments)}", said)
        return said.pop() if said else None

    def sketch(self, file: Node, seed: int) -> None:
        source, random = text(file), Random(seed)
        answers = self.both(source, "synth")
        scopes = {answer["scope"] for answer in answers if "scope" in answer}
        for answer in (answer for answer in answers if "program" in answer):
            if self.agreed(answer["program"], "verify") == "incorrect":
                raise Fault("a solution is incorrect", answer["program"])
            self.not_refuted(answer["program"], scopes)
        for program in {program_of(file, random) for _ in range(2)}:
            if self.agreed(text(program), "verify") == "correct":
                if any(Run(program, random).fails() for _ in range(MODELS)):
                    raise Fault("a correct program fails", text(program))
                self.not_refuted(text(program), scopes)
            self.agreed(text(program), "coherence")
        match seed % 8:
            case 0:
                self.agreed(source, "synth", "--coherent")
            case 1:
                self.agreed(source, "synth", "--coherent", "--count", key="count")
            case 2:
                self.agreed(source, "system", "--coherent")

    def not_refuted(self, correct: str, scopes: set[str]) -> None:
        if "all" in scopes or scopes and self.agreed(correct, "coherence") == "coherent":
            raise Fault("a sketch with a solution is refuted", correct)
