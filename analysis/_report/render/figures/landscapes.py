"""Populations drawn on their landscapes."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis._report.content.charts import Population, Populations

_POINT = "#d55e00"


def populations(chart: Populations) -> Figure:
    panels, columns = chart
    rows = math.ceil(len(panels) / columns)
    figure = Figure((2.15 * columns, 2.25 * rows))
    for index, panel in enumerate(panels, start=1):
        _draw(figure.add_subplot(rows, columns, index), panel)
    return figure


def _draw(axes: Axes, panel: Population) -> None:
    bounds, values = panel.bounds, panel.landscape
    if values.ndim == 1:
        axes.plot(np.linspace(bounds[0, 0], bounds[0, 1], len(values)), values, color="#59636e", linewidth=0.9)
        position = panel.points[:, 0], panel.values
    else:
        # Shading by rank shows the peaks even where deep valleys would take up the whole scale.
        shade = values.ravel().argsort().argsort().reshape(values.shape) / values.size
        (left, right), (bottom, top) = bounds
        axes.imshow(shade**2, extent=(left, right, bottom, top), origin="lower", aspect="auto", cmap="Blues", vmax=1.25)
        position = panel.points[:, 0], panel.points[:, 1]
    axes.scatter(*position, 16, _POINT, edgecolors="white", linewidths=0.4, zorder=3, clip_on=False)
    axes.set_title(panel.title, size=8)
    axes.tick_params(labelsize=7)
