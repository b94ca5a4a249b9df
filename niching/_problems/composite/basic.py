"""The eight basic functions G(z, h), each 0 at z = 0, where h is a minimum's hardness.

They work on NARROW minima at once, one in each lane. `shape` has the one constant that each needs of its hardness.
The costly steps that treat all coordinates alike are done beforehand, in `prepare`, where no lane is idle.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats, inline
from niching._compile.lane_maths import absolute, binary_exponent, square_root
from niching._compile.lanes import (
    LANES,
    NARROW,
    Lanes,
    filled,
    filled_narrow,
    load,
    load_narrow,
    maximum,
    minimum,
    multiply_add,
    power_of_two,
    store,
    where,
)
from niching._problems import portable
from niching._problems.elementary import cos_turns, decay, sin_pi_squared

_ARTANH = tuple(2 / (2 * k + 1) for k in reversed(range(9)))  # Of 2 artanh(s) / s in s², highest power first.
_TINY, _HUGE = 1e-40, 1e40  # Their sixth powers are still float64 numbers.
_WEIERSTRASS_STRETCH = 7  # Three stretches make the 21 terms.
_SCHWEFEL_BEST, _SCHWEFEL_DEPTH = 420.96874635998202731, 418.98288727243370627


class Tile(NamedTuple):
    """The rotated offsets from some minima. Coordinate j of the i-th is entries[j * minima + i]."""

    entries: Floats
    prepared: Floats  # Laid out alike.
    dimension: int
    minima: int
    first: int  # The minimum in the first lane. Lanes beyond the last one hold other finite numbers.


class Basic(IntEnum):
    ELLIPTIC = 0
    DIFFERENT_POWERS = 1
    SCHWEFEL_1_2 = 2
    ROSENBROCK = 3
    ACKLEY = 4
    RASTRIGIN = 5
    WEIERSTRASS = 6
    SCHWEFEL_2_26 = 7


# Each function stays below this throughout the box, in every case.
CEILINGS = {
    Basic.ELLIPTIC: 1e8,
    Basic.DIFFERENT_POWERS: 1e7,
    Basic.SCHWEFEL_1_2: 1e9,
    Basic.ROSENBROCK: 1e9,
    Basic.ACKLEY: 25.0,
    Basic.RASTRIGIN: 1e4,
    Basic.WEIERSTRASS: 200.0,
    Basic.SCHWEFEL_2_26: 2e5,
}


def shapes(basic: Basic, hardness: Floats) -> Floats:
    """The constant that the function takes for each hardness h: h itself, the skew 5^h or the roughness H."""
    if basic in (Basic.SCHWEFEL_1_2, Basic.ACKLEY):
        return portable.power(5, hardness)
    if basic in (Basic.RASTRIGIN, Basic.WEIERSTRASS, Basic.SCHWEFEL_2_26):
        return (portable.power(5, hardness) - 1) / 4
    return hardness


def stretches(basic: Basic, hardness: Floats, dimension: int) -> Floats:
    """By minimum and coordinate, the factor that z is to have already. It makes the elliptic function a sphere."""
    if basic != Basic.ELLIPTIC:
        return np.ones((len(hardness), dimension))
    exponents = np.outer(hardness, np.linspace(0, 1, dimension))
    return portable.power(100, 0.5 - hardness[:, None]) * portable.power(1000, exponents)


@inline
def _coordinate(z: Tile, j: int) -> Lanes:
    return load_narrow(z.entries, np.uint64(j * z.minima + z.first))


@inline
def _prepared(z: Tile, j: int) -> Lanes:
    return load_narrow(z.prepared, np.uint64(j * z.minima + z.first))


@inline
def prepare(basic: int, z: Tile, shapes: Floats) -> None:
    """Fill `z.prepared` for the functions that read it, and a vector beyond."""
    size = z.dimension * z.minima
    store(z.prepared, size, filled(0.0))
    if basic == Basic.DIFFERENT_POWERS:
        _prepare_powers(z, shapes)
    elif basic == Basic.WEIERSTRASS:
        for start in range(0, size, NARROW):
            store(z.prepared, start, _waves(absolute(load_narrow(z.entries, start))))
    elif basic == Basic.SCHWEFEL_2_26:
        for start in range(0, size, LANES):
            root = square_root(absolute(load(z.entries, start) + _SCHWEFEL_BEST))
            store(z.prepared, start, cos_turns(multiply_add(root, 0.5 / math.pi, 0.25)))  # Minus its sine.


@inline
def basic_values(basic: int, z: Tile, shape: Lanes) -> Lanes:
    if basic == Basic.ELLIPTIC:
        return _sphere(z)
    if basic == Basic.DIFFERENT_POWERS:
        return _different_powers(z)
    if basic == Basic.SCHWEFEL_1_2:
        return _schwefel_1_2(z, shape)
    if basic == Basic.ROSENBROCK:
        return _rosenbrock(z, shape)
    if basic == Basic.ACKLEY:
        return _ackley(z, shape)
    if basic == Basic.RASTRIGIN:
        return _rastrigin(z, shape)
    if basic == Basic.WEIERSTRASS:
        return _weierstrass(z, shape)
    return _schwefel_2_26(z, shape)


@inline
def _sphere(z: Tile) -> Lanes:
    total = filled_narrow(0.0)
    for j in range(z.dimension):
        z_j = _coordinate(z, j)
        total = multiply_add(z_j, z_j, total)
    return total


@inline
def _logarithm(x: Lanes) -> Lanes:
    """ln x, from x = 2^e m with m near 1, and ln m = 2 artanh((m - 1) / (m + 1))."""
    exponent = binary_exponent(x * math.sqrt(2))
    power = power_of_two(exponent)
    s = (x - power) / (x + power)
    series = multiply_add(s * s, _ARTANH[0], _ARTANH[1])
    for k in range(2, len(_ARTANH)):
        series = multiply_add(series, s * s, _ARTANH[k])
    return multiply_add(series, s, exponent * math.log(2))


@inline
def _prepare_powers(z: Tile, hardness: Floats) -> None:
    """|z_j| to the power 4 h j / (D - 1). The processor overlaps short loops better than one long one."""
    for j in range(1, z.dimension):
        for first in range(0, z.minima, NARROW):
            store(z.prepared, j * z.minima + first, load_narrow(hardness, first) * (-4 / (z.dimension - 1)) * j)
    for start in range(z.minima, z.dimension * z.minima, LANES):
        logarithm = _logarithm(minimum(maximum(absolute(load(z.entries, start)), _TINY), _HUGE))
        store(z.prepared, start, load(z.prepared, start) * logarithm)
    for start in range(z.minima, z.dimension * z.minima, LANES):
        store(z.prepared, start, decay(load(z.prepared, start)))


@inline
def _different_powers(z: Tile) -> Lanes:
    total = _coordinate(z, 0) * _coordinate(z, 0)
    for j in range(1, z.dimension):
        total = multiply_add(_coordinate(z, j) * _coordinate(z, j), _prepared(z, j), total)
    return square_root(total)


@inline
def _schwefel_1_2(z: Tile, skew: Lanes) -> Lanes:
    total = running = filled_narrow(0.0)
    inverse = 1.0 / skew
    for j in range(z.dimension):
        z_j = _coordinate(z, j)
        running += maximum(z_j * skew, z_j * inverse)  # The first where z > 0, since the skew is at least 1.
        total = multiply_add(running, running, total)
    return total


@inline
def _rosenbrock(z: Tile, hardness: Lanes) -> Lanes:
    valleys = squares = filled_narrow(0.0)
    z_j = _coordinate(z, 0)
    for j in range(1, z.dimension):
        following = _coordinate(z, j)
        valley = following - z_j * (z_j + 2.0)
        valleys, squares = multiply_add(valley, valley, valleys), multiply_add(z_j, z_j, squares)
        z_j = following
    return hardness * (100.0 * valleys + squares) + 20.0 * (1.0 - hardness) * (squares + z_j * z_j)


@inline
def _ackley(z: Tile, skew: Lanes) -> Lanes:
    squares = ripples = filled_narrow(0.0)
    inverse = 1.0 / skew
    for j in range(z.dimension):
        z_j = _coordinate(z, j)
        y = maximum(z_j * skew, z_j * inverse)
        squares, ripples = multiply_add(y, y, squares), ripples + sin_pi_squared(y)
    funnel = decay(0.2 * square_root(squares * (1 / z.dimension)))
    return 20.0 * (1.0 - funnel) + math.e * (1.0 - decay(ripples * (2 / z.dimension)))


@inline
def _rastrigin(z: Tile, roughness: Lanes) -> Lanes:
    squares = ripples = filled_narrow(0.0)
    for j in range(z.dimension):
        z_j = _coordinate(z, j)
        squares, ripples = multiply_add(z_j, z_j, squares), ripples + sin_pi_squared(z_j)
    return multiply_add(20.0 * roughness, ripples, squares)


@inline
def _waves(z: Lanes) -> Lanes:
    """Σ 0.5^m (1 - cos(2π 3^m z)) over the 21 terms, in three stretches side by side.

    Within a stretch, each cosine comes from the last by the triple-angle formula. That multiplies a rounding error by
    up to 9 a step, which is why it is not run for all the terms.
    """
    faster, smaller = 3.0**_WEIERSTRASS_STRETCH, 0.5**_WEIERSTRASS_STRETCH
    slow, middle, fast = 2.0 * cos_turns(z), 2.0 * cos_turns(z * faster), 2.0 * cos_turns(z * faster**2)
    total, weight, at_zero = filled_narrow(0.0), -0.5, 0.0
    for _ in range(_WEIERSTRASS_STRETCH):
        total = multiply_add(weight, multiply_add(multiply_add(fast, smaller, middle), smaller, slow), total)
        at_zero += weight * 2.0 * (1 + smaller + smaller**2)
        slow *= multiply_add(slow, slow, -3.0)
        middle *= multiply_add(middle, middle, -3.0)
        fast *= multiply_add(fast, fast, -3.0)
        weight *= 0.5
    return total - at_zero


@inline
def _weierstrass(z: Tile, roughness: Lanes) -> Lanes:
    rough = smooth = filled_narrow(0.0)
    for j in range(z.dimension):
        size = absolute(_coordinate(z, j))
        rough, smooth = rough + (_prepared(z, j) + maximum(size - 0.5, 0.0)), smooth + size
    return roughness * rough + (1.0 - roughness) * smooth


@inline
def _schwefel_2_26(z: Tile, roughness: Lanes) -> Lanes:
    rough = smooth = filled_narrow(0.0)
    for j in range(z.dimension):
        z_j = _coordinate(z, j)
        t = z_j + _SCHWEFEL_BEST
        penalty = where(t > 500.0, t - 420.0, where(t < -500.0, -300.0 - t, 0.0))
        rough += multiply_add(penalty, 1.5, multiply_add(t, _prepared(z, j), _SCHWEFEL_DEPTH))
        smooth += absolute(z_j)
    return roughness * rough + (1.0 - roughness) * smooth
