"""The score of a run's final points."""

import functools
import math
import numbers
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from niching._compile.jit import Floats, Indices
from niching._errors import InputError
from niching._problems.scored import ScoredProblem, check_scored
from niching._scoring.rules import ACCURACIES, count_by_accuracy, credited
from niching._scoring.watcher import Timeline
from niching._search_problem import as_points

# What is said of a run that `overran`, after its subject.
OVERRUN = (
    "overran its budget before reporting any points, and was scored on its last call to the objective, which may "
    "understate it. Stop when objective.remaining runs low, or report as you go with objective.report(points)."
)


@dataclass(frozen=True, eq=False)
class Report:
    """The points that an algorithm took for optima at one moment."""

    points: Floats
    evaluations: int
    _problem: ScoredProblem = field(repr=False)

    @functools.cached_property
    def values(self) -> Floats:
        """They are computed when first read, since a user's function may be dear."""
        return self._problem.evaluate(self.points)


@dataclass(frozen=True, eq=False)
class Result:
    """One scored run. If the problem's optima are not known, the dicts are empty and `score` is NaN."""

    points: Floats  # What the algorithm reported, one point per row.
    values: Floats
    evaluations: int
    seconds: float  # Processor time, without compilation.
    optima: Floats  # Those counted at 1e-1, best first. The first found[a] are the ones counted at accuracy a.
    optima_values: Floats
    score: float = math.nan  # The suite's headline measure, from 0 to 1.
    found: dict[float, int] = field(default_factory=dict)  # The optima counted at each accuracy.
    # The evaluations spent when all optima were first held, if they ever were.
    evaluations_to_all: dict[float, int | None] = field(default_factory=dict)
    curve: dict[float, Indices] = field(default_factory=dict)  # The optima held at the shares (k / 20)² of the budget.
    dynamic_f1: dict[float, float] = field(default_factory=dict)
    overran: bool = False  # See `OVERRUN`.
    generations: list[Report] | None = None  # Only if they were asked for. The last has `points`.
    _dates: Indices | None = None  # The evaluations spent when each of `points` was first seen.
    _sightings: Floats | None = None  # If the optima are not known, what is needed to score the run later.

    def __repr__(self) -> str:
        outcome = f"found {self.found}" if self.found else f"{len(self.optima)} good distinct points"
        return f"<Result: {len(self.points)} points, {self.evaluations} evaluations, {outcome}>"


class Reports:
    """Collects a run's `generations`."""

    def __init__(self, problem: ScoredProblem) -> None:
        self._problem = problem
        self._reports: list[Report] = []

    def add(self, points: Floats, evaluations: int) -> None:
        self._reports.append(Report(points, evaluations, self._problem))

    def ending(self, result: Result) -> list[Report]:
        """All of them, with the result's points as the last."""
        while self._reports and self._reports[-1].evaluations == result.evaluations:
            self._reports.pop()
        self.add(result.points, result.evaluations)
        return self._reports


def count_optima(problem: ScoredProblem, points: ArrayLike, accuracy: float) -> int:
    """Return how many distinct global optima of `problem` are among `points`, by its suite's rule.

    Parameters
    ----------
    problem : from a suite such as `cec2013`, or a `Problem` with `optima`
    points : array of shape (n, dimension)
        They are evaluated where they are, also outside the bounds.
    accuracy : float
        How far from the optimum's value a point may be, such as 1e-4. For a `Problem` it is relative.

    Returns
    -------
    int
        From 0 to `problem.known`.

    Examples
    --------
    >>> count_optima(cec2013(2), [[0.1], [0.3], [0.4]], 1e-4)
    2
    """
    check_scored(problem)
    if not isinstance(accuracy, numbers.Real) or not accuracy >= 0:
        raise InputError(f"accuracy must be a number of at least 0, such as 1e-4, not {accuracy!r}")
    if (target := problem._target()) is None:
        raise InputError(f"the optima of {problem.name} are not known, so they cannot be counted: give it `optima`")
    rows = as_points(points, problem.dimension)
    return len(credited(target, problem._to_view(rows), problem._heights(problem.evaluate(rows)), float(accuracy))[0])


def score(
    problem: ScoredProblem, points: ArrayLike, evaluations: int, seconds: float, timeline: Timeline | None = None
) -> Result:
    """Evaluate and score the final points of a run on a problem with known optima."""
    target, rows = problem._target(), as_points(points, problem.dimension)
    assert target
    values = problem.evaluate(rows)
    chosen, errors = credited(target, problem._to_view(rows), problem._heights(values), problem._widest_error)
    counts = count_by_accuracy(errors)
    first_held = timeline.evaluations_to_all.tolist() if timeline else [0] * len(ACCURACIES)
    to_all = [
        spent or (evaluations if count == problem.known else None)
        for spent, count in zip(first_held, counts, strict=True)
    ]
    counted = chosen[: counts[0]]
    return Result(
        rows,
        values,
        evaluations,
        seconds,
        rows[counted],
        values[counted],
        problem._score(errors, len(rows)),
        _by_accuracy(counts),
        _by_accuracy(to_all),
        _by_accuracy([*timeline.curves]) if timeline else {},
        _by_accuracy(timeline.dynamic_f1.tolist()) if timeline else {},
        _dates=timeline.dates if timeline else None,
    )


def _by_accuracy(entries: list) -> dict:
    return dict(zip(ACCURACIES, entries, strict=True))
