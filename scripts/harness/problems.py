"""Problems with known answers: the files in examples/, and generated ones."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .environment import ROOT


@dataclass(frozen=True)
class Problem:
    name: str
    text: str

    def expected(self, question: str) -> str | None:
        """The answer that an `// expect:` line gives to a command, or to `count`."""
        found = re.search(rf"^// expect: {question} (\w+)", self.text, re.MULTILINE)
        return found[1] if found else None

    @property
    def command(self) -> str:
        return "verify" if self.expected("verify") else "synth"

    @property
    def verdict(self) -> str | None:
        return self.expected(self.command)


def examples(pattern: str) -> list[Problem]:
    """Those that match a pattern below examples/, and expect a verdict of verify or synth."""
    paths = sorted((ROOT / "examples").glob(f"{pattern}.up"))
    problems = [Problem(f"{p.parent.name}/{p.stem}", p.read_text(encoding="utf-8")) for p in paths]
    return [problem for problem in problems if problem.verdict]


def generate(binary: Path, family: str, size: int, scramble: int | None = None) -> Problem:
    options = [] if scramble is None else ["--scramble", str(scramble)]
    text = subprocess.check_output([binary, "generate", family, str(size), *options], text=True)
    return Problem(f"{family} {size}", text)


def small_of_each_family(binary: Path) -> list[Problem]:
    """The least size of each, which the refusal of too large a size names."""
    help_text = subprocess.check_output([binary, "generate", "--help"], text=True)
    listed = help_text.split("Families:")[1].split("\n\n")[0]
    found = []
    for family in re.findall(r"^  (\S+)  ", listed, re.MULTILINE):
        refusal = subprocess.run(
            [binary, "generate", family, str(10**9)], capture_output=True, text=True
        )
        (least,) = re.findall(r"sizes from (\d+)", refusal.stderr)
        found.append(generate(binary, family, int(least)))
    return found
