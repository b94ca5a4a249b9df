"""Telling whether good points that lie far apart are one optimum, by looking for a level path between them.

It is the hill-valley test, on a path that may bend. Points are in the unit box, and larger values are better, so the
valley of a minimised function is a ridge here.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats, Indices
from niching._scoring.pooling import MANY_OPTIMA, Pooled
from niching._scoring.rules import ACCURACIES
from niching._scoring.sightings import scale_of

_DIP = ACCURACIES[-1] / 10  # A path is level if it falls no more than this below the lower of its ends.
_MOST_ENDS = 2000
_NEIGHBOURS = 4  # Each optimum is tested against so many others at a time.
_EVALUATIONS_A_VARIABLE = 100  # to bring one point back onto a path that bends


class Ends(NamedTuple):
    """The points from which paths are tried."""

    points: Floats
    values: Floats
    owners: Indices  # their optima
    scale: float


class _Spent(Exception):
    pass


class _Reached(Exception):
    """It carries a row of (value, point)."""


def valley_ends(target: Pooled) -> Ends | None:
    """None if there is only one optimum, or there are too many to test."""
    if not 1 < len(target.optima) <= MANY_OPTIMA:
        return None
    scale = scale_of(target.best)
    accurate = np.flatnonzero(target.values >= target.best - ACCURACIES[-1] * scale)
    leaders = np.unique(target.owners, return_index=True)[1]
    chosen = np.union1d(leaders, accurate[:: len(accurate) // _MOST_ENDS + 1])
    return Ends(target.members.data[chosen], target.values[chosen], target.owners[chosen], scale)


def trace(value_at: Callable[[Floats], float], ends: Ends, radius: float, allowance: int) -> Floats:
    """Rows of (value, point), at most half the radius apart, along the level paths that join different optima."""
    tracer, owners = _Tracer(value_at, radius / 2, allowance), ends.owners.copy()
    rows: list[Floats] = []
    failed: set[tuple[int, int]] = set()
    with suppress(_Spent):
        while pairs := sorted({pair for pair in _nearest_pairs(ends.points, owners) if pair[1:] not in failed}):
            for _, first, second in pairs:
                if owners[first] == owners[second]:
                    continue
                floor = min(ends.values[first], ends.values[second]) - _DIP * ends.scale
                if (path := tracer.path(ends.points[first], ends.points[second], floor)) is None:
                    failed.add((first, second))
                else:
                    rows += path
                    owners[owners == owners[second]] = owners[first]
    return np.reshape(rows, (-1, 1 + ends.points.shape[1]))


def _nearest_pairs(points: Floats, owners: Indices) -> Iterator[tuple[float, int, int]]:
    """The shortest gaps from each optimum to the few that are nearest, each with its two points."""
    from scipy.spatial.distance import cdist

    for owner in np.unique(owners):
        own, others = np.flatnonzero(owners == owner), np.flatnonzero(owners != owner)
        gaps = cdist(points[own], points[others])
        order = np.argsort(gaps.min(axis=0), kind="stable")
        for column in order[np.sort(np.unique(owners[others[order]], return_index=True)[1])[:_NEIGHBOURS]]:
            row = gaps[:, column].argmin()
            first, second = sorted((int(own[row]), int(others[column])))
            yield float(gaps[row, column]), first, second


class _Tracer:
    def __init__(self, value_at: Callable[[Floats], float], step: float, allowance: int) -> None:
        self._value_at, self._step, self._left = value_at, step, allowance

    def path(self, start: Floats, end: Floats, floor: float) -> list[Floats] | None:
        """Halve the gap until it is one step. None if some half cannot be crossed above `floor`."""
        if np.linalg.norm(end - start) <= self._step:
            return []
        if (middle := self._crossing(start, end, floor)) is None:
            return None
        if (before := self.path(start, middle[1:], floor)) is None:
            return None
        after = self.path(middle[1:], end, floor)
        return None if after is None else [*before, middle, *after]

    def _crossing(self, start: Floats, end: Floats, floor: float) -> Floats | None:
        """A point above `floor` that is as far from both ends, and within half the gap of their middle."""
        from scipy.linalg import null_space
        from scipy.optimize import minimize

        middle, half = (start + end) / 2, np.linalg.norm(end - start) / 2

        def shortfall(point: Floats) -> float:
            self._left -= 1
            if self._left < 0:
                raise _Spent
            if (value := self._value_at(point)) >= floor:
                raise _Reached(np.append(value, point))
            return floor - value if np.isfinite(value) else 1e100

        def across(offset: Floats) -> float:
            point = middle + sideways @ offset / max(float(np.linalg.norm(offset)) / half, 1.0)
            return shortfall(np.clip(point, 0, 1))

        try:
            shortfall(middle)
            if len(middle) > 1:
                sideways = null_space((end - start)[None])
                steps, most = np.eye(len(middle) - 1) * half / 8, _EVALUATIONS_A_VARIABLE * len(middle)
                with np.errstate(all="ignore"):
                    minimize(
                        across,
                        np.zeros(len(steps)),
                        method="Powell",
                        options={"direc": steps, "maxfev": most, "ftol": 0.01},
                    )
        except _Reached as reached:
            return reached.args[0]
        return None
