"""A case's function: the weighted mean of one shifted and rotated basic function for each minimum.

A weight falls fast with distance, so most terms cannot affect the value. A point is evaluated in three steps: weigh
all minima, one in each lane; rotate its offset from each that matters, one coordinate in each lane; and apply the basic
function, again one minimum in each lane. Searches mostly ask for a few points at once, so a batch is just a loop.

All read one table, data[minimum, row, coordinate], with the rows named below.
"""

from typing import NamedTuple

import numpy as np

from niching._compile.arrays import aligned
from niching._compile.jit import Floats, callback, inline, kernel
from niching._compile.lanes import (
    NARROW,
    filled_narrow,
    halves,
    lane_max,
    lane_min,
    lane_numbers_narrow,
    lane_sum,
    load_narrow,
    maximum,
    minimum,
    multiply_add,
    store,
    where,
)
from niching._compile.scratch import scratch
from niching._problems.composite.basic import CEILINGS, Basic, basic_values, new_tile, shapes, stretches
from niching._problems.elementary import decay
from niching._search_problem import Objective

_WIDTH = 3 * NARROW  # Room for the most minima, and for the most variables.
_CONSTANTS, _SHIFT, _MATRIX = range(3)  # The matrix has D rows.
_SHAPE, _BASIC, _LOWEST, _NEGLIGIBLE = range(4)  # The entries of the row of constants.
_ACROSS_MINIMA = -1  # A last block holds the sharpness, then the minima from row _SHIFT on, one per column.

_LARGEST_OMISSION = 1e-12  # The most that leaving out a term changes a value in the box.
_TIE = 1e-14  # A weight this close to the largest is not damped.
_OUT_OF_REACH = 200.0  # exp(-200) is negligible, yet far from the tiny numbers on which some processors are slow.

_new_row = scratch(np.float64, _WIDTH)
_new_indices = scratch(np.int64, _WIDTH)


class Landscape(NamedTuple):
    """All that defines a case's function. The arrays have an entry for each minimum."""

    basic: Basic
    scale: float  # λ
    lowest: float  # f*
    minima: Floats
    radii: Floats
    hardness: Floats
    rotations: Floats


def blended_objective(landscape: Landscape) -> Objective:
    basic, scale, lowest, minima, radii, hardness, rotations = landscape
    count, dimension = minima.shape
    rows = _MATRIX + dimension
    data = aligned((count + 1) * rows, _WIDTH, np.float64).reshape(-1, rows, _WIDTH)
    data[:] = 0
    data[:-1, _CONSTANTS, _SHAPE] = shapes(basic, hardness)
    data[0, _CONSTANTS, [_BASIC, _LOWEST, _NEGLIGIBLE]] = basic, lowest, _LARGEST_OMISSION / CEILINGS[basic]
    data[:-1, _SHIFT, :dimension] = minima
    data[:-1, _MATRIX:, :dimension] = rotations * stretches(basic, hardness, dimension)[:, None] / scale
    across = data[_ACROSS_MINIMA]
    across[_CONSTANTS] = np.inf  # The padding has no weight.
    across[_CONSTANTS, :count] = (2 / radii) ** 2
    across[_SHIFT : _SHIFT + dimension, :count] = minima.T
    return Objective(_at_point, _at_points, data)


@inline
def _weigh(point: Floats, data: Floats, weights: Floats) -> None:
    count = len(data) - 1
    least = filled_narrow(np.inf)
    for first in range(0, count, NARROW):
        squares = filled_narrow(0.0)
        for d in range(len(point)):
            offset = point[d] - load_narrow(data, (count, _SHIFT + d, first))
            squares = multiply_add(offset, offset, squares)
        remoteness = squares * load_narrow(data, (count, _CONSTANTS, first))
        store(weights, first, remoteness)
        least = minimum(remoteness, least)
    lift = max(lane_min(least) - 1.0, 0.0)  # Far from every minimum, the weights would all be 0 without it.
    largest = filled_narrow(0.0)
    for first in range(0, count, NARROW):
        raw = decay(minimum(load_narrow(weights, first) - lift, _OUT_OF_REACH))
        store(weights, first, raw)
        largest = maximum(largest, raw)
    top = lane_max(largest)
    damping = 1.0 - top**10
    for first in range(0, count, NARROW):
        raw = load_narrow(weights, first)
        store(weights, first, where(top - raw < _TIE, raw, raw * damping))


@inline
def _rotate(point: Floats, dimension: int, data: Floats, k: int, z: Floats, lane: int) -> None:
    """Write the point's rotated offset from minimum k into a column of z."""
    low = middle = filled_narrow(0.0)
    high, _ = halves(low)
    for d in range(dimension):
        offset = point[d] - data[k, _SHIFT, d]
        low = multiply_add(offset, load_narrow(data, (k, _MATRIX + d, 0)), low)
        middle = multiply_add(offset, load_narrow(data, (k, _MATRIX + d, NARROW)), middle)
        high = multiply_add(offset, halves(load_narrow(data, (k, _MATRIX + d, 2 * NARROW)))[0], high)
    row = _new_row()
    store(row, 0, low)
    store(row, NARROW, middle)
    store(row, 2 * NARROW, high)
    for d in range(dimension):
        z[d, lane] = row[d]


@inline
def _rotate_unrolled(point: Floats, data: Floats, k: int, z: Floats, lane: int) -> None:
    """With a constant dimension, the compiler unrolls the loops and drops the vectors that are only padding."""
    if len(point) == 2:
        _rotate(point, 2, data, k, z, lane)
    elif len(point) == 5:
        _rotate(point, 5, data, k, z, lane)
    elif len(point) == 10:
        _rotate(point, 10, data, k, z, lane)
    else:
        _rotate(point, 20, data, k, z, lane)


@callback
@kernel
def _at_point(point: Floats, data: Floats) -> float:
    weights, chosen = _new_row(), _new_indices()
    _weigh(point, data, weights)
    count = 0
    for k in range(len(data) - 1):
        chosen[count] = k
        count += weights[k] > data[0, _CONSTANTS, _NEGLIGIBLE]
    z = new_tile()[: len(point)]
    total = total_weight = filled_narrow(0.0)
    for d in range(len(point)):
        store(z, (d, 0), total)
    for first in range(0, count, NARROW):
        weight, shape = filled_narrow(0.0), filled_narrow(1.0)
        for lane in range(min(NARROW, count - first)):
            k = chosen[first + lane]
            _rotate_unrolled(point, data, k, z, lane)
            weight = where(lane_numbers_narrow() == lane, weights[k], weight)
            shape = where(lane_numbers_narrow() == lane, data[k, _CONSTANTS, _SHAPE], shape)
        total = multiply_add(weight, basic_values(int(data[0, _CONSTANTS, _BASIC]), z, shape), total)
        total_weight += weight
    return -(data[0, _CONSTANTS, _LOWEST] + lane_sum(total) / lane_sum(total_weight))


@callback
@kernel
def _at_points(points: Floats, values: Floats, data: Floats) -> None:
    for i in range(len(points)):
        values[i] = _at_point(points[i], data)
