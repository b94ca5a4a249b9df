"""With one variable, a point of the log that is lower than both its neighbours has a minimum between them."""

import numpy as np

from niching._solve.context import Context, Start
from niching._solve.starts.sign_changes import overlap
from niching._solve.tolerances import SAFETY
from niching._solve.tuning import TUNED


def unexplained_dips(context: Context, followed: list[float]) -> list[Start]:
    """Starts in the lowest dips that may reach the best optimum, and hold no known one and no `followed` point."""
    log, archive = context.log, context.archive
    if archive.best is None:
        return []
    order = log.points[:, 0].argsort()
    x, costs = log.points[order, 0], log.values[order, 0]
    left, right = costs[:-2] - costs[1:-1], costs[2:] - costs[1:-1]
    is_clear = np.minimum(left, right) > SAFETY**2 * archive.best.ftol  # So noise makes no dip.
    dips = 1 + np.flatnonzero(is_clear & (left + right < np.inf) & (costs[1:-1] - left - right <= archive.ceiling))
    places = np.array([*followed, *(each.point[0] for each in archive.optima)])
    dips = dips[~overlap(x[dips - 1], x[dips + 1], places, places)]
    starts = []
    for index in dips[costs[dips].argsort()[: TUNED.candidates]]:
        point = log.points[order[index]].copy()
        step = (x[index + 1] - x[index - 1]) / archive.transform.stretch(point)[0] / 4
        starts.append(Start(point, archive.transform, step))
    return starts
