"""Scoring runs on a problem whose optima nobody knows, against the best that any of the runs found.

Every search for neighbours is in a k-d tree, so the time grows about linearly with the runs.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from niching._compile.jit import Floats, Indices
from niching._scoring.history import CHECKPOINTS
from niching._scoring.rules import ACCURACIES
from niching._scoring.sightings import FINAL, scale_of

LINK = 1e-4  # Points this accurate join the optima near them into one, as along a flat valley.
# With more optima, a point counts only within the radius. In many dimensions, a tree is slow to look any farther.
MANY_OPTIMA = 1000
_MOST_LINKS = 16  # of one point


class Pooled(NamedTuple):
    """The optima. Each is a chain of good points, its *members*, and is known by the best of them."""

    best: float
    optima: Floats
    members: Any  # a KDTree
    owners: Indices  # the optimum of each member
    values: Floats  # of each member
    reaches: Floats  # How far from its members a point still counts for each optimum.


def pooled_target(runs: Sequence[Floats], radius: float, valleys: Floats | None = None) -> Pooled:
    """The best distinct optima among the final sightings of all runs.

    `valleys` has rows of (value, point) that were found between them. They join optima, and are never one.
    """
    from scipy.spatial import KDTree

    finals = np.concatenate([run[run[:, 0] == FINAL, 1:] for run in runs])
    if not len(finals):  # The function was undefined wherever any run looked, so its optimum is still to be found.
        finals = np.eye(1, finals.shape[1])
    best = finals[:, 0].max()
    finals, between = (_good(rows, best) for rows in (finals, finals[:0] if valleys is None else valleys))
    rows = np.concatenate([finals, between])
    few = _spread_out(rows[:, 1:], radius / 4)
    values, points = rows[few, 0], rows[few, 1:]
    chains = _chains(points, radius)
    leaders = np.sort(np.unique(chains, return_index=True)[1])
    leaders = leaders[(few[leaders] < len(finals)) & (values[leaders] >= best - ACCURACIES[-1] * scale_of(best))]
    numbers = np.full(len(points), -1)
    numbers[chains[leaders]] = np.arange(len(leaders))
    owners, optima = numbers[chains], points[leaders]
    farthest = radius if len(optima) > MANY_OPTIMA else np.inf
    gaps = KDTree(optima).query(optima, k=[2], distance_upper_bound=2 * farthest)[0][:, 0]
    counts = owners >= 0
    return Pooled(best, optima, KDTree(points[counts]), owners[counts], values[counts], np.minimum(gaps / 2, farthest))


def _good(rows: Floats, best: float) -> Floats:
    """The best come first, whatever the order of the runs."""
    rows = rows[rows[:, 0] >= best - LINK * scale_of(best)]
    rows = rows[np.lexsort(rows.T[::-1])[::-1]]
    return rows[np.diff(rows, axis=0, prepend=np.nan).any(axis=1)]


def _spread_out(points: Floats, distance: float) -> Indices:
    """From first to last, a point is kept unless one that was kept is within `distance`."""
    from scipy.spatial import KDTree

    tree, is_kept = KDTree(points), np.ones(len(points), bool)
    is_crowded = np.isfinite(tree.query(points, k=[2], distance_upper_bound=distance)[0][:, 0])
    for index in np.flatnonzero(is_crowded).tolist():
        if is_kept[index]:
            is_kept[tree.query_ball_point(points[index], distance)] = False
            is_kept[index] = True
    return np.flatnonzero(is_kept)


def _chains(points: Floats, radius: float) -> Indices:
    """A number for each point, which is the same for those that steps within `radius` join."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    near = KDTree(points).query(points, k=_MOST_LINKS + 1, distance_upper_bound=np.nextafter(radius, np.inf))[1]
    starts, ranks = np.nonzero(near < len(points))
    links = coo_array((np.ones(len(starts), bool), (starts, near[starts, ranks])), shape=(len(points), len(points)))
    return connected_components(links, directed=False)[1]


def judge(target: Pooled, sightings: Floats) -> tuple[Indices, Floats]:
    """A run's curves, one row for each accuracy, and its final points that count at the widest, best first."""
    rows = sightings[np.argsort(-sightings[:, 1], kind="stable")]
    errors = (target.best - rows[:, 1]) / scale_of(target.best)
    rows, errors = rows[errors <= ACCURACIES[0]], errors[errors <= ACCURACIES[0]]
    farthest = np.nextafter(target.reaches.max(), np.inf)
    distances, nearest = target.members.query(rows[:, 2:], distance_upper_bound=farthest)
    owners = target.owners[np.minimum(nearest, len(target.owners) - 1)]
    near = np.flatnonzero(distances <= target.reaches[owners])
    checkpoints = rows[:, 0].astype(np.int64)
    firsts = np.unique(checkpoints[near] * len(target.optima) + owners[near], return_index=True)[1]
    counted = near[np.sort(firsts)]
    held = (checkpoints[counted[errors[counted] <= accuracy]] for accuracy in ACCURACIES)
    curves = np.array([np.bincount(each, minlength=len(CHECKPOINTS)) for each in held])
    return curves, rows[counted[checkpoints[counted] == FINAL], 2:]
