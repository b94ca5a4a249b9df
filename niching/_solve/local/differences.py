"""Derivatives: the user's if there are any, and otherwise finite differences."""

import numpy as np

from niching._compile.jit import Floats
from niching._solve.local.frame import Frame
from niching._solve.tasks import Task


def slopes(frame: Frame, z: Floats, values: Floats, steps: Floats | float, central: bool = False) -> Task[Floats]:
    """For each axis, a row with the derivative of the cost and of each residual."""
    given = given_slopes(frame, z, values)
    if given is not None:
        return given
    return (
        yield from (central_differences if central else forward_differences)(frame, z, values[: frame.width], steps)
    )


def given_slopes(frame: Frame, z: Floats, values: Floats) -> Floats | None:
    """As `slopes`, from the derivatives that came with the values. None if there are no usable ones."""
    if not (frame.has_derivatives and len(values) > frame.width and np.isfinite(values).all()):
        return None
    rows = (
        values[frame.width :].reshape(-1, frame.space.dimension).T[frame.space.continuous] * frame.stretch(z)[:, None]
    )
    return rows if frame.width == 1 else np.column_stack([2 * rows @ values[1 : frame.width], rows])


def forward_differences(frame: Frame, z: Floats, values: Floats, steps: Floats | float) -> Task[Floats]:
    """A step turns back at a wall, or where the function is undefined. If that does not help, the slope is 0."""
    steps = np.where(z + steps > frame.high, -steps, steps)
    changes = (yield frame.points(z + frame.identity * steps))[:, : len(values)] - values
    if not abs(changes[:, 0].sum()) < np.inf:
        is_blocked = ~np.isfinite(changes[:, 0])
        if is_blocked.any():
            steps = np.where(is_blocked, -steps, steps)
            retried = yield frame.points(frame.clipped(z + np.diag(steps)[is_blocked]))
            changes[is_blocked] = retried[:, : len(values)] - values
            changes[~np.isfinite(changes[:, 0])] = 0
    return changes / ((z + steps) - z)[:, None]


def central_differences(frame: Frame, z: Floats, values: Floats, steps: Floats | float) -> Task[Floats]:
    """One-sided at a wall, and where the other side is undefined."""
    around = frame.around(z, steps)
    changes = (yield frame.points(around))[:, : len(values)] - values
    is_usable = np.isfinite(changes[:, :1])
    changes, lengths = np.where(is_usable, changes, 0.0), is_usable * abs(around - z).sum(axis=1, keepdims=True)
    spans = lengths[: frame.size] + lengths[frame.size :]
    return (changes[: frame.size] - changes[frame.size :]) / np.where(spans > 0, spans, 1.0)
