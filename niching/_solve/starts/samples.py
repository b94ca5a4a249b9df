"""Samples of the box, and the starts that they suggest."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from niching._compile.jit import Floats, Indices, Rng
from niching._solve.context import Context, Start
from niching._solve.goals.goal import Goal
from niching._solve.starts import designs
from niching._solve.tasks import Task
from niching._solve.tolerances import MOST_NUMBERS, MOST_ROUGH
from niching._solve.transform import Transform
from niching._solve.tuning import TUNED

Design = Callable[[int, int, Rng], Floats]

_LARGEST = 10_000
_LARGEST_PART = 256  # A sample goes in parts, so that searches go on meanwhile and their points ride along.
_LEAST_SIDE = 7  # In a coarser grid most cells touch a wall, and a pit means little.


def sample(
    context: Context, goal: Goal, transform: Transform, count: int, each: float, design: Design = designs.spread
) -> Task[list[Start]]:
    """Choose about `count` starts, at a cost of `each` evaluations for one. A large even sample becomes a grid."""
    dimension = context.space.dimension
    row = context.width * (1 + dimension * context.has_derivatives) + dimension
    size = int(min(count * each, _LARGEST, context.log.remaining / 2, MOST_NUMBERS / row)) or 1
    side = int(size ** (1 / dimension))
    is_grid = design is designs.spread and side >= _LEAST_SIDE and size >= _LARGEST_PART
    shares = designs.jittered_grid(side, dimension, context.rng) if is_grid else design(size, dimension, context.rng)
    points, parts = transform.at_shares(shares), []
    for first in range(0, len(points), _LARGEST_PART):
        parts.append((yield points[first : first + _LARGEST_PART]))
    values = np.concatenate(parts)
    merits = goal.merits(context, values)
    if goal.first_ceiling == 0 and transform.is_linear and not is_grid and context.rng.random() < 0.5:
        # Residuals may be small only because they fade, and large beside a root. So half the samples ignore their size.
        merits = np.where(merits < np.inf, context.rng.random(len(merits)), np.inf)
    is_pit = designs.pits(merits, side, dimension) if is_grid else None
    return choose(context, points, values, merits, transform, max(1, min(count, round(size / each))), is_pit)


def choose(
    context: Context,
    points: Floats,
    values: Floats,
    merits: Floats,
    transform: Transform,
    count: int,
    is_pit: NDArray[np.bool_] | None = None,
) -> list[Start]:
    """Among the better points and the pits, those that are furthest from any better point or known optimum.

    This is the nearest-better clustering of M. Preuss, "Niching the CMA-ES via Nearest-Better Clustering", 2010.
    """
    order, archive = ranking(context, points, merits), context.archive
    size = max(count, min(len(order) // 2, TUNED.candidates))
    candidates, others = order[:size], order[size:]
    if is_pit is not None:
        candidates = np.append(candidates, others[is_pit[others]][: TUNED.candidates])
    if not len(candidates):
        return []
    z = transform.coordinates(points[candidates])
    isolation = np.where(np.tri(len(z), k=-1, dtype=bool), cdist(z, z), np.inf).min(axis=1)
    if archive.optima:
        known = archive.coordinates[-2 * MOST_ROUGH :]
        known = known if transform is archive.transform else transform.coordinates(archive.transform.points(known))
        isolation = np.minimum(isolation, cdist(z, known).min(axis=1))
    step = min(TUNED.first_step, 0.5 * len(points) ** (-1 / context.space.dimension))
    chosen = candidates[np.argsort(-isolation, kind="stable")[:count]]
    return [Start(points[index].copy(), transform, step, values[index].copy(), True) for index in chosen]


def ranking(context: Context, points: Floats, merits: Floats) -> Indices:
    """The defined points, best first. The feasible ones come before the others."""
    constraints = context.constraints
    order = np.lexsort([merits, constraints.violations(points)]) if constraints else merits.argsort()
    return order[merits[order] < np.inf]
