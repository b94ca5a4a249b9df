"""scipy's constraint objects and dicts, as margins: an inequality's must not be negative, and an equality's is zero."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._model.function import UserFunction
from niching._model.returns import Vector
from niching._model.space import Space

_PROBES = 2000  # Points at which to look for where a constraint is defined.
_LEEWAY = 1e-9  # A constraint may be broken by this share of its usual margin.
_MOST_LEEWAY = 1e-7  # That is never more than this,
_ROUNDING = 1e-14  # unless this share of the usual margin is more.


class _Rule(NamedTuple):
    function: UserFunction
    lower: Any
    upper: Any
    jacobian: Callable[[Floats], Any] | None = None


class Constraints:
    def __init__(self, given: Any, space: Space) -> None:
        is_several = isinstance(given, Iterable) and not isinstance(given, dict | str)
        listed = list(given) if is_several else [] if given is None else [given]
        self._rules, self._space = [_rule(each, len(space.box.lower)) for each in listed], space
        self.is_equality = np.zeros(0, bool)
        if self._rules:
            self._lay_out()
        self._leeway = np.full(len(self.is_equality), _LEEWAY)

    def __bool__(self) -> bool:
        return bool(len(self.is_equality))

    def margins(self, points: Floats) -> Floats:
        """A row for each point. NaN where a constraint is undefined."""
        values = self._values(points)
        return self._signs * (values[:, self._columns] - self._limits)

    def jacobian(self, point: Floats) -> Floats | None:
        """The derivatives of the margins by the free variables. None unless every constraint supplies its own."""
        return None

    def violations(self, points: Floats) -> Floats:
        """For each point, zero if it is feasible, and otherwise more the further it is from that."""
        margins = self.margins(points)
        excess = np.where(self.is_equality, abs(margins), -margins) / self._leeway - 1
        return np.where(np.isnan(excess), np.inf, np.maximum(excess, 0)).sum(axis=1)

    def calibrate(self, sample: Floats) -> None:
        """Set the leeway from the margins at some random points."""
        usual = np.nan_to_num(np.nanmedian(np.vstack([abs(self.margins(sample)), self._leeway]), axis=0), posinf=1.0)
        usual = np.where(usual > 0, usual, 1.0)
        self._leeway = np.minimum(_LEEWAY * usual, np.maximum(_MOST_LEEWAY, _ROUNDING * usual))

    def _values(self, points: Floats) -> Floats:
        legal = self._space.legal(points)
        return np.hstack([rule.function(self._space.full(legal)) for rule in self._rules])

    def _size(self, rule: _Rule) -> int:
        """A constraint may return a single NaN where it is undefined, which does not show how many values it has."""
        space = self._space
        shares = np.random.default_rng(0).random((_PROBES, space.dimension))
        for row in space.full(space.legal(space.lower + shares * space.width)):
            if np.isfinite(values := rule.function(row[None])).any():
                return values.shape[1]
        return 1

    def _lay_out(self) -> None:
        """Give each finite limit a margin."""
        ranges = []
        for rule in self._rules:
            size = self._size(rule)
            try:
                ranges.append([np.broadcast_to(np.asarray(end, float), size) for end in (rule.lower, rule.upper)])
            except (TypeError, ValueError):
                raise InputError(f"a constraint has {size} values, but limits {rule.lower} and {rule.upper}") from None
        lower, upper = np.hstack(ranges)
        if not (lower <= upper).all():
            raise InputError("a constraint's lower limit is above its upper limit, or is not a number")
        above, below = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper) & (lower < upper))
        self._columns, self._limits = np.r_[above, below], np.r_[lower[above], upper[below]]
        self._signs = np.r_[np.ones(len(above)), -np.ones(len(below))]
        self.is_equality = (lower == upper)[self._columns]


def _rule(given: Any, variables: int) -> _Rule:
    def wrapped(function: Any, args: Any = ()) -> UserFunction:
        return UserFunction(function, variables, Vector("a constraint"), args)

    if isinstance(given, dict):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(given.get("fun")):
            raise InputError(
                f"a constraint's dict needs a 'type' of 'eq' or 'ineq' and a function 'fun', not {given!r}"
            )
        function = wrapped(given["fun"], _unpacked(given.get("args", ())))
        return _Rule(function, 0.0, 0.0 if kind == "eq" else np.inf)
    if not isinstance(given, Bounds | LinearConstraint | NonlinearConstraint):
        raise InputError(f"a constraint must be a dict, NonlinearConstraint, LinearConstraint or Bounds, not {given!r}")
    if np.any(given.keep_feasible):
        raise InputError("keep_feasible is not supported: let the function return NaN where it cannot be evaluated")
    if isinstance(given, NonlinearConstraint):
        return _Rule(wrapped(given.fun), given.lb, given.ub)
    matrix = given.A if isinstance(given, LinearConstraint) else np.eye(variables)
    if matrix.shape[1] != variables:
        raise InputError(f"a LinearConstraint has {matrix.shape[1]} columns, but there are {variables} variables")
    return _Rule(wrapped(lambda x: matrix @ x), given.lb, given.ub)


def _unpacked(args: Any) -> Any:
    """scipy takes the args of a constraint's dict as a sequence, even a list."""
    return tuple(args) if isinstance(args, list) else args
