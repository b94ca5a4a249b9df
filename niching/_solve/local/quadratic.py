"""A quadratic model from a surrogate: its minimum in a trust region, and what it knows least."""

import math
from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats
from niching._solve.local.frame import Frame
from niching._solve.local.surrogate import Smoothness, likeliest
from niching._solve.local.walls import within_walls
from niching._solve.tolerances import EPSILON, SAFETY, TINY

_DAMPINGS = np.geomspace(1e-9, 1e6, 121)[:, None]  # As shares of the largest curvature.
_MOST_POINTS = 100  # In one model, which bounds its time.


class Quadratic(NamedTuple):
    gradient: Floats
    hessian: Floats
    doubt: Floats  # The covariance of the gradient.
    noise: float
    smoothness: Smoothness

    def gain(self, step: Floats) -> float:
        return -step.dot(self.gradient + self.hessian @ step / 2)


def fit(offsets: Floats, known: Floats, values: Floats, smoothness: Smoothness, turn: int) -> Quadratic | None:
    """To the nearest of the `known` values, twice as many as a quadratic has terms. The centre has `values`.

    With residuals, each has a surrogate, and the Hessian is that of Gauss-Newton.
    """
    size, distances = offsets.shape[1], np.linalg.norm(offsets, axis=1)
    usable = np.flatnonzero((distances > SAFETY * EPSILON) & (known[:, 0] < np.inf))
    near = usable[distances[usable].argsort()[: min((size + 1) * (size + 2), _MOST_POINTS)]]
    outputs = slice(0, 1) if len(values) == 1 else slice(1, None)
    rises = known[near, outputs] - values[outputs]
    unit = abs(rises).max(initial=0.0)
    surrogate = likeliest(offsets[near], rises / unit, smoothness, turn) if len(near) > 1 and unit > 0 else None
    if surrogate is None:
        return None
    slopes = unit * surrogate.slopes
    if len(values) == 1:
        factors, gradient, hessian = np.array([unit]), slopes[:, 0], unit * surrogate.hessian
    else:
        factors, gradient, hessian = 2 * unit * values[1:], 2 * slopes @ values[1:], 2 * slopes @ slopes.T
    doubt, noise = surrogate.doubt() * (factors**2).dot(surrogate.variances), np.linalg.norm(factors * surrogate.noise)
    is_sound = np.isfinite(doubt).all() and np.isfinite(hessian).all() and hessian.any()
    return Quadratic(gradient, hessian, doubt, float(noise), surrogate.smoothness) if is_sound else None


def minimum_within(frame: Frame, z: Floats, model: Quadratic, radius: float) -> Floats:
    """The model's minimum within the radius and the walls."""
    is_free = _is_free(frame, z, model.gradient)
    curvatures, axes = np.linalg.eigh(model.hessian * np.outer(is_free, is_free))
    parts = (model.gradient * is_free) @ axes
    dampings = max(-curvatures[0], 0.0) + _DAMPINGS * (abs(curvatures).max() + math.hypot(*parts) / radius + TINY)
    lengths = np.linalg.norm(parts / (curvatures + dampings), axis=1)
    index = max(min(int(np.count_nonzero(lengths > radius)), len(dampings) - 1) - 1, 0)
    step = -axes @ (parts / (curvatures + dampings[index])) * min(1.0, radius / (lengths[index] + TINY)) * is_free
    if curvatures[0] < 0 and (rest := radius**2 - step.dot(step)) > 0:  # The hard case: slide off a saddle.
        step = step + math.sqrt(rest) * axes[:, 0] * is_free * (-1 if parts[0] > 0 else 1)
    if frame.holds(z + step):
        return step
    return within_walls(frame, z, step, model.gradient, model.hessian + dampings[index + 1] * frame.identity, 1.0)


def least_known(frame: Frame, z: Floats, model: Quadratic, radius: float) -> tuple[Floats, float, float]:
    """The direction in which the gradient is most in doubt, and how much gain and how long a step that may hide."""
    spreads = np.sqrt(abs(model.doubt.diagonal()))
    is_free = _is_free(frame, z, np.sign(model.gradient) * np.maximum(abs(model.gradient) - 2 * spreads, 0))
    variances, axes = np.linalg.eigh(model.doubt * np.outer(is_free, is_free))
    spreads = np.sqrt(np.maximum(variances, 0.0))
    curvatures = np.einsum("ij,ik,kj->j", axes, model.hessian, axes)
    shifts = spreads / np.maximum(curvatures, spreads / radius + TINY)
    worst = (spreads * shifts).argmax()
    direction = axes[:, worst] * (-1 if axes[:, worst].dot(model.gradient) > 0 else 1)
    return direction, (spreads * shifts).sum() / 2, shifts.max()


def _is_free(frame: Frame, z: Floats, gradient: Floats) -> np.ndarray:
    return ~(((z <= frame.low + EPSILON**0.5) & (gradient > 0)) | ((z >= frame.high - EPSILON**0.5) & (gradient < 0)))
