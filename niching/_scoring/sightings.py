"""Scoring runs on a problem whose optima nobody knows, against the best that any of the runs found.

A run keeps *sightings*: rows of (checkpoint, value, point), for the best distinct points that it held at each
checkpoint. Points are in the unit box. Values are measured from the one that a tenth of the box exceeds.
"""

from collections.abc import Sequence

import numpy as np

from niching._compile.jit import Floats, Indices
from niching._scoring.history import CHECKPOINTS, EVALUATIONS, History, last_looks
from niching._scoring.rules import ACCURACIES, Target, count_by_accuracy, credited, distinct, nearest_target

FINAL = len(CHECKPOINTS) - 1
_MOST_FINAL = 1000
_FEWEST_EARLIER = 20  # Earlier checkpoints keep this many points, or twice the run's good final ones.
_GOOD = 1e-3
_LINK = 1e-4  # Points this accurate join the optima near them into one, as along a flat valley.


def relative_target(optima: Floats, values: Floats) -> Target:
    """Errors as shares of the best value, so that they depend on no unit."""
    return nearest_target(optima, values, _unit(values.max()), is_bounded=True)


def _unit(best: float) -> float:
    return best if best > 0 else 1.0  # At least a tenth of the box is as good as the best.


def best_distinct(points: Floats, values: Floats, radius: float) -> Indices:
    """The points that may count at the widest accuracy, whatever other runs find. The best come first."""
    best = np.fmax.reduce(values, initial=-np.inf)
    return distinct(points, values, best, ACCURACIES[0] * _unit(best), radius, _MOST_FINAL)


def sight(history: History, points: Floats, values: Floats, evaluations: int, budget: int, radius: float) -> Floats:
    """A run's sightings, from its history and its final set."""
    final = best_distinct(points, values, radius)
    best = values[final].max(initial=-np.inf)
    most = max(_FEWEST_EARLIER, 2 * int(np.sum(values[final] >= best - _GOOD * _unit(best))))
    moments = np.append(history.looks[:, EVALUATIONS], evaluations)
    blocks = []
    for checkpoint, look in enumerate(last_looks(moments, budget)):
        if look == len(history.looks):
            blocks.append(np.column_stack([np.full(len(final), checkpoint), values[final], points[final]]))
        elif look >= 0:
            rows = history.rows_at(look)
            rows = rows[history.values[rows] >= best - ACCURACIES[0] * _unit(best)]
            rows = rows[best_distinct(history.points[rows], history.values[rows], radius)[:most]]
            blocks.append(np.column_stack([np.full(len(rows), checkpoint), history.values[rows], history.points[rows]]))
    return np.concatenate(blocks)


def pooled_target(runs: Sequence[Floats], radius: float) -> Target:
    """The best distinct optima among the final sightings of all runs."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    rows = np.concatenate([run[run[:, 0] == FINAL, 1:] for run in runs])
    if not len(rows):  # The function was undefined wherever any run looked, so its optimum is still to be found.
        return relative_target(np.zeros((1, rows.shape[1] - 1)), np.ones(1))
    best = rows[:, 0].max()
    rows = np.unique(rows[rows[:, 0] >= best - _LINK * _unit(best)], axis=0)[::-1]  # Whatever the order of the runs.
    values, points = rows[:, 0].copy(), rows[:, 1:].copy()
    few = distinct(points, values, best, np.inf, radius / 4, len(rows))  # Or the pairs could be millions.
    values, points = values[few], points[few]
    pairs = KDTree(points).query_pairs(radius, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(points), len(points)))
    leaders = np.unique(connected_components(links, directed=False)[1], return_index=True)[1]
    leaders = leaders[values[leaders] >= best - ACCURACIES[-1] * _unit(best)]
    return relative_target(points[leaders], np.full(len(leaders), best))


def judge(target: Target, sightings: Floats) -> tuple[Indices, Floats]:
    """A run's curves, one row for each accuracy, and its final points that count at the widest, best first."""
    counts = []
    for checkpoint in range(len(CHECKPOINTS)):
        rows = sightings[sightings[:, 0] == checkpoint]
        chosen, errors = credited(target, rows[:, 2:].copy(), rows[:, 1].copy(), ACCURACIES[0])
        counts.append(count_by_accuracy(errors))
    return np.array(counts).T, rows[chosen, 2:]
