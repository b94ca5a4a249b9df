"""The free variables: continuous, periodic or whole numbers."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._model.box import Box

_ROUNDING = 1e-9  # As a share of a variable's range.


class Space:
    """An integer variable's range reaches half a unit past its first and last value, so that all are equally likely."""

    def __init__(self, box: Box, integrality: Any = None, periodic: Any = None) -> None:
        whole, wraps = _flags("integrality", integrality, box), _flags("periodic", periodic, box)
        least, most = np.where(whole, np.ceil(box.lower), box.lower), np.where(whole, np.floor(box.upper), box.upper)
        for index in np.flatnonzero(least > most):
            raise InputError(
                f"x[{index}] is an integer, but there is none from {box.lower[index]} to {box.upper[index]}"
            )
        for index in np.flatnonzero(whole & wraps):
            raise InputError(f"x[{index}] cannot be both an integer and periodic: drop periodic, and one of its ends")
        self.box, self.dimension = box, box.dimension
        self.integer, self.periodic = whole[box.free], wraps[box.free]
        self.least, self.most = least[box.free], most[box.free]
        self.lower, self.upper = self.least - self.integer / 2, self.most + self.integer / 2
        self.width = self.upper - self.lower
        self.continuous = np.flatnonzero(~self.integer)
        self.has_integers, self.has_periods = bool(self.integer.any()), bool(self.periodic.any())
        self.size = np.inf if len(self.continuous) else math.prod(self.width.tolist())  # How many points there are.

    def lattice(self) -> Floats:
        """All the points, if every variable is an integer."""
        return self.least + np.indices(self.width.astype(int).tolist()).reshape(self.dimension, -1).T

    def legal(self, points: Floats) -> Floats:
        """The points wrapped, rounded and clipped."""
        if self.has_periods:
            is_outside = self.periodic & ((points < self.lower) | (points >= self.upper))
            points = np.where(is_outside, self.lower + (points - self.lower) % self.width, points)
        if self.has_integers:
            points = np.where(self.integer, np.rint(points) + 0.0, points)  # The sum turns -0 into 0.
        return np.fmin(np.fmax(points, self.least), self.most)

    def full(self, points: Floats) -> Floats:
        """New rows as the user's function takes them, with the fixed variables."""
        if self.dimension == len(self.box.lower):
            return points.copy()
        rows = np.tile(self.box.lower, (len(points), 1))
        rows[:, self.box.free] = points
        return rows

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        """Whether each point is within the bounds, but for rounding."""
        margin = _ROUNDING * self.width
        return (self.periodic | ((points >= self.least - margin) & (points <= self.most + margin))).all(axis=-1)

    def offsets(self, points: Floats, origin: Floats) -> Floats:
        """points - origin, by the short way round in periodic variables."""
        offsets = points - origin
        return offsets - self.periodic * self.width * np.rint(offsets / self.width) if self.has_periods else offsets

    def guesses(self, x0: Any) -> Floats:
        """The user's first guesses, checked, one per row."""
        count = len(self.box.lower)
        expected = f"x0 must have one number for each of the {count} variables, or a row of them for each guess"
        try:
            rows = np.array([] if x0 is None else x0, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{expected}, not {x0!r}") from None
        if rows.ndim < 2 and (count == 1 or rows.size in (0, count)):
            rows = rows.reshape(-1, count)
        if rows.ndim != 2 or rows.shape[1] != count:
            raise InputError(f"{expected}, not shape {rows.shape}")
        is_inside = (rows >= self.box.lower) & (rows <= self.box.upper)
        is_inside[:, self.box.free] |= self.periodic & np.isfinite(rows[:, self.box.free])
        for row, index in np.argwhere(~is_inside):
            raise InputError(f"x0 has x[{index}] = {rows[row, index]}, which is outside its bounds")
        return self.legal(rows[:, self.box.free])


def _flags(name: str, given: Any, box: Box) -> NDArray[np.bool_]:
    count = len(box.lower)
    try:
        flags = np.broadcast_to(False if given is None else given, count)
    except ValueError:
        flags = None
    if flags is None or not np.isin(flags, [0, 1]).all():
        raise InputError(f"{name} must be True or False for each of the {count} variables, not {given!r}")
    return flags.astype(bool)
