"""Least squares by Levenberg-Marquardt.

A Jacobian costs an evaluation for each variable, so it is made to last: Broyden's update carries it along while steps
go well, and a step that leaves a curved valley is bent back by the residuals that it met there.
"""

import math

import numpy as np

from niching._compile.jit import Floats
from niching._solve.local.differences import given_slopes, slopes
from niching._solve.local.frame import Frame, Iterate, Stop
from niching._solve.local.linear_model import GOOD, JACOBIANS, POOR, LinearModel
from niching._solve.tasks import Task
from niching._solve.tolerances import FORWARD_STEP, SAFETY
from niching._solve.tuning import TUNED

_FAILURES = 8  # In a row, with a fresh Jacobian. The step has then shrunk over 10,000-fold.


def gauss_newton(
    frame: Frame, start: Iterate, stop: Stop, difference: float = FORWARD_STEP, central: bool = False
) -> Task[Iterate]:
    """Lower the sum of the squared residuals until no step gains, or `stop`, which is asked at each new Jacobian."""
    iterate = start._replace(step=2 * start.step, is_stalled=False, promised=0.0)  # Its step is the trust radius.
    for _ in range(JACOBIANS):
        z, residuals = iterate.z, iterate.values[1 : frame.width]
        if not residuals.any():
            return iterate
        steps = np.maximum(difference, SAFETY**2 * frame.resolution(z))
        jacobian = (yield from slopes(frame, z, iterate.values, steps, central))[:, 1:].T
        if not (math.isfinite(jacobian.sum()) and jacobian.any()):
            break
        model = LinearModel(frame, z, residuals, jacobian)
        step = model.step(iterate.step)
        iterate = iterate._replace(hessian=2 * jacobian.T @ jacobian, promised=model.promise(step), jacobian=jacobian)
        if stop(z, model.cost, 2 * model.slope, step):
            return iterate
        iterate = yield from _use_up(model, iterate, step)
        if iterate.z is z:
            return iterate
    return iterate._replace(is_stalled=True)


def _use_up(model: LinearModel, iterate: Iterate, step: Floats) -> Task[Iterate]:
    """Take steps for as long as one Jacobian and its updates serve."""
    frame, (z, values, radius), failures, successes = model.frame, iterate[:3], 0, 0
    while failures < _FAILURES and successes <= frame.size and model.is_worth(step):
        length, promised = math.hypot(*step), model.promise(step)
        trial, found = yield from _corrected(model, step, model.cost - GOOD * promised)
        share = (model.cost - found[0]) / promised
        if share > GOOD:
            radius = min(max(radius, 2 * length), math.sqrt(frame.size))
        elif share < POOR and not successes:
            radius = length / (2 if share > 0 else 4)
        z, values = (trial, found) if share > 0 else (z, values)
        if share <= 0 and not successes:
            failures += 1
        else:
            is_slow = share < POOR or (successes > 0 and found[0] > TUNED.progress * model.cost)
            is_free = given_slopes(frame, z, values) is not None
            updated = None if is_slow or is_free else model.updated(z, values[1 : frame.width])
            if updated is None:
                break
            model, successes = updated, successes + 1
        step = model.step(radius)
    return iterate._replace(z=z, values=values, step=radius)


def _corrected(model: LinearModel, step: Floats, good_cost: float) -> Task[tuple[Floats, Floats]]:
    """Try the step, and unless it reaches `good_cost`, its second-order correction. Return the better, with values."""
    frame = model.frame
    trial = frame.clipped(model.z + step)
    values = (yield frame.points(trial[None]))[0]
    if good_cost < values[0] < np.inf:
        correction = model.cancelling(values[1 : frame.width] - model.residuals - model.jacobian @ step)
        if correction.dot(correction) < step.dot(step):
            other = frame.clipped(trial + correction)
            if (found := (yield frame.points(other[None]))[0])[0] < values[0]:
                return other, found
    return trial, values
