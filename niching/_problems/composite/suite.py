"""The suites `gecco2024` and `cec2026`, and their scores. docs/suites.md says which rules are unconfirmed."""

import functools
from dataclasses import dataclass, field

import numpy as np

from niching._compile.jit import Floats
from niching._errors import InputError, whole_number
from niching._problems import portable
from niching._problems.composite import cases
from niching._problems.scored import BenchmarkProblem
from niching._problems.suite import InDimension, Key, Suite
from niching._scoring.rules import ACCURACIES, Target, nearest_target

_BOX = (-5.0, 5.0)
_DECADES_OF_CREDIT = 5  # In 2026, an error of 1 earns nothing and one of 1e-5 earns all.
_WITH_PARTIAL_CREDIT = (
    "the mean of the robust peak ratio and F1, in which a minimum earns nothing at an error of 1 and full credit at "
    "1e-5"
)
_BY_ACCURACY = "the mean of the peak ratio and F1 over the accuracies 1e-1 to 1e-5"


@dataclass(frozen=True, eq=False)
class CompositeProblem(BenchmarkProblem):
    """One case. A point counts for the global minimum that is nearest to it."""

    instance: int
    _suite: "CompositeSuite" = field(repr=False)
    _widest_error = 1.0

    @property
    def optima(self) -> Floats:
        """The global minima, one per row."""
        return cases.minima(self._suite.edition, self.number, self.dimension, self.instance)

    def _target(self) -> Target:
        return nearest_target(self.optima, np.full(self.known, -self.optimum))

    def _score(self, errors: Floats, reported: int) -> float:
        """The mean of the peak ratio and F1, each with the sum of the credits in place of a count."""
        credit = self._suite.credits(errors).sum()
        return float(credit / self.known + 2 * credit / (self.known + reported)) / 2


class CompositeSuite(Suite):
    dimensions = cases.DIMENSIONS
    runs = cases.INSTANCES

    def __init__(self, name: str, title: str, edition: cases.Edition, gives_partial_credit: bool) -> None:
        self.name, self.title, self.edition, self._gives_partial_credit = name, title, edition, gives_partial_credit
        self.instances, self.is_training = edition.instances, edition.instances > cases.INSTANCES
        self.score_meaning = _WITH_PARTIAL_CREDIT if gives_partial_credit else _BY_ACCURACY
        self.keys = tuple(InDimension(number + 1, each) for number in range(cases.PROBLEMS) for each in self.dimensions)

    def problem(self, key: Key, run: int = 1) -> CompositeProblem:
        assert isinstance(key, InDimension)
        return self.case(*key, self.instance(run))

    def case(self, number: int, dimension: int, instance: int) -> CompositeProblem:
        number = whole_number(f"a {self.title} problem", number, 1, cases.PROBLEMS)
        instance = whole_number("instance", instance, 1, self.instances)
        if (dimension := whole_number("dimension", dimension, 1)) not in self.dimensions:
            allowed = ", ".join(map(str, self.dimensions))
            raise InputError(f"{self.name} has no dimension {dimension}; choose from {allowed}")
        about = cases.describe(self.edition, number)
        return CompositeProblem(
            bounds=np.tile(_BOX, (dimension, 1)),
            budget=self.edition.budget_per_dimension * dimension,
            _objective=functools.partial(cases.objective, self.edition, number, dimension, instance),
            number=number,
            name=about.name,
            optimum=about.minimum,
            known=about.known,
            maximize=False,
            instance=instance,
            _suite=self,
        )

    def credits(self, errors: Floats) -> Floats:
        """What each minimum earns, from 0 to 1."""
        if self._gives_partial_credit:
            return (-portable.log10(errors.clip(min=10.0**-_DECADES_OF_CREDIT)) / _DECADES_OF_CREDIT).clip(0, 1)
        return (errors[:, None] <= ACCURACIES).mean(axis=1)

    def microseconds(self, key: Key) -> float:
        assert isinstance(key, InDimension)
        return 0.1 + 0.04 * key.dimension


GECCO2024 = CompositeSuite("gecco2024", "GECCO 2024", cases.GECCO_2024, gives_partial_credit=False)
CEC2026 = CompositeSuite("cec2026", "CEC 2026", cases.CEC_2026, gives_partial_credit=True)
_TRAINING = CompositeSuite("cec2026-training", "CEC 2026 (training instances)", cases.CEC_2026_TRAINING, True)
CEC2026.training = _TRAINING


def cec2026(number: int, dimension: int = 2, instance: int = 1, *, training: int | None = None) -> CompositeProblem:
    """Return a case of the CEC 2026 niching competition. It is minimised over [-5, 5] in each variable.

    Parameters
    ----------
    number : int
        The problem, from 1 to 16. Problems 1-8 have 20 global minima, and 9-16 have 10.
    dimension : {2, 5, 10, 20}
        The budget is 20,000 evaluations for each dimension.
    instance : int
        From 1 to 15.
    training : int, optional
        In place of `instance`, give this instance of the suite `cec2026-training`, from 1 up.

    Returns
    -------
    problem
        With its `bounds`, `budget`, the number of global minima `known`, their positions `optima` and their value
        `optimum`. `evaluate(points)` takes one point per row.

    Examples
    --------
    >>> problem = cec2026(7, dimension=10, instance=3)
    >>> problem.budget, problem.known, problem.maximize
    (200000, 20, False)
    """
    if training is None:
        return CEC2026.case(number, dimension, instance)
    if instance != 1:
        raise InputError("give either an official instance or a training one, not both")
    return _TRAINING.case(number, dimension, whole_number("training", training, 1, _TRAINING.instances))


def gecco2024(number: int, dimension: int = 2, instance: int = 1) -> CompositeProblem:
    """Return a case of the GECCO 2024 niching competition. It is minimised over [-5, 5] in each variable.

    Parameters
    ----------
    number : int
        The problem, from 1 to 16. Problems 1-8 have 20 global minima, and 9-16 have 10.
    dimension : {2, 5, 10, 20}
        The budget is 50,000 evaluations for each dimension.
    instance : int
        From 1 to 15.

    Returns
    -------
    problem
        With the same attributes as that of `cec2026`. Scores on the two suites cannot be compared.

    Examples
    --------
    >>> problem = gecco2024(9, dimension=5)
    >>> problem.budget, problem.optima.shape
    (250000, (10, 5))
    """
    return GECCO2024.case(number, dimension, instance)
