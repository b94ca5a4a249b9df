"""The rules by which a set of points is credited with optima. Larger values are better."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from niching._compile.arrays import aligned, fill, padded, take
from niching._compile.jit import Floats, Indices, compiled, kernel
from niching._operators.distances import any_within, nearest, set_column, squared_distance
from niching._operators.ordering import best_first

ACCURACIES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)


class Target(NamedTuple):
    """What a run should find. A point's error is how far it is below an optimum's value, as a share of `unit`."""

    heights: Floats  # The value of each optimum.
    unit: float
    radius: float  # For the radius rule, which needs no positions. Zero selects the nearest-optimum rule.
    optima: Floats  # One per row.
    columns: Floats  # The same, one per column.
    reaches: Floats  # The squared distance from each optimum beyond which a point does not count for it.
    # If position is scored too: one over each variable's range, and 1 for each variable that is periodic.
    scales: Floats = np.empty(0)
    is_periodic: Floats = np.empty(0)


def radius_target(value: float, known: int, radius: float) -> Target:
    """CEC'2013's rule: accurate points count as different optima if they are more than `radius` apart."""
    return Target(np.full(known, float(value)), 1.0, float(radius), np.empty((0, 0)), np.empty((0, 0)), np.empty(0))


def nearest_target(optima: Floats, values: Floats, unit: float = 1.0, is_bounded: bool = False) -> Target:
    """A point counts for its nearest optimum. If `is_bounded`, only within half the way from that one to the next."""
    count, dimension = optima.shape
    columns = np.full((dimension, padded.py_func(count)), np.inf)  # type: ignore[attr-defined]
    columns[:, :count] = optima.T
    reaches = np.full(count, np.inf)
    if is_bounded and count > 1:
        from scipy.spatial import KDTree

        reaches = (KDTree(optima).query(optima, k=2)[0][:, 1] / 2) ** 2
    return Target(np.array(values, float), float(unit), 0.0, np.array(optima, float, order="C"), columns, reaches)


def position_target(optima: Floats, values: Floats, ranges: Floats, periodic: Sequence[int]) -> Target:
    """As `nearest_target`, but an error is at least the squared distance to the optimum, with each range as 1."""
    is_periodic = np.isin(np.arange(len(ranges)), periodic).astype(float)
    return nearest_target(optima, values)._replace(scales=1 / ranges, is_periodic=is_periodic)


@compiled
def credited(target: Target, points: Floats, values: Floats, widest: float) -> tuple[Indices, Floats]:
    """The best point of each optimum that is held to within the error `widest`, and its error. The best come first."""
    if target.radius == 0:
        return _best_of_each_optimum(target, points, values, widest)
    chosen = distinct(points, values, target.heights[0], widest, target.radius, len(target.heights))
    errors = np.empty(len(chosen))
    for i in range(len(chosen)):
        errors[i] = abs(values[chosen[i]] - target.heights[0])
    return chosen, errors


@compiled
def distinct(points: Floats, values: Floats, top: float, tolerance: float, radius: float, most: int) -> Indices:
    """From best to worst, a point counts if it is near `top` in value, and none counted so far is within `radius`."""
    accurate, count = np.empty(len(values), np.int64), 0
    for i in range(len(values)):
        accurate[count] = i
        count += abs(values[i] - top) <= tolerance
    candidates = take(accurate, best_first(take(values, accurate[:count])))
    columns = aligned(points.shape[1], padded(most), np.float64)
    fill(columns.reshape(-1), np.inf)
    counted, count = np.empty(most, np.int64), 0
    for i in candidates:
        if count < most and not any_within(columns, count, points[i], radius):
            set_column(columns, count, points[i])
            counted[count] = i
            count += 1
    return counted[:count]


@compiled
def _best_of_each_optimum(target: Target, points: Floats, values: Floats, widest: float) -> tuple[Indices, Floats]:
    known, lowest = len(target.heights), np.inf
    best, gains = np.empty(known, np.int64), np.empty(known)  # A gain is minus an error.
    for k in range(known):
        gains[k], lowest = -np.inf, min(lowest, target.heights[k])
    for i in range(len(values)):
        if (lowest - values[i]) / target.unit <= widest:
            if len(target.scales):
                k, offset = _nearest_in_shares(target, points[i])
                gain = min((values[i] - target.heights[k]) / target.unit, -offset)
            else:
                k = nearest(target.columns, 0, known, points[i])
                gain = (values[i] - target.heights[k]) / target.unit
            if gain > gains[k] and squared_distance(points[i], target.optima[k]) <= target.reaches[k]:
                best[k], gains[k] = i, gain
    order, errors, count = best_first(gains), np.empty(known), 0
    while count < known and -gains[order[count]] <= widest and gains[order[count]] > -np.inf:
        errors[count] = max(-gains[order[count]], 0.0)
        count += 1
    return take(best, order[:count]), errors[:count]


@kernel
def _nearest_in_shares(target: Target, point: Floats) -> tuple[int, float]:
    """The nearest optimum and the squared distance to it, in shares of each range. A periodic variable wraps round."""
    closest, smallest = 0, np.inf
    for k in range(len(target.optima)):
        total = 0.0
        for d in range(len(point)):
            share = (point[d] - target.optima[k, d]) * target.scales[d]
            total += (share - target.is_periodic[d] * np.rint(share)) ** 2
        if total < smallest:
            closest, smallest = k, total
    return closest, smallest


def count_by_accuracy(errors: Floats) -> list[int]:
    return (errors[:, None] <= ACCURACIES).sum(axis=0).tolist()
