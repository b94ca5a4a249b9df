"""scipy's constraint objects and dicts, as margins: an inequality's must not be negative, and an equality's is zero."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._model.derivatives import Derivatives, checked_jac
from niching._model.function import UserFunction
from niching._model.returns import Vector
from niching._model.space import Space

_JAC = "a constraint's jac"
_PROBES = 2000  # Points at which to look for where a constraint is defined.
_LEEWAY = 1e-9  # A constraint may be broken by this share of its usual margin.
_MOST_LEEWAY = 1e-7  # That is never more than this,
_ROUNDING = 1e-14  # unless this share of the usual margin is more.
_STEP = 6e-6  # About the cube root of ε, which suits a central difference.
_AGREEMENT = 1e-3  # A supplied derivative and a difference may differ by this share.


class _Rule(NamedTuple):
    function: UserFunction
    lower: Any
    upper: Any
    jacobian: Callable[[Floats], Any] | None = None
    is_linear: bool = False


class Constraints:
    def __init__(self, given: Any, space: Space) -> None:
        is_several = isinstance(given, Iterable) and not isinstance(given, dict | str)
        listed = list(given) if is_several else [] if given is None else [given]
        self._rules, self._space = [_rule(each, len(space.box.lower)) for each in listed], space
        self.is_equality = np.zeros(0, bool)
        self._sizes: list[int] = []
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
        """The derivatives of the margins by the free variables. None if no constraint supplies its own."""
        if not any(rule.jacobian for rule in self._rules):
            return None
        point, blocks = self._space.legal(point), []
        for rule, size in zip(self._rules, self._sizes, strict=True):
            block = self._supplied(rule, point, size)
            if not (is_known := np.isfinite(block)).all():
                block = np.where(is_known, block, self._differences(rule, point, _STEP))
            blocks.append(block)
        return self._signs[:, None] * np.nan_to_num(np.vstack(blocks), posinf=0, neginf=0)[self._columns]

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

    def _supplied(self, rule: _Rule, point: Floats, size: int) -> Floats:
        """NaN where it is unknown."""
        space = self._space
        returned = rule.jacobian(space.full(point[None])[0]) if rule.jacobian else None
        return Derivatives(len(space.box.lower), _JAC).matrix(returned, size).real[:, space.box.free]

    def _steps(self, point: Floats, share: float) -> Floats:
        """A range that does not hold zero may span many decades, so there the steps shrink with the variable."""
        space = self._space
        least = np.where((space.least > 0) | (space.most < 0), 0, space.width / 100)
        return share * np.clip(abs(point), least, space.width)

    def _differences(self, rule: _Rule, point: Floats, share: float) -> Floats:
        """They are central, and one-sided at a bound. They are 0 for a whole number."""
        space = self._space
        steps = np.diag(self._steps(point, share) * ~space.integer)
        ends = np.clip(point + np.vstack([steps, -steps]), space.least, space.most)
        (above, below), (high, low) = np.split(rule.function(space.full(ends)), 2), np.split(ends, 2)
        with np.errstate(all="ignore"):
            return np.where(space.integer, 0.0, (above - below).T / (high - low).diagonal())

    def _checked(self, number: int, point: Floats, values: Floats) -> _Rule:
        """The rule, without its `jac` if differences at `point` contradict that."""
        rule, space = self._rules[number], self._space
        if rule.jacobian is None or rule.is_linear:
            return rule
        given = self._supplied(rule, point, len(values))
        fine, coarse = (self._differences(rule, point, share) for share in (_STEP, 10 * _STEP))
        with np.errstate(all="ignore"):
            rounding = _ROUNDING * (abs(values) + abs(fine) @ abs(point))[:, None] / self._steps(point, _STEP)
            is_wrong = abs(given - fine) > _AGREEMENT * abs(fine) + 10 * abs(fine - coarse) + rounding
        for row, column in np.argwhere(is_wrong & ~space.integer)[:1]:
            warnings.warn(
                f"the jac of constraints[{number}] is wrong, and is not used: its entry [{row}, "
                f"{space.box.free[column]}] is {given[row, column]:.6g} at {space.full(point[None])[0].tolist()}, "
                f"but differences give {fine[row, column]:.6g}",
                stacklevel=2,
            )
            return rule._replace(jacobian=None)
        return rule

    def _example(self, rule: _Rule) -> tuple[Floats, Floats] | None:
        """A point and the values there. A single NaN, where it is undefined, does not show how many it has."""
        space = self._space
        shares = np.random.default_rng(0).random((_PROBES, space.dimension))
        for point in space.legal(space.lower + shares * space.width):
            if np.isfinite(values := rule.function(space.full(point[None]))).any():
                return point, values[0]
        return None

    def _lay_out(self) -> None:
        """Give each finite limit a margin."""
        ranges = []
        for number, rule in enumerate(self._rules):
            example = self._example(rule)
            self._sizes.append(size := len(example[1]) if example else 1)
            self._rules[number] = self._checked(number, *example) if example else rule._replace(jacobian=None)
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

    def derivatives(jac: Any, args: Any = ()) -> Callable[[Floats], Any] | None:
        if (jac := checked_jac(jac, _JAC)) is True:
            raise InputError(f"{_JAC} must be a function, not True")
        return None if jac is None else UserFunction(jac, variables, Derivatives(variables, _JAC), args, whose=_JAC).at

    if isinstance(given, dict):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(given.get("fun")):
            raise InputError(
                f"a constraint's dict needs a 'type' of 'eq' or 'ineq' and a function 'fun', not {given!r}"
            )
        function = wrapped(given["fun"], _unpacked(given.get("args", ())))
        return _Rule(function, 0.0, 0.0 if kind == "eq" else np.inf, derivatives(given.get("jac"), function.args))
    if not isinstance(given, Bounds | LinearConstraint | NonlinearConstraint):
        raise InputError(f"a constraint must be a dict, NonlinearConstraint, LinearConstraint or Bounds, not {given!r}")
    if np.any(given.keep_feasible):
        raise InputError("keep_feasible is not supported: let the function return NaN where it cannot be evaluated")
    if isinstance(given, NonlinearConstraint):
        return _Rule(wrapped(given.fun), given.lb, given.ub, derivatives(given.jac))
    matrix = given.A if isinstance(given, LinearConstraint) else np.eye(variables)
    if matrix.shape[1] != variables:
        raise InputError(f"a LinearConstraint has {matrix.shape[1]} columns, but there are {variables} variables")
    return _Rule(wrapped(lambda x: matrix @ x), given.lb, given.ub, lambda _: matrix, is_linear=True)


def _unpacked(args: Any) -> Any:
    """scipy takes the args of a constraint's dict as a sequence, even a list."""
    return tuple(args) if isinstance(args, list) else args
