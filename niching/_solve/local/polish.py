"""Find the very bottom of a basin: with gradients, and then without them unless that bottom is smooth."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats, Rng
from niching._solve.local.bfgs import bfgs
from niching._solve.local.bottom import Bottom, inspect
from niching._solve.local.direct import coordinate_search, evolve
from niching._solve.local.frame import Frame, Iterate
from niching._solve.local.gauss_newton import gauss_newton
from niching._solve.local.noise import roughness, white_noise
from niching._solve.tasks import Task
from niching._solve.tolerances import EPSILON, NEAR, NOISE_MARGIN, NUDGE, SAFETY, SAME_PLACE, XTOL

_ROUNDS = 8  # A guard against polishing without end.
_ROUNDS_ON_AN_EDGE = 3  # A round may miss the way off a saddle there, which would then pass for a local optimum.


class Polished(NamedTuple):
    iterate: Iterate
    bottom: Bottom
    error: float  # Of its cost, from noise or from a rough polish.


def polish(frame: Frame, iterate: Iterate, rng: Rng, gap: Callable[[Iterate], float], thorough: bool) -> Task[Polished]:
    """`gap` says how far an iterate is above what would be reported. Far above, a rough bottom will do."""
    fruitless, xtol = 0, XTOL / SAFETY**2 if thorough else XTOL / SAFETY if frame.width > 1 else XTOL * SAFETY
    for _ in range(_ROUNDS):
        had_stalled = iterate.is_stalled
        iterate = yield from follow_gradient(frame, iterate, xtol, gap, rng)
        noise = NOISE_MARGIN * (yield from white_noise(frame, iterate, rng))
        before = iterate
        iterate, bottom = yield from inspect(frame, iterate, noise)
        if bottom.is_smooth or gap(iterate) == np.inf:
            return Polished(iterate, bottom, noise + SAFETY * (iterate.promised if bottom.is_smooth else 0.0))
        if bottom._replace(is_lowest=True).is_smooth and not iterate.is_stalled:  # It only stopped too early.
            xtol /= SAFETY**2
            continue
        if not (thorough or had_stalled or iterate.is_stalled or bottom.is_edge) and iterate is before:
            return Polished(iterate, bottom, max(noise, bottom.f_scale / SAFETY))  # BFGS often converges at a kink.

        def enough(best: Iterate, bottom: Bottom = bottom) -> float:
            precision = bottom.ftol(0.0) / (SAFETY**3 if thorough else SAFETY)
            return max(NOISE_MARGIN * best.error, above / SAFETY**2 if (above := gap(best)) > 0 else precision)

        before, is_blind = iterate, bottom.is_edge or bottom.is_blind
        step = NEAR if is_blind else bottom.nudge / SAFETY
        iterate = yield from evolve(frame, iterate._replace(hessian=None) if is_blind else iterate, step, enough, rng)
        iterate = yield from coordinate_search(frame, iterate, min(step, NUDGE), enough(iterate))
        fruitless = fruitless + 1 if before.cost - iterate.cost <= SAFETY * enough(iterate) else 0
        if fruitless >= (_ROUNDS_ON_AN_EDGE if bottom.is_edge and gap(iterate) == -np.inf else 1):
            break
    return Polished(iterate, bottom, noise)


def follow_gradient(
    frame: Frame, start: Iterate, xtol: float, gap: Callable[[Iterate], float], rng: Rng
) -> Task[Iterate]:
    """Until a step is below `xtol`, or would gain nothing that the cost can show. That last step is tried too."""
    last_step = None

    def has_converged(z: Floats, cost: float, gradient: Floats, step: Floats) -> bool:
        nonlocal last_step
        is_over = abs(step).max() < xtol or -gradient.dot(step) < start.noise + max(EPSILON, xtol**2) * abs(cost)
        # Being near a known optimum is no reason to stop here, since a smooth neighbour is cheap to tell apart.
        above = gap(start._replace(z=z, values=np.array([cost])))
        is_over = is_over or -gradient.dot(step) < xtol**0.5 * above < np.inf
        last_step = step if is_over else None
        return is_over

    if start.noise:  # Rounding errors shrink with the value.
        start = start._replace(noise=(yield from roughness(frame, start, rng)))
    if frame.width > 1 and not start.noise:
        iterate = yield from gauss_newton(frame, start._replace(step=NEAR), has_converged, SAME_PLACE, central=True)
        if last_step is None and iterate.promised > SAFETY * iterate.error:  # Large residuals mislead Gauss-Newton.
            iterate = yield from bfgs(frame, iterate._replace(step=NUDGE), has_converged, central=True)
    else:
        iterate = yield from bfgs(frame, start, has_converged, central=True)
    if last_step is not None:
        iterate, _ = yield from frame.visit(iterate, (iterate.z + last_step)[None])
    # Where Gauss-Newton still promises much, it is stuck in a curved valley. That is no reason to call it a tie.
    promised = iterate.promised if frame.width == 1 else 0.0
    return iterate._replace(promised=promised + iterate.noise if last_step is not None else 0.0)
