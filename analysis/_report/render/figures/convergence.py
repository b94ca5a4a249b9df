"""Convergence curves."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from analysis._compare.cases import cases_of, in_order
from analysis._report.content.charts import Convergence, ConvergenceByProblem
from analysis._report.render.figures.style import TALLEST, Legend, in_parts, shortened
from niching._internal import CHECKPOINTS

CURVE = "curve-"  # With an algorithm's index, it is the id of all that draws it.

# Okabe and Ito's colours. The dashes and markers tell the lines apart in black and white too.
_COLOURS = ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9", "#8a939b"]
_DASHES = ["-", "--", "-.", ":"]
_MARKERS = "osD^vPX*"


def _style(index: int) -> dict[str, Any]:
    """A colour that comes again has other dashes and another marker."""
    turn = index + index // len(_COLOURS)
    colour, dashes, marker = (
        _COLOURS[index % len(_COLOURS)],
        _DASHES[turn % len(_DASHES)],
        _MARKERS[turn % len(_MARKERS)],
    )
    return {"color": colour, "linestyle": dashes, "marker": marker}


def convergence(chart: Convergence, width: float) -> Iterator[Figure]:
    means, names = chart
    legend = Legend(names, width)
    figure = Figure((width, 1.7 + 0.16 * width + legend.height))
    axes = figure.subplots()
    _draw(axes, means, "share", names)
    axes.set(xlabel="Evaluations, as a share of the budget", ylabel="Mean peak ratio")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    yield _with_legend(figure, legend, axes)


def convergence_by_problem(chart: ConvergenceByProblem, width: float) -> Iterator[Figure]:
    curves, names = chart
    cases, legend = in_order(cases_of(curves)), Legend(names, width)
    columns = min(len(cases), (5 if len(cases) > 16 else 4) if width > 5 else 3 if len(cases) > 8 else 2)
    height = 1.3 if width > 5 else 1.05
    rows_that_fit = max(2, int((TALLEST - 0.25 - legend.height) / height))
    for lines in in_parts(range(math.ceil(len(cases) / columns)), rows_that_fit):
        shown = cases[lines[0] * columns : (lines[-1] + 1) * columns]
        figure = Figure((width, 0.25 + height * len(lines) + legend.height))
        for index, case in enumerate(shown):
            axes = figure.add_subplot(len(lines), columns, index + 1)
            _draw(axes, curves[cases_of(curves).isin([case])], "evaluations", names)
            title = case if isinstance(case, str) else f"Problem {case[0] if isinstance(case, tuple) else case}"
            axes.set_title(shortened(title, width / columns - 0.3), pad=4, y=1)
            axes.xaxis.set_major_formatter(EngFormatter(sep=""))
            axes.set(xticks=[0, axes.get_xlim()[1]], yticks=[0, 0.5, 1])
            axes.get_xticklabels()[-1].set_horizontalalignment("right")
            axes.tick_params(labelleft=index % columns == 0)
            axes.set_ylabel("" if index % columns else "Peak ratio")
            axes.set_xlabel("Evaluations" if index + columns >= len(shown) else "")
        yield _with_legend(figure, legend, axes)


def _with_legend(figure: Figure, legend: Legend, axes: Axes) -> Figure:
    for index, entry in enumerate(legend.draw(figure, axes.lines)):
        for artist in filter(None, entry):
            artist.set_gid(f"{CURVE}{index}")
    return figure


def _draw(axes: Axes, curves: pd.DataFrame, x: str, names: list[str]) -> None:
    algorithms, spent, ratios = (curves[column].to_numpy() for column in ("algorithm", x, "pr"))
    for index, name in enumerate(names):
        own = algorithms == name
        # Markers are staggered, so that lines which coincide can still be seen.
        start = len(CHECKPOINTS) // 2 + index % len(_MARKERS)
        marks: dict[str, Any] = {"markevery": (start, len(_MARKERS)), "markersize": 3.2}
        if np.isnan(ratios[own]).any():
            marks = {"markersize": 6}
        place: dict[str, Any] = {"zorder": 3 + len(names) - index, "clip_on": False, "gid": f"{CURVE}{index}"}
        axes.plot(spent[own], ratios[own], linewidth=1.1, **place, **marks, **_style(index))
    axes.set(xlim=(0, spent.max()), ylim=(-0.02, 1.02))
    axes.grid(color="#eaeef2", linewidth=0.6)
