"""Populations drawn on their landscapes."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis._report.content.charts import Population, Populations
from analysis._report.render.figures.style import TALLEST, in_parts, length, shortened

_POINT = "#d55e00"
_NARROWEST_PANEL = 1.4


def populations(chart: Populations, width: float) -> Iterator[Figure]:
    panels = chart.panels
    columns = min(chart.columns, int(width / _NARROWEST_PANEL))
    height = min(width / columns + 0.1, 1.5 if panels[0].points.shape[1] == 1 else 2.2)
    for lines in in_parts(range(math.ceil(len(panels) / columns)), int(TALLEST / height)):
        figure = Figure((width, height * len(lines)))
        for index, panel in enumerate(panels[lines[0] * columns : (lines[-1] + 1) * columns], start=1):
            _draw(figure.add_subplot(len(lines), columns, index), panel, width / columns - 0.05)
        yield figure


def _lines(title: str, room: float) -> Iterator[str]:
    for line in title.split("\n"):
        yield from (
            shortened(part, room) for part in (re.split(r"(?<=[:,]) ", line) if length(line) > room else [line])
        )


def _shades(heights: np.ndarray) -> np.ndarray:
    """Shading by rank shows the peaks even where deep valleys would take up the whole scale."""
    ranks = np.empty(heights.size)
    ranks[heights.ravel().argsort()] = np.arange(heights.size)
    return colormaps["Blues"]((ranks.reshape(heights.shape) / heights.size) ** 2 / 1.25, bytes=True)


def _draw(axes: Axes, panel: Population, room: float) -> None:
    bounds, values = panel.bounds, panel.landscape
    if len(bounds) == 1:
        if values is None:
            axes.set(xlim=bounds[0], yticks=[])
        else:
            axes.plot(np.linspace(bounds[0, 0], bounds[0, 1], len(values)), values, color="#59636e", linewidth=0.9)
        position = panel.points[:, 0], panel.values
    else:
        (left, right), (bottom, top) = bounds
        if values is not None:
            # Without interpolation, a PDF file holds the grid itself, and not a larger picture of it.
            place: dict[str, Any] = {"extent": (left, right, bottom, top), "origin": "lower", "aspect": "auto"}
            axes.imshow(_shades(values if panel.maximize else -values), interpolation="none", **place)
        axes.set(xlim=(left, right), ylim=(bottom, top))
        position = panel.points[:, 0], panel.points[:, 1]
    axes.scatter(*position, 12, _POINT, edgecolors="white", linewidths=0.3, zorder=3, clip_on=False)
    # A title may reach over the numbers of the axis, so it ends where its panel does.
    axes.set_title("\n".join(_lines(panel.title, room)), x=1, y=1, ha="right")
    axes.locator_params(nbins=3)
