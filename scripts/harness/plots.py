"""Time against size, on logarithmic axes."""

import math
from pathlib import Path

from .race import decided
from .solvers import Result

Curve = list[tuple[int, Result]]
COLOURS = {
    "upsynth": "#0072b2",
    "explicit engine": "#009e73",
    "bags as BDDs": "#0072b2",
    "bags as lists": "#009e73",
    "Spacer": "#d55e00",
    "CEGIS": "#cc79a7",
}
OTHER_COLOUR = "#e69f00"
COLUMNS = 4


def draw(file: Path, panels: dict[str, dict[str, Curve]]) -> None:
    """A cross marks the size at which a solver reached a limit."""
    # Imported late, so that the benchmark is a small process while it measures.
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "upsynth", "font.size": 9})
    columns = min(COLUMNS, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(max(5, 2.6 * columns), 2.4 * rows + 0.6), layout="constrained")
    lines = {}
    for index, (title, curves) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(rows, columns, index, title=title, xscale="log", yscale="log")
        for solver, curve in curves.items():
            colour = COLOURS.get(solver, OTHER_COLOUR)
            times = [(size, result.seconds) for size, result in curve if result.seconds > 0]
            sizes, heights = [size for size, _ in times], [time for _, time in times]
            (lines[solver],) = axes.plot(sizes, heights, ".-", color=colour)
            for size, result in curve:
                if result.seconds > 0 and not decided(result):
                    axes.plot(size, result.seconds, "x", color=colour, markersize=8)
        axes.grid(alpha=0.3)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
    figure.supxlabel("N")
    figure.supylabel("seconds")
    figure.legend(
        lines.values(), lines, loc="outside upper center", ncols=len(lines), frameon=False
    )
    figure.savefig(file, metadata={"Date": None} if file.suffix == ".svg" else {})
