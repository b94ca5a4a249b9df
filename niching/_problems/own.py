"""A user's own problems."""

import functools
import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from niching._compile.jit import Floats
from niching._errors import InputError, flag, printable_name, whole_number
from niching._model.box import Box
from niching._model.function import Form, UserFunction
from niching._model.returns import Number
from niching._problems.scored import ScoredProblem
from niching._problems.suite import Key, OwnTraits, Suite
from niching._problems.unit_view import UnitView, from_unit_box, is_jitted, to_unit_box
from niching._scoring.rules import Target
from niching._scoring.sightings import relative_target
from niching._search_problem import SearchProblem, as_points

_MOST_OPTIMA = 10_000


class Problem(ScoredProblem):
    """A function of your own, for `run` or for a study. docs/own-problems.md says how runs on it are scored.

    Parameters
    ----------
    f : callable
        Takes a point, as an array or as separate numbers, and returns a number. NaN or infinity marks a point where it
        is undefined. A numba function of an array is called without going through Python.
    bounds : sequence of (lower, upper)
        One pair for each variable.
    name : str, optional
        Its name in results and reports. By default, the function's name.
    budget : int
        The evaluations of one run.
    maximize : bool
        Whether to find maxima rather than minima.
    optima : array of shape (n, dimension), optional
        The points that a run should find. Without them, a study is scored against the best that any run found.
    vectorized : bool
        Whether to give `f` many points at once, one per row, for a number each. A function that works only on rows
        gets them anyway.
    radius : float
        Without `optima`, points this close are the same optimum. It is measured with each variable's range as 1.

    Examples
    --------
    >>> problem = Problem(lambda x: (x[0] ** 2 - 1) ** 2, [(-2, 2)], name="wells", optima=[[-1], [1]])
    >>> run("hop-es", problem).score
    1.0
    """

    def __init__(
        self,
        f: Callable,
        bounds: Any,
        name: str | None = None,
        budget: int = 20_000,
        maximize: bool = False,
        optima: ArrayLike | None = None,
        *,
        vectorized: bool = False,
        radius: float = 0.01,
    ) -> None:
        if not callable(f):
            raise InputError(f"a problem's function must be callable, not {f!r}")
        self.name = printable_name("a problem's", getattr(f, "__name__", "<lambda>") if name is None else name)
        try:
            box = Box(bounds)
            self.bounds = _read_only(np.column_stack([box.lower, box.upper]))
            self.budget = whole_number("budget", budget, 1, 10**12)
            self.maximize, self._vectorized = flag("maximize", maximize), flag("vectorized", vectorized)
            self.optima = None if optima is None else _read_only(self._checked_optima(optima))
            if isinstance(radius, bool) or not (isinstance(radius, numbers.Real) and 0 < radius < math.inf):
                raise InputError(f"radius must be a number above 0, such as 0.01, not {radius!r}")
            returns = Number(f"the function of {self.name}")
            self._function: UserFunction = UserFunction(f, len(box.lower), returns, vectorized=self._vectorized)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        self.radius = float(radius)
        self.known = None if self.optima is None else len(self.optima)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {self.dimension} variables, {self.budget} evaluations>"

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments()

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        Problem.__init__(self, **arguments)

    def evaluate(self, points: ArrayLike) -> Floats:
        """Return the value of each row of `points`."""
        return self._values(as_points(points, self.dimension).copy())

    def _arguments(self) -> dict[str, Any]:
        """All that defines it, as the function and plain data."""
        return {
            "f": self._function.function,
            "bounds": self.bounds.tolist(),
            "name": self.name,
            "budget": self.budget,
            "maximize": self.maximize,
            "optima": None if self.optima is None else self.optima.tolist(),
            "vectorized": self._vectorized,
            "radius": self.radius,
        }

    def _values(self, rows: Floats) -> Floats:
        """The function may change `rows`."""
        return self._function(rows)[:, 0] if len(rows) else np.empty(0)

    def _value(self, call: Callable[[Floats], Any], point: Floats) -> float:
        returned = call(point)
        return returned if isinstance(returned, float) else self._function.returns.read([returned]).item()

    @functools.cached_property
    def _unit_view(self) -> UnitView:
        return UnitView(self._values, self.bounds, self.maximize)

    def _view(self) -> SearchProblem:
        """Made anew each time: a view keeps this problem alive, so keeping the view here would never free either."""
        view = self._unit_view  # Its sample settles what kind of function this is.
        function = self._function
        if function.takes_rows:
            return view.search_problem(None, self.budget)
        if function.form is Form.ARRAY and is_jitted(function.function):
            return view.search_problem(function.function, self.budget)
        return view.search_problem(functools.partial(self._value, function.quickest()), self.budget)

    def _to_view(self, points: Floats) -> Floats:
        return to_unit_box(points, self.bounds)

    def _from_view(self, points: Floats) -> Floats:
        return from_unit_box(points, self.bounds)

    def _heights(self, values: Floats) -> Floats:
        return self._unit_view.heights(values)

    def _target(self) -> Target | None:
        return self._given_target

    @functools.cached_property
    def _given_target(self) -> Target | None:
        if self.optima is None:
            return None
        return relative_target(self._to_view(self.optima), self._heights(self._values_at_optima()))

    def _values_at_optima(self) -> Floats:
        optima = np.empty((0, self.dimension)) if self.optima is None else self.optima
        values = self.evaluate(optima)
        if not np.isfinite(values).all():
            raise InputError(f"{self.name} is undefined at its optimum {optima[~np.isfinite(values)][0].tolist()}")
        return values

    def _checked_optima(self, optima: ArrayLike) -> Floats:
        try:
            rows = np.array(optima, dtype=float)
        except (TypeError, ValueError):
            rows = np.empty(0)
        if rows.ndim < 2 and rows.size:  # Several optima of one variable, or the only one of several.
            rows = rows.reshape(-1, 1) if self.dimension == 1 else rows.reshape(1, -1)
        if rows.ndim != 2 or rows.shape[1] != self.dimension or not 1 <= len(rows) <= _MOST_OPTIMA:
            raise InputError(f"optima must be 1 to {_MOST_OPTIMA:,} points of {self.dimension} numbers, one per row")
        is_inside = ((self.bounds[:, 0] <= rows) & (rows <= self.bounds[:, 1])).all(axis=1)
        if not is_inside.all():
            raise InputError(f"the optimum {rows[~is_inside][0].tolist()} is outside the bounds")
        if len(np.unique(rows, axis=0)) < len(rows):
            raise InputError("optima lists a point twice")
        return rows


def _read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


class OwnSuite(OwnTraits, Suite):
    """A user's problems. A study gives each one that it uses a revision, which changes with any edit, and a cost."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        self._problems = {problem.name: problem for problem in problems}
        self.keys = tuple(self._problems)
        self.revisions: dict[str, int] = {}
        self.costs: dict[str, float] = {}  # in microseconds

    def problem(self, key: Key, run: int = 1) -> Problem:
        return self._problems[str(key)]

    def revision_of(self, key: Key) -> int:
        return self.revisions[str(key)]

    def microseconds(self, key: Key) -> float:
        return self.costs.get(str(key), 0.0)
