"""One run of a user's algorithm, a Python function, on the same terms as ours."""

import random
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from niching._compile.internals import seed_compiled_random
from niching._compile.jit import Floats
from niching._errors import InputError
from niching._problems.scored import ScoredProblem
from niching._result import Result
from niching._run import Findings, conclude, new_rng, view_of
from niching._scoring.watcher import Watcher
from niching._search_problem import as_points


class BudgetSpent(BaseException):
    """Ends a run that asks for too much. It is no `Exception`, so that the algorithm's own handlers let it pass."""


class BudgetedObjective:
    """The function to maximise. Call it with one point for its value, or with one point per row for theirs."""

    def __init__(self, problem: ScoredProblem, budget: int) -> None:
        self._problem, self._budget = problem, budget
        self._used = 0
        self._last_batch = np.empty((0, problem.dimension))
        self._violation: InputError | None = None

    @property
    def remaining(self) -> int:
        """The evaluations that are left."""
        return self._budget - self._used

    def __call__(self, points: ArrayLike) -> Any:
        try:
            rows, is_single = _checked(points, self._problem, "the objective was given")
        except InputError as error:
            self._violation = error  # The run fails even if the algorithm catches this.
            raise
        if len(rows) > self.remaining:
            self._cut_short(rows)
        self._used += len(rows)
        self._last_batch = rows.copy()
        values = self._problem.evaluate(rows)
        values = values if self._problem.maximize else -values
        return float(values[0]) if is_single else values

    def _cut_short(self, rows: Floats) -> NoReturn:
        if not self._used:
            self._last_batch = rows[: self.remaining].copy()
        self._used = self._budget
        raise BudgetSpent


def seed_global_generators(seed: int) -> None:
    """Much code draws from `random` or `np.random` rather than from its `rng`. Inside numba, those are two others."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    seed_compiled_random(seed)


def run_user_algorithm(algorithm: Callable, problem: ScoredProblem, seed: int = 0, budget: int | None = None) -> Result:
    """Run `algorithm(objective, bounds, budget, rng)`, and score the points that it returns, or last yields.

    Raises `InputError` if it evaluates or reports anything but points in the box. docs/own-algorithm.md has the rules.
    """
    view = view_of(problem, budget)
    objective, rng = BudgetedObjective(problem, view.budget), new_rng(seed)
    watcher = Watcher(problem._target(), view.dimension, view.budget)
    problem.evaluate(np.empty((0, problem.dimension)))  # Compiles the function before the clock starts.
    seed_global_generators(seed)
    points, seconds_scoring = None, 0.0
    started = time.process_time()
    try:
        for reported in _reports(algorithm(objective, problem.bounds.copy(), view.budget, rng)):
            paused = time.process_time()
            points = _checked_report(reported, problem, view.budget)
            if watcher.wants(len(points), objective._used):
                watcher.show(*_in_view(problem, points), objective._used)
            seconds_scoring += time.process_time() - paused
    except BudgetSpent:
        if points is None:
            points = objective._last_batch
            warnings.warn(
                "the algorithm overran its budget before it reported any points, so its last batch is scored; "
                "stop when objective.remaining runs low, or yield the population each generation",
                stacklevel=2,
            )
    seconds = time.process_time() - started - seconds_scoring
    if objective._violation:
        raise objective._violation
    if points is None:
        raise InputError("the algorithm ended without yielding or returning any points")
    return conclude(problem, points, Findings(*_in_view(problem, points), objective._used, seconds), watcher)


def _in_view(problem: ScoredProblem, points: Floats) -> tuple[Floats, Floats]:
    return problem._to_view(points), problem._heights(problem.evaluate(points))


def _reports(returned: Any) -> Iterator[Any]:
    """What a plain function returned; or what a generator yields, and then what it returns."""
    if not isinstance(returned, Generator):
        yield returned
    elif (last := (yield from returned)) is not None:
        yield last


def _checked_report(reported: Any, problem: ScoredProblem, budget: int) -> Floats:
    if reported is None:
        raise InputError("the algorithm reported None: return its points, one per row")
    rows, _ = _checked(reported, problem, "the algorithm reported")
    # Scoring evaluates the points again, which must not become a larger search than the budget allows.
    if len(rows) > budget:
        raise InputError(f"the algorithm reported {len(rows)} points, more than its budget of {budget}")
    return rows.copy()


def _checked(points: Any, problem: ScoredProblem, what: str) -> tuple[Floats, bool]:
    """`points` as rows, and whether it was a single point."""
    try:
        array = np.asarray(points)
        if array.dtype.kind not in "fiu":
            raise InputError(f"points must be real numbers, not {type(points).__name__} of {array.dtype}")
        is_single = array.ndim <= 1 and array.size == problem.dimension
        rows = as_points(array.reshape(1, -1) if is_single else array, problem.dimension)
    except InputError as error:
        raise InputError(f"{what} malformed points: {error}") from None
    except ValueError:
        raise InputError(f"{what} a ragged {type(points).__name__}: give only the points, one per row") from None
    inside = (problem.bounds[:, 0] <= rows) & (rows <= problem.bounds[:, 1])
    if not inside.all():
        row, variable = np.argwhere(~inside)[0]
        low, high = problem.bounds[variable]
        raise InputError(
            f"{what} a point outside the box: x[{variable}] = {rows[row, variable]}, not in [{low}, {high}]"
        )
    return rows, is_single
