"""A user's bounds."""

import contextlib
from typing import Any

import numpy as np

from niching._compile.jit import Floats
from niching._errors import InputError


class Box:
    """Checked bounds. The `free` variables are those whose two bounds differ.

    As in scipy, a `Bounds` of two plain numbers is stretched to the length of `example`, a point or rows of points.
    """

    def __init__(self, bounds: Any, example: Any = None) -> None:
        self.lower, self.upper = _pairs(bounds, example).T
        for index, (low, high) in enumerate(zip(self.lower, self.upper, strict=True)):
            if not np.isfinite([low, high]).all():
                raise InputError(f"the bounds of x[{index}] must both be finite numbers, not ({low}, {high})")
            if not np.isfinite(float(high) - float(low)):
                raise InputError(f"the bounds of x[{index}] are too far apart for floating point: ({low}, {high})")
            if low > high:
                raise InputError(f"the bounds of x[{index}] are reversed: {low} is above {high}")
        self.free = np.flatnonzero(self.lower < self.upper)
        if not len(self.free):
            raise InputError("every variable's two bounds are equal: give one (lower, upper) pair for each variable")

    @property
    def dimension(self) -> int:
        return len(self.free)

    def transposed(self) -> list[tuple[float, float]] | None:
        """The pairs that were meant if ([0, 0], [5, 6]), say, gives all lower bounds and then all upper ones."""
        if len(self.lower) != 2 or not (self.lower[0] < self.lower[1] and self.upper[0] < self.upper[1]):
            return None
        return [(self.lower[0].item(), self.lower[1].item()), (self.upper[0].item(), self.upper[1].item())]


def _pairs(bounds: Any, example: Any) -> Floats:
    expected = "bounds must be one (lower, upper) pair of numbers for each variable"
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # A scipy.optimize.Bounds.
        bounds = np.column_stack([bounds.lb, bounds.ub])
        if len(bounds) == 1 and example is not None:
            with contextlib.suppress(ValueError):  # Whoever checks the example says what is wrong with it.
                bounds = bounds.repeat(max(np.atleast_1d(example).shape[-1], 1), axis=0)
    try:
        rows = [np.asarray(row, dtype=float) for row in bounds]
    except (TypeError, ValueError) as error:
        raise InputError(f"{expected}: {error}") from None
    if not rows:
        raise InputError(f"{expected}, but there are none")
    if [row.shape for row in rows] == [(), ()]:  # The bare pair of a single variable.
        return np.array([rows])
    for index, row in enumerate(rows):
        if row.shape != (2,):
            raise InputError(f"{expected}, but x[{index}] has {row.tolist()}")
    return np.array(rows)
