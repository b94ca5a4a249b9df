"""Following a continuum: infinitely many optima, on a curve or a surface."""

import numpy as np

from niching._solve.archive import Optimum
from niching._solve.context import Context, Start
from niching._solve.goals.goal import Goal
from niching._solve.search import same_key
from niching._solve.tasks import Task
from niching._solve.tolerances import NEAR, SAFETY

_SCALES = 4  # The last is far below the spacing of as many separate optima as a result can list.


def is_on_continuum(context: Context, goal: Goal, optimum: Optimum) -> Task[bool]:
    """Whether there are equal optima at every distance from this one: a step aside, and then ever nearer."""
    frame = context.frame(optimum.transform, optimum.point)
    if not frame.size:
        return False
    origin, aside = frame.coordinates(optimum.point), context.rng.standard_normal(frame.size)
    offset = NEAR * aside / abs(aside).max()
    offset = np.where(frame.clipped(origin + offset) == origin + offset, offset, -offset)
    for scale in range(_SCALES):
        size = abs(offset).max()
        _, iterate = yield from context.begin(Start(frame.point(origin + offset), optimum.transform, size / SAFETY))
        if iterate.cost == np.inf:
            return False
        first_cost = iterate.cost
        iterate = (yield from goal.descend(context, frame, iterate, optimum.cost + optimum.ftol)).iterate
        other = yield from goal.finish(context, frame, iterate, first_cost - iterate.cost)
        offset = frame.offsets(frame.coordinates(other.point), origin)
        # The first step is in a random direction, and only a part of it lies along the continuum.
        has_stayed = size / (2 if scale else SAFETY**2) < abs(offset).max() < 2 * size
        is_equal = other.is_located and abs(other.cost - optimum.cost) <= other.ftol + optimum.ftol
        if not (has_stayed and is_equal and context.is_feasible(other.point)):
            return False
        if not scale and context.key and same_key([optimum], context.key(other.point)):
            return False
        offset /= SAFETY
    return True
