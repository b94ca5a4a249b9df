"""A case's function: the weighted mean of one shifted and rotated basic function for each minimum.

A weight falls fast with distance, so most terms cannot affect the value. A point is evaluated in three steps: weigh
all minima, one in each lane; rotate its offset from each that matters, one coordinate in each lane; and apply the basic
function, again one minimum in each lane. Searches mostly ask for a few points at once, so a batch is just a loop.

All read one table, data[minimum, row, coordinate], with the rows named below.
"""

from typing import NamedTuple

import numpy as np

from niching._compile.arrays import aligned
from niching._compile.jit import Floats, Indices, callback, inline, kernel
from niching._compile.lanes import (
    LANES,
    NARROW,
    SHORT,
    Lanes,
    filled,
    filled_narrow,
    filled_short,
    lane_max,
    lane_min,
    lane_sum,
    load,
    load_narrow,
    load_short,
    minimum,
    multiply_add,
    store,
    where,
)
from niching._compile.scratch import scratch
from niching._problems.composite.basic import CEILINGS, Basic, Tile, basic_values, prepare, shapes, stretches
from niching._problems.elementary import decay
from niching._search_problem import Objective

_WIDTH = LANES + SHORT  # Room for the most minima, and for the most variables.
_CONSTANTS, _SHIFT, _MATRIX = range(3)  # The matrix has D rows.
_SHAPE, _BASIC, _LOWEST, _NEGLIGIBLE = range(4)  # The entries of the row of constants.
_ACROSS_MINIMA = -1  # A last block holds the sharpness, then the minima from row _SHIFT on, one per column.

_LARGEST_OMISSION = 1e-12  # The most that leaving out a term changes a value in the box.
_TIE = 1e-14  # A weight this close to the largest is not damped.
_OUT_OF_REACH = 200.0  # exp(-200) is negligible, yet far from the tiny numbers on which some processors are slow.

_new_row = scratch(np.float64, _WIDTH + NARROW)
_new_tile = scratch(np.float64, _WIDTH * _WIDTH + LANES)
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
    room = aligned.py_func((count + 1) * rows, _WIDTH, np.float64)  # type: ignore[attr-defined]
    data = room.reshape(-1, rows, _WIDTH)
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
def _row(data: Floats, k: int | np.uint64, row: int) -> tuple[Lanes, Lanes]:
    return load(data, (k, row, 0)), load_short(data, (k, row, LANES))


@inline
def _raw_weights(remoteness: Lanes, lift: float) -> Lanes:
    return decay(minimum(remoteness - lift, _OUT_OF_REACH))


@inline
def _weigh(point: Floats, data: Floats, weights: Floats) -> None:
    across, first, last = len(data) - 1, filled(0.0), filled_short(0.0)
    for d in range(len(point)):
        first_places, last_places = _row(data, across, _SHIFT + d)
        first = multiply_add(point[d] - first_places, point[d] - first_places, first)
        last = multiply_add(point[d] - last_places, point[d] - last_places, last)
    first_sharpness, last_sharpness = _row(data, across, _CONSTANTS)
    first, last = first * first_sharpness, last * last_sharpness
    least = min(lane_min(minimum(first, np.inf)), lane_min(minimum(last, np.inf)))
    lift = max(least - 1.0, 0.0)  # Far from every minimum, the weights would all be 0 without it.
    first, last = _raw_weights(first, lift), _raw_weights(last, lift)
    top = max(lane_max(first), lane_max(last))
    damping = 1.0 - top**10
    store(weights, 0, where(top - first < _TIE, first, first * damping))
    store(weights, LANES, where(top - last < _TIE, last, last * damping))


@inline
def _rotate(point: Floats, dimension: int, data: Floats, chosen: Indices, z: Tile) -> None:
    """Fill z with the point's rotated offset from each chosen minimum."""
    row = _new_row()
    for i in range(z.minima):
        k, first, last = np.uint64(chosen[i]), filled(0.0), filled_short(0.0)
        for d in range(dimension):
            offset, (first_entries, last_entries) = point[d] - data[k, _SHIFT, d], _row(data, k, _MATRIX + d)
            first, last = multiply_add(offset, first_entries, first), multiply_add(offset, last_entries, last)
        store(row, 0, first)
        store(row, LANES, last)
        for d in range(dimension):
            z.entries[np.uint64(d * z.minima + i)] = row[d]


@inline
def _rotate_unrolled(point: Floats, data: Floats, chosen: Indices, z: Tile) -> None:
    """With a constant dimension, the compiler unrolls the loops and drops the vectors that are only padding."""
    if len(point) == 2:
        _rotate(point, 2, data, chosen, z)
    elif len(point) == 5:
        _rotate(point, 5, data, chosen, z)
    elif len(point) == 10:
        _rotate(point, 10, data, chosen, z)
    else:
        _rotate(point, 20, data, chosen, z)


@callback
@kernel
def _at_point(point: Floats, data: Floats) -> float:
    weights, constants, chosen, count = _new_row(), _new_row(), _new_indices(), 0
    _weigh(point, data, weights)
    for k in range(len(data) - 1):
        weight, place = weights[k], np.uint64(count)
        chosen[place], weights[place], constants[place] = k, weight, data[k, _CONSTANTS, _SHAPE]
        count += weight > data[0, _CONSTANTS, _NEGLIGIBLE]
    store(weights, count, filled_narrow(0.0))
    store(constants, count, filled_narrow(1.0))
    basic, z = int(data[0, _CONSTANTS, _BASIC]), Tile(_new_tile(), _new_tile(), len(point), count, 0)
    store(z.entries, len(point) * count, filled(0.0))
    _rotate_unrolled(point, data, chosen, z)
    prepare(basic, z, constants)
    total = total_weight = filled_narrow(0.0)
    for first in range(0, count, NARROW):
        values = basic_values(
            basic, Tile(z.entries, z.prepared, len(point), count, first), load_narrow(constants, first)
        )
        total = multiply_add(load_narrow(weights, first), values, total)
        total_weight += load_narrow(weights, first)
    return -(data[0, _CONSTANTS, _LOWEST] + lane_sum(total) / lane_sum(total_weight))


@callback
@kernel
def _at_points(points: Floats, values: Floats, data: Floats) -> None:
    for i in range(len(points)):
        values[i] = _at_point(points[i], data)
