"""With one variable and one residual, every change of sign in the log is a root, a pole or a jump."""

import numpy as np

from niching._compile.jit import Floats
from niching._solve.context import Context, Start
from niching._solve.tolerances import NUDGE, ROUNDING, TINY


def unexplained(context: Context, ends: list[float]) -> list[Start]:
    """A start for each change of sign that has no known root in it, and none of the `ends` of earlier searches."""
    log, roots = context.log, context.archive.top
    is_signed = (log.values[:, 0] < np.inf) & (abs(log.values[:, 1]) > TINY)
    order = np.flatnonzero(is_signed)[log.points[is_signed, 0].argsort()]
    changes = np.flatnonzero(np.diff(log.values[order, 1] > 0))
    left, right = order[changes], order[changes + 1]
    places = np.array([*ends, *(root.point[0] for root in roots)])
    radii = np.array([*[0.0] * len(ends), *(2 * root.radius for root in roots)]) + ROUNDING * abs(places)
    is_open = ~overlap(log.points[left, 0], log.points[right, 0], places - radii, places + radii)

    def row(index: int) -> tuple[Floats, Floats]:
        return log.points[index].copy(), log.values[index].copy()

    pairs = [(row(first), row(second)) for first, second in zip(left[is_open], right[is_open], strict=True)]
    return [Start(point, context.archive.transform, NUDGE, values, across=other) for (point, values), other in pairs]


def overlap(firsts: Floats, lasts: Floats, lows: Floats, highs: Floats) -> np.ndarray:
    """Which of the intervals from `firsts` to `lasts` meet any of those from `lows` to `highs`."""
    return np.searchsorted(np.sort(lows), lasts, "right") > np.searchsorted(np.sort(highs), firsts, "left")
