"""Problems 15-19 of `engineering`: grids, circuits and machines. Each function puts its residuals in `r`.

DHNDE is the program of Wang, Gong, Deng and Wang, Knowledge-Based Systems 238, 107972, 2022. Only the mathematics
comes from it.
"""

from math import cos, pi

import numpy as np

from niching._compile.jit import Floats, inline
from niching._problems.systems.system import system

# Each line has its two buses, its resistance, its reactance and its charging susceptance.
_LINES = (
    (1, 4, 0, 0.0576, 0),
    (4, 5, 0.017, 0.092, 0.158),
    (5, 6, 0.039, 0.17, 0.358),
    (3, 6, 0, 0.0586, 0),
    (6, 7, 0.0119, 0.1008, 0.209),
    (7, 8, 0.0085, 0.072, 0.149),
    (8, 2, 0, 0.0625, 0),
    (8, 9, 0.032, 0.161, 0.306),
    (9, 4, 0.01, 0.085, 0.176),
)
_GENERATORS = ((2, 1.63), (3, 0.85))  # Each bus, and its real power.
_LOADS = ((5, 0.9 + 0.3j), (7, 1 + 0.35j), (9, 1.25 + 0.5j))
_JUNCTIONS = (4, 6, 8)


def _admittances() -> np.ndarray:
    """The matrix Y, in which the buses are counted from 1."""
    matrix = np.zeros((10, 10), complex)
    for one, other, resistance, reactance, charging in _LINES:
        series = 1 / complex(resistance, reactance)
        matrix[[one, other], [one, other]] += series + 0.5j * charging
        matrix[[one, other], [other, one]] -= series
    return matrix


_ADMITTANCES = _admittances()


@inline
def _voltage(point: Floats, bus: int) -> complex:
    return complex(point[2 * bus - 4], point[2 * bus - 3])


@inline
def _current(point: Floats, bus: int) -> complex:
    current = _ADMITTANCES[bus, 1] * 1.04  # The first bus has a fixed voltage.
    for other in range(2, 10):
        current += _ADMITTANCES[bus, other] * _voltage(point, other)
    return current


@inline
def _power(point: Floats, bus: int) -> complex:
    return _voltage(point, bus) * _current(point, bus).conjugate()


@inline
def _set_pair(r: Floats, bus: int, residuals: complex) -> None:
    r[2 * bus - 4], r[2 * bus - 3] = residuals.real, residuals.imag


@system("Nine-bus power flow", [(-1.2, 1.2)] * 16, solutions=8)
def power_flow(point: Floats, r: Floats) -> None:
    """The real and imaginary parts of the voltages of buses 2 to 9, in turn. From MATPOWER's case9."""
    for bus, supply in _GENERATORS:
        voltage = _voltage(point, bus)
        _set_pair(r, bus, complex(_power(point, bus).real - supply, voltage.real**2 + voltage.imag**2 - 1.025**2))
    for bus, demand in _LOADS:
        _set_pair(r, bus, _power(point, bus) + demand)
    for bus in _JUNCTIONS:  # The power would also be 0 at a voltage of 0, which is no solution.
        _set_pair(r, bus, _current(point, bus))


@system("Two tunnel diodes", [(0, 5)] * 2, solutions=9)
def tunnel_diodes(point: Floats, r: Floats) -> None:
    """The operating points of Chua's circuit of two diodes. Its constants are a language model's recollection."""
    u, v = point
    first, second = 2.5 * u**3 - 10.5 * u**2 + 11.8 * u, 0.43 * v**3 - 2.69 * v**2 + 4.56 * v
    r[0] = 30 - 13.3 * first - u - v
    r[1] = first - second


_HARMONICS = (1, 5, 7, 11, 13)


@system("Inverter switching angles", [(0, pi / 2)] * 5, solutions=360)
def inverter(angles: Floats, r: Floats) -> None:
    """Five angles set the fundamental of an inverter with 11 levels, and cancel four harmonics.

    The equations are a language model's recollection. The level 3.2 is ours.
    """
    for k in range(len(_HARMONICS)):
        r[k] = 0.0
        for i in range(len(angles)):
            r[k] += cos(_HARMONICS[k] * angles[i])
    r[0] -= 3.2


@system("Engineering system A", [(-bound, bound) for bound in (3, 1, 2, 1, 1, 1, 1.4, 1.1)], solutions=4)
def system_a(point: Floats, r: Floats) -> None:
    """From DHNDE's function 51, with its bounds. It does not say what this models."""
    x1, x2, x3, x4, x5, x6, x7, x8 = point
    p, q = x1**2 + x1 - 1, 1 + x1**2
    r[0] = 0.8 * p * x3 + 0.12 * x1**2 + 2.16 * x1 - 0.12
    r[1] = q * x4 + 0.4 * x1**2 - 1.6 * x1 - 0.4
    r[2] = q * x5 + x1**2 - 1
    r[3] = q * x6 + 0.8 * p
    r[4] = x3 * x7 - 0.02 * x6 - x5 - x3 * x4 - 0.16 * x4
    r[5] = (x7 - x4) ** 2 + x6**2 - x2**2
    r[6] = x8 - x2 * x3
    r[7] = 0.0476 * x3 * x8**12 + x3 - 2.104


@system("Engineering system B", [*[(-1, 1)] * 4, (1, 2), (-1, 1), (-1, 1), (0, 1), (-1, 1)], solutions=4)
def system_b(point: Floats, r: Floats) -> None:
    """From DHNDE's function 52, with its bounds. It does not say what this models."""
    x1, x2, x3, x4, x5, x6, x7, x8, x9 = point
    r[0] = x4 + x5 - 1.803
    r[1] = (x2 + x3) * x5 + 6.19116 * x4 - 1.803 * 1.532
    r[2] = x4 + x6 - 0.328
    r[3] = 0.28801 * x6 - x2 * x3 * x5
    r[4] = (x1 * x3 - 6.19116 * x1 + x2 * x5 - x3 * x5) * x6 + x1 * x3 * x5
    r[5] = 1.571 * x7 + x4 - 1.803
    r[6] = x8 - 0.000856 * x7**2
    r[7] = (x5 - x1) * x9 - x1 * x5
    r[8] = x9 - 377 * x2 * x8
