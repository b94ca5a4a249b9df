"""What a search works on: a function to maximise over a box, within a budget of evaluations."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from niching._compile.jit import Floats
from niching._errors import InputError


class Objective(NamedTuple):
    """A compiled function, in the two forms that searches call, and the 3-D table of constants that both read."""

    at_point: Any  # (point, data) -> value
    at_points: Any  # (points, values, data) -> None
    data: Floats


class Cec2013Facts(NamedTuple):
    """The papers choose some defaults for each CEC'2013 problem. No other problem has these facts."""

    number: int
    radius: float


@dataclass(frozen=True, eq=False)
class SearchProblem:
    """A function to maximise. `bounds` is read-only, with one row (lower, upper) for each variable."""

    bounds: Floats
    budget: int
    _objective: Callable[[], Objective] = field(repr=False)  # Deferred: describing a problem compiles nothing.
    _cec2013: Cec2013Facts | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        bounds = np.array(self.bounds, dtype=np.float64)
        bounds.flags.writeable = False
        object.__setattr__(self, "bounds", bounds)

    @property
    def dimension(self) -> int:
        return len(self.bounds)

    def evaluate(self, points: ArrayLike) -> Floats:
        """Return the value of each row of `points`."""
        rows = as_points(points, self.dimension)
        values = np.empty(len(rows))
        objective = self._objective()
        objective.at_points(rows, values, objective.data)
        return values


def as_points(points: ArrayLike, dimension: int) -> Floats:
    """Return `points` as the kind of matrix that compiled code takes."""
    expected = f"points must be numbers in an array of shape (n, {dimension}), one point per row"
    try:
        rows = np.require(points, np.float64, ["C_CONTIGUOUS", "WRITEABLE", "ALIGNED", "ENSUREARRAY"])
    except (TypeError, ValueError) as error:
        raise InputError(f"{expected}: {error}") from None
    if rows.shape == (0,):
        return np.empty((0, dimension))
    if rows.ndim != 2 or rows.shape[1] != dimension:
        raise InputError(f"{expected}, not shape {rows.shape}")
    return rows
