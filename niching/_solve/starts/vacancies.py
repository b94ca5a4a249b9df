"""Starts for a small budget, chosen from all that has been evaluated and not just from a new sample."""

import numpy as np
from scipy.spatial.distance import cdist

from niching._compile.jit import Floats
from niching._solve.context import Context, Start
from niching._solve.goals.goal import Goal
from niching._solve.starts.designs import spread
from niching._solve.starts.samples import ranking
from niching._solve.tasks import Task
from niching._solve.tuning import TUNED

_CANDIDATES = 4  # With more, new points crowd into the corners.


def vacant_start(context: Context, goal: Goal, count: int, taken: list[Floats], is_wary: bool) -> Task[list[Start]]:
    """Evaluate `count` points in the emptiest places. Then start from a good point that is far from any better one.

    The paths of earlier searches are such better points, so the start avoids their basins. `taken` are their starts.
    """
    transform, log = context.archive.transform, context.log
    if count:
        yield transform.points(_emptiest(context, transform.coordinates(log.points), count))
    order = ranking(context, log.points, goal.merits(context, log.values))
    z = transform.coordinates(log.points[order])
    distances = cdist(z, z)
    isolation = np.where(np.tri(len(z), k=-1, dtype=bool), distances, 2.0).min(axis=1, initial=2.0)
    if taken:
        isolation = np.minimum(isolation, 2 * cdist(z, transform.coordinates(np.array(taken))).min(axis=1))
    if context.archive.optima:
        isolation = np.minimum(isolation, cdist(z, context.archive.coordinates).min(axis=1))
    # A point's rank is counted only among those that stand apart, since paths crowd at the low values.
    stands_apart = isolation > isolation.max(initial=0.0) / 4
    if not stands_apart.any():
        return []
    ranks = np.cumsum(stands_apart) / stands_apart.sum()
    best = (isolation * (1 - TUNED.rank_weight * ranks)).argmax()
    step = min(TUNED.first_step * np.sqrt(context.space.dimension), isolation[best] / 2)
    return [Start(log.points[order[best]].copy(), transform, step, log.values[order[best]].copy(), is_wary=is_wary)]


def _emptiest(context: Context, z: Floats, count: int) -> Floats:
    """Each is the one of a few random points that is furthest from all others: Mitchell's best-candidate sampling."""
    candidates = context.archive.transform.low + spread(_CANDIDATES * count, context.space.dimension, context.rng)
    emptiness = cdist(candidates, z).min(axis=1).reshape(count, -1)
    return candidates[np.arange(count) * _CANDIDATES + emptiness.argmax(axis=1)]
