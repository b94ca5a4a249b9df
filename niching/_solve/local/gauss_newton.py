"""Levenberg-Marquardt in a trust region, within bounds.

A Jacobian costs an evaluation for each variable, so it is made to last: Broyden's update carries it along while steps
go well, and a step that leaves a curved valley is bent back by the residuals that it met there.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dgesdd

from niching._compile.jit import Floats
from niching._solve.local.differences import given_slopes, slopes
from niching._solve.local.frame import Frame, Iterate, Stop
from niching._solve.local.walls import within_walls
from niching._solve.tasks import Task
from niching._solve.tolerances import EPSILON, FORWARD_STEP, SAFETY
from niching._solve.tuning import TUNED

# J. J. Moré, "The Levenberg-Marquardt Algorithm: Implementation and Theory", 1978, and MINPACK's default limit.
_POOR, _GOOD = 0.25, 0.75  # Shares of the promised gain.
_JACOBIANS = 200
_DAMPINGS = np.geomspace(1e-26, 1e14, 161)[:, None]  # As shares of the largest squared singular value.
_FAILURES = 8  # In a row, with a fresh Jacobian. The step has then shrunk over 10,000-fold.

Weigh = Callable[[Floats, Floats], Floats]  # From a Jacobian and the residuals, a weight for each.


class _Model:
    """The weighted residuals as a linear function of the step."""

    def __init__(self, frame: Frame, z: Floats, residuals: Floats, jacobian: Floats) -> None:
        self.frame, self.z, self.residuals, self.jacobian = frame, z, residuals, jacobian
        self.slope, self.cost = residuals @ jacobian, residuals.dot(residuals)
        self._is_free = ~(((z <= frame.low) & (self.slope > 0)) | ((z >= frame.high) & (self.slope < 0)))
        self._left, self._sizes, self._right, _ = dgesdd(jacobian * self._is_free, full_matrices=False)
        self._parts, self._gains = residuals @ self._left, self._sizes

    def step(self, radius: float) -> Floats:
        """The least damped step that is no longer than `radius`."""
        largest = self._sizes[0]
        sizes, damping = self._sizes / largest, _DAMPINGS[0, 0]
        self._gains = sizes / (sizes**2 + damping) / largest
        if not math.hypot(*(self._gains * self._parts)) <= radius:
            gains = sizes / (sizes**2 + _DAMPINGS) / largest
            index = min(int(np.count_nonzero(((gains * self._parts) ** 2).sum(axis=1) > radius**2)), len(gains) - 1)
            self._gains, damping = gains[index], _DAMPINGS[index, 0]
        step = -(self._gains * self._parts) @ self._right * self._is_free
        if self.frame.holds(self.z + step / TUNED.towards_wall):
            return step
        # At a wall the normal equations are solved, which need more damping.
        hessian = self.jacobian.T @ self.jacobian + max(damping, SAFETY * EPSILON) * largest**2 * self.frame.identity
        return within_walls(self.frame, self.z, step, self.slope, hessian)

    def cancelling(self, residuals: Floats) -> Floats:
        """The step that removes `residuals`, damped as the last one was."""
        return -(self._gains * (residuals @ self._left)) @ self._right * self._is_free


class _Search:
    def __init__(self, frame: Frame, start: Iterate, stop: Stop) -> None:
        self.frame, self.stop = frame, stop
        self.z, self.values, self.radius = start.z, start.values, 2 * start.step
        self.weights: Floats | float = 1.0
        self.promised, self.is_stopped = 0.0, False

    def weighted(self, values: Floats) -> Floats:
        return values[1 : self.frame.width] * self.weights

    def use_up(self, model: _Model) -> Task[None]:
        """Take steps for as long as one Jacobian and its updates serve."""
        failures = successes = 0
        while failures < _FAILURES and successes <= self.frame.size:
            step = model.step(self.radius)
            change, length = model.jacobian @ step, math.hypot(*step)
            self.promised = -change.dot(2 * model.residuals + change)
            if not (failures or successes) and self.stop(self.z, model.cost, 2 * model.slope, step):
                self.is_stopped = True
                return
            if not self.promised > EPSILON * model.cost or (abs(step) <= self.frame.resolution(self.z)).all():
                return
            cost = yield from self._try(model, step, change)
            share = (model.cost - cost) / self.promised
            if share > _GOOD:
                self.radius = min(max(self.radius, 2 * length), math.sqrt(self.frame.size))
            elif share < _POOR and not successes:
                self.radius = length / (2 if share > 0 else 4)
            if share <= 0 and not successes:
                failures += 1
                continue
            is_slow = share < _POOR or (successes > 0 and cost > TUNED.progress * model.cost)
            updated = None if is_slow else self._updated(model)
            if updated is None:
                return
            model, successes = updated, successes + 1

    def _try(self, model: _Model, step: Floats, change: Floats) -> Task[float]:
        """Take the step, or failing that its second-order correction, if it gains. Return the cost reached."""
        best = model.cost
        for is_first in (True, False):
            trial = self.frame.clipped(model.z + step)
            values = (yield self.frame.points(trial[None]))[0]
            residuals = self.weighted(values)
            if (cost := residuals.dot(residuals)) < best:
                self.z, self.values, best = trial, values, cost
            if not (is_first and model.cost - _GOOD * self.promised < cost < np.inf):
                break
            correction = model.cancelling(residuals - model.residuals - change)
            if not correction.dot(correction) < step.dot(step):
                break
            step = step + correction
        return best

    def _updated(self, model: _Model) -> _Model | None:
        """Broyden's update. None if a new Jacobian is free."""
        if given_slopes(self.frame, self.z, self.values) is not None:
            return None
        moved, residuals = self.z - model.z, self.weighted(self.values)
        surprise = residuals - model.residuals - model.jacobian @ moved
        jacobian = model.jacobian + surprise[:, None] * (moved / moved.dot(moved))
        return _Model(self.frame, self.z, residuals, jacobian) if math.isfinite(jacobian.sum()) else None


