"""The composition functions of CEC'2013, problems 11 to 20: weighted sums of shifted and rotated parts.

Parts come in pairs that have the same base function.

A batch is evaluated with one point in each lane. A single point is evaluated with one coordinate in each lane, and
its weights with one part in each lane. Both read one table, data[part, row, coordinate], with the rows named below.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from niching._compile.arrays import aligned
from niching._compile.jit import Floats, callback, compiled, inline, kernel
from niching._compile.lanes import (
    FITTING,
    LANES,
    NARROW,
    SHORT,
    Lanes,
    filled_fitting,
    filled_narrow,
    halves,
    joined,
    lane_max,
    lane_numbers_narrow,
    lane_product,
    lane_sum,
    load_fitting,
    load_narrow,
    load_short,
    maximum,
    multiply_add,
    store,
    where,
)
from niching._problems.elementary import cos_turns, decay, sin_pi_squared
from niching._search_problem import Objective

_CONSTANTS, _SHIFT, _FREQUENCY, _MATRIX = range(4)  # The matrix has D rows. A copy with its columns rolled follows.
_BASE, _SHARPNESS, _NORMALISER = range(3)  # The entries of the row of constants.
_ACROSS_PARTS = -1  # A last block holds the sharpness, then the shifts from row _SHIFT on, with one part per column.

_FEWEST_IN_A_TILE = 4  # Fewer points than this are quicker one at a time.
_WEIERSTRASS_STRETCH = 7  # Three stretches make the 21 terms.


class Base(IntEnum):
    SPHERE = 0
    RASTRIGIN = 1
    GRIEWANK = 2
    WEIERSTRASS = 3
    EF8F2 = 4


class Component(NamedTuple):
    base: Base
    sigma: float
    shift: Floats
    matrix: Floats  # The rotation divided by the part's λ.


def composition_objective(parts: Sequence[Component]) -> Objective:
    dimension = len(parts[0].shift)
    rows, width = _MATRIX + 2 * dimension, math.ceil(dimension / NARROW) * NARROW
    data = aligned((len(parts) + 1) * rows, width, np.float64).reshape(-1, rows, width)
    data[:] = 0
    for number, (base, sigma, shift, matrix) in enumerate(parts):
        table = data[number]
        table[_CONSTANTS, [_BASE, _SHARPNESS]] = base, 1 / (2 * dimension * sigma**2)
        table[_FREQUENCY, :dimension] = 1 / (2 * math.pi * np.sqrt(np.arange(1, dimension + 1)))
        table[_MATRIX:, :dimension] = np.vstack([matrix, np.roll(matrix, -1, axis=1)])
        data[_ACROSS_PARTS, : _SHIFT + dimension, number] = table[_CONSTANTS, _SHARPNESS], *shift
    corner = np.full(dimension, 5.0)  # Each part is scaled to 2000 there, before it is shifted.
    data[:-1, _CONSTANTS, _NORMALISER] = [2000 / _part_at_point(corner, data, part) for part in range(len(parts))]
    data[:-1, _SHIFT, :dimension] = [part.shift for part in parts]
    return Objective(_at_point, _at_points, data)


@inline
def _weierstrass_stretch(z: Lanes) -> Lanes:
    """Σ 0.5^k · 2 sin²(π 3^k z) for k below 7, each term from the last by the triple-angle formula.

    The recurrence multiplies a rounding error by up to 9 a step, which is why it is not run for all 21 terms.
    """
    term = 4.0 * sin_pi_squared(z)
    weight = 0.5
    total = weight * term
    for _ in range(1, _WEIERSTRASS_STRETCH):
        factor = 3.0 - term
        term = term * factor * factor
        weight *= 0.5
        total = multiply_add(weight, term, total)
    return total


@inline
def _term(base: int, z: Lanes, following: Lanes) -> Lanes:
    """What a coordinate z adds to a base function. It is 0 at z = 0, so padding adds nothing."""
    if base == Base.WEIERSTRASS:
        faster, smaller = 3.0**_WEIERSTRASS_STRETCH, 0.5**_WEIERSTRASS_STRETCH
        second, third = halves(_weierstrass_stretch(joined(z * faster, z * faster**2)))
        return multiply_add(multiply_add(third, smaller, second), smaller, _weierstrass_stretch(z))
    if base == Base.EF8F2:
        valley = (z + 1.0) * (z + 1.0) - (following + 1.0)
        rosenbrock = multiply_add(100.0 * valley, valley, z * z)
        return multiply_add(rosenbrock * (1 / 4000), rosenbrock, 2.0 * sin_pi_squared(rosenbrock * (0.5 / math.pi)))
    if base == Base.RASTRIGIN:
        return multiply_add(20.0, sin_pi_squared(z), z * z)
    return z * z * (1 / 4000 if base == Base.GRIEWANK else 1.0)


@inline
def _damped(weight: Lanes, largest: Lanes) -> Lanes:
    """Every weight but the largest is multiplied by 1 - largest¹⁰."""
    square = largest * largest
    fifth = square * square * largest
    return where(weight == largest, weight, weight * (1.0 - fifth * fifth))


@inline
def _transformed(point: Floats, data: Floats, part: int, first_row: int, block: int) -> tuple[Lanes, Lanes]:
    """SHORT coordinates of z for a part, and beside them the same for the next part. Then the SHORT after those."""
    z = other = filled_narrow(0.0)
    for d in range(len(point)):
        row = first_row + d
        z = multiply_add(point[d] - data[part, _SHIFT, d], load_narrow(data, (part, row, block)), z)
        other = multiply_add(point[d] - data[part + 1, _SHIFT, d], load_narrow(data, (part + 1, row, block)), other)
    (low, high), (other_low, other_high) = halves(z), halves(other)
    return joined(low, other_low), joined(high, other_high)


@inline
def _cosines(z: Lanes, data: Floats, part: int, first: int) -> Lanes:
    frequencies = load_short(data, (part, _FREQUENCY, first))
    return cos_turns(z * joined(frequencies, frequencies))


@inline
def _pair_values(point: Floats, data: Floats, part: int) -> tuple[float, float]:
    """The base function of a part and of the next. Each hides the other's long chains of dependent steps."""
    base = int(data[part, _CONSTANTS, _BASE])
    low_terms = high_terms = filled_narrow(0.0)
    low_cosines = high_cosines = filled_narrow(1.0)
    for block in range(0, len(point), NARROW):
        low, high = after_low, after_high = _transformed(point, data, part, _MATRIX, block)
        if base == Base.EF8F2:
            after_low, after_high = _transformed(point, data, part, _MATRIX + len(point), block)
        low_terms += _term(base, low, after_low)
        if base == Base.GRIEWANK:
            low_cosines *= _cosines(low, data, part, block)
        if block + SHORT < len(point):  # Otherwise the high lanes are all padding.
            high_terms += _term(base, high, after_high)
            if base == Base.GRIEWANK:
                high_cosines *= _cosines(high, data, part, block + SHORT)
    first_terms, second_terms = halves(low_terms + high_terms)
    first, second = lane_sum(first_terms), lane_sum(second_terms)
    if base == Base.GRIEWANK:
        first_cosines, second_cosines = halves(low_cosines * high_cosines)
        return first + (1.0 - lane_product(first_cosines)), second + (1.0 - lane_product(second_cosines))
    return first, second


