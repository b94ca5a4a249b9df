"""Let a compiled search call plain Python functions, as its objective or its observer.

Compiled code cannot hold a Python object, so it holds an array whose first entry is a key to `_FUNCTIONS`.
The function gets arrays of its own, which it may keep or change. Its exceptions pass through the search intact.
"""

import itertools
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from niching._compile.arrays import copy
from niching._compile.internals import python_caller
from niching._compile.jit import Floats, callback, compiled
from niching._evaluator import Observer
from niching._search_problem import Objective, SearchProblem

_FUNCTIONS: dict[int, Callable[..., Any]] = {}
_KEYS = itertools.count()


def python_problem(function: Callable[[Floats], Any], bounds: Floats, budget: int) -> SearchProblem:
    """A problem whose `function` takes points by row and returns their values."""
    objective = Objective(_batch_at_point, _batch_at_points, handle_of(function, (1, 1, 1)))
    return SearchProblem(bounds, budget, lambda: objective)


def python_observer(function: Callable[[Floats, Floats, int], None]) -> Observer:
    """An observer whose `function` takes the population, its values and the evaluations spent."""
    return Observer(_look, handle_of(function, (1, 1)))


def whole_set_observer(function: Callable[[Floats, Floats, int, int], None]) -> Observer:
    """An observer whose `function` takes all that a search shows, its archive too, as a compiled one does."""
    return Observer(_look_at_all, handle_of(function, (1, 1)))


def handle_of(function: Callable[..., Any], shape: tuple[int, ...]) -> Floats:
    """An array filled with a key to `function`, which is valid for as long as that array lives."""
    key = next(_KEYS)
    _FUNCTIONS[key] = function
    handle = np.full(shape, float(key))
    weakref.finalize(handle, _FUNCTIONS.pop, key)
    return handle


def _evaluate(key: int, point: Floats) -> float:
    return _FUNCTIONS[key](point)


def _evaluate_batch(key: int, points: Floats, values: Floats) -> float:
    values[:] = _FUNCTIONS[key](points)
    return 0.0


def _show(key: int, points: Floats, values: Floats, *counts: int) -> float:
    _FUNCTIONS[key](points, values, *counts)
    return 0.0


# Compiled code calls these, with the arguments in one tuple.
call_at_point = python_caller(_evaluate)
_call_at_batch = python_caller(_evaluate_batch)
_call_observer = python_caller(_show)


@callback
@compiled
def _batch_at_point(point: Floats, data: Floats) -> float:
    points, values = np.empty((1, len(point))), np.empty(1)
    copy(point, points[0])
    _call_at_batch((int(data[0, 0, 0]), points, values))
    return values[0]


@callback
@compiled
def _batch_at_points(points: Floats, values: Floats, data: Floats) -> None:
    _call_at_batch((int(data[0, 0, 0]), points.copy(), values))


@callback
@compiled
def _look(points: Floats, values: Floats, changing: int, evaluations: int, notes: Floats) -> None:
    _call_observer((int(notes[0, 0]), points[:changing].copy(), values[:changing].copy(), evaluations))


@callback
@compiled
def _look_at_all(points: Floats, values: Floats, changing: int, evaluations: int, notes: Floats) -> None:
    _call_observer((int(notes[0, 0]), points.copy(), values.copy(), changing, evaluations))
