"""Searches without gradients, for kinks, cliffs, steps and noise."""

import math
from collections.abc import Callable

import numpy as np

from niching._compile.jit import Floats, Rng
from niching._solve.local.frame import Frame, Iterate
from niching._solve.tasks import Task
from niching._solve.tolerances import EPSILON, SAFETY
from niching._solve.tuning import TUNED

Enough = Callable[[Iterate], float]  # The least gain that is still worth a step from there.

_SLIDES = 100  # Along one axis. That is enough to grow from rounding to the whole range, and to shrink back.


def coordinate_search(frame: Frame, best: Iterate, first_step: float, enough: float) -> Task[Iterate]:
    """Search along each axis in turn. This follows the creases of terms like |x|, however sharp they are."""
    for axis in frame.identity:
        step = first_step
        for _ in range(_SLIDES):
            before = best.cost
            best, costs = yield from frame.visit(best, best.z + np.array([step * axis, -step * axis]))
            if abs(costs - before).max() <= enough or step < EPSILON:
                break
            step = min(2 * step, TUNED.first_step) if best.cost < before else step / 4
    return best


def evolve(frame: Frame, best: Iterate, step_size: float, enough: Enough, rng: Rng) -> Task[Iterate]:
    """Run an evolution strategy until the costs of a generation differ by no more than `enough`.

    MA-ES: H.-G. Beyer and B. Sendhoff, "Simplify Your Covariance Matrix Adaptation Evolution Strategy", 2017.
    """
    count = frame.size
    size = 6 + int(3 * math.log(count))
    weights = np.log((size + 1) / 2) - np.log(np.arange(1, size // 2 + 1))
    weights /= weights.sum()
    mass = 1 / (weights @ weights)
    path_rate, rank_one = (mass + 2) / (count + mass + 5), 2 / ((count + 1.3) ** 2 + mass)
    rank_mu = min(1 - rank_one, 2 * (mass - 2 + 1 / mass) / ((count + 2) ** 2 + mass))
    mean, shape, path, identity = best.z, _first_shape(frame, best.hessian), np.zeros(count), frame.identity
    idle = calm = 0
    while idle < 30 + 6 * count and calm < 2:
        normals, before = rng.standard_normal((size, count)), best.cost
        trials = mean + step_size * normals @ shape.T
        best, costs = yield from frame.visit(best, 2 * frame.clipped(trials) - trials)  # Walls are mirrors.
        order = costs.argsort(kind="stable")[: len(weights)]
        idle = 0 if best.cost < before - best.error else idle + 1
        if costs[order[-1]] == costs.max() > best.cost:  # Most of the cloud is over a cliff.
            mean, step_size = best.z, step_size / math.sqrt(2)
            continue
        calm = calm + 1 if costs[order[-1]] - costs[order[0]] <= enough(best) / 2 else 0
        chosen, mean = normals[order], weights @ trials[order]
        path = (1 - path_rate) * path + math.sqrt(mass * path_rate * (2 - path_rate)) * (weights @ chosen)
        spread = (chosen.T * weights) @ chosen
        shape = shape @ (
            identity + rank_one / 2 * (np.outer(path, path) - identity) + rank_mu / 2 * (spread - identity)
        )
        step_size *= math.exp(min(1.0, path_rate / 2 * (path @ path / count - 1)))
        step_size = min(step_size, TUNED.first_step / abs(shape).max())
    return best


def _first_shape(frame: Frame, hessian: Floats | None) -> Floats:
    """Long in the directions in which BFGS found the cost flat, by a factor of up to a thousand."""
    if hessian is None or not (np.isfinite(hessian).all() and hessian.any()):
        return frame.identity
    curvatures, axes = np.linalg.eigh(hessian)
    curvatures = np.maximum(abs(curvatures), abs(curvatures).max() / SAFETY**6)
    return axes * np.sqrt(curvatures.min() / curvatures)
