"""Strides are the vectors from peaks to their neighbours. Ripples repeat, so a stride often fits other peaks too.

Adding whole differences of local optima follows M. Locatelli, M. Maischberger and F. Schoen, "Differential Evolution
Methods Based on Local Searches", Computers & Operations Research 43, 2014.
"""

from typing import NamedTuple

import numpy as np

from niching._algorithms.hop_es.peak_map import PeakMap, gap, tie
from niching._algorithms.hop_es.unit_box import Spot, evaluate_folded
from niching._compile.arrays import copy
from niching._compile.jit import Floats, Indices, Rng, compiled, kernel
from niching._evaluator import Evaluator
from niching._operators.distances import columns_of, measure, new_row, set_column, squared_distance
from niching._operators.ordering import smallest_of
from niching._operators.sampling import index_below


class Strides(NamedTuple):
    """When they are full, the oldest is forgotten."""

    vectors: Floats
    origins: Floats  # By column.
    taken: Indices  # One counter.
    row: Floats  # Scratch for distances.


@compiled
def new_strides(capacity: int, dimension: int) -> Strides:
    vectors = np.full((capacity, dimension), np.inf)
    return Strides(vectors, columns_of(vectors), np.zeros(1, np.int64), new_row(capacity))


@kernel
def remember(strides: Strides, origin: Floats, destination: Floats) -> None:
    slot = strides.taken[0] % len(strides.vectors)
    for d in range(len(origin)):
        strides.vectors[slot, d] = destination[d] - origin[d]
    set_column(strides.origins, slot, origin)
    strides.taken[0] += 1


@compiled
def strides_near(strides: Strides, point: Floats, most: int) -> Floats:
    """Those that were taken nearest to `point`, nearest first, each followed by its reverse."""
    count = min(strides.taken[0], len(strides.vectors))
    measure(strides.origins, count, point, strides.row)
    chosen = np.empty((2 * min(count, most), len(point)))
    for i in range(0, len(chosen), 2):
        slot = smallest_of(strides.row, count)
        strides.row[slot] = np.inf
        for d in range(len(point)):
            chosen[i, d], chosen[i + 1, d] = strides.vectors[slot, d], -strides.vectors[slot, d]
    return chosen


@compiled
def hop(
    evaluator: Evaluator, peak_map: PeakMap, start: Spot, moves: Floats, shortest: float, least_gain: float, rng: Rng
) -> Spot:
    """Try each move, then sums of two, at one evaluation each. Begin again from any point that is clearly better.

    That means by `least_gain` of the gap. Otherwise tiny strides would creep up a slope for thousands of evaluations.
    """
    point, value, trial, failures = start.point.copy(), start.value, np.empty(len(start.point)), 0
    while failures < 2 * len(moves):
        is_sum = failures >= len(moves)
        first = index_below(len(moves), rng) if is_sum else failures
        second = index_below(len(moves), rng)
        for d in range(len(point)):
            trial[d] = point[d] + moves[first, d] + is_sum * moves[second, d]
        failures += 1
        if squared_distance(trial, point) > shortest**2:
            reached = evaluate_folded(evaluator, trial, peak_map.scratch)
            if reached > value + max(least_gain * abs(gap(peak_map, value)), tie(peak_map)):
                value, failures = reached, 0
                copy(trial, point)
    return Spot(point, value)
