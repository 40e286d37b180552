"""Tables in Markdown, and their places in a page."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from .race import decided
from .solvers import Result


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Figures are set to the right of the first column."""
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def seconds(result: Result) -> str:
    if not decided(result):
        return result.outcome
    return f"{result.seconds:.{3 if result.seconds < 1 else 2}f}"


def mebibytes(result: Result) -> str:
    return "" if result.mebibytes is None else f"{result.mebibytes:.0f}"


def speedup(ours: Result, other: Result) -> float | None:
    """If a limit stopped the other, this is the least that it can be."""
    if decided(ours) and (decided(other) or other.outcome in ("timeout", "memory")):
        return other.seconds / ours.seconds
    return None


def ratio(ours: Result, other: Result) -> str:
    factor = speedup(ours, other)
    if factor is None:
        return "**loss**" if decided(other) else ""
    text = f"{'' if decided(other) else '> '}{factor:,.{0 if factor >= 10 else 2}f}"
    return f"**{text}, a loss**" if factor < 1 and decided(other) else text


def met(condition: bool) -> str:
    return "yes" if condition else "**no**"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"
    )


def place(page: Path, section: str, content: str) -> None:
    """Replaces what stands between a section's two marks."""
    begin, end = f"<!-- begin {section} -->", f"<!-- end {section} -->"
    text = page.read_text(encoding="utf-8")
    before, found, rest = text.partition(begin)
    _, closed, after = rest.partition(end)
    if not (found and closed):
        raise SystemExit(f"error: {page} has no place marked for `{section}`")
    page.write_text(f"{before}{begin}\n{content}\n{end}{after}", encoding="utf-8")
