"""Problems 1-8 of `engineering`: the poses of robots and linkages. Each function puts its residuals in `r`.

PHCpack is J. Verschelde's collection of polynomial systems. Only the mathematics comes from it.
"""

from math import cos, pi, radians, sin, sqrt

import numpy as np

from niching._compile.jit import Floats, inline
from niching._problems.systems.system import system

_TURN = (-pi, pi)

# Each leg has its foot a on the base, its joint b on the platform, and its length.
_LEGS = np.array(
    [
        (1.107915, 0, 0, 0.542805, 0, 0, 0.645275),
        (0.549094, 0.756063, 0, 0.956919, -0.528915, 0, 1.086284),
        (0.735077, -0.223935, 0.525991, 0.665885, -0.353482, 1.402538, 1.503439),
        (0.514188, -0.526063, -0.368418, 0.478359, 1.158742, 0.107672, 1.281933),
        (0.590473, 0.094733, -0.205018, -0.137087, -0.235121, 0.353913, 0.771071),
    ]
)


@system("Stewart-Gough platform", [(-1, 1)] * 9, solutions=40)
def stewart_gough(point: Floats, r: Floats) -> None:
    """A platform on six legs is at n, with the axes u, v and w. From PHCpack's stewgou40, after Dietmaier (1998)."""
    n1, n2, n3, u1, u2, u3, v1, v2, v3 = point
    w1, w2, w3 = u2 * v3 - u3 * v2, u3 * v1 - u1 * v3, u1 * v2 - u2 * v1
    r[0] = n1**2 + n2**2 + n3**2 - 1
    r[1] = u1**2 + u2**2 + u3**2 - 1
    r[2] = v1**2 + v2**2 + v3**2 - 1
    r[3] = u1 * v1 + u2 * v2 + u3 * v3
    for leg in range(len(_LEGS)):
        a1, a2, a3, b1, b2, b3, length = _LEGS[leg]
        x = n1 + b1 * u1 + b2 * v1 + b3 * w1 - a1
        y = n2 + b1 * u2 + b2 * v2 + b3 * w2 - a2
        z = n3 + b1 * u3 + b2 * v3 + b3 * w3 - a3
        r[4 + leg] = x**2 + y**2 + z**2 - length**2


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


# A row for each term, and a column for each residual.
_SIX_JOINTS = np.array(
    [
        (-0.24915068, 0.12501635, -0.63555007, 1.4894773),  # c1 c2
        (1.6091354, -0.68660736, -0.11571992, 0.23062341),  # c1 s2
        (0.27942343, -0.11922812, -0.66640448, 1.3281073),  # s1 c2
        (1.4348016, -0.71994047, 0.11036211, -0.25864503),  # s1 s2
        (0, -0.43241927, 0.29070203, 1.165172),  # c3 c4
        (0.40026384, 0, 1.2587767, -0.26908494),  # c3 s4
        (-0.80052768, 0, -0.62938836, 0.53816987),  # s3 c4
        (0, -0.86483855, 0.58140406, 0.58258598),  # s3 s4
        (0.074052388, -0.03715727, 0.19594662, -0.20816985),  # c1
        (-0.083050031, 0.035436896, -1.2280342, 2.686832),  # s1
        (-0.38615961, 0.085383482, 0, -0.69910317),  # c2
        (-0.75526603, 0, -0.079034221, 0.35744413),  # s2
        (0.50420168, -0.039251967, 0.026387877, 1.2499117),  # c3
        (-1.0916287, 0, -0.05713143, 1.467736),  # s3
        (0, -0.43241927, -1.1628081, 1.165172),  # c4
        (0.40026384, 0, 1.2587767, 1.10763397),  # s4
        (0.04920729, 0.01387301, 2.162575, -0.69686809),  # 1
    ]
)


@inline
def _cos_sin(angle: float) -> tuple[float, float]:
    return cos(angle), sin(angle)


@system("General six-joint arm", [_TURN] * 4, solutions=10, periodic=range(4))
def six_joint_arm(angles: Floats, r: Floats) -> None:
    """From PHCpack's ipp, after Morgan and Sommese (1987)."""
    (c1, s1), (c2, s2) = _cos_sin(angles[0]), _cos_sin(angles[1])
    (c3, s3), (c4, s4) = _cos_sin(angles[2]), _cos_sin(angles[3])
    terms = c1 * c2, c1 * s2, s1 * c2, s1 * s2, c3 * c4, c3 * s4, s3 * c4, s3 * s4, c1, s1, c2, s2, c3, s3, c4, s4, 1.0
    for i in range(4):
        total = 0.0
        for k in range(len(terms)):
            total += _SIX_JOINTS[k, i] * terms[k]
        r[i] = total


@system("Elbow arm", [_TURN] * 6, solutions=16, periodic=range(6))
def elbow_arm(angles: Floats, r: Floats) -> None:
    """From PHCpack's kin1, after Hong and Stahl (1994)."""
    (c1, s1), (c2, s2), (c3, s3) = _cos_sin(angles[0]), _cos_sin(angles[1]), _cos_sin(angles[2])
    (c4, s4), (c5, s5), (c6, s6) = _cos_sin(angles[3]), _cos_sin(angles[4]), _cos_sin(angles[5])
    a, b = 3 * c2 + 2 * c3 + c4, c2 + c3 + c4
    r[0] = (s2 - s3 - s4) * c5 * s6 + b * c6 - 0.4077
    r[1] = c1 * b * s5 + s1 * c5 - 1.9115
    r[2] = (s2 + s3 + s4) * s5 - 1.9791
    r[3] = c1 * a - 4.0616
    r[4] = s1 * a - 1.7172
    r[5] = 3 * s2 + 2 * s3 + s4 - 3.9701


