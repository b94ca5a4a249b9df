"""Whether a point is a root, judged by what happens beside it.

Each residual is compared with its own change over steps that are in proportion to the variables. So the test needs no
units and no bounds, and is not passed beside a pole or a jump, nor where a function only fades away.
"""

import numpy as np

from niching._compile.jit import Floats, Rng
from niching._solve.local.frame import Frame
from niching._solve.local.noise import scatter
from niching._solve.tasks import Task
from niching._solve.tolerances import NOISE_MARGIN, ROUNDING, SAFETY, SAME_PLACE, TINY

FAR, _NEAR = 1e-3, 1e-13  # The steps over which residuals are compared, as shares of the variables.
_SMALL = 1e-10  # A residual is zero if it is this share of its change over the far step,
_STEEP = 1e-2  # or this share, if it also changes by its own size over the near step.
_SMALLEST = 1e-20  # A variable below this share of its range is treated as if it were that large.
_NOISE_SPACINGS = (1e-12, 1e-9, 1e-6)  # Rounded values may not change at all over the shorter ones.
_BISECTIONS = 50


def simple_zero(frame: Frame, z: Floats, residuals: Floats, rng: Rng) -> Task[Floats]:
    """The size of each residual that is as good as zero, from two points. That is enough for most roots."""
    return _SMALL * (yield from change(frame, z, residuals, _sizes(frame, z) * FAR * diagonal(frame, rng)))


def careful_zero(frame: Frame, z: Floats, residuals: Floats, rng: Rng) -> Task[Floats]:
    """The same, allowing for steep and for noisy residuals. It stops as soon as all of them pass."""
    sizes, lengths = abs(residuals), _sizes(frame, z)
    far = yield from change(frame, z, residuals, frame.identity * lengths * FAR)
    zero = _SMALL * far
    if (sizes > zero).any():
        steps = np.maximum(_NEAR * lengths, 2 * NOISE_MARGIN * frame.resolution(z))
        zero = np.maximum(zero, np.minimum(_STEEP * far, (yield from change(frame, z, residuals, np.diag(steps)))))
    is_inside = frame.holds(z + SAFETY * SAME_PLACE) and frame.holds(z - SAFETY * SAME_PLACE)
    for spacing in _NOISE_SPACINGS:
        if (sizes <= zero).all():
            break
        noise = yield from scatter(frame, z, rng, spacing)
        if is_inside:  # A pole or a jump disturbs only one side.
            noise = np.minimum(noise, (yield from scatter(frame, z, rng, -spacing)))
        zero = np.maximum(zero, np.where(sizes > TINY, NOISE_MARGIN * noise[1:], 0.0))
    return zero


def diagonal(frame: Frame, rng: Rng) -> Floats:
    """One random direction, as a row."""
    return rng.uniform(0.5, 1, (1, frame.size)) * np.where(rng.random(frame.size) < 0.5, -1, 1)


def change(frame: Frame, z: Floats, residuals: Floats, steps: Floats) -> Task[Floats]:
    """How much each residual changes: over the row of `steps` where that is most, to the side where it is least."""
    moved = z + np.concatenate([steps, -steps])
    around = frame.clipped(moved)
    changes = abs((yield frame.points(around))[:, 1 : frame.width] - residuals)
    # A side that a wall cuts short shows nothing, and neither does one that is undefined.
    changes[abs(around - z).max(axis=1) < abs(moved - z).max(axis=1) / SAFETY] = np.inf
    least = np.fmin(changes[: len(steps)], changes[len(steps) :])
    return np.where(np.isfinite(least), least, 0.0).max(axis=0)


def fades_away(inside: Floats, outside: Floats, column: int, size: float) -> Task[bool]:
    """Whether a value is zero around `inside` only because it underflows or is rounded away.

    It has this `size` at `outside`. Bisection shows how it gets from there to zero.
    """
    least, repeats = size, 0
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        value = abs((yield middle[None])[0, column])
        if value == 0:
            inside = middle
        elif value < np.inf:
            outside, repeats, least = middle, repeats + 1 if value == least else 0, value
        else:
            outside = middle
        if least < TINY or (repeats > 1 and least < ROUNDING * size):
            return True
    return False


def _sizes(frame: Frame, z: Floats) -> Floats:
    return np.minimum(np.maximum(frame.sizes(z), _SMALLEST), 1.0)
