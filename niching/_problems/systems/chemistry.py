"""Problems 9-14 of `engineering`: steady states and equilibria. Each function puts its residuals in `r`."""

from math import exp

from niching._compile.jit import Floats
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
