"""Deflation divides a point's shortfall by a power of its distance from a known peak, as root finders do.

A known basin then slopes away from its peak, while an unknown summit keeps its gap of 0. A taboo region only ends a
search that slides into a known basin. Deflation chooses starts that will not, in one of two ways.
"""

import math

import numpy as np

from niching._algorithms.hop_es.climbing import patience, quick_pairs, step_cloud
from niching._algorithms.hop_es.matrix_adaptation import draw_pairs, new_cloud
from niching._algorithms.hop_es.peak_map import PeakMap, gap, nearest_summit
from niching._algorithms.hop_es.starts import log_uniform, uniform_point
from niching._algorithms.hop_es.state import Search
from niching._algorithms.hop_es.unit_box import Spot, evaluate_all_folded, evaluate_folded
from niching._compile.arrays import best_of, copy
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._evaluator import WORST, remaining
from niching._operators.distances import nearest, squared_distance


@inline
def random_power(rng: Rng) -> float:
    """A basin's flank falls like a cone or like a bowl."""
    return log_uniform(1.0, 2.0, rng)


@inline
def deflated(shortfall: float, distance: float, power: float) -> float:
    return shortfall / distance**power if distance > 0 else np.inf


@compiled
def least_explained(search: Search, rng: Rng) -> Spot:
    """The point of a uniform sample that lies least far below the nearest peak, for its distance from it.

    A point on the flank of a known peak has the usual fall for its distance. One in a narrow, unknown basin has less.
    """
    peaks, scratch, power = search.peak_map.peaks, search.peak_map.scratch, random_power(rng)
    chosen, least = Spot(uniform_point(len(scratch), rng), WORST), np.inf
    for _ in range(int(log_uniform(1.0, search.tuned.screen * len(scratch), rng)) if peaks.size[0] else 0):
        point = uniform_point(len(scratch), rng)
        value = evaluate_folded(search.evaluator, point, scratch)
        peak = nearest(peaks.spots.columns, 0, peaks.size[0], point)
        distance = math.sqrt(squared_distance(point, peaks.spots.points[peak]))
        fall = deflated(peaks.spots.values[peak] - value, distance, power)
        if value > WORST and fall < least:
            chosen, least = Spot(point, value), fall
    return chosen


@compiled
def deflated_climb(search: Search, start: Floats, first_step: float, last_step: float, rng: Rng) -> Spot:
    """The point with the least deflated gap, once the cloud has shrunk to `last_step`. There must be a summit.

    It crosses the far flanks of known basins, which fill a box of many dimensions.
    """
    dimension, pairs, power = len(start), quick_pairs(len(start)), random_power(rng)
    cloud, top, value = new_cloud(start, first_step, pairs, search.tuned.caution), start.copy(), WORST
    points, values, scores = np.empty((2 * pairs, dimension)), np.empty(2 * pairs), np.empty(2 * pairs)
    scratch, radius, highest, idle = np.empty_like(points), np.inf, -np.inf, 0
    while remaining(search.evaluator) > 0 and idle <= patience(points) and radius > last_step * math.sqrt(dimension):
        radius = draw_pairs(cloud, points, rng)
        evaluate_all_folded(search.evaluator, points, values, scratch)
        _rate(search.peak_map, points, values, power, scores)
        step_cloud(cloud, scores, radius, search.tuned.widest_step)
        best, idle = best_of(scores, 0, len(scores)), idle + 1
        if scores[best] > highest:
            highest, value, idle = scores[best], values[best], 0
            copy(points[best], top)
    return Spot(top, value)


@kernel
def _rate(peak_map: PeakMap, points: Floats, values: Floats, power: float, scores: Floats) -> None:
    for i in range(len(values)):
        scores[i] = -deflated(gap(peak_map, values[i]), nearest_summit(peak_map, points[i])[1], power)
