"""`find_optima` at its defaults, as an algorithm of a study."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from niching._algorithms.algorithm import Algorithm, as_given
from niching._algorithms.uncompiled.python_search import NoParameters, PythonSearch, evaluate_rows
from niching._compile.jit import Floats, Indices, Rng
from niching._errors import InputError
from niching._evaluator import Evaluator

_LOOKS = 400  # Evenly spaced, so that every checkpoint of a convergence curve is one of them.


def solver(evaluator: Evaluator, rng: Rng) -> tuple[Floats, Floats]:
    hashes, is_ever_defined, has_raised = [], False, False

    def objective(points: Floats) -> Floats:
        nonlocal is_ever_defined, has_raised
        has_raised = True
        points, values = evaluate_rows(evaluator, points)
        is_ever_defined, has_raised = is_ever_defined or not np.isnan(values).all(), False
        hashes.append(_hashes(points))
        return values

    bounds = np.column_stack([evaluator.lower, evaluator.upper])
    try:
        optima = _find_maxima(objective, bounds, evaluator.budget, int(rng.integers(2**32)))
    except InputError:
        if is_ever_defined or has_raised or not hashes:
            raise
        return np.empty((0, len(bounds))), np.empty(0)  # The solver refuses a function that is undefined everywhere.
    points, values = np.array(optima.x, float, order="C"), np.array(optima.fun, float)
    _show_with_hindsight(evaluator, points, values, np.concatenate(hashes))
    return points, values


def _find_maxima(objective: Callable[[Floats], Floats], bounds: Any, budget: int, seed: int) -> Any:
    """The solver imports the registry that holds this module, so it is looked up when a run needs it."""
    find_optima = import_module("niching").find_optima
    return find_optima(objective, bounds, budget=budget, maximize=True, vectorized=True, seed=seed)


def _hashes(points: Floats) -> Indices:
    """One number for each row, which takes less room than the row."""
    return np.array([hash(row) for row in map(tuple, points.tolist())], np.int64)


def _show_with_hindsight(evaluator: Evaluator, points: Floats, values: Floats, evaluated: Indices) -> None:
    """The solver lists its optima only at the end. Each counts as held from the evaluation of its exact point."""
    wanted = _hashes(points)
    places = np.flatnonzero(np.isin(evaluated, wanted))[::-1]
    first_seen = dict(zip(evaluated[places].tolist(), places + 1, strict=True))
    dates = np.array([first_seen.get(each, len(evaluated)) for each in wanted.tolist()])
    moments = np.rint(np.arange(1, _LOOKS + 1) * evaluator.budget / _LOOKS).astype(int).clip(1, evaluator.used[0])
    for spent in np.unique(moments).tolist():
        is_held = dates <= spent
        evaluator.look(points[is_held], values[is_held], int(is_held.sum()), spent, evaluator.notes)


def _warm_up() -> None:
    """A rugged function makes the solver load its compiled search."""
    _find_maxima(lambda points: (np.cos(60 * points) - points**2).sum(axis=1), [(-1, 2)] * 3, 3000, 0)


SOLVER = Algorithm(
    "The solver",
    "this package: find_optima, at its default settings",
    PythonSearch(solver, _warm_up),
    NoParameters(),
    revision=1,  # It follows every change in `niching/_solve` that alters what a seed gives.
    cost=20,
    complete=as_given,
    in_full_study=False,
)
