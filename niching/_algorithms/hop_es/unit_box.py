"""Searching in the unit box, so that units do not matter. Its walls are mirrors, so that none attracts a search."""

import math

from niching._compile.jit import Floats, inline, kernel
from niching._evaluator import Evaluator, evaluate
from niching._operators.unit_box import to_problem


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


@inline
def usual_distance(dimension: int) -> float:
    """Between two random points, as a root mean square."""
    return math.sqrt(dimension / 6)
