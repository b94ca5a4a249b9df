"""A search for a minimum on a small budget. It only locates one roughly, and polishing waits until the end."""

import numpy as np

from niching._compile.jit import Floats
from niching._solve.archive import Optimum
from niching._solve.context import Context, Finding
from niching._solve.goals.goal import Goal
from niching._solve.goals.watch import Homing
from niching._solve.local.frame import Frame, Iterate
from niching._solve.local.noise import scatter
from niching._solve.local.trust_region import Data, TrustRegion
from niching._solve.local.uncertainty import standard_errors
from niching._solve.tasks import Task
from niching._solve.tolerances import NOISE_MARGIN, NUDGE, ROUNDING, SAFETY, XTOL
from niching._solve.tuning import TUNED

_FINISH = 25  # About what a descent and a polish with differences take, for each variable.


def locate(context: Context, frame: Frame, start: Iterate, is_wary: bool) -> Task[Finding]:
    log, archive, homing = context.log, context.archive, Homing(context, frame)

    def arrives(z: Floats, cost: float, gradient: Floats, step: Floats) -> bool:
        return homing(z, step, lambda known, offset: cost > known.cost and gradient.dot(offset) < 0)

    def gap(cost: float) -> float:
        best = archive.best
        return 0.0 if archive.keeps_local or best is None else cost - min(best.cost, log.best.cost) - best.f_scale

    end = yield from TrustRegion(frame, start, _data(context, frame), TUNED.rough, is_wary).search(arrives, gap)
    if homing.home:
        return Finding(known=homing.home)
    optimum = _optimum(context, frame, end, TUNED.rough)
    optimum.is_polished, optimum.is_located = False, gap(end.cost) <= optimum.ftol or end.promised < optimum.ftol
    return Finding(optimum)


def polish(context: Context, goal: Goal, frame: Frame, start: Iterate, rough: Optimum) -> Task[Finding]:
    """A surrogate takes a kink or a very narrow well for noise. If a closer look shows none, differences take over."""
    search = TrustRegion(frame, start, _data(context, frame), XTOL).search(lambda *_: False, lambda _: 0.0)
    end = yield from search
    optimum = _optimum(context, frame, end, XTOL)
    if end.noise > _rise(end, NUDGE) and context.log.remaining > _FINISH * frame.size:
        noise = (yield from scatter(frame, end.z, context.rng, NUDGE))[0]
        if SAFETY * noise < end.noise:
            end = (yield from goal.descend(context, frame, Iterate(end.z, end.values, NUDGE), np.inf)).iterate
            other = yield from goal.finish(context, frame, end, 0.0)
            optimum = other if other.is_located else optimum
            optimum.ftol = max(optimum.ftol, NOISE_MARGIN * noise)
    optimum.key, optimum.f_scale = rough.key, rough.f_scale
    return Finding(optimum, rough)


def _rise(end: Iterate, distance: float) -> float:
    return 0.0 if end.hessian is None else np.trace(end.hessian) / len(end.z) * distance**2


def _data(context: Context, frame: Frame) -> Data:
    return lambda: (frame.coordinates(context.log.points), context.log.values)


def _optimum(context: Context, frame: Frame, end: Iterate, xtol: float) -> Optimum:
    """Its cost may be off by the noise, by what the model still promised, and by the rise over `xtol`."""
    ftol = max(NOISE_MARGIN * (end.noise + end.promised) + _rise(end, xtol), ROUNDING * abs(end.cost))
    ftol = max(ftol, (context.tolerance or 0.0) / 2)
    optimum = Optimum(frame.point(end.z), end.cost, frame.transform, True, ftol=ftol, f_scale=SAFETY * ftol)
    optimum.is_smooth, optimum.hessian = not end.is_stalled, end.hessian
    if frame.width > 1 and end.hessian is not None:
        optimum.stderr = standard_errors(frame, end, np.linalg.cholesky(end.hessian / 2).T.astype(float))
    return optimum
