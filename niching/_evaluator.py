"""All that a search sees of its problem: the box, the budget and a way to evaluate points."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import typeof_impl

from niching._compile.arrays import fill
from niching._compile.jit import Floats, Indices, callback, inline, kernel
from niching._search_problem import SearchProblem

# The value of a point that is NaN, infinite or beyond the budget. Sums and differences of it stay finite.
WORST = -1e300


class Observer(NamedTuple):
    """A compiled function that is shown the solution set after every generation, and the matrix it keeps notes in."""

    look: Any  # (points, values, changing, evaluations, notes) -> None
    notes: Floats


class Evaluator(NamedTuple):
    """Owns the budget. Searches read `lower`, `upper`, `budget` and `used`, and otherwise use the functions below."""

    lower: Floats
    upper: Floats
    budget: int
    used: Indices  # One counter.
    at_point: Any
    at_points: Any
    data: Floats
    look: Any
    notes: Floats


_VECTOR, _MATRIX, _TABLE = types.float64[::1], types.float64[:, ::1], types.float64[:, :, ::1]
# The functions are typed by signature and not by identity, so a search is compiled once for all objectives.
_EVALUATOR = types.NamedTuple(
    [
        _VECTOR,
        _VECTOR,
        types.int64,
        types.int64[::1],
        types.FunctionType(types.float64(_VECTOR, _TABLE)),
        types.FunctionType(types.void(_MATRIX, _VECTOR, _TABLE)),
        _TABLE,
        types.FunctionType(types.void(_MATRIX, _VECTOR, types.int64, types.int64, _MATRIX)),
        _MATRIX,
    ],
    Evaluator,
)
typeof_impl.register(Evaluator)(lambda value, context: _EVALUATOR)


@callback
@kernel
def _ignore(points: Floats, values: Floats, changing: int, evaluations: int, notes: Floats) -> None:
    return


NO_OBSERVER = Observer(_ignore, np.empty((0, 0)))


def new_evaluator(problem: SearchProblem, observer: Observer = NO_OBSERVER) -> Evaluator:
    """An evaluator with its whole budget left, and its functions compiled."""
    lower, upper = np.array(problem.bounds.T, dtype=np.float64, order="C")
    evaluator = Evaluator(lower, upper, problem.budget, np.zeros(1, np.int64), *problem._objective(), *observer)
    for field, kind in zip(Evaluator._fields, _EVALUATOR, strict=True):
        if isinstance(kind, types.FunctionType):
            getattr(evaluator, field).compile(kind.signature.args)
    return evaluator


@inline
def remaining(evaluator: Evaluator) -> int:
    return evaluator.budget - evaluator.used[0]


@inline
def progress(evaluator: Evaluator) -> float:
    """The share of the budget that is spent."""
    return evaluator.used[0] / evaluator.budget


@inline
def _clip(evaluator: Evaluator, point: Floats) -> None:
    for d in range(len(point)):
        raised = point[d] if point[d] > evaluator.lower[d] else evaluator.lower[d]  # NaN goes to the lower bound.
        point[d] = raised if raised < evaluator.upper[d] else evaluator.upper[d]


@inline
def _usable(value: float) -> float:
    return value if abs(value) < -WORST else WORST


@inline
def evaluate(evaluator: Evaluator, point: Floats) -> float:
    """Clip `point` to the box, in place, and return its value: WORST once the budget is spent."""
    _clip(evaluator, point)
    if remaining(evaluator) <= 0:
        return WORST
    evaluator.used[0] += 1
    return _usable(evaluator.at_point(point, evaluator.data))


@kernel
def evaluate_all(evaluator: Evaluator, points: Floats, values: Floats) -> int:
    """Do as `evaluate` for each row of `points`, into `values`. Return how many rows the budget allowed."""
    for i in range(len(points)):
        _clip(evaluator, points[i])
    count = min(len(points), remaining(evaluator))
    if count > 0:
        evaluator.used[0] += count
        evaluator.at_points(points[:count], values[:count], evaluator.data)
    for i in range(count):
        values[i] = _usable(values[i])
    fill(values[count : len(points)], WORST)
    return count


@inline
def end_generation(evaluator: Evaluator, points: Floats, values: Floats) -> None:
    """Show the observer what the search would report if it stopped now."""
    end_generation_with_archive(evaluator, points, values, len(points))


@inline
def end_generation_with_archive(evaluator: Evaluator, points: Floats, values: Floats, changing: int) -> None:
    """The same, where the rows after the first `changing` are an archive that is only ever appended to."""
    evaluator.look(points, values, changing, evaluator.used[0], evaluator.notes)
