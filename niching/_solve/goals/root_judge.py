"""Deciding whether a search has ended at a root, with as few evaluations as that takes."""

from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats
from niching._solve.context import Context
from niching._solve.local.direct import evolve
from niching._solve.local.frame import Frame, Iterate
from niching._solve.local.lattice import least_rise
from niching._solve.local.newton import Weigh, newton
from niching._solve.local.root_test import FAR, careful_zero, change, diagonal, fades_away, simple_zero
from niching._solve.tasks import Task
from niching._solve.tolerances import NUDGE, ROUNDING, SAFETY, SAME_PLACE, TINY
from niching._solve.tuning import TUNED

_LOOKED_BACK = 2_000  # Evaluations, for a point at which a residual is not zero.


class Judgement(NamedTuple):
    iterate: Iterate
    zero: Floats | None = None  # At a root, the size of each residual that is as good as zero.
    is_close: bool = False  # Whether it is no root, but so near to one that a slower method may get there.


def judge(context: Context, frame: Frame, iterate: Iterate) -> Task[Judgement]:
    residuals = iterate.values[1 : frame.width]
    sizes, zero = abs(residuals), np.where(context.is_silent, np.inf, np.zeros(len(residuals)))
    if context.tolerance and iterate.cost <= context.tolerance:
        return Judgement(iterate, np.maximum(zero, context.tolerance / SAFETY))
    if context.space.has_integers and sizes.any():
        zero = np.maximum(zero, (yield from _whole_zero(context, frame.point(iterate.z), iterate.values)))
    if not frame.size:
        return Judgement(iterate, zero if (sizes <= zero).all() else None)
    zero = np.maximum(zero, (yield from simple_zero(frame, iterate.z, residuals, context.rng)))
    if (sizes <= zero).all() and (zero > TINY).all():
        return Judgement(iterate, zero)
    nearby = yield from change(frame, iterate.z, residuals, FAR * diagonal(frame, context.rng))
    if (sizes > zero).any():
        is_far = (sizes > np.maximum(zero, SAFETY * nearby)).any()
        if is_far or (not context.noise and (sizes > np.maximum(zero, nearby / SAFETY)).all()):
            return Judgement(iterate)
        if (snapped := (yield from _snapped(frame, iterate))) is not None:
            return (yield from judge(context, frame, snapped))
        zero = np.maximum(zero, (yield from careful_zero(frame, iterate.z, residuals, context.rng)))
        if (sizes > zero).any():
            return Judgement(iterate, is_close=True)
    for index in np.flatnonzero((nearby <= TINY) & (zero <= TINY)).tolist():
        if (yield from _is_a_tail(context, frame.point(iterate.z), 1 + index)):
            return Judgement(iterate)
    return Judgement(iterate, zero)


def refine(context: Context, frame: Frame, iterate: Iterate, weigh: Weigh) -> Task[Judgement]:
    """Go on with wider differences, which rounding spoils less, and then with none, for a root at a kink or a cusp."""
    first = iterate
    iterate = yield from newton(
        frame, iterate._replace(step=NUDGE, jacobian=None), weigh, 1 - TUNED.crawl, None, SAME_PLACE
    )
    if iterate.cost < first.cost / 2 and not (verdict := (yield from judge(context, frame, iterate))).is_close:
        return verdict
    # Towards a root the cost falls in step with its spread. At a near miss the spread vanishes first.
    iterate = iterate._replace(noise=0.0, hessian=None)
    iterate = yield from evolve(frame, iterate, NUDGE, lambda best: best.cost / SAFETY**2, context.rng)
    return (yield from judge(context, frame, iterate)) if iterate.cost < first.cost / 2 else Judgement(iterate)


def _whole_zero(context: Context, point: Floats, values: Floats) -> Task[Floats]:
    """What rounding can leave of a residual, such as 0.1 · 3 - 0.3. A whole residual is exact."""
    rises = (yield from least_rise(context.space, point, values[: context.width]))[1:]
    largest = max(abs(point[context.space.integer]).max(), 1.0)
    return np.where(values[1 : context.width] % 1 == 0, 0.0, ROUNDING * largest * rises)


def _snapped(frame: Frame, iterate: Iterate) -> Task[Iterate | None]:
    """A variable whose root is exactly 0 only ever gets smaller. Set the small ones to 0, if that is much better."""
    point = frame.point(iterate.z)
    is_small = (abs(point) < SAME_PLACE * frame.space.width) & (point != 0)
    snapped = np.where(is_small, 0.0, point)
    if not (is_small.any() and frame.space.holds(snapped)):
        return None
    z = frame.coordinates(snapped)
    values = (yield frame.points(z[None]))[0]
    before, after = abs(iterate.values[1 : frame.width]), abs(values[1 : frame.width])
    is_better = (after < before / SAFETY).any() and values[0] <= SAFETY * iterate.cost
    return iterate._replace(z=z, values=values) if is_better else None


def _is_a_tail(context: Context, point: Floats, column: int) -> Task[bool]:
    """Whether a value that is zero all around `point` has only faded away."""
    log = context.log
    sizes = np.nan_to_num(abs(log.values[-_LOOKED_BACK:, column]), posinf=0.0)
    if not sizes.any():  # It may be zero everywhere, but that is believed only late.
        return context.width == 2 and log.used < log.budget / 2
    index = sizes.argmax()
    outside = np.where(context.space.integer, point, log.points[-_LOOKED_BACK:][index])
    return (yield from fades_away(point, outside, column, sizes[index]))
