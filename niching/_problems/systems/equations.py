"""The suite `equations`: RADE's 30 systems, with that paper's budgets and its measure, the root ratio."""

from dataclasses import dataclass

import numpy as np

from niching._compile.jit import Floats
from niching._errors import whole_number
from niching._problems.suite import Key, Suite
from niching._problems.systems.problem import SystemProblem
from niching._problems.systems.thirty import SYSTEMS
from niching._scoring.rules import Target, nearest_target

_USUAL_BUDGET = 50_000
_BUDGETS = {9: 100_000, 17: 100_000, 19: 200_000, 23: 500_000, 24: 100_000, 25: 100_000}
_ROOTS_IN_THE_PAPER = {7: 2}  # Where it lists fewer than there are.


@dataclass(frozen=True, eq=False)
class EquationsProblem(SystemProblem):
    """A point counts for the root that is nearest to it, so no root counts twice."""

    @property
    def _threshold(self) -> float:
        """The sum of squares below which the paper takes a point for a root."""
        return 1e-6 if self.dimension <= 5 else 1e-4

    def _target(self) -> Target:
        return nearest_target(self.optima, np.zeros(self.known))

    def _score(self, errors: Floats, reported: int) -> float:
        """The root ratio. As many roots as the paper lists earn all of it."""
        return min(int((errors < self._threshold).sum()) / _ROOTS_IN_THE_PAPER.get(self.number, self.known), 1.0)


class EquationsSuite(Suite):
    name, title, keys = "equations", "nonlinear equations", tuple(range(1, len(SYSTEMS) + 1))
    score_meaning = (
        "its root ratio: the share of the roots that it holds with a sum of squares below 1e-6, or below 1e-4 in more "
        "than five variables"
    )

    def problem(self, key: Key, run: int = 1) -> EquationsProblem:
        assert isinstance(key, int)
        return equations(key)

    def microseconds(self, key: Key) -> float:
        return 0.03


EQUATIONS = EquationsSuite()


def equations(number: int) -> EquationsProblem:
    """Return one of the 30 systems of equations of Gong, Wang, Cai and Wang (2020), as a sum of squares to minimise.

    Parameters
    ----------
    number : int
        From 1 to 30.

    Returns
    -------
    problem
        With its `bounds`, `budget`, the number of roots `known` and their positions `optima`. `residuals(point)` takes
        one point. `evaluate(points)` takes one per row, and gives the sums of their squared residuals.

    Examples
    --------
    >>> problem = equations(7)
    >>> problem.known, problem.residuals([1, -1])
    (3, array([0., 0.]))
    """
    number = whole_number("a system of equations", number, 1, len(SYSTEMS))
    return EquationsProblem._of(SYSTEMS[number - 1], number, f"F{number:02}", _BUDGETS.get(number, _USUAL_BUDGET))
