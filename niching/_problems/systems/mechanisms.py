"""Problems 1-8 of `engineering`: the poses of robots and linkages. Each function puts its residuals in `r`."""

from niching._compile.jit import Floats
from niching._problems.systems.system import system


@system("PUMA arm", [(-1, 1)] * 8, solutions=16)
def puma_arm(point: Floats, r: Floats) -> None:
    """The variables are the sines and cosines of four joints. From RADE's F17, with its bounds."""
    x1, x2, x3, x4, x5, x6, x7, x8 = point
    r[0] = x1**2 + x2**2 - 1
    r[1] = x3**2 + x4**2 - 1
    r[2] = x5**2 + x6**2 - 1
    r[3] = x7**2 + x8**2 - 1
    r[4] = 0.004731 * x1 * x3 - 0.3578 * x2 * x3 - 0.1238 * x1 - 0.001637 * x2 - 0.9338 * x4 + x7 - 0.3571
    r[5] = 0.2238 * x1 * x3 + 0.7623 * x2 * x3 + 0.2638 * x1 - 0.07745 * x2 - 0.6734 * x4 - x7 - 0.6022
    r[6] = x6 * x8 + 0.3578 * x1 + 0.004731 * x2
    r[7] = -0.7623 * x1 + 0.2238 * x2 + 0.3461
