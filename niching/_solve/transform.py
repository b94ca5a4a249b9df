"""Transforms give the variables coordinates z in which each range is 1 long, on a linear or a logarithmic scale.

They never shift zero, so a variable of 1e-13 in a range of 1 keeps all its digits.
"""

import numpy as np
from numpy.typing import NDArray

from niching._compile.jit import Floats, Indices, Rng
from niching._model.space import Space
from niching._solve.tolerances import EPSILON
from niching._solve.tuning import TUNED


class Transform:
    """x = anchor + softness · sinh(span · z), or x = width · z where `softness` is infinite.

    So the scale is linear within `softness` of the anchor, and logarithmic beyond, on either side.
    """

    def __init__(self, lower: Floats, upper: Floats, anchor: Floats, softness: Floats) -> None:
        self._definition, self._width = np.array([lower, upper, anchor, softness]), upper - lower
        self._is_bent = softness < np.inf
        self.is_linear = not self._is_bent.any()
        self.anchor, self._softness = np.where(self._is_bent, anchor, 0.0), np.where(self._is_bent, softness, 1.0)
        ends = np.arcsinh((np.array([lower, upper]) - self.anchor) / self._softness)
        self._span = np.where(self._is_bent, ends[1] - ends[0], 1.0)
        low, high = self.coordinates(lower), self.coordinates(upper)
        # They reach a little further, so that rounding cannot keep a point off a bound.
        self.low, self.high = low - 2 * EPSILON * abs(low), high + 2 * EPSILON * abs(high)

    def points(self, z: Floats) -> Floats:
        if self.is_linear:
            return self._width * z
        return np.where(self._is_bent, self.anchor + self._softness * np.sinh(self._span * z), self._width * z)

    def coordinates(self, points: Floats) -> Floats:
        if self.is_linear:
            return points / self._width
        bent = np.arcsinh((points - self.anchor) / self._softness) / self._span
        return np.where(self._is_bent, bent, points / self._width)

    def at_shares(self, shares: Floats) -> Floats:
        """The points at these shares of the way from the lower to the upper bounds."""
        return self.points(self.low + shares)

    def stretch(self, point: Floats) -> Floats:
        """dx/dz."""
        if self.is_linear:
            return self._width
        return np.where(self._is_bent, self._span * np.hypot(self._softness, point - self.anchor), self._width)

    def differs_from(self, other: "Transform") -> NDArray[np.bool_]:
        return (self._definition != other._definition).any(axis=0)

    def mixed_with(self, other: "Transform", axes: Indices) -> "Transform":
        """This transform, but with the scales of `other` on some axes."""
        definition = self._definition.copy()
        definition[:, axes] = other._definition[:, axes]
        return Transform(*definition)

    def bent_at(self, point: Floats, axes: Indices) -> "Transform":
        """This transform, but on some axes logarithmic from the size of `point` on."""
        definition = self._definition.copy()
        definition[2, axes], definition[3, axes] = 0.0, abs(point[axes]) / 4
        return Transform(*definition)

    def of(self, axes: Indices) -> "Transform":
        return Transform(*self._definition[:, axes])


def linear(space: Space) -> Transform:
    return _transform(space, 0.0, np.inf)


def plain(space: Space) -> Transform:
    """Linear, but logarithmic in the variables whose bounds have one sign and span decades, such as 1e-4 and 1e4."""
    return _transform(space, 0.0, _plain_softness(space))


def towards_zero(space: Space, rng: Rng) -> Transform:
    """The same, and also logarithmic where the range includes zero: all to one depth, or each to its own."""
    decades = _decades(rng) * (rng.random(space.dimension) if rng.random() < 0.5 else 1.0)
    return _transform(space, 0.0, np.where(has_zero(space), space.width * 10.0**-decades, _plain_softness(space)))


def towards_bounds(space: Space, rng: Rng) -> Transform:
    """Logarithmic in the distance to a bound, in a few variables chosen at random."""
    is_chosen = rng.random(space.dimension) < 1 / space.dimension
    is_chosen[rng.integers(space.dimension)] = True
    anchor = np.where(rng.random(space.dimension) < 0.5, space.lower, space.upper)
    return _transform(space, anchor, np.where(is_chosen, space.width * 10.0 ** -_decades(rng), np.inf))


def has_zero(space: Space) -> NDArray[np.bool_]:
    return (space.lower <= 0) & (space.upper >= 0) & ~space.periodic


def _decades(rng: Rng) -> float:
    return np.exp(rng.uniform(*np.log(TUNED.decades)))


def _plain_softness(space: Space) -> Floats:
    near, far = np.sort(abs(np.array([space.lower, space.upper])), axis=0)
    spans_decades = (np.sign(space.lower) == np.sign(space.upper)) & (far > TUNED.logarithmic_ratio * near)
    return np.where(spans_decades, near / 4, np.inf)  # From four times its softness on, sinh is an exponential.


def _transform(space: Space, anchor: Floats | float, softness: Floats | float) -> Transform:
    softness = np.where(space.periodic, np.inf, softness)
    return Transform(space.lower, space.upper, np.broadcast_to(anchor, space.dimension), softness)
