"""Problems 23-25 of `engineering`: models to fit. Each function puts the model's misfits to the data in `r`.

NIST stands for the Statistical Reference Datasets for nonlinear regression, which certify each minimum to 11 digits.
"""

from math import sin

import numpy as np

from niching._compile.jit import Floats, inline
from niching._problems.systems.system import system

_LANCZOS3 = np.array(
    [
        *(2.5134, 2.0443, 1.6684, 1.3664, 1.1232, 0.9269, 0.7679, 0.6389, 0.5338, 0.4479, 0.3776, 0.3197),
        *(0.2720, 0.2325, 0.1997, 0.1723, 0.1493, 0.1301, 0.1138, 0.1000, 0.0883, 0.0783, 0.0698, 0.0624),
    ]
)


@system("Lanczos3 fit", [(0, 3), (0, 10)] * 3, solutions=6, residuals=len(_LANCZOS3), minimum=1.6117193594e-8)
def lanczos3(b: Floats, r: Floats) -> None:
    """Three decays, in any order, along a long flat valley. NIST generated the data."""
    for k in range(len(_LANCZOS3)):
        t = k / 20
        r[k] = b[0] * np.exp(-b[1] * t) + b[2] * np.exp(-b[3] * t) + b[4] * np.exp(-b[5] * t) - _LANCZOS3[k]


_OSBORNE = np.array(
    [
        *(0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.850, 0.818, 0.784, 0.751),
        *(0.718, 0.685, 0.658, 0.628, 0.603, 0.580, 0.558, 0.538, 0.522, 0.506, 0.490),
        *(0.478, 0.467, 0.457, 0.448, 0.438, 0.431, 0.424, 0.420, 0.414, 0.411, 0.406),
    ]
)
_OSBORNE_BOUNDS = [(0, 1), (-3, 3), (-3, 3), (0, 0.1), (0, 0.1)]


@system("Osborne's fit", _OSBORNE_BOUNDS, solutions=2, residuals=len(_OSBORNE), minimum=5.4648946975e-5)
def osborne(b: Floats, r: Floats) -> None:
    """A constant and two decays, in either order. From NIST's MGH17."""
    for k in range(len(_OSBORNE)):
        t = 10 * k
        r[k] = b[0] + b[1] * np.exp(-b[3] * t) + b[2] * np.exp(-b[4] * t) - _OSBORNE[k]


@inline
def _sound(parameters: Floats, t: float) -> float:
    a1, w1, a2, w2, a3, w3 = parameters
    return a1 * sin(w1 * t + a2 * sin(w2 * t + a3 * sin(w3 * t)))


SOUND_PARAMETERS = (1, 5, -1.5, 4.8, 2, 4.9)
_TIMES = 2 * np.pi * np.arange(101) / 100
_SOUND = np.array([_sound.py_func(SOUND_PARAMETERS, t) for t in _TIMES])  # type: ignore[attr-defined]


@system("FM sound", [(-6.4, 6.35)] * 6, solutions=8, residuals=len(_TIMES))
def fm_sound(parameters: Floats, r: Floats) -> None:
    """Three changes of sign leave the sound the same. From problem 1 of the CEC 2011 real-world suite."""
    for k in range(len(_TIMES)):
        r[k] = _sound(parameters, _TIMES[k]) - _SOUND[k]
