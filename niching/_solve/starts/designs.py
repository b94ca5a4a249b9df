"""Ways to lay out points in the unit box."""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter

from niching._compile.jit import Floats, Rng
from niching._model.space import Space

_EVEN_DIMENSIONS = 4  # Beyond this, a short Kronecker sequence is less even than random points are.


def spread(count: int, dimension: int, rng: Rng) -> Floats:
    """Even points. In few variables they follow a Kronecker sequence on the generalised golden ratio."""
    if dimension > _EVEN_DIMENSIONS:
        return rng.random((count, dimension))
    points = rng.random(dimension) + np.arange(count)[:, None] * _golden_steps(dimension)
    return points - np.floor(points)


@functools.cache
def _golden_steps(dimension: int) -> Floats:
    ratio = np.roots([1, *[0] * (dimension - 1), -1, -1]).real.max()
    return ratio ** -np.arange(1.0, dimension + 1)


def jittered_grid(side: int, dimension: int, rng: Rng) -> Floats:
    """A random point in each cell."""
    cells = np.indices([side] * dimension).reshape(dimension, -1).T
    return (cells + rng.random(cells.shape)) / side


def pits(costs: Floats, side: int, dimension: int) -> NDArray[np.bool_]:
    """Which cells of a grid have no lower neighbour. One on high ground may be the rim of a narrow well."""
    return costs == minimum_filter(costs.reshape([side] * dimension), 3, mode="nearest").ravel()


def smooth(count: int, dimension: int, rng: Rng) -> Floats:
    """Points whose coordinates vary slowly with their index, as the solution of a discretised equation does.

    Each is a constant and a wave of a few half periods, about the centre or about a bound.
    """
    places = np.pi * np.arange(1, dimension + 1) / (dimension + 1)
    levels = np.where(rng.random((count, 1)) < 0.5, rng.random((count, 1)), rng.choice([0, 0.5, 1], (count, 1)))
    waves = np.sin(rng.geometric(0.5, (count, 1)) * places + np.pi / 2 * (rng.random((count, 1)) < 0.25))
    shares = levels + rng.uniform(-1, 1, (count, 1)) * np.maximum(levels, 1 - levels) * waves
    return 1 - abs(1 - abs(shares))  # The walls are mirrors.


def natural(space: Space) -> Floats:
    """The points that a person would try first: the centre, zero, and zero with one for the positive variables."""
    points = np.array([space.lower + space.width / 2, 0 * space.width, 1.0 * (space.lower >= 0)])
    points = space.legal(np.where(space.least <= points, points, points[0]))
    return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
