"""How much of a value is noise, from high differences along a short line, in which a smooth function cancels out.

J. J. Moré and S. M. Wild, "Estimating Computational Noise", SIAM Journal on Scientific Computing 33, 2011.
"""

import math

import numpy as np

from niching._compile.jit import Floats, Rng
from niching._solve.local.frame import Frame, Iterate
from niching._solve.tasks import Task
from niching._solve.tolerances import FORWARD_STEP, LONGEST_DIFFERENCE, ROUNDING, SAFETY, SAME_PLACE

_POINTS, _ORDER = 8, 4
_COARSE = 1e-3  # A spacing at which ripples and kinks look a hundred times larger than at the usual one.


def scatter(frame: Frame, z: Floats, rng: Rng, spacing: float | None = None) -> Task[Floats]:
    """The standard deviation of the error in the cost and in each residual. A negative spacing looks outwards.

    By default the spacing is fine, unless the cost does not even change over that, as if printed to a few digits.
    """
    direction = rng.uniform(0.5, 1, frame.size) * np.where(z < frame.centre, 1, -1)
    values = (yield frame.points(z + steps_along((spacing or SAME_PLACE) * direction)))[:, : frame.width]
    if spacing is None and np.count_nonzero(np.diff(values[:, 0])) < _ORDER:
        return (yield from scatter(frame, z, rng, _COARSE))
    return deviation(values)


def steps_along(step: Floats) -> Floats:
    return np.outer(np.arange(1, _POINTS + 1), step)


def deviation(values: Floats) -> Floats:
    """From values at evenly spaced points. It is 0 unless the differences change sign often, as those of noise do."""
    differences = np.diff(values, _ORDER, axis=0)
    differences = np.where(np.isfinite(differences), differences, 0.0)
    sizes = np.hypot.reduce(differences, axis=0) / math.sqrt(len(differences) * math.comb(2 * _ORDER, _ORDER))
    return np.where((differences.min(axis=0) < 0) & (differences.max(axis=0) > 0), sizes, 0.0)


def roughness(frame: Frame, iterate: Iterate, rng: Rng) -> Task[float]:
    """What finite differences must step over: noise, or ripples too fine to follow. A cliff on one side is neither."""
    size = (yield from scatter(frame, iterate.z, rng))[0]
    return size if size > ROUNDING * abs(iterate.cost) else 0.0


def white_noise(frame: Frame, iterate: Iterate, rng: Rng) -> Task[float]:
    """The part of an iterate's roughness that is the same at every scale."""
    if not iterate.noise:
        return 0.0
    coarse = (yield from scatter(frame, iterate.z, rng, _COARSE))[0]
    return max(coarse, iterate.noise) if 0 < coarse < SAFETY * iterate.noise else 0.0


def difference_step(relative_noise: float) -> float:
    """The step of a forward difference that balances this noise against an ordinary curvature."""
    return min(max(FORWARD_STEP, math.sqrt(relative_noise)), LONGEST_DIFFERENCE / 2)
