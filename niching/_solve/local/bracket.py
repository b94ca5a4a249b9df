"""Closing in on a change of sign in one variable, which is a root, a pole or a jump.

T. R. Chandrupatla, "A New Hybrid Quadratic/Bisection Algorithm for Finding the Zero of a Nonlinear Function without
Using Derivatives", Advances in Engineering Software 28, 1997. scipy's version calls a function, and cannot be a task.
"""

import math

import numpy as np

from niching._compile.jit import Floats
from niching._solve.tasks import Task
from niching._solve.tolerances import EPSILON, TINY

_ITERATIONS = 200


def bracketed(ends: Floats, values: Floats, column: int) -> Task[tuple[Floats, Floats]]:
    """`ends` are two points whose `values` differ in sign in `column`. Return the two last such points and values."""
    (a, b), (at_a, at_b) = ends[:, 0], values
    share, least = 0.5, EPSILON**2 * abs(b - a) + TINY
    for _ in range(_ITERATIONS):
        x = a + share * (b - a)
        at_x = (yield np.array([[x]]))[0, : len(at_a)]
        if not math.isfinite(at_x[column]):  # Once may be a failure of the function. Twice is a pole or a hole.
            x = (a + x) / 2
            at_x = (yield np.array([[x]]))[0, : len(at_a)]
            if not math.isfinite(at_x[column]):
                break
        if (at_x[column] > 0) == (at_a[column] > 0):
            c, at_c = a, at_a
        else:
            c, at_c, b, at_b = b, at_b, a, at_a
        a, at_a = x, at_x
        limit = (EPSILON * max(abs(a), abs(b)) + least) / abs(b - a) if a != b else 1.0
        if limit > 0.5 or at_a[column] == 0:
            break
        share = min(max(_next_share(a, b, c, at_a[column], at_b[column], at_c[column]), limit), 1 - limit)
    return np.array([[a], [b]]), np.array([at_a, at_b])


def _next_share(a: float, b: float, c: float, fa: float, fb: float, fc: float) -> float:
    """Of the way from a to b: by inverse quadratic interpolation where equation (1) allows it, and else a half."""
    xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
    if phi**2 < xi and (1 - phi) ** 2 < 1 - xi:
        return fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return 0.5
