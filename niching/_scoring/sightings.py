"""What a run keeps on a problem whose optima nobody knows, so that `pooling.py` can score it later.

A run keeps *sightings*: rows of (checkpoint, value, point), for the best distinct points that it held at each
checkpoint. Points are in the unit box. Values are measured from the one that a tenth of the box exceeds.
"""

import numpy as np

from niching._compile.jit import Floats, Indices
from niching._scoring.history import CHECKPOINTS, EVALUATIONS, History, last_looks
from niching._scoring.rules import ACCURACIES, Target, distinct, nearest_target

FINAL = len(CHECKPOINTS) - 1
_MOST_FINAL = 1000
_FEWEST_EARLIER = 20  # Earlier checkpoints keep this many points, or twice the run's good final ones.
_GOOD = 1e-3


def relative_target(optima: Floats, values: Floats) -> Target:
    """Errors as shares of the best value, so that they depend on no unit."""
    return nearest_target(optima, values, scale_of(values.max()), is_bounded=True)


def scale_of(best: float) -> float:
    return best if best > 0 else 1.0  # At least a tenth of the box is as good as the best.


def best_distinct(points: Floats, values: Floats, radius: float) -> Indices:
    """The points that may count at the widest accuracy, whatever other runs find. The best come first."""
    best = np.fmax.reduce(values, initial=-np.inf)
    return distinct(points, values, best, ACCURACIES[0] * scale_of(best), radius, _MOST_FINAL)


def sight(history: History, points: Floats, values: Floats, evaluations: int, budget: int, radius: float) -> Floats:
    """A run's sightings, from its history and its final set."""
    final = best_distinct(points, values, radius)
    best = values[final].max(initial=-np.inf)
    most = max(_FEWEST_EARLIER, 2 * int(np.sum(values[final] >= best - _GOOD * scale_of(best))))
    moments = np.append(history.looks[:, EVALUATIONS], evaluations)
    blocks = []
    for checkpoint, look in enumerate(last_looks(moments, budget)):
        if look == len(history.looks):
            blocks.append(np.column_stack([np.full(len(final), checkpoint), values[final], points[final]]))
        elif look >= 0:
            rows = history.rows_at(look)
            rows = rows[history.values[rows] >= best - ACCURACIES[0] * scale_of(best)]
            rows = rows[best_distinct(history.points[rows], history.values[rows], radius)[:most]]
            blocks.append(np.column_stack([np.full(len(rows), checkpoint), history.values[rows], history.points[rows]]))
    return np.concatenate(blocks)
