"""A model of the function around one point, fitted to whatever evaluations lie near it.

It is a Taylor series whose terms of order p have random coefficients of size ℓ⁻ᵖ, which makes it a Gaussian process
with the kernel exp(a·b / ℓ²) - 1. Near points then fix the low orders, and far ones count for little. The length ℓ and
the noise are those that make the data likeliest, as in C. E. Rasmussen and C. K. I. Williams, "Gaussian Processes for
Machine Learning", 2006, section 5.4. Unlike interpolation, it needs no particular layout of the points.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from niching._compile.jit import Floats
from niching._solve.tolerances import SAFETY, TINY

_JITTER = 1e-13  # On the diagonal of the correlations, so that they can be factorised.
_FARTHEST = 25.0  # A point further than the root of this, in lengths, tells nothing.
_LENGTHS, _NOISES = (0.03, 30.0), (1e-9, 1e-1)  # The ranges in which they are sought.


class Smoothness(NamedTuple):
    length: float
    noise: float = _NOISES[0]  # As a share of how much the function changes over that length.

    def neighbours(self) -> list["Smoothness"]:
        lengths = [self._replace(length=each) for each in (self.length / 1.6, self.length * 1.6)]
        noises = [self._replace(noise=each) for each in (self.noise / SAFETY**1.5, self.noise * SAFETY**1.5)]
        return [
            each
            for each in lengths + noises
            if _LENGTHS[0] <= each.length <= _LENGTHS[1] and _NOISES[0] / 2 <= each.noise <= _NOISES[1]
        ]


class Surrogate:
    """`offsets` are the points less the centre. `rises` are their values less its, a column for each output."""

    def __init__(self, offsets: Floats, rises: Floats, smoothness: Smoothness) -> None:
        self.smoothness, self.misfit = smoothness, np.inf
        scaled = offsets / smoothness.length
        scaled *= np.minimum(1, np.sqrt(_FARTHEST / (scaled * scaled).sum(axis=1, keepdims=True)))
        kernel = np.expm1(scaled @ scaled.T) + smoothness.noise**2 * (1 + np.eye(len(scaled)))
        sizes = np.sqrt(kernel.diagonal())
        correlations = kernel / np.outer(sizes, sizes) + _JITTER * np.eye(len(scaled))
        self._factor, failure = dpotrf(correlations, lower=True)
        self._scaled, self._sizes = scaled, sizes
        data = rises / sizes[:, None]
        solution = dpotrs(self._factor, data, lower=True)[0]
        self._weights, self.variances = solution / sizes[:, None], (data * solution).sum(axis=0) / len(data)
        if not failure:  # Twice the negative log likelihood, with each output's variance at its best value.
            volume = 2 * np.log(self._factor.diagonal() * sizes).sum()
            self.misfit = np.nan_to_num(len(data) * np.log(self.variances + TINY).mean() + volume, nan=np.inf)

    @property
    def slopes(self) -> Floats:
        """At the centre, a column for each output."""
        return self._scaled.T @ self._weights / self.smoothness.length

    @property
    def hessian(self) -> Floats:
        """Of the first output."""
        return (self._scaled.T * self._weights[:, 0]) @ self._scaled / self.smoothness.length**2

    @property
    def noise(self) -> Floats:
        """The standard deviation of each output's error."""
        return self.smoothness.noise * np.sqrt(self.variances)

    def doubt(self) -> Floats:
        """The covariance of the slopes of an output whose variance is 1."""
        columns = self._scaled / self._sizes[:, None]
        explained = columns.T @ dpotrs(self._factor, columns, lower=True)[0]
        return (np.eye(len(explained)) - explained) / self.smoothness.length**2


def likeliest(offsets: Floats, rises: Floats, smoothness: Smoothness, turn: int) -> Surrogate | None:
    """The best of `smoothness` and two of its neighbours. They are tried in turn, since it changes slowly."""
    others = smoothness.neighbours()
    tried = [smoothness, *others[turn % 2 :: 2]]
    best = min((Surrogate(offsets, rises, each) for each in tried), key=lambda each: each.misfit)
    return best if math.isfinite(best.misfit) else None
