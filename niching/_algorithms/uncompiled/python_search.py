"""What lets a Python function be an algorithm's search, on the same terms as a compiled one."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from niching._compile.jit import Floats, Rng
from niching._evaluator import WORST, Evaluator


class NoParameters(NamedTuple):
    pass


class PythonSearch:
    """It has the methods of a compiled search. `warm_up` does what a run's time should not include, such as imports."""

    def __init__(self, search: Callable[[Evaluator, Rng], tuple[Floats, Floats]], warm_up: Callable[[], Any]) -> None:
        self._search, self._warm_up = search, warm_up
        self.signatures: list[Any] = []

    def compile(self, signature: Any) -> None:
        self._warm_up()
        self.signatures.append(signature)

    def __call__(self, evaluator: Evaluator, parameters: NoParameters, rng: Rng) -> tuple[Floats, Floats]:
        return self._search(evaluator, rng)


# Passing an evaluator from Python to compiled code takes far longer than most objectives, so these two are plain.


def remaining(evaluator: Evaluator) -> int:
    return evaluator.budget - int(evaluator.used[0])


def evaluate_rows(evaluator: Evaluator, points: Floats) -> tuple[Floats, Floats]:
    """The rows clipped to the box, and their values: NaN where there is none, or beyond the budget."""
    clipped = np.ascontiguousarray(np.fmin(np.fmax(points, evaluator.lower), evaluator.upper))
    values, count = np.full(len(points), np.nan), min(len(points), remaining(evaluator))
    if count > 0:
        evaluator.used[0] += count
        evaluator.at_points(clipped[:count], values[:count], evaluator.data)
    return clipped, np.where(abs(values) < -WORST, values, np.nan)
