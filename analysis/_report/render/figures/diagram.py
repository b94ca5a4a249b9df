"""The critical-difference diagram, in Demšar's layout."""

import math
from collections.abc import Iterator

from matplotlib.figure import Figure

from analysis._compare.wording import counted
from analysis._report.content.charts import CriticalDifference
from analysis._report.render.figures.style import LINE, length, shortened

_BAR = "#0072b2"
_SHORTEST_AXIS = 1.3
_RANK = 0.6  # the room for a rank after a name
_MOST_ON_ONE_SIDE = 38
_TALLEST = 7.4  # It cannot be split, and its caption is short.


def critical_difference(chart: CriticalDifference, width: float) -> Iterator[Figure]:
    """The names stand on both sides if they fit, and otherwise all on the right."""
    ranks, groups, problems, marked = chart
    count, longest = len(ranks), max(map(length, ranks.index)) + _RANK
    sides = 2 if 2 * longest + _SHORTEST_AXIS <= width or count > _MOST_ON_ONE_SIDE else 1
    room = min(longest, (width - _SHORTEST_AXIS) / sides)
    on_left = math.ceil(count / 2) if sides == 2 else 0
    lines = max(on_left, count - on_left)
    step = min(0.5, ((_TALLEST - 0.6) / LINE - lines - 1.2) / max(1, len(groups)))
    top = 1.2 + step * len(groups)
    figure = Figure((width, 0.5 + LINE * (top + lines)))
    axes = figure.subplots()
    for index, (name, rank) in enumerate(ranks.items()):
        left = index < on_left
        edge, depth = (1, top + index) if left else (count, top + count - 1 - index)
        axes.plot([rank, rank, edge], [0, depth, depth], color="#59636e", linewidth=0.8, clip_on=False)
        offset, side = ((-4, 0), "right") if left else ((4, 0), "left")
        text, weight = f"{shortened(name, room - _RANK + 0.01)} ({rank:.2f})", "bold" if name in marked else "normal"
        axes.annotate(text, (edge, depth), offset, textcoords="offset points", ha=side, va="center", weight=weight)
    for level, group in enumerate(groups):
        depths = [0.6 + step * level] * len(group)
        axes.plot(ranks[group].to_numpy(), depths, "o-", color=_BAR, linewidth=1.2, markersize=3, clip_on=False)
    every = math.ceil(0.22 * count / (width - sides * room))
    axes.set(xlim=(1, count), ylim=(top + lines - 0.5, 0), yticks=[], xticks=range(1, count + 1, every))
    figure.suptitle(f"Mean rank over {counted(problems, 'problem')}", size="medium")
    axes.xaxis.tick_top()
    axes.spines[:].set_visible(False)
    axes.spines["top"].set_visible(True)
    yield figure
