"""Every evaluation, the budget and the best point."""

from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats
from niching._model.constraints import Constraints
from niching._solve.tolerances import MOST_KEPT


class Best(NamedTuple):
    """The feasible point of the least cost."""

    point: Floats
    cost: float
    found_at: int  # In evaluations.


class Log:
    """It counts every evaluation, and keeps the first ones, up to `most_kept` numbers."""

    def __init__(self, dimension: int, budget: int, constraints: Constraints, most_kept: int = MOST_KEPT) -> None:
        self.budget, self.used, self.pending = budget, 0, 0  # Pending points are handed out but have no values yet.
        self.best = Best(np.full(dimension, np.nan), np.inf, 0)
        self.was_defined = False
        self._constraints, self._dimension, self._most_kept = constraints, dimension, most_kept
        self._rows, self._size = np.empty((0, dimension + 1)), 0

    @property
    def remaining(self) -> int:
        return self.budget - self.used - self.pending

    @property
    def points(self) -> Floats:
        return self._rows[: self._size, : self._dimension]

    @property
    def values(self) -> Floats:
        """The cost and the residuals at each of `points`."""
        return self._rows[: self._size, self._dimension :]

    def record(self, points: Floats, values: Floats) -> None:
        self.used += len(points)
        self._keep(points, values)
        costs = values[:, 0]
        if costs.min(initial=np.inf) < self.best.cost:
            self.was_defined = True
            self._improve(points, costs)

    def charge(self, calls: int) -> None:
        """Count calls of the function that gave no new point."""
        self.used += calls

    def _improve(self, points: Floats, costs: Floats) -> None:
        better = np.flatnonzero(costs < self.best.cost)
        if self._constraints:
            better = better[self._constraints.violations(points[better]) == 0]
        if len(better):
            index = better[costs[better].argmin()]
            self.best = Best(points[index].copy(), costs[index].item(), self.used)

    def _keep(self, points: Floats, values: Floats) -> None:
        width = self._dimension + values.shape[1]
        end = min(self._size + len(points), self._most_kept // width)
        if end > len(self._rows) or width > self._rows.shape[1]:
            # Rows widen only while all the earlier ones are undefined.
            old, self._rows = self._rows, np.empty((min(max(4 * end, 1024), self._most_kept // width), width))
            self._size = min(self._size, end)
            self._rows[: self._size, : old.shape[1]] = old[: self._size]
            self._rows[: self._size, old.shape[1] :] = np.inf
        count = end - self._size
        self._rows[self._size : end, : self._dimension] = points[:count]
        self._rows[self._size : end, self._dimension :] = values[:count]
        self._size = end