def gauss_newton(
    frame: Frame,
    start: Iterate,
    stop: Stop,
    difference: float = FORWARD_STEP,
    weigh: Weigh | None = None,
    central: bool = False,
) -> Task[Iterate]:
    """Lower the sum of the squared residuals until no step gains, or `stop`, which is asked at each new Jacobian.

    With `weigh`, the residuals are weighed anew at each Jacobian, and the cost that `stop` sees starts at 1.
    """
    search, hessian, steps, cost = _Search(frame, start, stop), start.hessian, difference, 1.0
    for _ in range(_JACOBIANS):
        z, values = search.z, search.values
        if not values[1 : frame.width].any():
            break
        rows = yield from slopes(frame, z, values, np.maximum(steps, SAFETY**2 * frame.resolution(z)), central)
        jacobian = rows[:, 1:].T
        if weigh:
            search.weights = weigh(jacobian, values[1 : frame.width])
            search.weights *= math.sqrt(cost) / np.hypot.reduce(search.weighted(values))
            jacobian = jacobian * search.weights[:, None]
        if not (math.isfinite(jacobian.sum()) and jacobian.any()):
            return start._replace(z=z, values=values, is_stalled=True)
        hessian = 2 * jacobian.T @ jacobian
        yield from search.use_up(_Model(frame, z, search.weighted(values), jacobian))
        if search.is_stopped or search.z is z:
            break
        if weigh:
            cost = max(np.sum(search.weighted(search.values) ** 2), EPSILON**8)
            if difference == FORWARD_STEP:  # Near a multiple root, differences must be shorter than the way to it.
                steps = min(difference, abs(search.z - z).max() / SAFETY**2)
    else:
        return Iterate(search.z, search.values, search.radius / 2, start.noise, hessian, True)
    return Iterate(search.z, search.values, search.radius / 2, start.noise, hessian, False, search.promised)
