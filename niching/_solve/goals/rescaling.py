"""Choosing the scale on which a minimum is polished, by how the cost behaves between it and zero."""

import numpy as np

from niching._solve.context import Context, Start
from niching._solve.local.frame import Frame, Iterate
from niching._solve.tasks import Task
from niching._solve.tolerances import NOISE_MARGIN, NUDGE, SAFETY


def rescaled(context: Context, frame: Frame, iterate: Iterate) -> Task[tuple[Frame, Iterate]]:
    """A variable that is tiny, but whose size matters, gets a logarithmic scale, on which its bottom can be seen.

    One that lies at the anchor of a logarithmic scale loses that scale, on which its bottom would look wide and flat.
    """
    plain, transform, point = context.archive.transform, frame.transform, frame.point(iterate.z)
    is_bent = transform.differs_from(plain)
    is_tiny = ~is_bent & (point != 0) & (abs(point) < SAFETY * NUDGE * plain.stretch(point)) & ~context.space.periodic
    axes = np.flatnonzero((is_bent | is_tiny) & ~context.space.integer)
    if not len(axes):
        return frame, iterate
    moves, best = np.diag(point - transform.anchor)[axes] / 2, context.archive.best
    inwards = (yield from context.feasible_values(point - moves))[:, 0] - iterate.cost
    error = NOISE_MARGIN * iterate.error + (best.ftol if best else 0.0)
    matters = (inwards > error) & (inwards < np.inf)
    transform = transform.mixed_with(plain, axes[~matters])
    if (is_tested := matters & is_tiny[axes]).any():
        # A variable whose minimum is at zero may seem to matter, in a slanted valley. But it shows a plain parabola.
        outer = yield point + np.vstack([moves[is_tested], 2 * moves[is_tested]])
        (near, far), inner = np.split(outer[:, 0] - iterate.cost, 2), inwards[is_tested]
        is_uneven = abs(far - 3 * near - inner) > (inner + abs(near)) / SAFETY + SAFETY * error
        transform = transform.bent_at(point, axes[is_tested][is_uneven])
    if not transform.differs_from(frame.transform).any():
        return frame, iterate
    start = Start(point, transform if transform.differs_from(plain).any() else plain, NUDGE, iterate.values)
    other, moved = yield from context.begin(start)
    ratios = other.stretch(moved.z) / frame.stretch(iterate.z)
    hessian = iterate.hessian * np.outer(ratios, ratios) if iterate.hessian is not None and matters.all() else None
    return other, moved._replace(noise=iterate.noise, hessian=hessian)
