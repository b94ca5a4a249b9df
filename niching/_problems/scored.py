"""A problem of a suite: one on which a run can be scored."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._scoring.rules import ACCURACIES, Target, count_by_accuracy
from niching._search_problem import SearchProblem


class ScoredProblem(ABC):
    """Its own points and values are what users see. Built-in searches and the scoring rules work on its *view*.

    There every problem is maximised.
    """

    name: str
    bounds: Floats
    budget: int
    maximize: bool
    known: int | None  # The number of global optima.
    radius: float  # If optima are told apart by distance, the largest at which two points are the same one.
    _widest_error = ACCURACIES[0]  # The largest that earns any credit.

    @property
    def dimension(self) -> int:
        return len(self.bounds)

    @abstractmethod
    def evaluate(self, points: ArrayLike) -> Floats:
        """Return the value of each row of `points`."""

    @abstractmethod
    def _view(self) -> SearchProblem: ...

    @abstractmethod
    def _target(self) -> Target | None:
        """The optima in the view, if they are known."""

    def _to_view(self, points: Floats) -> Floats:
        return points

    def _from_view(self, points: Floats) -> Floats:
        return points

    def _heights(self, values: Floats) -> Floats:
        return values if self.maximize else -values

    def _score(self, errors: Floats, reported: int) -> float:
        """The headline measure, from the errors at the optima held. Here, the mean peak ratio over the accuracies."""
        assert self.known
        return sum(count_by_accuracy(errors)) / (len(ACCURACIES) * self.known)


@dataclass(frozen=True, eq=False)
class BenchmarkProblem(SearchProblem, ScoredProblem):
    """A compiled problem with `known` global optima of value `optimum`."""

    number: int
    name: str
    optimum: float
    known: int
    maximize: bool

    def evaluate(self, points: ArrayLike) -> Floats:
        """Return the official value of each row of `points`."""
        values = super().evaluate(points)
        return values if self.maximize else np.negative(values, out=values)

    def _view(self) -> SearchProblem:
        return self


def check_scored(problem: object) -> None:
    if not isinstance(problem, ScoredProblem):
        raise InputError(
            "problem must come from niching.cec2013, niching.cec2026, niching.gecco2024, niching.engineering, "
            f"niching.equations or niching.Problem, as in niching.cec2013(7), not be {problem!r}"
        )
