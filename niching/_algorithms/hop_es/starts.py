"""Where local searches begin."""

import math

import numpy as np

from niching._algorithms.hop_es.peak_map import PeakMap, Records
from niching._algorithms.hop_es.tuning import Tuned
from niching._algorithms.hop_es.unit_box import fold
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._operators.distances import measure
from niching._operators.sampling import draw_normal, index_below

_MOST_PUSHES = 20


@inline
def log_uniform(lowest: float, highest: float, rng: Rng) -> float:
    return lowest * (highest / lowest) ** rng.random()


@inline
def about(length: float, rng: Rng) -> float:
    return log_uniform(length / 2, 2 * length, rng)


@compiled
def uniform_point(dimension: int, rng: Rng) -> Floats:
    point = np.empty(dimension)
    for d in range(dimension):
        point[d] = rng.random()
    return point


@compiled
def vacancy(peak_map: PeakMap, tuned: Tuned, rng: Rng) -> tuple[Floats, float]:
    """A point among the most crowded summits but out of reach of all, and their spacing. There must be a summit.

    Where optima are crowded their basins are small, so uniform starts miss them, above all in many dimensions.
    """
    summits, point, spacing = peak_map.summits, np.zeros(len(peak_map.scratch)), 0.0
    for _ in range(tuned.crowd):
        summit = _most_crowded(summits, tuned.crowd, rng)
        spacing += summits.distances[summit] / tuned.crowd
        for d in range(len(point)):
            point[d] += summits.spots.points[summit, d] / tuned.crowd
    draw_normal(point, (1 - rng.random()) * spacing / math.sqrt(len(point)), point, rng)
    push_out_of_reach(peak_map, point, tuned.taboo)
    return point, spacing


@inline
def _most_crowded(summits: Records, draws: int, rng: Rng) -> int:
    chosen = index_below(summits.size[0], rng)
    for _ in range(draws - 1):
        other = index_below(summits.size[0], rng)
        chosen = other if summits.distances[other] < summits.distances[chosen] else chosen
    return chosen


@kernel
def push_out_of_reach(peak_map: PeakMap, point: Floats, reach: float) -> None:
    """Again and again, move `point` to the surface of the summit's ball in which it lies deepest."""
    summits, squares = peak_map.summits, peak_map.row
    fold(point)
    for _ in range(_MOST_PUSHES):
        measure(summits.spots.columns, summits.size[0], point, squares)
        deepest, least = 0, np.inf
        for summit in range(summits.size[0]):
            if squares[summit] < least * summits.distances[summit] ** 2:
                deepest, least = summit, squares[summit] / summits.distances[summit] ** 2
        if not 0 < least < reach**2:
            break
        centre, stretch = summits.spots.points[deepest], reach / math.sqrt(least)
        for d in range(len(point)):
            point[d] = centre[d] + stretch * (point[d] - centre[d])
        fold(point)
