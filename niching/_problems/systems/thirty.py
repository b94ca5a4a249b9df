"""The 30 systems of equations on which RADE was tested. Each function puts its residuals in `r`.

W. Gong, Y. Wang, Z. Cai and L. Wang, IEEE Transactions on Systems, Man, and Cybernetics: Systems 50(4), 1499-1513,
2020. The definitions and bounds are those of its supplement. F08, F17 and F23 are also problems of `engineering`.
"""

from math import cos, e, exp, log, pi, sin

import numpy as np

from niching._compile.jit import Floats, inline
from niching._problems.systems.chemistry import cyclohexane, two_reactors
from niching._problems.systems.mechanisms import puma_arm
from niching._problems.systems.system import system

# Each row has a, b and the three variables, counted from 1, of the residual x_i - a - b x_j x_k x_l.
_F05 = np.array(
    [
        (0.25428722, 0.18324757, 3, 4, 9),
        (0.37842197, 0.16275449, 1, 6, 10),
        (0.27162577, 0.16955071, 1, 2, 10),
        (0.19807914, 0.15585316, 1, 6, 7),
        (0.44166728, 0.19950920, 3, 6, 7),
        (0.14654113, 0.18922793, 5, 8, 10),
        (0.42937161, 0.21180486, 2, 5, 8),
        (0.07056438, 0.17081208, 1, 6, 7),
        (0.34504906, 0.19612740, 6, 8, 10),
        (0.42651102, 0.21466544, 1, 4, 8),
    ]
)


@inline
def _almost_linear(x: Floats, r: Floats) -> None:
    """F09 and F19, in n variables: x_i + Σx - (n + 1) for each i below n, and then Πx - 1."""
    total, product = 0.0, 1.0
    for i in range(len(x)):
        total, product = total + x[i], product * x[i]
    for i in range(len(x) - 1):
        r[i] = x[i] + total - (len(x) + 1)
    r[len(x) - 1] = product - 1


@system("F01", [(-1, 1)] * 20, solutions=2, residuals=2)
def f01(x: Floats, r: Floats) -> None:
    rest = 0.0
    for i in range(2, len(x)):
        rest += x[i] ** 2
    r[0] = x[0] ** 2 + x[1] ** 2 + rest - 1
    r[1] = abs(x[0] - x[1]) + rest


