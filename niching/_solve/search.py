"""One local search, from a start to a finding."""

import numpy as np

from niching._compile.jit import Floats
from niching._solve.archive import Optimum
from niching._solve.context import Context, Finding, Start
from niching._solve.goals.goal import Goal, Line
from niching._solve.local.bracket import bracketed
from niching._solve.local.differences import slopes
from niching._solve.local.frame import Frame, Iterate
from niching._solve.local.lattice import pattern_search, rank, step_and_settle
from niching._solve.rough import locate, polish
from niching._solve.tasks import Task
from niching._solve.tolerances import FORWARD_STEP, NEAR, ROUNDING, SAFETY, SAME_PLACE
from niching._solve.tuning import TUNED


def search(context: Context, goal: Goal, start: Start) -> Task[Finding]:
    if start.across is not None:
        return (yield from _search_bracket(context, goal, start, start.across))
    frame, iterate = yield from context.begin(start)
    if (first_cost := iterate.cost) == np.inf:
        return Finding()
    if context.is_frugal and not (start.polishes or start.is_independent):
        finding = yield from locate(context, frame, iterate, start.is_wary)
        return (yield from identify(context, goal, finding.optimum)) if finding.optimum else finding
    if start.polishes:
        return (yield from polish(context, goal, frame, iterate, start.polishes))
    if context.space.has_integers:
        frame, iterate = yield from _move_integers(context, goal, frame, iterate)
    if frame.size:
        iterate, home = yield from goal.descend(context, frame, iterate)
        if home:
            return Finding(known=home)
    if not context.is_feasible(frame.point(iterate.z)):
        return Finding()
    optimum = yield from goal.finish(context, frame, iterate, first_cost - iterate.cost)
    return (yield from identify(context, goal, optimum))


def identify(context: Context, goal: Goal, newcomer: Optimum) -> Task[Finding]:
    """Find out whether it is a known one. Other searches may add some to the archive while this one is testing."""
    archive = context.archive
    if not newcomer.is_located:
        near = [each for each, distance in archive.nearest(newcomer.point, 1, False) if distance < TUNED.reach[0]]
        return Finding(newcomer, near[0] if near else None)
    newcomer.key = context.key(newcomer.point) if context.key else None
    tested: set[Optimum] = set()
    neighbours = goal.neighbours if newcomer.is_polished and not context.leans_on_jac else 1
    while True:
        if known := same_key(archive.reported(), newcomer.key):
            return Finding(newcomer, known)
        untested = [pair for pair in archive.nearest(newcomer.point, neighbours) if pair[0] not in tested]
        if not untested:
            return Finding(newcomer)
        known, distance = untested[0]
        line = yield from goal.line(context, newcomer, known, distance)
        if line is not Line.RIDGE:
            is_sure = newcomer.is_polished and known.is_polished
            return Finding(newcomer, known, is_flat=is_sure and line is Line.LEVEL and distance > 2 * NEAR)
        tested.add(known)


def same_key(optima: list[Optimum], key: Floats | None) -> Optimum | None:
    """The first whose key agrees with `key` to about six digits."""
    if key is None:
        return None
    margin = SAFETY / 2 * SAME_PLACE * abs(key) + SAME_PLACE * abs(key).max()
    for each in optima:
        if each.key is not None and each.key.shape == key.shape and (abs(each.key - key) <= margin).all():
            return each
    return None


def _search_bracket(context: Context, goal: Goal, start: Start, across: tuple[Floats, Floats]) -> Task[Finding]:
    ends, values = yield from bracketed(np.array([start.point, across[0]]), np.array([start.values, across[1]]), 1)
    better = values[:, 0].argmin()
    frame, iterate = yield from context.begin(start._replace(point=ends[better], values=values[better]))
    is_pole = start.values is not None and iterate.cost > max(start.values[0], across[1][0])
    if not is_pole:
        slope = yield from slopes(frame, iterate.z, iterate.values, FORWARD_STEP)
        root = yield from goal.finish(context, frame, iterate._replace(jacobian=slope[:, 1:]), 0.0)
        if root.is_located and start.point[0] <= root.point[0] <= across[0][0]:
            return (yield from identify(context, goal, root))
    return Finding(Optimum(ends[better], np.inf, frame.transform))


def _move_integers(context: Context, goal: Goal, frame: Frame, iterate: Iterate) -> Task[tuple[Frame, Iterate]]:
    space, constraints, transform, step = context.space, context.constraints, frame.transform, iterate.step

    def settled(point: Floats, ceiling: float) -> Task[tuple[Frame, Iterate]]:
        frame, iterate = yield from context.begin(Start(point, transform, step))
        if frame.size and iterate.cost < np.inf:
            iterate = (yield from goal.descend(context, frame, iterate, ceiling)).iterate
        return frame, iterate

    def improves(point: Floats) -> Task[Floats | None]:
        nonlocal frame, iterate
        other_frame, other = yield from settled(point, iterate.cost)
        end, margin = other_frame.point(other.z), ROUNDING**0.5 * abs(other.cost) + other.error + other.promised
        if rank(constraints, end, other.cost + margin) >= rank(constraints, frame.point(iterate.z), iterate.cost):
            return None
        frame, iterate = other_frame, other
        return end

    point = yield from pattern_search(space, constraints, frame.point(iterate.z), iterate.cost, context.rng)
    frame, iterate = yield from settled(point, np.inf)
    if frame.size:
        yield from step_and_settle(space, frame.point(iterate.z), improves)
    return frame, iterate
