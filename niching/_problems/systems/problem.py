"""What the problems of `equations` and `engineering` share."""

import functools
from dataclasses import dataclass, field
from typing import Self, cast

import numpy as np
from numpy.typing import ArrayLike

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._problems.scored import BenchmarkProblem
from niching._problems.systems.system import System, objective_of
from niching._search_problem import as_points


@dataclass(frozen=True, eq=False)
class SystemProblem(BenchmarkProblem):
    """The sum of the squares of a system's residuals, which is minimised."""

    _system: System = field(repr=False)

    @classmethod
    def _of(cls, system: System, number: int, name: str, budget: int) -> Self:
        bounds, objective = np.array(system.bounds, dtype=float), functools.partial(objective_of, system)
        return cls(bounds, budget, objective, number, name, system.minimum, system.known, False, system)

    @property
    def optima(self) -> Floats:
        """The solutions, one per row."""
        return self._system.solutions

    def residuals(self, point: ArrayLike) -> Floats:
        """Return the residuals at one point."""
        try:
            (row,) = as_points(cast(ArrayLike, [point]), self.dimension)
        except InputError:
            raise InputError(f"a point of {self.name} is a list of {self.dimension} numbers, not {point!r}") from None
        return self._system.residuals(row)