@system("F02", [(-1, 1)] * 2, solutions=11)
def f02(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = x - sin(5 * pi * y)
    r[1] = x - y


@system("F03", [(-1, 1)] * 2, solutions=15)
def f03(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = x - cos(4 * pi * y)
    r[1] = x**2 + y**2 - 1


@system("F04", [(-10, 10)] * 2, solutions=13)
def f04(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = cos(2 * x) - cos(2 * y) - 0.4
    r[1] = 2 * (y - x) + sin(2 * y) - sin(2 * x) - 1.2


@system("F05", [(-2, 2)] * 10, solutions=1)
def f05(x: Floats, r: Floats) -> None:
    for i in range(len(x)):
        a, b, first, second, third = _F05[i]
        r[i] = x[i] - a - b * x[int(first) - 1] * x[int(second) - 1] * x[int(third) - 1]


@system("F06", [(-1, 1)] * 2, solutions=8)
def f06(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = x - 0.25
    r[1] = x * sin(4 * pi * y**2) + 0.75 * x - 0.25


@system("F07", [(0, 1), (-10, 0)], solutions=3)
def f07(point: Floats, r: Floats) -> None:
    """The paper lists two roots. The third, (1, -1), is on a bound."""
    x, y = point
    r[0] = x**2 - y - 2
    r[1] = x + sin(pi * y / 2)


@system("F09", [(-10, 10)] * 5, solutions=3)
def f09(x: Floats, r: Floats) -> None:
    _almost_linear(x, r)


@system("F10", [(-5, 5), (-1, 3), (-5, 5)], solutions=2)
def f10(point: Floats, r: Floats) -> None:
    x, y, z = point
    r[0] = 3 * x**2 + sin(x * y) - z**2 + 2
    r[1] = 2 * x**3 - y**2 - z + 3
    r[2] = sin(2 * x) + cos(y * z) + y - 1


@system("F11", [(-1, 1), (-10, 10)], solutions=4)
def f11(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = x**2 - abs(y) + 1 + abs(x - 1) / 9
    r[1] = y**2 + 5 * x**2 - 7 + abs(y) / 9


@system("F12", [(-2, 2)] * 2, solutions=10)
def f12(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = sin(x**3) - 3 * x * y**2 - 1
    r[1] = cos(3 * x**2 * y) - abs(y**3) + 1


@system("F13", [(-0.6, 6), (-0.6, 0.6), (-5, 5)], solutions=12)
def f13(point: Floats, r: Floats) -> None:
    x, y, z = point
    r[0] = 5 * x**9 - 6 * x**5 * y**2 + x * y**4 + 2 * x * z
    r[1] = -2 * x**6 * y + 2 * x**2 * y**3 + 2 * y * z
    r[2] = x**2 + y**2 - 0.265625


@system("F14", [(-5, 5)] * 2, solutions=9)
def f14(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = 4 * x**3 + 4 * x * y + 2 * y**2 - 42 * x - 14
    r[1] = 4 * y**3 + 2 * x**2 + 4 * x * y - 26 * y - 22


@system("F15", [(0.25, 1), (1.5, 2 * pi)], solutions=2)
def f15(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = 0.5 * sin(x * y) - y / (4 * pi) - 0.5 * x
    r[1] = (1 - 1 / (4 * pi)) * (exp(2 * x) - e) + e * y / pi - 2 * e * x


@system("F16", [(0, 2 * pi)] * 2, solutions=13)
def f16(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = -sin(x) * cos(y) - 2 * cos(x) * sin(y)
    r[1] = -cos(x) * sin(y) - 2 * sin(x) * cos(y)


@system("F18", [(-2, 2)] * 2, solutions=6)
def f18(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = 4 * x**3 - 3 * x - cos(y)
    r[1] = sin(x**2) - abs(y)


@system("F19", [(-2, 2)] * 20, solutions=2)
def f19(x: Floats, r: Floats) -> None:
    _almost_linear(x, r)


@system("F20", [(-1, 1)] * 3, solutions=7)
def f20(x: Floats, r: Floats) -> None:
    for i in range(3):
        r[i] = x[i] - cos(2 * x[i] - (x[0] + x[1] + x[2]))


@system("F21", [(-2, 2)] * 2, solutions=4)
def f21(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = x**2 + y**2 - 2
    r[1] = x**2 + y**2 / 4 - 1


@system("F22", [(-2, 2)] * 2, solutions=6)
def f22(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = exp(x**2 + y**2) - 3
    r[1] = x + abs(y) - sin(3 * (x + abs(y)))


@system("F24", [(0, 1)] * 3, solutions=8)
def f24(point: Floats, r: Floats) -> None:
    x, y, z = point
    r[0] = 3.84 * x * (1 - x) - y
    r[1] = 3.84 * y * (1 - y) - z
    r[2] = 3.84 * z * (1 - z) - x


@system("F25", [(-3, 3)] * 3, solutions=2)
def f25(point: Floats, r: Floats) -> None:
    x, y, z = point
    u, v = 3 * x + y - z, x**2 - y + z
    r[0] = 3 * u**2 + 2 * v - 3 * x + x * y + z**2 - 24
    r[1] = u - 3 * v**2 - x + 2 * y - x * z + 10
    r[2] = 2 * u - v + x - y**2 + 2 * z - 5


@system("F26", [(-1, -0.1), (-2, 2)], solutions=2)
def f26(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = x**3 - 3 * x * y**2 - 1
    r[1] = 3 * x**2 * y - y**3 + 1


@system("F27", [(-5, 1.5), (0, 5)], solutions=3)
def f27(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = 4 * x**3 - 3 * x - y
    r[1] = x**2 - y


@system("F28", [(0, 2), (10, 30)], solutions=2)
def f28(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = x**3 - 3 * x * y**2 + 25 * (2 * x**2 + x * y) + y**2 + 2 * x + 3 * y
    r[1] = 3 * x**2 * y - y**3 - 25 * (4 * x * y - y**2) + 4 * x**2 + 5


@system("F29", [(0, 2), (-10, 10), (-1, 1)], solutions=5)
def f29(point: Floats, r: Floats) -> None:
    x, y, z = point
    r[0] = x**2 - x - y**2 - y + z**2
    r[1] = sin(y - exp(x))
    r[2] = z - log(abs(y))


@system("F30", [(-2, 2), (0, 1.1)], solutions=4)
def f30(point: Floats, r: Floats) -> None:
    x, y = point
    r[0] = x**4 + 4 * y**4 - 6
    r[1] = x**2 * y - 0.6787


SYSTEMS = (
    *(f01, f02, f03, f04, f05, f06, f07, two_reactors, f09, f10),
    *(f11, f12, f13, f14, f15, f16, puma_arm, f18, f19, f20),
    *(f21, f22, cyclohexane, f24, f25, f26, f27, f28, f29, f30),
)
