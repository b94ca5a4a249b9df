"""Deflation divides a point's gap by a power of its distance from the nearest summit, as root finders do.

A known summit's basin then slopes away from it, while an unknown summit keeps its gap of 0. A taboo region only ends a
search that slides into a known basin. Deflation steers it, also across the far flanks that fill a box of many
dimensions.
"""

import math

import numpy as np

from niching._algorithms.hop_es.climbing import Spot, evaluate_generation, patience, quick_pairs, step_cloud
from niching._algorithms.hop_es.matrix_adaptation import draw_pairs, new_cloud
from niching._algorithms.hop_es.peak_map import PeakMap, gap, nearest_summit
from niching._algorithms.hop_es.starts import log_uniform
from niching._compile.arrays import best_of, copy
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._evaluator import WORST, Evaluator, remaining

_POWERS = (1.0, 2.0)  # A basin's flank rises like a cone or a bowl.


@inline
def random_power(rng: Rng) -> float:
    return log_uniform(*_POWERS, rng)


@inline
def deflated(shortfall: float, distance: float, power: float) -> float:
    return shortfall / distance**power if distance > 0 else np.inf


@compiled
def deflated_climb(
    evaluator: Evaluator, peak_map: PeakMap, start: Floats, first_step: float, last_step: float, rng: Rng
) -> Spot:
    """The point with the least deflated gap, once the cloud has shrunk to `last_step`. There must be a summit."""
    dimension, pairs, power = len(start), quick_pairs(len(start)), random_power(rng)
    cloud, top, value = new_cloud(start, first_step, pairs), start.copy(), WORST
    points, values, scores = np.empty((2 * pairs, dimension)), np.empty(2 * pairs), np.empty(2 * pairs)
    scratch, radius, highest, idle = np.empty_like(points), np.inf, -np.inf, 0
    while remaining(evaluator) > 0 and idle <= patience(dimension) and radius > last_step * math.sqrt(dimension):
        radius = draw_pairs(cloud, points, rng)
        evaluate_generation(evaluator, points, values, scratch)
        _rate(peak_map, points, values, power, scores)
        step_cloud(cloud, scores, radius)
        best, idle = best_of(scores, 0, len(scores)), idle + 1
        if scores[best] > highest:
            highest, value, idle = scores[best], values[best], 0
            copy(points[best], top)
    return Spot(top, value)


@kernel
def _rate(peak_map: PeakMap, points: Floats, values: Floats, power: float, scores: Floats) -> None:
    for i in range(len(values)):
        scores[i] = -deflated(gap(peak_map, values[i]), nearest_summit(peak_map, points[i])[1], power)
