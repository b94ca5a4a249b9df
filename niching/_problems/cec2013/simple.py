"""The eight closed-form functions of CEC'2013, problems 1 to 10."""

import math
from enum import IntEnum

import numpy as np

from niching._compile.jit import Floats, callback, inline, kernel
from niching._compile.lanes import lane_numbers_narrow, lane_sum, multiply_add, where
from niching._problems.elementary import cos_turns, sin_pi_squared
from niching._search_problem import Objective

_TURNS_A_RADIAN = 1 / (2 * math.pi)
_TRAP_X = (0.0, 2.5, 5.0, 7.5, 12.5, 17.5, 22.5, 27.5, 30.0)
_TRAP_Y = (200.0, 0.0, 160.0, 0.0, 140.0, 0.0, 160.0, 0.0, 200.0)


class Simple(IntEnum):
    FIVE_UNEVEN_PEAK_TRAP = 0
    EQUAL_MAXIMA = 1
    UNEVEN_DECREASING_MAXIMA = 2
    HIMMELBLAU = 3
    SIX_HUMP_CAMEL_BACK = 4
    SHUBERT = 5
    VINCENT = 6
    MODIFIED_RASTRIGIN = 7


def simple_objective(function: Simple) -> Objective:
    return Objective(_at_point, _at_points, np.full((1, 1, 1), float(function)))


@inline
def _trap(x: float) -> float:
    if not _TRAP_X[0] <= x <= _TRAP_X[-1]:
        return math.nan
    piece = 0
    for corner in range(1, len(_TRAP_X) - 1):
        piece += x >= _TRAP_X[corner]
    slope = (_TRAP_Y[piece + 1] - _TRAP_Y[piece]) / (_TRAP_X[piece + 1] - _TRAP_X[piece])
    return _TRAP_Y[piece] + slope * (x - _TRAP_X[piece])


@inline
def _uneven_decreasing_maxima(x: float) -> float:
    envelope = math.exp(-2 * math.log(2) * ((x - 0.08) / 0.854) ** 2)
    return envelope * sin_pi_squared(5 * (math.sqrt(x * math.sqrt(x)) - 0.05)) ** 3


@inline
def _shubert(point: Floats) -> float:
    j = lane_numbers_narrow() + 1.0
    amplitude = where(j <= 5.0, j, 0.0)
    product = -1.0
    for d in range(len(point)):
        product *= lane_sum(amplitude * cos_turns(multiply_add(j + 1.0, point[d], j) * _TURNS_A_RADIAN))
    return product


@inline
def _vincent(point: Floats) -> float:
    total = 0.0
    for d in range(len(point)):
        total += cos_turns(10 * _TURNS_A_RADIAN * math.log(point[d]) - 0.25)  # sin(10 ln x)
    return total / len(point)


@inline
def simple_value(point: Floats, function: int) -> float:
    x, y = point[0], point[-1]
    if function == Simple.FIVE_UNEVEN_PEAK_TRAP:
        return _trap(x)
    if function == Simple.EQUAL_MAXIMA:
        return sin_pi_squared(5 * x) ** 3
    if function == Simple.UNEVEN_DECREASING_MAXIMA:
        return _uneven_decreasing_maxima(x)
    if function == Simple.HIMMELBLAU:
        return 200 - (x * x + y - 11) ** 2 - (x + y * y - 7) ** 2
    if function == Simple.SIX_HUMP_CAMEL_BACK:  # As in the official suite, without the report's factor of 4.
        return -((4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2)
    if function == Simple.SHUBERT:
        return _shubert(point)
    if function == Simple.VINCENT:
        return _vincent(point)
    return -(20 + 9 * (cos_turns(3 * x) + cos_turns(4 * y)))  # Modified Rastrigin.


@callback
@kernel
def _at_point(point: Floats, data: Floats) -> float:
    return simple_value(point, int(data[0, 0, 0]))


@callback
@kernel
def _at_points(points: Floats, values: Floats, data: Floats) -> None:
    function = int(data[0, 0, 0])
    for i in range(len(points)):
        values[i] = simple_value(points[i], function)
