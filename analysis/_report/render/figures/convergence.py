"""Convergence curves."""

import math
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from analysis._compare.cases import case_text, cases_of, in_order
from analysis._report.content.charts import Convergence, ConvergenceByProblem
from analysis._report.render.figures.style import shortened
from niching._internal import CHECKPOINTS

# Okabe and Ito's colours. The dashes and markers tell the lines apart in black and white too.
# A chart holds no more curves than there are styles.
_STYLES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dashes, "marker": marker}
    for colour, dashes, marker in zip(
        ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9", "#8a939b"],
        ["-", "--", "-.", ":"] * 2,
        "osD^vPX*",
        strict=True,
    )
]


def convergence(chart: Convergence) -> Figure:
    means, names = chart
    figure = Figure((6 + 0.07 * max(map(len, names)), 3.4))
    axes = figure.subplots()
    _draw(axes, means, "share", names)
    axes.set(xlabel="Evaluations, as a share of the budget", ylabel="Mean peak ratio")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(axes.lines, names, loc="outside right center", handlelength=3)
    return figure


def convergence_by_problem(chart: ConvergenceByProblem) -> Figure:
    curves, names = chart
    cases = in_order(cases_of(curves))
    columns = min(len(cases), 5 if len(cases) > 16 else 4)
    rows, longest = math.ceil(len(cases) / columns), max(map(len, names))
    width = max(0.6 + 2.15 * columns, 1 + 0.08 * longest, 4)
    per_line = max(1, min(len(names), int(width / (0.8 + 0.075 * longest))))
    figure = Figure((width, 0.4 + 1.75 * rows + 0.22 * math.ceil(len(names) / per_line)))
    for index, case in enumerate(cases):
        axes = figure.add_subplot(rows, columns, index + 1)
        _draw(axes, curves[cases_of(curves).isin([case])], "evaluations", names)
        axes.set_title(shortened(case) if isinstance(case, str) else f"Problem {case_text(case)}")
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.locator_params(nbins=4)
        axes.tick_params(labelsize=8, labelleft=index % columns == 0)
        axes.set_ylabel("" if index % columns else "Peak ratio")
        axes.set_xlabel("Evaluations" if index + columns >= len(cases) else "")
    figure.legend(axes.lines, names, loc="outside lower center", ncols=per_line, handlelength=3)
    return figure


def _draw(axes: Axes, curves: pd.DataFrame, x: str, names: list[str]) -> None:
    for index, (name, style) in enumerate(zip(names, _STYLES[: len(names)], strict=True)):
        own = curves[curves["algorithm"] == name]
        # Markers are staggered, so that lines which coincide can still be seen.
        marks: dict[str, Any] = {"markevery": (len(CHECKPOINTS) // 2 + index, len(_STYLES)), "markersize": 3.5}
        if own["pr"].isna().any():
            marks = {"markersize": 6}
        axes.plot(own[x], own["pr"], linewidth=1.3, zorder=3 + len(names) - index, clip_on=False, **marks, **style)
    axes.set(xlim=(0, curves[x].max()), ylim=(-0.02, 1.02))
    axes.grid(color="#eaeef2", linewidth=0.6)
