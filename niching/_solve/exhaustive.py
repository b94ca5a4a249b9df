"""Trying every point, where all variables are whole numbers and there are few combinations."""

import numpy as np

from niching._compile.jit import Floats
from niching._solve.archive import Optimum
from niching._solve.context import Context, Start
from niching._solve.goals.goal import Goal
from niching._solve.tasks import Task, drive
from niching._solve.tolerances import MOST_ROWS


def try_everything(context: Context, goal: Goal, points: Floats) -> Task[list[Optimum]]:
    """`points` are the whole lattice, in order. Return the best ones, up to one more than can be listed."""
    space, values = context.space, (yield points)

    def look_up(wanted: Floats) -> Floats:
        places = (space.legal(wanted) - space.least).astype(int)
        return values[np.ravel_multi_index(tuple(places.T), space.width.astype(int).tolist())]

    is_usable = values[:, 0] < np.inf
    if context.constraints:
        is_usable &= context.constraints.violations(points) == 0
    optima: list[Optimum] = []
    for index in np.flatnonzero(is_usable)[goal.merits(context, values)[is_usable].argsort()][: MOST_ROWS + 1]:
        frame, iterate = drive(context.begin(Start(points[index], context.archive.transform, 0.0)), look_up)
        optimum = drive(goal.finish(context, frame, iterate, 0.0), look_up)
        if not optimum.is_located or (optima and optimum.cost - optimum.ftol > optima[0].cost + optima[0].ftol):
            break
        optima.append(optimum)
    return optima
