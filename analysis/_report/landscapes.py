"""Populations on one- and two-dimensional landscapes, replayed from the seeds of stored runs."""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import niching
from analysis._replication.declarations import Paper, Picture
from analysis._wording import USUAL_ACCURACY, family
from niching._internal import ALGORITHMS, Generation, Result, replay

_POINT = "#d55e00"


class _Panel(NamedTuple):
    title: str
    problem: int
    points: np.ndarray
    values: np.ndarray


def populations(runs: pd.DataFrame, paper: Paper, picture: Picture) -> Figure | None:
    """Draw the first stored run of each algorithm on each problem. None if there is none that can be replayed."""
    panels = []
    for algorithm, problem in product(picture.algorithms, picture.problems):
        label = paper.label(algorithm, problem)
        stored = runs[(runs["problem"] == problem) & (runs["algorithm"] == label)]
        # Another revision of the algorithm would take another path from the same seed.
        if len(stored) and stored["revision"].iloc[0] == ALGORITHMS[family(label)].revision:
            panels += _panels(label, problem, int(stored.loc[stored["run"].idxmin(), "seed"]), picture)
    if not panels:
        return None
    columns = len(picture.generations) + picture.final if picture.generations else min(5, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = Figure((2.15 * columns, 2.25 * rows))
    for index, panel in enumerate(panels, start=1):
        _draw(figure.add_subplot(rows, columns, index), panel)
    return figure


def _panels(label: str, number: int, seed: int, picture: Picture) -> list[_Panel]:
    problem = niching.cec2013(number)
    moments: dict[str, Generation | Result] = {}
    if picture.generations:
        history = replay(label, problem, seed)
        moments |= {f"generation {index}": history[index] for index in picture.generations if index < len(history)}
    if picture.final:
        moments["final"] = niching.run(label, problem, seed)
    panels = []
    for moment, state in moments.items():
        found = niching.count_optima(problem, state.points, USUAL_ACCURACY)
        shown = state.values >= state.values.max() - (picture.near_best or math.inf)
        title = f"{label}, problem {number}\n{moment}: {found} of {problem.known}"
        panels.append(_Panel(title, number, state.points[shown], state.values[shown]))
    return panels


def _draw(axes: Axes, panel: _Panel) -> None:
    bounds, heights = niching.cec2013(panel.problem).bounds, _heights(panel.problem)
    if heights.ndim == 1:
        axes.plot(np.linspace(bounds[0, 0], bounds[0, 1], len(heights)), heights, color="#59636e", linewidth=0.9)
        position = panel.points[:, 0], panel.values
    else:
        # Shading by rank shows the peaks even where deep valleys would take up the whole scale.
        shade = heights.ravel().argsort().argsort().reshape(heights.shape) / heights.size
        (left, right), (bottom, top) = bounds
        axes.imshow(shade**2, extent=(left, right, bottom, top), origin="lower", aspect="auto", cmap="Blues", vmax=1.25)
        position = panel.points[:, 0], panel.points[:, 1]
    axes.scatter(*position, 16, _POINT, edgecolors="white", linewidths=0.4, zorder=3, clip_on=False)
    axes.set_title(panel.title, size=8)
    axes.tick_params(labelsize=7)


@cache
def _heights(number: int) -> np.ndarray:
    problem = niching.cec2013(number)
    steps = 1000 if problem.dimension == 1 else 250
    grid = np.meshgrid(*(np.linspace(low, high, steps) for low, high in problem.bounds))
    return problem.evaluate(np.column_stack([axis.ravel() for axis in grid])).reshape(grid[0].shape)
