"""Problems 9-14 of `engineering`: steady states and equilibria. Each function puts its residuals in `r`.

PHCpack is J. Verschelde's collection of polynomial systems. Floudas stands for public transcriptions of the models of
the Handbook of Test Problems in Local and Global Optimization. Only the mathematics comes from them.
"""

from math import exp, log

import numpy as np

from niching._compile.jit import Floats, inline
from niching._problems.systems.system import system


@system("Two stirred reactors", [(0, 1)] * 2, solutions=7)
def two_reactors(point: Floats, r: Floats) -> None:
    """The steady states of two reactors in series. From RADE's F08, with its bounds."""
    x, y = point
    r[0] = 0.04 * (22 / 30 - x) * exp(10 * x / (1 + x / 100)) - x
    r[1] = 0.04 * (2.2 - 2 * x - 3 * y) * exp(10 * y / (1 + y / 100)) + x - 3 * y


@system("Cyclohexane", [(-20, 20)] * 3, solutions=16)
def cyclohexane(point: Floats, r: Floats) -> None:
    """The shapes of a ring molecule. From RADE's F23, with its bounds. The name is a language model's recollection."""
    for i in range(3):
        a, b = point[(i + 1) % 3], point[(i + 2) % 3]
        r[i] = 24 * a * b - 13 - a**2 - b**2 - a**2 * b**2


@system("Propane combustion", [(0, 1), (0, 60), (-1, 1), (-1, 1), (0, 1)], solutions=4)
def propane_combustion(point: Floats, r: Floats) -> None:
    """From PHCpack's chemequ, after Meintjes and Morgan (1990). Only the solution with no negative entry is physical.

    The fuel's name is a language model's recollection.
    """
    y1, y2, y3, y4, y5 = point
    p = y2 * y3**2 + 5.4518e-4 * y2 * y3 + 3.4074e-5 * y2 * y4 + 4.4975e-7 * y2
    r[0] = y1 * y2 + y1 - 3 * y5
    r[1] = 2 * y1 * y2 + y1 + 1.923e-6 * y2**2 + p - 10 * y5
    r[2] = 2 * y2 * y3**2 + 5.4518e-4 * y2 * y3 + 0.386 * y3**2 + 4.1062e-4 * y3 - 8 * y5
    r[3] = 3.4074e-5 * y2 * y4 + 2 * y4**2 - 40 * y5
    r[4] = y1 * y2 + y1 + 9.615e-7 * y2**2 + p + 0.193 * y3**2 + 4.1062e-4 * y3 + y4**2 - 1


_WILSON = np.array([(1, 0.48, 0.768), (1.55, 1, 0.544), (0.566, 0.65, 1)])
# A, B and C of each liquid's vapour pressure.
_ANTOINE = np.array(
    [
        (10.7545020354713, 2787.49800065313, 229.664),
        (10.6349978691449, 2665.5415812027, 219.726),
        (12.9738026256517, 3643.31361767678, 239.726),
    ]
)


@inline
def _wilson_sum(x: Floats, i: int) -> float:
    return _WILSON[i, 0] * x[0] + _WILSON[i, 1] * x[1] + _WILSON[i, 2] * x[2]


@system("Azeotropes", [(0, 1), (0, 1), (0, 1), (20, 80)], solutions=7)
def azeotropes(point: Floats, r: Floats) -> None:
    """The mole fractions of three liquids, and the temperature in °C, at which the vapour is like the liquid.

    From Floudas's ex14_2_1. The factors x_i are ours: they admit the pure liquids and the mixtures of two.
    """
    x, temperature = point[:3], point[3]
    for i in range(3):
        a, b, c = _ANTOINE[i]
        imbalance = log(_wilson_sum(x, i)) + b / (c + temperature) - a
        for j in range(3):
            imbalance += _WILSON[j, i] * x[j] / _wilson_sum(x, j)
        r[i] = x[i] * imbalance
    r[3] = x[0] + x[1] + x[2] - 1


@inline
def _mixing_slope(x: float) -> float:
    """The slope of the Gibbs energy of mixing two liquids."""
    a, b, y = 3.00498, 4.69071, 1 - x
    g, h = exp(-0.391965 * a), exp(-0.391965 * b)
    first = y**2 * (b * h**2 / (x + y * h) ** 2 + a * g / (y + x * g) ** 2)
    second = x**2 * (a * g**2 / (y + x * g) ** 2 + b * h / (x + y * h) ** 2)
    return log(x / y) + first - second


@system("Phase stability", [(1e-6, 1 - 1e-6)], solutions=3)
def phase_stability(point: Floats, r: Floats) -> None:
    """The stationary points of the tangent-plane distance for an equal mixture. After Floudas's ex6_1_2."""
    r[0] = _mixing_slope(point[0]) - _mixing_slope(0.5)


# The surface is the sum over the rows of height · exp(a (x - p)² + b (x - p)(y - q) + c (y - q)²).
_MULLER_BROWN = np.array(
    [
        (-200, -1, 0, -10, 1, 0),
        (-100, -1, 0, -10, 0, 0.5),
        (-170, -6.5, 11, -6.5, -0.5, 1.5),
        (15, 0.7, 0.6, 0.7, -1, 1),
    ]
)


@system("Müller-Brown surface", [(-1.5, 1.2), (-0.5, 2)], solutions=5)
def muller_brown(point: Floats, r: Floats) -> None:
    """The gradient, which is 0 at three minima and two saddles. After Müller and Brown, Theor. Chim. Acta 53, 1979."""
    r[0] = r[1] = 0.0
    for k in range(len(_MULLER_BROWN)):
        height, a, b, c, p, q = _MULLER_BROWN[k]
        x, y = point[0] - p, point[1] - q
        term = height * exp(a * x**2 + b * x * y + c * y**2)
        r[0] += term * (2 * a * x + b * y)
        r[1] += term * (b * x + 2 * c * y)