@system("Bellido's robot", [(-20, 20)] * 9, solutions=8)
def bellido_robot(point: Floats, r: Floats) -> None:
    """From PHCpack's kinema, after Bellido (1992)."""
    z1, z2, z3, z4, z5, z6, z7, z8, z9 = point
    r[0] = z1**2 + z2**2 + z3**2 - 12 * z1 - 68
    r[1] = z4**2 + z5**2 + z6**2 - 12 * z5 - 68
    r[2] = z7**2 + z8**2 + z9**2 - 24 * z8 - 12 * z9 + 100
    r[3] = z1 * z4 + z2 * z5 + z3 * z6 - 6 * z1 - 6 * z5 - 52
    r[4] = z1 * z7 + z2 * z8 + z3 * z9 - 6 * z1 - 12 * z8 - 6 * z9 + 64
    r[5] = z4 * z7 + z5 * z8 + z6 * z9 - 6 * z5 - 12 * z8 - 6 * z9 + 32
    r[6] = 2 * z2 + 2 * z3 - z4 - z5 - 2 * z6 - z7 - z9 + 18
    r[7] = z1 + z2 + 2 * z3 + 2 * z4 + 2 * z6 - 2 * z7 + z8 - z9 - 38
    r[8] = z1 + z3 - 2 * z4 + z5 - z6 + 2 * z7 - 2 * z8 + 8


# Each joint has a shift d along z, a shift a along x, and the cosine and sine of a twist about x.
_UR5_JOINTS = np.array(
    [
        (0.089159, 0, 0, 1),
        (0, -0.425, 1, 0),
        (0, -0.39225, 1, 0),
        (0.10915, 0, 0, 1),
        (0.09465, 0, 0, -1),
        (0.0823, 0, 1, 0),
    ]
)


@inline
def _ur5_pose(angles: Floats, pose: Floats) -> None:
    """The top three rows of the hand's 4 × 4 matrix. Each row goes through the joints by itself."""
    for entry in range(12):
        pose[entry] = entry % 5 == 0  # The identity.
    for joint in range(6):
        c, s = cos(angles[joint]), sin(angles[joint])
        d, a, twist_c, twist_s = _UR5_JOINTS[joint]
        for row in range(0, 12, 4):
            x, y, z = c * pose[row] + s * pose[row + 1], c * pose[row + 1] - s * pose[row], pose[row + 2]
            pose[row], pose[row + 1], pose[row + 2] = x, twist_c * y + twist_s * z, twist_c * z - twist_s * y
            pose[row + 3] += a * x + d * z


_UR5_TARGET = np.empty(12)
_ur5_pose.py_func((0.5, -1.2, 1.6, -0.9, 1.1, 0.4), _UR5_TARGET)  # type: ignore[attr-defined]


@system("UR5 arm", [_TURN] * 6, solutions=8, residuals=12, periodic=range(6))
def ur5_arm(angles: Floats, r: Floats) -> None:
    """The joints that put the hand in a pose. Several public programs agree on the dimensions. The pose is ours."""
    _ur5_pose(angles, r)
    for entry in range(12):
        r[entry] -= _UR5_TARGET[entry]


@system("Planar platform", [(-6, 6), (-6, 6), _TURN], solutions=6, periodic=[2])
def planar_platform(point: Floats, r: Floats) -> None:
    """A triangle on three legs, after Sauer's Numerical Analysis. Its sizes are a language model's recollection."""
    x, y, angle = point
    r[0] = x**2 + y**2 - 25
    r[1] = (x + 3 * cos(angle) - 5) ** 2 + (y + 3 * sin(angle)) ** 2 - 49
    r[2] = (x + 3 * sqrt(2) * cos(angle + pi / 4)) ** 2 + (y + 3 * sqrt(2) * sin(angle + pi / 4) - 6) ** 2 - 9


# The body's position p, q, and the cosine and sine of its angle. The first pose, at the origin, is left out.
_POSES = np.array(
    [
        (p, q, cos(radians(degrees)), sin(radians(degrees)))
        for p, q, degrees in [(1, 0.5, -50), (2, -0.5, 60), (3, 1, -30), (4, -1.5, 70)]
    ]
)


@system("Four-bar linkage", [(-10, 10)] * 4, solutions=4)
def four_bar(point: Floats, r: Floats) -> None:
    """Burmester's problem: a point (x, y) of a body keeps its distance from a pivot (u, v) through five poses.

    The form is a language model's recollection. The poses are ours, chosen so that all four solutions are real.
    """
    x, y, u, v = point
    for k in range(len(_POSES)):
        p, q, c, s = _POSES[k]
        r[k] = (p + x * c - y * s - u) ** 2 + (q + x * s + y * c - v) ** 2 - ((x - u) ** 2 + (y - v) ** 2)
