"""The objective that a user's algorithm is given, which holds it to the budget and the box."""

import os
import threading
import uuid
import weakref
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._problems.scored import BenchmarkProblem, ScoredProblem
from niching._search_problem import as_points
from niching._user.allowance import BUDGET, HAS_FAILED, IS_OVER, USED, are_inside, new_allowance, spend
from niching._user.direct import NO_LIST, DirectCall, direct_call

_ROUNDING = 1e-12  # A point may lie outside the box by this share of its width, and a few units in the last place.
_FLOAT = np.dtype(np.float64)
_BY_KEY: weakref.WeakValueDictionary[str, "BudgetedObjective"] = weakref.WeakValueDictionary()


class BudgetSpent(BaseException):
    """Ends a run that asks for too much. It is no `Exception`, so that the algorithm's own handlers let it pass."""


class OrdinaryBudgetSpent(BudgetSpent, Exception):
    """The same where only an `Exception` will do: numba raises nothing else, and a pool of workers hangs on it."""


class BudgetedObjective:
    """The function to maximise. Call it with one point for its value, or with one point per row for theirs."""

    def __init__(self, problem: ScoredProblem, budget: int, on_report: Callable[[Any], None]) -> None:
        self._problem, self._on_report = problem, on_report
        self._bounds, self._allowance = problem.bounds.copy(), new_allowance(budget)
        self._counts = self._allowance.data  # The same numbers, quicker to read one at a time.
        self._direct: DirectCall | None = None  # On a built-in problem, once Python has called.
        (self._listed, self._point), self._value = np.empty((2, 1, problem.dimension)), np.empty(1)  # Room for it.
        self._last_batch: Floats | None = None
        self._violation: InputError | None = None
        self._bridge: Any = None  # to compiled code, once that is given this objective
        self._process, self._thread, self._key = os.getpid(), threading.get_ident(), uuid.uuid4().hex
        _BY_KEY[self._key] = self

    @property
    def remaining(self) -> int:
        """The evaluations that are left."""
        left = self._counts[BUDGET] - self._counts[USED]
        return left if left > 0 else 0

    def __call__(self, points: ArrayLike) -> Any:
        """The usual kinds of single point come first, since each step here costs as much as a cheap function."""
        value, direct = None, self._direct
        if direct and type(points) is list:
            value = direct(id(points), self._listed, self._point, self._value)
        elif direct and type(points) is np.ndarray and points.ndim == 1 and points.dtype is _FLOAT:
            value = direct(NO_LIST, points[None], self._point, self._value)
        if value is None:
            return self._call_with_any(points)
        self._last_batch = self._point
        return value

    def _call_with_any(self, points: ArrayLike) -> Any:
        self._refuse_if_over()
        try:
            rows, is_single = self._checked(points, "the objective was given")
        except InputError as error:
            self._fail(error)
        if self._direct is None and isinstance(self._problem, BenchmarkProblem):
            self._direct = direct_call(self._problem._objective(), self._bounds, self._allowance)
        kept, values = np.empty(rows.shape), np.empty(len(rows))
        if self._direct and self._direct(NO_LIST, rows, kept, values) is not None:
            self._last_batch = kept
        else:
            values = self._counted_and_evaluated(rows)
        return float(values[0]) if is_single else values

    def _counted_and_evaluated(self, rows: Floats) -> Floats:
        is_first = not self._allowance[USED]
        if not spend(self._allowance, len(rows)):
            if is_first:
                self._last_batch = rows[: self._allowance[BUDGET]].copy()
            is_at_home = (os.getpid(), threading.get_ident()) == (self._process, self._thread)
            raise BudgetSpent if is_at_home else OrdinaryBudgetSpent
        self._last_batch = rows.copy()
        values = self._problem.evaluate(rows)
        return values if self._problem.maximize else -values

    def report(self, points: ArrayLike) -> None:
        """Give the points that you now take for optima, one per row, as `yield` does. The last report is scored."""
        self._refuse_if_over()
        try:
            if os.getpid() != self._process:
                raise InputError("objective.report was called in a child process: return the points to the parent")
            self._on_report(points)
        except InputError as error:
            self._fail(error)

    def __deepcopy__(self, memo: Any = None) -> "BudgetedObjective":
        """Libraries copy what they are given, and a copy with a count of its own would give evaluations away."""
        return self

    __copy__ = __deepcopy__

    def __reduce__(self) -> tuple:
        return _unpickled, (self._key,)

    @property
    def _used(self) -> int:
        return int(self._allowance[BUDGET]) - self.remaining

    def _close(self) -> None:
        self._allowance[[USED, IS_OVER]] = self._allowance[BUDGET], 1
        self._bridge = None

    def _raise_any_violation(self) -> None:
        if self._allowance[HAS_FAILED]:
            raise self._violation or InputError("a child process reported points, or evaluated some outside the box")

    def _fail(self, error: InputError) -> NoReturn:
        """The run fails even if the algorithm catches this."""
        self._violation, self._allowance[HAS_FAILED] = error, 1
        raise error

    def _refuse_if_over(self) -> None:
        if self._allowance[IS_OVER]:
            raise InputError("this objective is of a run that has ended: keep no objective or pool between runs")

    def _checked(self, points: Any, what: str) -> tuple[Floats, bool]:
        """`points` as rows in the box, and whether it was a single point."""
        dimension = len(self._bounds)
        try:
            array = np.asarray(points)
            if array.dtype.kind not in "fiu":
                raise InputError(f"points must be real numbers, not {type(points).__name__} of {array.dtype}")
            is_single = array.ndim <= 1 and array.size == dimension
            rows = as_points(array.reshape(1, -1) if is_single else array, dimension)
        except InputError as error:
            raise InputError(f"{what} malformed points: {error}") from None
        except ValueError:
            raise InputError(f"{what} a ragged {type(points).__name__}: give only the points, one per row") from None
        return rows if are_inside(rows, self._bounds) else self._clipped(rows, array.dtype, what), is_single

    def _clipped(self, rows: Floats, kind: np.dtype, what: str) -> Floats:
        lower, upper = self._bounds.T
        last_place = np.finfo(kind if kind == np.float32 else np.float64).eps * np.abs(self._bounds).max(axis=1)
        slack = _ROUNDING * (upper - lower) + 4 * last_place
        if len(outside := np.argwhere(~((lower - slack <= rows) & (rows <= upper + slack)))):
            row, d = outside[0]
            raise InputError(
                f"{what} a point outside the box: x[{d}] = {rows[row, d]}, not in [{lower[d]}, {upper[d]}]"
            )
        return rows.clip(lower, upper)


class _Stranded:
    """An objective in a process that has no share in its count. It fails when used: a pool hangs if unpickling does."""

    def __call__(self, *arguments: Any) -> NoReturn:
        raise InputError(
            "the objective cannot count evaluations in this process, which was not forked during the run: "
            "evaluate in the run's own process, where one call takes a whole batch"
        )

    report = __call__
    remaining = property(__call__)


def _unpickled(key: str) -> BudgetedObjective | _Stranded:
    return _BY_KEY.get(key) or _Stranded()
