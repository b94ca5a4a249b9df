"""The eight basic functions G(z, h), each 0 at z = 0, where h is a minimum's hardness.

They work on NARROW minima at once, one in each lane. Row j of `z` holds their coordinate j, and `shape` the one
constant that each needs of its hardness.
"""

import math
from enum import IntEnum

import numpy as np

from niching._compile.jit import Floats, inline
from niching._compile.lane_maths import absolute, binary_exponent, square_root
from niching._compile.lanes import (
    NARROW,
    Lanes,
    filled_narrow,
    load_narrow,
    maximum,
    minimum,
    multiply_add,
    power_of_two,
    store,
    where,
)
from niching._compile.scratch import scratch
from niching._problems import portable
from niching._problems.elementary import cos_turns, decay, sin_pi_squared

_ARTANH = tuple(2 / (2 * k + 1) for k in reversed(range(9)))  # Of 2 artanh(s) / s in s², highest power first.
_TINY, _HUGE = 1e-40, 1e40  # Their sixth powers are still float64 numbers.
_WEIERSTRASS_STRETCH = 7  # Three stretches make the 21 terms.
_SCHWEFEL_BEST, _SCHWEFEL_DEPTH = 420.96874635998202731, 418.98288727243370627

new_tile = scratch(np.float64, 20, NARROW)  # A row for each variable.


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
def basic_values(basic: int, z: Floats, shape: Lanes) -> Lanes:
    if basic == Basic.ELLIPTIC:
        return _sphere(z)
    if basic == Basic.DIFFERENT_POWERS:
        return _different_powers(z, shape)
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
def _sphere(z: Floats) -> Lanes:
    total = filled_narrow(0.0)
    for j in range(len(z)):
        z_j = load_narrow(z, (j, 0))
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
def _different_powers(z: Floats, hardness: Lanes) -> Lanes:
    """In two loops, since the processor overlaps short chains of dependent steps better than long ones."""
    logarithms = new_tile()
    for j in range(1, len(z)):
        store(logarithms, (j, 0), _logarithm(minimum(maximum(absolute(load_narrow(z, (j, 0))), _TINY), _HUGE)))
    first = load_narrow(z, (0, 0))
    total, step = first * first, hardness * (-4 / (len(z) - 1))
    for j in range(1, len(z)):
        z_j = load_narrow(z, (j, 0))
        total = multiply_add(z_j * z_j, decay(step * j * load_narrow(logarithms, (j, 0))), total)
    return square_root(total)


@inline
def _schwefel_1_2(z: Floats, skew: Lanes) -> Lanes:
    total = running = filled_narrow(0.0)
    inverse = 1.0 / skew
    for j in range(len(z)):
        z_j = load_narrow(z, (j, 0))
        running += maximum(z_j * skew, z_j * inverse)  # The first where z > 0, since the skew is at least 1.
        total = multiply_add(running, running, total)
    return total


@inline
def _rosenbrock(z: Floats, hardness: Lanes) -> Lanes:
    valleys = squares = filled_narrow(0.0)
    z_j = load_narrow(z, (0, 0))
    for j in range(1, len(z)):
        following = load_narrow(z, (j, 0))
        valley = following - z_j * (z_j + 2.0)
        valleys, squares = multiply_add(valley, valley, valleys), multiply_add(z_j, z_j, squares)
        z_j = following
    return hardness * (100.0 * valleys + squares) + 20.0 * (1.0 - hardness) * (squares + z_j * z_j)


@inline
def _ackley(z: Floats, skew: Lanes) -> Lanes:
    squares = ripples = filled_narrow(0.0)
    inverse = 1.0 / skew
    for j in range(len(z)):
        z_j = load_narrow(z, (j, 0))
        y = maximum(z_j * skew, z_j * inverse)
        squares, ripples = multiply_add(y, y, squares), ripples + sin_pi_squared(y)
    funnel = decay(0.2 * square_root(squares * (1 / len(z))))
    return 20.0 * (1.0 - funnel) + math.e * (1.0 - decay(ripples * (2 / len(z))))


@inline
def _rastrigin(z: Floats, roughness: Lanes) -> Lanes:
    squares = ripples = filled_narrow(0.0)
    for j in range(len(z)):
        z_j = load_narrow(z, (j, 0))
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
def _weierstrass(z: Floats, roughness: Lanes) -> Lanes:
    rough = smooth = filled_narrow(0.0)
    for j in range(len(z)):
        size = absolute(load_narrow(z, (j, 0)))
        rough, smooth = rough + (_waves(size) + maximum(size - 0.5, 0.0)), smooth + size
    return roughness * rough + (1.0 - roughness) * smooth


@inline
def _schwefel_2_26(z: Floats, roughness: Lanes) -> Lanes:
    rough = smooth = filled_narrow(0.0)
    for j in range(len(z)):
        z_j = load_narrow(z, (j, 0))
        t = z_j + _SCHWEFEL_BEST
        minus_sine = cos_turns(multiply_add(square_root(absolute(t)), 0.5 / math.pi, 0.25))
        penalty = where(t > 500.0, t - 420.0, where(t < -500.0, -300.0 - t, 0.0))
        rough += multiply_add(penalty, 1.5, multiply_add(t, minus_sine, _SCHWEFEL_DEPTH))
        smooth += absolute(z_j)
    return roughness * rough + (1.0 - roughness) * smooth