@kernel
def _part_at_point(point: Floats, data: Floats, part: int) -> float:
    return _pair_values(point, data, part - part % 2)[part % 2]


@callback
@kernel
def _at_point(point: Floats, data: Floats) -> float:
    parts = len(data) - 1
    distance = filled_narrow(0.0)
    for d in range(len(point)):
        offset = point[d] - load_narrow(data, (parts, _SHIFT + d, 0))
        distance = multiply_add(offset, offset, distance)
    weights = where(lane_numbers_narrow() < parts, decay(distance * load_narrow(data, (parts, _CONSTANTS, 0))), 0.0)
    weights = _damped(weights, lane_max(weights))
    part_values = filled_narrow(0.0)
    for part in range(0, parts, 2):
        first, second = _pair_values(point, data, part)
        part_values = where(lane_numbers_narrow() == part, data[part, _CONSTANTS, _NORMALISER] * first, part_values)
        part_values = where(
            lane_numbers_narrow() == part + 1, data[part + 1, _CONSTANTS, _NORMALISER] * second, part_values
        )
    return -lane_sum(weights * part_values) / lane_sum(weights)


@inline
def _transform_tile(tile: Floats, dimension: int, data: Floats, part: int, z: Floats) -> None:
    """Four coordinates at a time, which keeps enough multiplications in flight. Row D repeats row 0."""
    for out in range(0, dimension, 4):
        first = second = third = fourth = filled_fitting(0.0)
        for d in range(dimension):
            offset = load_fitting(tile, (d, 0)) - data[part, _SHIFT, d]
            first = multiply_add(offset, data[part, _MATRIX + d, out], first)
            second = multiply_add(offset, data[part, _MATRIX + d, out + 1], second)
            third = multiply_add(offset, data[part, _MATRIX + d, out + 2], third)
            fourth = multiply_add(offset, data[part, _MATRIX + d, out + 3], fourth)
        store(z, (out, 0), first)
        store(z, (out + 1, 0), second)
        store(z, (out + 2, 0), third)
        store(z, (out + 3, 0), fourth)
    store(z, (dimension, 0), load_fitting(z, (0, 0)))


