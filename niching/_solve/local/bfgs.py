"""BFGS within bounds.

scipy's L-BFGS-B pays for a gradient at every point of its line search, and cannot start from a known Hessian. Here a
line search costs single evaluations, so it can afford to be thorough.
"""

import math
from collections.abc import Sequence

import numpy as np

from niching._compile.jit import Floats
from niching._solve.local.differences import given_slopes, slopes
from niching._solve.local.frame import Frame, Iterate, Stop
from niching._solve.local.walls import solved, within_walls
from niching._solve.tasks import Task
from niching._solve.tolerances import EPSILON, FORWARD_STEP, LONGEST_DIFFERENCE, NUDGE, SAFETY, SAME_PLACE
from niching._solve.tuning import TUNED

# J. Nocedal and S. J. Wright, "Numerical Optimization", 2006, chapter 3.
_EXPANSION, _CONTRACTION, _CURVATURE = 4.0, 0.1, 0.9
_ITERATIONS, _ITERATIONS_A_VARIABLE = 100, 30  # A guard against a search without end.
_TRIALS = 12  # In one line search, which can then shorten a step from 1 to below rounding.
_LEAST_SCALING = 0.5  # Al-Baali's.


def bfgs(
    frame: Frame, start: Iterate, stop: Stop, central: bool = False, hints: Sequence[Floats] = ()
) -> Task[Iterate]:
    """Go downhill until `stop`, or until no step gains. `hints` are Hessians from elsewhere, which may hold here."""
    z, values, length, noise, hessian = start[:5]
    gradient = yield from _gradient(frame, z, values, noise, hessian, length, central)
    if is_fresh := hessian is None:
        if not 0 < (steepness := math.hypot(*gradient)) < np.inf:
            return start._replace(is_stalled=True)
        hessian = frame.identity * (steepness / length)
    assert hessian is not None
    for _ in range(_ITERATIONS + _ITERATIONS_A_VARIABLE * frame.size):
        step = within_walls(frame, z, solved(hessian, -gradient), gradient, hessian)
        slope, error = gradient.dot(step), noise + EPSILON * abs(values[0])
        if not is_fresh and stop(z, values[0], gradient, step):
            return Iterate(z, values, length, noise, hessian, False, -slope / 2)
        before = z
        if slope < 0:
            z, values = yield from _line_search(frame, z, values, step, slope, error)
        if z is before:
            return Iterate(z, values, length, noise, hessian, not -slope <= SAFETY**2 * error, -slope / 2)
        moved, previous = z - before, gradient
        length = math.hypot(*moved)
        gradient = yield from _gradient(frame, z, values, noise, None if is_fresh else hessian, length, central)
        change = gradient - previous
        if is_fresh and hints:
            hessian = max([hessian, *hints], key=lambda each: _agreement(each.dot(moved), change))
        hessian, is_fresh = _updated(hessian, moved, change, is_fresh), False
    return Iterate(z, values, length, noise, hessian, True)


def _gradient(
    frame: Frame, z: Floats, values: Floats, noise: float, hessian: Floats | None, length: float, central: bool
) -> Task[Floats]:
    """The steps balance the cost's error against its curvature, and stay far shorter than the last move, `length`."""
    error = noise + EPSILON * abs(values[0])
    curvature = abs(values[0]) + error / NUDGE + EPSILON**8 if hessian is None else abs(hessian.diagonal())
    balanced = np.sqrt(4 * error / curvature)
    steps = np.fmax(np.maximum(SAFETY**2 * frame.resolution(z), min(FORWARD_STEP, NUDGE * length)), balanced)
    if noise and not central:
        central = np.max(balanced) > SAME_PLACE  # A forward difference would miss the minimum by about its step.
    if central:  # Its error is of the second order, so it can take longer steps.
        steps = steps * np.clip(steps ** (-1 / 3), 1, SAFETY**1.5)
    return (yield from slopes(frame, z, values, np.minimum(steps, LONGEST_DIFFERENCE), central))[:, 0]


def _line_search(
    frame: Frame, origin: Floats, values: Floats, step: Floats, slope: float, error: float
) -> Task[tuple[Floats, Floats]]:
    """Move to about the lowest point along `step`, by parabolas. Return `origin` itself if none is lower."""
    z, first, size = origin, values[0], abs(step).max()
    longest = TUNED.longest_step / size
    length, best, too_long = min(1.0, longest), 0.0, np.inf
    for _ in range(_TRIALS):
        trial = frame.clipped(origin + length * step)
        found = (yield frame.points(trial[None]))[0]
        bend = found[0] - first - slope * length
        vertex = -slope * length / (2 * bend) * length if bend > 0 else np.inf
        if found[0] < values[0]:
            z, values, best = trial, found, length
            length = min(vertex, _EXPANSION * length, longest, (length + too_long) / 2)
            if abs(length - best) < TUNED.line_tolerance * best or _meets_wolfe(frame, z, values, step, slope):
                break
            if length > best and not frame.holds(origin + length * step):
                break
        elif best:
            break
        else:
            too_long, length = length, max(vertex, _CONTRACTION * length) if found[0] < np.inf else length / 2
            if -slope * length < error or (abs(length * step) <= frame.resolution(origin)).all():
                break
    return z, values


def _meets_wolfe(frame: Frame, z: Floats, values: Floats, step: Floats, slope: float) -> bool:
    """Where gradients are free, any point will do at which the slope has flattened."""
    given = given_slopes(frame, z, values)
    return given is not None and given[:, 0].dot(step) > _CURVATURE * slope


def _agreement(expected: Floats, change: Floats) -> float:
    """How well a Hessian foretold the direction in which the gradient changed. It counts only if nearly exact."""
    cosine = expected.dot(change) / np.sqrt(expected.dot(expected) * change.dot(change))
    return cosine if cosine > TUNED.hint_agreement else 0.0


def _updated(hessian: Floats, step: Floats, change: Floats, is_fresh: bool) -> Floats:
    """The BFGS update. It is slow to correct too high a curvature, so that is first scaled down.

    M. Al-Baali, "Numerical Experience with a Class of Self-Scaling Quasi-Newton Algorithms", JOTA 96, 1998.
    """
    push = hessian.dot(step)
    met, expected = change.dot(step), push.dot(step)
    if not (0 < met < np.inf and expected > 0):
        return hessian * _LEAST_SCALING
    scaling = met / expected if is_fresh else min(1.0, max(met / expected, _LEAST_SCALING))
    return scaling * (hessian - push[:, None] * (push / expected)) + change[:, None] * (change / met)
