"""Where the closed-form functions of CEC'2013 have their global optima. The decimals are roots of the gradients."""

import itertools
import math

import numpy as np

from niching._compile.jit import Floats
from niching._problems.cec2013.simple import Simple

_LISTED = {
    Simple.FIVE_UNEVEN_PEAK_TRAP: [[0.0], [30.0]],
    Simple.EQUAL_MAXIMA: [[0.1], [0.3], [0.5], [0.7], [0.9]],
    Simple.UNEVEN_DECREASING_MAXIMA: [[0.0796997796117958]],
    Simple.HIMMELBLAU: [
        [3.0, 2.0],
        [-2.805118086952745, 3.131312518250573],
        [-3.779310253377747, -3.2831859912861696],
        [3.5844283403304917, -1.8481265269644036],
    ],
    Simple.SIX_HUMP_CAMEL_BACK: [
        [0.08984201310031807, -0.7126564030207396],
        [-0.08984201310031807, 0.7126564030207396],
    ],
}
# Where one factor of Shubert's product is greatest, and where it is least.
_CRESTS, _TROUGHS = ([x + turn * math.tau for turn in (-1, 0, 1)] for x in (-0.8003211004719731, -1.425128428319761))


def simple_optima(function: Simple, dimension: int) -> Floats:
    """One optimum per row."""
    if function in _LISTED:
        return np.array(_LISTED[function])
    if function is Simple.SHUBERT:
        grids = [[_TROUGHS if d == trough else _CRESTS for d in range(dimension)] for trough in range(dimension)]
    elif function is Simple.VINCENT:
        grids = [[[math.exp((turn + 0.25) * math.tau / 10) for turn in range(-2, 4)]] * dimension]
    else:
        grids = [[[(k + 0.5) / waves for k in range(waves)] for waves in (3, 4)]]  # Modified Rastrigin.
    return np.array([point for grid in grids for point in itertools.product(*grid)])
