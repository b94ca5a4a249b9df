"""Roots by a quasi-Newton method in a trust region.

As in M. J. D. Powell, "A Hybrid Method for Nonlinear Equations", 1970, Broyden's update learns from every step, good or
bad, and the Jacobian is renewed only after two bad steps in a row. Unlike there, the residuals are weighed anew with
each Jacobian, and steps keep within the bounds.
"""

import math
from collections.abc import Callable

import numpy as np

from niching._compile.jit import Floats
from niching._solve.local.differences import given_slopes, slopes
from niching._solve.local.frame import Frame, Iterate
from niching._solve.local.linear_model import JACOBIANS, LinearModel
from niching._solve.tasks import Task
from niching._solve.tolerances import FORWARD_STEP, ROUNDING, SAFETY
from niching._solve.tuning import TUNED

Weigh = Callable[[Floats, Floats], Floats]  # From a Jacobian and the residuals, a weight for each.
Arrives = Callable[[Floats, Floats], bool]  # From z and the next step, whether the search may end.

_BAD, _FAIR = 0.1, 0.5  # Powell's shares of the promised gain.
_FAILURES = 12  # In a row, with a fresh Jacobian. The step has then shrunk over 4,000-fold.


def newton(
    frame: Frame,
    start: Iterate,
    weigh: Weigh,
    most_left: float,
    arrives: Arrives | None = None,
    difference: float = FORWARD_STEP,
) -> Task[Iterate]:
    """Go on until steps are lost in rounding, or two Jacobians in a row leave more than `most_left` of the cost.

    If `start` has a Jacobian, that is used first.
    """
    iterate, steps, left_before = start._replace(step=2 * start.step), difference, 0.0
    for count in range(JACOBIANS):
        z, residuals = iterate.z, iterate.values[1 : frame.width]
        if not residuals.any():
            break
        jacobian = None if count else iterate.jacobian
        if is_fresh := jacobian is None:
            lengths = np.maximum(steps, SAFETY**2 * frame.resolution(z))
            jacobian = (yield from slopes(frame, z, iterate.values, lengths))[:, 1:].T
        assert jacobian is not None
        weights = weigh(jacobian, residuals)
        weights = weights / np.hypot.reduce(abs(weights * residuals))  # The cost starts at 1, so it cannot underflow.
        if not (math.isfinite((weighted := jacobian * weights[:, None]).sum()) and weighted.any()):
            break
        model = LinearModel(frame, z, weights * residuals, weighted)
        iterate, model, is_over = yield from _use_up(model, iterate, weights, arrives, is_fresh)
        iterate = iterate._replace(jacobian=model.jacobian / np.where(weights > 0, weights, np.inf)[:, None])
        if is_over or (is_fresh and (iterate.z is z or left_before * model.cost > most_left)):
            break
        if is_fresh:
            left_before = model.cost
            if difference == FORWARD_STEP:  # Near a multiple root, differences must be shorter than the way to it.
                steps = min(difference, abs(iterate.z - z).max() / SAFETY**2)
    return iterate


def _use_up(
    model: LinearModel, iterate: Iterate, weights: Floats, arrives: Arrives | None, is_fresh: bool
) -> Task[tuple[Iterate, LinearModel, bool]]:
    """Take steps for as long as one Jacobian and its updates serve. Also return whether the search is over."""
    frame, first, (z, values, radius), bad, is_over = model.frame, model, iterate[:3], 0, False
    costs = [model.cost]
    while bad < (_FAILURES if is_fresh and z is first.z else 2):
        step = model.quick_step(radius)
        is_short = bool((abs(step) <= ROUNDING * np.minimum(frame.sizes(z), 1)).all())
        # After a huge fall, an update overstates the slope, and then a short step means nothing.
        is_over = is_short and (is_fresh or len(costs) > 1) and model.cost > ROUNDING * costs[-2:][0]
        is_over = is_over or bool(arrives and not bad and arrives(z, step))
        if is_over or is_short or not model.is_worth(step):
            break
        trial, length = frame.clipped(z + step), math.hypot(*step)
        found = (yield frame.points(trial[None]))[0]
        residuals = found[1 : frame.width] * weights
        share = (model.cost - residuals.dot(residuals)) / model.promise(step)
        bad = 0 if share > _BAD else bad + 1
        radius = length / 2 if bad else min(max(radius, 2 * length * (share > _FAIR)), math.sqrt(frame.size))
        if share > 0:
            z, values = trial, found
            model = model.updated(trial, residuals) or LinearModel(frame, z, residuals, model.jacobian)
        elif share > -(SAFETY**2) and bad < 2:  # A step that ends far higher tells nothing of the slope here.
            model = model.updated(trial, residuals, stays=True) or model
        elif z is first.z:
            model = first
        costs.append(model.cost)
        is_slow = len(costs) > TUNED.patience and model.cost > TUNED.progress * costs[-1 - TUNED.patience]
        if z is not first.z and (is_slow or given_slopes(frame, z, values) is not None):
            break
    return iterate._replace(z=z, values=values, step=radius), model, is_over
