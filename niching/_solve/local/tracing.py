"""From one root to the next, along the curve on which all the equations but one still hold.

F. H. Branin, "Widely Convergent Method for Finding Multiple Solutions of Simultaneous Nonlinear Equations", IBM Journal
of Research and Development 16, 1972. Each step predicts and corrects at once, with Broyden's update between Jacobians.
"""

import math

import numpy as np

from niching._compile.jit import Floats
from niching._solve.local.differences import given_slopes, slopes
from niching._solve.local.frame import Frame, Iterate
from niching._solve.local.walls import solved
from niching._solve.tasks import Task
from niching._solve.tolerances import FORWARD_STEP, NUDGE, SAFETY
from niching._solve.tuning import TUNED


def trace(frame: Frame, root: Floats, jacobian: Floats, free: int, sign: float, length: float) -> Task[Iterate | None]:
    """Set out so that residual `free` takes this `sign`, with a step of `length`. Stop where it changes sign again.

    Return None if the curve leaves the box or is lost. The system must be square.
    """
    z, residuals, values, is_fresh = root, np.zeros(frame.size), None, False
    tangent = solved(jacobian, sign * frame.identity[free])
    for _ in range(TUNED.curve_steps):
        tangent, correction = _directions(jacobian, residuals, free, tangent)
        if not (tangent.any() and length > NUDGE):
            break
        to_zero = -(residuals[free] + jacobian[free] @ correction) / (jacobian[free] @ tangent)
        if values is not None and sign * jacobian[free] @ tangent < 0 and to_zero < length:
            return Iterate(z, values, length, jacobian=jacobian)
        trial = frame.clipped(z + correction + length * tangent)
        if (trial - z).dot(tangent) < length / SAFETY:
            break
        found = (yield frame.points(trial[None]))[0]
        moved, reached = trial - z, found[1 : frame.width]
        updated = jacobian + np.outer(reached - residuals - jacobian @ moved, moved / moved.dot(moved))
        miss = math.hypot(*_directions(updated, reached, free, tangent)[1]) / length if found[0] < np.inf else np.inf
        if miss < TUNED.curve_miss:
            z, residuals, values, jacobian, is_fresh = trial, reached, found, updated, False
            length = min(length / max(miss, 0.5), TUNED.longest_step)
            given = given_slopes(frame, z, values)
            jacobian = jacobian if given is None else given[:, 1:].T
            if sign * residuals[free] < 0:
                return Iterate(z, values, length, jacobian=jacobian)
        elif is_fresh or values is None:
            length /= 2
        else:
            steps = np.maximum(FORWARD_STEP, SAFETY**2 * frame.resolution(z))
            jacobian, is_fresh = (yield from slopes(frame, z, values, steps))[:, 1:].T, True
    return None


def _directions(jacobian: Floats, residuals: Floats, free: int, ahead: Floats) -> tuple[Floats, Floats]:
    """The curve's unit tangent, on the side of `ahead`, and the step across it that cancels the other residuals."""
    matrix, right = jacobian.copy(), np.zeros((len(ahead), 2))
    matrix[free], right[:, 1] = ahead, -residuals
    right[free] = 1.0, 0.0
    both = solved(matrix, right)
    if not (np.isfinite(both).all() and both.any()):
        return 0 * ahead, 0 * ahead
    tangent = both[:, 0] / math.hypot(*both[:, 0])
    return tangent, both[:, 1] - tangent * tangent.dot(both[:, 1])
