"""The shape of a basin's bottom, from the points around it. All that counts as a tie rests on this."""

import math
from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats
from niching._solve.local.frame import Frame, Iterate
from niching._solve.tasks import Task
from niching._solve.tolerances import FTOL, LONGEST_DIFFERENCE, NOISE_MARGIN, NUDGE, SAFETY, XTOL

_RATIO = 4  # Of the far probes' distance to the near ones'.
_BOWL = (1.65, 2.5)  # The powers of the distance that pass for a parabola's. A kink has 1.
_ZOOMS, _ZOOM = 3, 64.0  # How often, and how much, the probes close in on a bottom that is narrower than they are.


class Bottom(NamedTuple):
    """The cost rises by `f_scale` at the distance `nudge`, and as this `power` of the distance."""

    f_scale: float
    power: float
    nudge: float = NUDGE
    is_lowest: bool = True  # Whether no probe was lower.
    is_edge: bool = False  # Whether some were over a cliff, or undefined.
    is_blind: bool = False  # Whether none showed a slope above the cost's error.

    @property
    def is_smooth(self) -> bool:
        return self.is_lowest and not (self.is_edge or self.is_blind) and self.power > _BOWL[0]

    def ftol(self, cost: float, xtol: float = XTOL) -> float:
        """What the cost may gain within the precision of the position, or within that of the function's constants."""
        return max(self.f_scale * (xtol / NUDGE) ** min(max(self.power, 1), 2), min(self.f_scale, FTOL * abs(cost)))


def inspect(frame: Frame, iterate: Iterate, noise: float) -> Task[tuple[Iterate, Bottom]]:
    """Probe along each axis. Return the best point met, and the shape. `noise` bounds the cost's white noise."""
    nudge: Floats | float = NUDGE
    if noise and iterate.hessian is not None:  # The probes must rise clear of the noise.
        clear = np.sqrt(2 * SAFETY**2 * noise / abs(iterate.hessian.diagonal()))
        nudge = np.fmin(np.fmax(clear, NUDGE), LONGEST_DIFFERENCE)
    for _ in range(_ZOOMS):
        probes = np.vstack([frame.around(iterate.z, nudge), frame.around(iterate.z, nudge / _RATIO)])
        best, costs = yield from frame.visit(iterate, probes)
        is_inside = (iterate.z > frame.low) & (iterate.z < frame.high)
        bottom = shape(costs - iterate.cost, is_inside, NOISE_MARGIN * iterate.error)._replace(nudge=np.max(nudge))
        is_saturated = bottom.is_edge and bottom.is_blind
        if noise or not (is_saturated or (bottom.power > _BOWL[1] and bottom.f_scale > _ZOOM**4 * iterate.error)):
            break
        iterate, nudge = best, nudge / _ZOOM
    return best, bottom


def shape(rises: Floats, is_inside: np.ndarray, error: float) -> Bottom:
    """`rises` are those of the far probes, up and then down each axis, and then those of the near ones."""
    far, near = rises.reshape(2, 2, -1)
    # A cliff is as high from near as from far. One undefined probe alone may be a failure of the function.
    is_cliff = (near > SAFETY * error) & ~(far > _RATIO**0.1 * near)
    is_usable = ~is_cliff & np.isfinite(far) & np.isfinite(near)
    is_edge = bool((is_cliff & (np.isfinite(near) | np.isinf(far))).any())
    is_usable &= ~(far > _RATIO**8 * np.maximum(abs(near), error))  # A cliff lies between the two.
    far, near = np.where(is_usable, far, 0.0), np.where(is_usable, near, 0.0)
    is_paired = is_inside & is_usable.all(axis=0)  # Adding the two sides cancels any slope.
    outer, inner = far[:, is_paired].sum(), near[:, is_paired].sum()
    power = 1.0 if is_edge else math.log(outer / inner, _RATIO) if outer > 0 and inner > 0 else 2.0
    f_scale = abs(far).max()
    is_blind = not f_scale > SAFETY * error
    # Ripples on ripples can look like cliffs on every side. The lowest of them is then the scale.
    f_scale = f_scale or (lowest if (lowest := abs(rises).min()) < np.inf else 0.0)
    return Bottom(f_scale, power, NUDGE, rises.min() >= -error, is_edge, is_blind)
