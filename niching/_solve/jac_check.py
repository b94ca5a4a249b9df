"""Checking the user's derivatives against differences, at one point."""

import numpy as np

from niching._compile.jit import Floats
from niching._solve.context import Context, Start
from niching._solve.local.differences import central_differences, given_slopes
from niching._solve.local.root_test import diagonal
from niching._solve.tasks import Task
from niching._solve.tolerances import NUDGE, SAFETY

_AGREEMENT = 1e-3  # The relative error that is let pass. A slope below this share of the largest counts as that large.


def wrong_derivative(context: Context, typical: Start, sign: int) -> Task[str | None]:
    """A sentence that names the worst one, if any is wrong. Two evaluations settle it if none is.

    `sign` turns a cost back into the user's value.
    """
    frame, iterate = yield from context.begin(typical)
    given = given_slopes(frame, iterate.z, iterate.values)
    if given is None or not frame.size:
        return None
    outputs, values = slice(int(frame.width > 1), frame.width), iterate.values[: frame.width]
    given = given[:, outputs]
    ends = frame.clipped(iterate.z + NUDGE / SAFETY * diagonal(frame, context.rng) * [[1], [-1]])
    ahead, behind = (yield frame.points(ends))[:, outputs]
    step = ends[0] - ends[1]
    if (abs(ahead - behind - step @ given) <= _AGREEMENT**2 * (abs(step) @ abs(given))).all():
        return None
    fine = (yield from central_differences(frame, iterate.z, values, NUDGE / SAFETY))[:, outputs]
    coarse = (yield from central_differences(frame, iterate.z, values, NUDGE * SAFETY))[:, outputs]
    misses = _misses(given, fine, coarse)
    if not misses.max() > _AGREEMENT:
        return None
    axis, output = np.unravel_index(misses.argmax(), misses.shape)
    whose = "f" if frame.width == 1 else f"residual {output}"
    variable, unit = context.space.box.free[context.space.continuous[axis]], sign / frame.stretch(iterate.z)[axis]
    point = np.array2string(context.space.full(typical.point[None])[0], precision=4, threshold=8, separator=", ")
    return (
        f"jac is wrong, so differences were used: at x = {point} it gives {unit * given[axis, output]:.6g} for the "
        f"derivative of {whose} by x[{variable}], where they give {unit * fine[axis, output]:.6g}"
    )


def _misses(given: Floats, fine: Floats, coarse: Floats) -> Floats:
    """Noise and kinks spoil differences too. So a miss counts only if two lengths of step agree far better."""
    misses = np.minimum(abs(given - fine), abs(given - coarse))
    sizes = np.maximum(abs(given), abs(fine))
    sizes = np.maximum(sizes, _AGREEMENT * sizes.max(axis=0))
    return np.where((misses > SAFETY * abs(fine - coarse)) & fine.any(axis=0), misses / sizes, 0.0)
