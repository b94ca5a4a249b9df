"""A user's function as searches and scores see it: on the unit box, with heights that have no unit."""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from niching._callbacks import call_at_point, handle_of, python_problem
from niching._compile.internals import seed_compiled_random
from niching._compile.jit import Floats, callback, compiled
from niching._search_problem import Objective, SearchProblem

_SAMPLE = 256
_SHARE_ABOVE_ORIGIN = 0.1
_KEY, _LOWER, _UPPER, _ORIGIN, _UNIT = range(5)  # The rows of the data of a function of one point.


def to_unit_box(points: Floats, bounds: Floats) -> Floats:
    """The unit box has only the variables whose two bounds differ."""
    lower, upper = bounds.T
    return np.ascontiguousarray((points - lower)[:, lower < upper] / (upper - lower)[lower < upper])


def from_unit_box(shares: Floats, bounds: Floats) -> Floats:
    lower, upper = bounds[:, 0], bounds[:, 1]
    if shares.shape[1] < len(bounds):
        free, shares = shares, np.zeros((len(shares), len(bounds)))
        shares[:, lower < upper] = free
    return np.minimum(np.maximum(lower * (1 - shares) + upper * shares, lower), upper)


class UnitView:
    """A height is (value - origin) / unit. Both come from a fixed sample, of which a tenth has a height above 0."""

    def __init__(self, values: Callable[[Floats], Floats], bounds: Floats, maximize: bool) -> None:
        self._values, self._bounds, self._adapters = values, bounds, functools.cache(_adapters)
        self._dimension = int(np.sum(bounds[:, 0] < bounds[:, 1]))
        sign = 1 if maximize else -1
        shares = np.random.Generator(np.random.SFC64(0)).random((_SAMPLE, self._dimension))
        seed_compiled_random(0)  # For a numba function with noise.
        sample = sign * values(from_unit_box(shares, bounds))
        sample = np.sort(sample[np.isfinite(sample)]) if np.isfinite(sample).any() else np.zeros(1)
        origin = sample[-1 - int(_SHARE_ABOVE_ORIGIN * len(sample))]
        unit = sample[-1] - origin or origin - sample[0] or abs(origin) or 1.0
        self._origin, self._unit = sign * origin, sign * unit

    @property
    def unit(self) -> float:
        """The difference in value that is a height of 1."""
        return abs(self._unit)

    def heights(self, values: Floats) -> Floats:
        """NaN where the function is undefined."""
        return np.where(np.isfinite(values), (values - self._origin) / self._unit, np.nan)

    def search_problem(self, at_point: Callable[[Floats], float] | None, budget: int) -> SearchProblem:
        """`at_point`, if there is one, gives the value of a single point, which is quicker than a batch of one."""
        box = np.tile([0.0, 1.0], (self._dimension, 1))
        if at_point is None:
            return python_problem(self._heights_at, box, budget)
        data = handle_of(at_point, (1, _UNIT + 1, len(self._bounds)))
        data[0, _LOWER:] = np.broadcast_arrays(*self._bounds.T, self._origin, self._unit)
        single, batch = self._adapters(at_point) if is_jitted(at_point) else (_at_point, _at_points)
        objective = Objective(single, batch, data)
        return SearchProblem(box, budget, lambda: objective)

    def _heights_at(self, shares: Floats) -> Floats:
        return (self._values(from_unit_box(shares, self._bounds)) - self._origin) / self._unit


def is_jitted(function: Any) -> bool:
    """Whether a function that has been called is compiled by numba and returns a plain number."""
    signatures = function.nopython_signatures if numba.extending.is_jitted(function) else []
    numbers = numba.types.Float | numba.types.Integer
    return bool(signatures) and all(isinstance(each.return_type, numbers) for each in signatures)


@compiled
def _in_box(point: Floats, data: Floats) -> Floats:
    """As `from_unit_box`."""
    x, free = np.empty(data.shape[2]), 0
    for d in range(len(x)):
        low, high, share = data[0, _LOWER, d], data[0, _UPPER, d], 0.0
        if low < high:
            share, free = point[free], free + 1
        x[d] = min(max(low * (1 - share) + high * share, low), high)
    return x


@callback
@compiled
def _at_point(point: Floats, data: Floats) -> float:
    value = call_at_point((int(data[0, _KEY, 0]), _in_box(point, data)))
    return (value - data[0, _ORIGIN, 0]) / data[0, _UNIT, 0]


@callback
@compiled
def _at_points(points: Floats, values: Floats, data: Floats) -> None:
    for i in range(len(points)):
        values[i] = _at_point(points[i], data)


def _adapters(function: Any) -> tuple[Callable, Callable]:
    """The two above for a numba function. They are compiled with it, and so are never cached."""

    @numba.njit
    def at_point(point: Floats, data: Floats) -> float:
        return (function(_in_box(point, data)) - data[0, _ORIGIN, 0]) / data[0, _UNIT, 0]

    @numba.njit
    def at_points(points: Floats, values: Floats, data: Floats) -> None:
        for i in range(len(points)):
            values[i] = at_point(points[i], data)

    return at_point, at_points
