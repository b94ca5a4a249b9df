"""Residuals as a linear function of the step, and the Levenberg-Marquardt step in a trust region, within bounds.

J. J. Moré, "The Levenberg-Marquardt Algorithm: Implementation and Theory", 1978.
"""

import functools
import math

import numpy as np
from scipy.linalg.lapack import dgesdd

from niching._compile.jit import Floats
from niching._solve.local.frame import Frame
from niching._solve.local.walls import solved, within_walls
from niching._solve.tolerances import EPSILON, SAFETY, TINY
from niching._solve.tuning import TUNED

POOR, GOOD = 0.25, 0.75  # Shares of the promised gain, below and above which the trust region changes.
JACOBIANS = 200  # The most for one search, as in MINPACK.
_LARGE = 50  # Variables, beyond which a singular value decomposition costs more than all else.
_DAMPINGS = np.geomspace(1e-26, 1e14, 161)[:, None]  # As shares of the largest squared singular value.


class LinearModel:
    def __init__(self, frame: Frame, z: Floats, residuals: Floats, jacobian: Floats) -> None:
        self.frame, self.z, self.residuals, self.jacobian = frame, z, residuals, jacobian
        self.slope, self.cost = residuals @ jacobian, residuals.dot(residuals)
        self._is_free = ~(((z <= frame.low) & (self.slope > 0)) | ((z >= frame.high) & (self.slope < 0)))
        self._gains = np.empty(0)  # For each singular value, how much of its part of the residuals the last step took.

    @functools.cached_property
    def _decomposed(self) -> tuple[Floats, Floats, Floats]:
        left, sizes, right, _ = dgesdd(self.jacobian * self._is_free, full_matrices=False)
        return left, sizes, right

    def step(self, radius: float) -> Floats:
        """The least damped step that is no longer than `radius`."""
        left, sizes, right = self._decomposed
        parts, largest, damping = self.residuals @ left, sizes[0], _DAMPINGS[0, 0]
        sizes = sizes / largest
        self._gains = sizes / (sizes**2 + damping) / largest
        if not math.hypot(*(self._gains * parts)) <= radius:
            gains = sizes / (sizes**2 + _DAMPINGS) / largest
            index = min(int(np.count_nonzero(((gains * parts) ** 2).sum(axis=1) > radius**2)), len(gains) - 1)
            self._gains, damping = gains[index], _DAMPINGS[index, 0]
        step = -(self._gains * parts) @ right * self._is_free
        if self.frame.holds(self.z + step / TUNED.towards_wall):
            return step
        # At a wall the normal equations are solved, which need more damping.
        hessian = self.jacobian.T @ self.jacobian + max(damping, SAFETY * EPSILON) * largest**2 * self.frame.identity
        return within_walls(self.frame, self.z, step, self.slope, hessian)

    def quick_step(self, radius: float) -> Floats:
        """As `step`, but a large square system takes Newton's step, cut to size, if that promises enough."""
        if self.jacobian.shape[0] == self.frame.size > _LARGE:
            step = solved(self.jacobian, -self.residuals)
            step = self.frame.clipped(self.z + step * min(1.0, radius / (math.hypot(*step) + TINY))) - self.z
            if self.promise(step) > POOR * self.cost:
                return step
        return self.step(radius)

    def promise(self, step: Floats) -> float:
        """What the step should gain."""
        change = self.jacobian @ step
        return -change.dot(2 * self.residuals + change)

    def is_worth(self, step: Floats) -> bool:
        """Whether the step changes both the point and the cost by more than rounding."""
        return self.promise(step) > EPSILON * self.cost and bool((abs(step) > self.frame.resolution(self.z)).any())

    def cancelling(self, residuals: Floats) -> Floats:
        """The step that removes `residuals`, damped as the last one was."""
        left, _, right = self._decomposed
        return -(self._gains * (residuals @ left)) @ right * self._is_free

    def updated(self, z: Floats, residuals: Floats, stays: bool = False) -> "LinearModel | None":
        """Broyden's update, from the `residuals` at `z`. The new model is about `z`, unless it `stays` here."""
        moved = z - self.z
        surprise = residuals - self.residuals - self.jacobian @ moved
        jacobian = self.jacobian + surprise[:, None] * (moved / moved.dot(moved))
        if not (math.isfinite(jacobian.sum()) and jacobian.any()):
            return None
        return LinearModel(self.frame, *((self.z, self.residuals) if stays else (z, residuals)), jacobian)
