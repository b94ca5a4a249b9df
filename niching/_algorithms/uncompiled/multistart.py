"""Multistart: the loop that a user of scipy would write."""

import contextlib
import functools
from importlib import import_module

import numpy as np

from niching._algorithms.algorithm import Algorithm, as_given
from niching._algorithms.uncompiled.python_search import NoParameters, PythonSearch, evaluate_rows, remaining
from niching._compile.jit import Floats, Rng
from niching._evaluator import WORST, Evaluator


class _BudgetSpent(Exception):
    """Ends a descent. scipy's own limit is tested only between iterations."""


def multistart(evaluator: Evaluator, rng: Rng) -> tuple[Floats, Floats]:
    """Descend from one uniform point after another, and report where each descent got to. All of that is an archive."""
    from threadpoolctl import threadpool_limits

    points, values, count = np.empty((1, len(evaluator.lower))), np.empty(1), 0
    with threadpool_limits(1, "blas"):  # On a busy machine, its threads make each small step many times slower.
        while remaining(evaluator) > 0:
            if count == len(values):
                points, values = np.concatenate([points, points]), np.concatenate([values, values])
            points[count], values[count] = descend(evaluator, rng.uniform(evaluator.lower, evaluator.upper))
            count += 1
            evaluator.look(points[:count], values[:count], 0, evaluator.used[0], evaluator.notes)
    return points[:count], values[:count]


def descend(evaluator: Evaluator, start: Floats) -> tuple[Floats, float]:
    """The best point that L-BFGS-B evaluates, at scipy's defaults. Its gradients are finite differences."""
    from scipy.optimize import Bounds, minimize

    best = start, WORST

    def cost(point: Floats) -> float:
        nonlocal best
        if remaining(evaluator) <= 0:
            raise _BudgetSpent
        (clipped,), (value,) = evaluate_rows(evaluator, point[None])
        if value > best[1]:
            best = clipped, value
        return -value

    with contextlib.suppress(_BudgetSpent):
        minimize(cost, start, method="L-BFGS-B", bounds=Bounds(evaluator.lower, evaluator.upper))
    return best


MULTISTART = Algorithm(
    "L-BFGS-B from random starts",
    "this package: a loop around scipy.optimize.minimize, at its default settings",
    PythonSearch(multistart, warm_up=functools.partial(import_module, "scipy.optimize")),
    NoParameters(),
    revision=1,
    cost=50,
    complete=as_given,
    in_full_study=False,
)