@inline
def _weigh_tile(tile: Floats, dimension: int, data: Floats, weights: Floats) -> Lanes:
    """Store each part's raw weight, and return the largest."""
    largest = filled_fitting(0.0)
    for part in range(len(data) - 1):
        distance = filled_fitting(0.0)
        for d in range(dimension):
            offset = load_fitting(tile, (d, 0)) - data[part, _SHIFT, d]
            distance = multiply_add(offset, offset, distance)
        weight = decay(distance * data[part, _CONSTANTS, _SHARPNESS])
        store(weights, (part, 0), weight)
        largest = maximum(largest, weight)
    return largest


@inline
def _at_tile(points: Floats, values: Floats, data: Floats, scratch: Floats) -> None:
    """Evaluate at most FITTING points."""
    count, dimension = points.shape
    weights, tile, z = scratch[:NARROW], scratch[NARROW:], scratch[NARROW + dimension :]
    for lane in range(FITTING):
        for d in range(dimension):
            tile[d, lane] = points[min(lane, count - 1), d]
    largest = _weigh_tile(tile, dimension, data, weights)
    weighted = total_weight = filled_fitting(0.0)
    for part in range(len(data) - 1):
        _transform_tile(tile, dimension, data, part, z)
        base = int(data[part, _CONSTANTS, _BASE])
        total, cosines = filled_fitting(0.0), filled_fitting(1.0)
        for d in range(dimension):
            total += _term(base, load_fitting(z, (d, 0)), load_fitting(z, (d + 1, 0)))
            if base == Base.GRIEWANK:
                cosines *= cos_turns(load_fitting(z, (d, 0)) * data[part, _FREQUENCY, d])
        weight = _damped(load_fitting(weights, (part, 0)), largest)
        weighted -= weight * data[part, _CONSTANTS, _NORMALISER] * (total + (1.0 - cosines))
        total_weight += weight
    store(z, (0, 0), weighted / total_weight)
    for lane in range(count):
        values[lane] = z[0, lane]


@callback
@compiled
def _at_points(points: Floats, values: Floats, data: Floats) -> None:
    scratch = aligned(NARROW + 2 * points.shape[1] + 4, FITTING, np.float64)
    # The two ways round differently, so the split is the same on every processor.
    left_over = len(points) % LANES
    tiled = len(points) - left_over if left_over < _FEWEST_IN_A_TILE else len(points)
    for start in range(0, tiled, FITTING):
        _at_tile(points[start : start + FITTING], values[start:], data, scratch)
    for i in range(tiled, len(points)):
        values[i] = _at_point(points[i], data)
