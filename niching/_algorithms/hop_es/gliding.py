"""A local search that sees a funnel through its ripples, by following the function smoothed over a wide cloud.

A climb moves about as far as it samples, so it soon shrinks into one ripple. A glide samples widely and moves little,
so its mean averages thousands of evaluations, and it narrows only once the mean has stopped drifting. The usual terms
are rescaled mutations (H.-G. Beyer, "Mutate Large, But Inherit Small!", PPSN 1998) and graduated optimisation.
"""

import math
from typing import NamedTuple

import numpy as np

from niching._algorithms.hop_es.climbing import (
    Climb,
    Ending,
    Plan,
    Spot,
    climb,
    evaluate_generation,
    follow_spread,
    is_converged,
    is_taboo,
    patience,
    quick_pairs,
    taboo_that_spares,
)
from niching._algorithms.hop_es.peak_map import PeakMap, gap
from niching._algorithms.hop_es.unit_box import fold
from niching._compile.arrays import best_of, copy
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._evaluator import WORST, Evaluator, remaining
from niching._operators.rows import accumulate, squared_norm

_PAIRS = 8
_PACE = 0.11  # The mean's move in a generation, as a share of the step size.
_FORGETTING = 6  # The path fades so many times faster than the step size can shrink.
_HOPE = 3  # A glide is not expected to gain more than so many spreads, for each √D.


class Glider(NamedTuple):
    """A round normal distribution."""

    mean: Floats
    step_size: Floats  # One entry: σ.
    normals: Floats  # z for each pair.
    path: Floats
    direction: Floats  # Scratch.


@compiled
def new_glider(mean: Floats, step_size: float) -> Glider:
    size = len(mean)
    return Glider(mean.copy(), np.full(1, step_size), np.empty((_PAIRS, size)), np.zeros(size), np.empty(size))


@compiled
def glide(evaluator: Evaluator, peak_map: PeakMap, start: Floats, widest: float, taboo: float, rng: Rng) -> Climb:
    """If it keeps drifting and never narrows, the top is far away, and a climb takes over."""
    dimension, root = len(start), math.sqrt(len(start))
    glider, top, value, centre = new_glider(start, widest), start.copy(), WORST, start.copy()
    points, values, scratch = np.empty((2 * _PAIRS, dimension)), np.empty(2 * _PAIRS), np.empty((2 * _PAIRS, dimension))
    taboo = taboo_that_spares(peak_map, start, taboo)
    spread, narrowest, idle = 0.0, widest, 0
    while remaining(evaluator) > 0 and idle <= patience(dimension):
        draw_mirrored(glider, points, rng)
        evaluate_generation(evaluator, points, values, scratch)
        drift(glider, values, widest)
        step_size, best = glider.step_size[0], best_of(values, 0, len(values))
        if values[best] > value:
            value = values[best]
            copy(points[best], top)
        spread = follow_spread(spread, values, values[best])
        narrowest, idle = min(narrowest, step_size), 0 if step_size < narrowest else idle + 1
        copy(glider.mean, centre)
        fold(centre)
        if value == WORST or is_taboo(peak_map, centre, value, taboo):
            return Climb(Ending.LOST, Spot(top, value))
        if _HOPE * root * spread < gap(peak_map, value) or is_converged(peak_map, step_size * root, spread):
            return Climb(Ending.PEAK, Spot(top, value))
    plan = Plan(_PACE * glider.step_size[0], quick_pairs(dimension), taboo, Spot(centre, WORST))
    outcome = climb(evaluator, peak_map, Spot(centre, WORST), plan, rng)
    return outcome if outcome.top.value >= value else Climb(outcome.ending, Spot(top, value))


@kernel
def draw_mirrored(glider: Glider, points: Floats, rng: Rng) -> None:
    """mean ± σ z. All that is symmetric about the mean cancels in a pair's difference, the funnel's own curve too."""
    for pair in range(_PAIRS):
        for d in range(len(glider.mean)):
            glider.normals[pair, d] = rng.standard_normal()
            offset = glider.step_size[0] * glider.normals[pair, d]
            points[2 * pair, d], points[2 * pair + 1, d] = glider.mean[d] + offset, glider.mean[d] - offset


@kernel
def drift(glider: Glider, values: Floats, widest: float) -> None:
    """Move along Σ (f₊ - f₋) z, the smoothed gradient. σ shrinks while the path is under √2 times its random length."""
    mean, direction, rate = glider.mean, glider.direction, _PACE / math.sqrt(len(glider.mean))
    length = 0.0
    for pair in range(_PAIRS):
        length = math.hypot(length, _difference(values, pair))
    for d in range(len(mean)):
        direction[d] = 0.0
    for pair in range(_PAIRS if length > 0 else 0):
        share = _difference(values, pair) / length
        for d in range(len(mean)):
            direction[d] += share * glider.normals[pair, d]
    for d in range(len(mean)):
        mean[d] += _PACE * glider.step_size[0] * direction[d]
    accumulate(glider.path, _FORGETTING * rate, 1.0, direction)
    excess = min(squared_norm(glider.path) / len(mean) - 2, 1.0)
    glider.step_size[0] = min(widest, glider.step_size[0] * math.exp(rate * excess))


@inline
def _difference(values: Floats, pair: int) -> float:
    forwards, backwards = values[2 * pair], values[2 * pair + 1]
    return forwards - backwards if min(forwards, backwards) > WORST else 0.0
