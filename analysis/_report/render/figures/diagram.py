"""The critical-difference diagram, in Demšar's layout."""

import math

from matplotlib.figure import Figure

from analysis._compare.wording import counted
from analysis._report.content.charts import CriticalDifference

_BAR = "#0072b2"


def critical_difference(chart: CriticalDifference) -> Figure:
    ranks, groups, problems, marked = chart
    count = len(ranks)
    half, top = math.ceil(count / 2), 1.2 + 0.5 * len(groups)
    figure = Figure((min(9, 3.5 + 0.4 * count) + 0.1 * max(map(len, ranks.index)), 0.9 + 0.2 * (top + half)))
    axes = figure.subplots()
    for index, (name, rank) in enumerate(ranks.items()):
        left = index < half
        edge, depth = (1, top + index) if left else (count, top + count - 1 - index)
        axes.plot([rank, rank, edge], [0, depth, depth], color="#59636e", linewidth=0.8, clip_on=False)
        offset, side = ((-4, 0), "right") if left else ((4, 0), "left")
        text, weight = f"{name} ({rank:.2f})", "bold" if name in marked else "normal"
        axes.annotate(text, (edge, depth), offset, textcoords="offset points", ha=side, va="center", weight=weight)
    for level, group in enumerate(groups):
        depths = [0.6 + 0.5 * level] * len(group)
        axes.plot(ranks[group].to_numpy(), depths, "o-", color=_BAR, linewidth=1.4, markersize=4, clip_on=False)
    axes.set(xlim=(1, count), ylim=(top + half - 0.5, 0), yticks=[], xticks=range(1, count + 1, 1 + count // 30))
    axes.set_title(f"Mean rank over {counted(problems, 'problem')}")
    axes.xaxis.tick_top()
    axes.spines[:].set_visible(False)
    axes.spines["top"].set_visible(True)
    return figure
