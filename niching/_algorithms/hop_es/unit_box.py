"""Searching in the unit box, so that units do not matter. Its walls are mirrors, so that none attracts a search."""

import math
from typing import NamedTuple

from niching._compile.jit import Floats, inline, kernel
from niching._evaluator import Evaluator, evaluate, evaluate_all
from niching._operators.unit_box import to_problem

FINEST_STEP = 1e-13  # Some hundreds of units in the last place.


class Spot(NamedTuple):
    point: Floats
    value: float


@inline
def fold(point: Floats) -> None:
    """Reflect `point` into the unit box."""
    for d in range(len(point)):
        wrapped = abs(point[d]) - 2 * math.floor(abs(point[d]) / 2)
        point[d] = min(wrapped, 2 - wrapped)


@kernel
def evaluate_folded(evaluator: Evaluator, point: Floats, scratch: Floats) -> float:
    """Fold `point`, in place, and return its value. `scratch` may be `point` itself."""
    fold(point)
    to_problem(evaluator, point, scratch)
    return evaluate(evaluator, scratch)


@kernel
def evaluate_all_folded(evaluator: Evaluator, points: Floats, values: Floats, scratch: Floats) -> None:
    for i in range(len(points)):
        fold(points[i])
        to_problem(evaluator, points[i], scratch[i])
    evaluate_all(evaluator, scratch, values)


@inline
def usual_distance(dimension: int) -> float:
    """Between two random points, as a root mean square."""
    return math.sqrt(dimension / 6)
