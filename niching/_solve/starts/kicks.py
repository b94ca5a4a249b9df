"""Starts that keep most of a good optimum, and change the rest."""

import numpy as np

from niching._compile.jit import Indices
from niching._solve.archive import Optimum
from niching._solve.context import Context, Start
from niching._solve.goals.goal import Goal
from niching._solve.starts.designs import spread
from niching._solve.tasks import Task
from niching._solve.tuning import TUNED


def kick(context: Context, goal: Goal, terms: list[Indices]) -> Task[list[Start]]:
    """Move all variables a little, or one of the `terms` of a fit anywhere, or a few variables anywhere."""
    rng, dimension, parent = context.rng, context.space.dimension, _parent(context)
    transform = parent.transform
    origin = transform.coordinates(parent.point) - transform.low
    if dimension == 1 or rng.random() < TUNED.other_share:
        size = TUNED.reach[0] * (TUNED.longest_step / TUNED.reach[0]) ** rng.random()
        shares = abs(origin + size * rng.standard_normal(dimension))
        return [Start(transform.at_shares(1 - abs(1 - shares % 2)), transform, min(size / 2, TUNED.first_step))]
    if terms and rng.random() > TUNED.other_share:
        axes = terms[rng.integers(len(terms))]
    else:
        axes = rng.choice(dimension, min(rng.geometric(0.5), dimension - 1), replace=False)
    trials = np.tile(origin, (TUNED.scan if terms else 4, 1))
    trials[:, axes] = spread(len(trials), len(axes), rng)
    points = transform.at_shares(trials)
    values = yield points
    best = np.where(abs(trials - origin).max(axis=1) < TUNED.first_step, np.inf, goal.merits(context, values)).argmin()
    return [Start(points[best], transform, TUNED.first_step / 2, values[best].copy())]


def _parent(context: Context) -> Optimum:
    """As often a global optimum as one of the best few others."""
    archive, rng = context.archive, context.rng
    if archive.top and (len(archive.top) == len(archive.optima) or rng.random() < 0.5):
        return archive.top[rng.integers(len(archive.top))]
    lower = sorted((each for each in archive.optima if not archive.is_top(each)), key=lambda each: each.cost)
    return lower[min(rng.geometric(0.5), len(lower)) - 1]
