"""The standard errors of a fit's parameters."""

import numpy as np

from niching._compile.jit import Floats
from niching._solve.local.frame import Frame, Iterate
from niching._solve.tolerances import FORWARD_STEP


def standard_errors(frame: Frame, iterate: Iterate, jacobian: Floats) -> Floats:
    """The roots of the diagonal of s² (JᵀJ)⁻¹, with s² = cost / (residuals - parameters), as in scipy's `curve_fit`.

    Any matrix with the same JᵀJ serves as `jacobian`. An error is infinite if the data do not determine the parameter,
    and NaN for a whole number.
    """
    errors, freedom = np.full(frame.space.dimension, np.nan), frame.width - 1 - frame.size
    if not np.isfinite(jacobian).all():
        return errors
    errors[frame.space.continuous] = np.inf
    if freedom > 0:
        lengths = np.linalg.norm(jacobian, axis=0)
        lengths[lengths == 0] = 1.0
        sizes, axes = np.linalg.svd(jacobian / lengths, full_matrices=False)[1:]
        is_resolved = sizes > FORWARD_STEP * sizes[0]
        variances = ((axes[is_resolved] / sizes[is_resolved, None]) ** 2).sum(axis=0) * iterate.cost / freedom
        is_determined = (abs(axes[~is_resolved]) < FORWARD_STEP**0.5).all(axis=0)
        errors[frame.space.continuous] = np.where(is_determined, np.sqrt(variances) / lengths, np.inf)
        errors[frame.space.continuous] *= frame.stretch(iterate.z)
    return errors
