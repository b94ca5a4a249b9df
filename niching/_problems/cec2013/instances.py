"""Fresh instances of the CEC'2013 problems, to tune on. Each keeps the box, and the number and value of the optima.

A composition function gets new centres and rotations. A closed-form function is read through a warp of each variable.
"""

import numpy as np

from niching._compile.jit import Floats, callback, compiled, inline
from niching._problems import portable
from niching._problems.cec2013.simple import Simple, simple_value
from niching._search_problem import Objective

_FUNCTION, _LOWER, _WIDTH, _START, _SPAN, _BEND = range(6)  # The rows of a warp, which has a column for each variable.
# The logarithm of a warp's steepest slope. With more, two of Vincent's optima could come within the radius.
_BENDS = (0.15, 0.3)
_FOLDS = (0.01, 0.05)  # The share of the range by which an optimum on a bound moves inside.
_CLOSEST_CENTRES = 0.7  # About that of the official centres in two dimensions.
_FARTHEST_CENTRE = 4.9


def generator_of(number: int, instance: int) -> np.random.RandomState:
    """numpy keeps the stream of `RandomState` frozen, so an instance never changes."""
    return np.random.RandomState([2013, number, instance])


def draw_centres(count: int, dimension: int, generator: np.random.RandomState) -> Floats:
    while True:
        centres = generator.uniform(-_FARTHEST_CENTRE, _FARTHEST_CENTRE, (count, dimension))
        gaps = np.linalg.norm(centres[:, None] - centres, axis=2)[np.triu_indices(count, 1)]
        if gaps.min() >= _CLOSEST_CENTRES:
            return centres


def draw_rotations(count: int, dimension: int, generator: np.random.RandomState) -> Floats:
    """Uniform orthogonal matrices, by Gram and Schmidt's method. LAPACK's rounding would depend on the processor."""
    matrices = generator.standard_normal((count, dimension, dimension))
    for row in range(dimension):
        unit, later = matrices[:, row, None], matrices[:, row + 1 :]
        unit /= np.sqrt((unit * unit).sum(axis=2, keepdims=True))
        later -= (later * unit).sum(axis=2, keepdims=True) * unit
    return matrices


def draw_warp(function: Simple, bounds: Floats, generator: np.random.RandomState) -> Floats:
    """Each variable's range is bent, and perhaps mirrored. The trap's is also folded, as its optima are its bounds."""
    (lower, upper), count = bounds.T, len(bounds)
    bends = portable.exp(generator.uniform(*_BENDS, count) * generator.choice([-1, 1], count))
    before, after = generator.uniform(*_FOLDS, (2, count)) * (function is Simple.FIVE_UNEVEN_PEAK_TRAP)
    start, stop = np.where(generator.random_sample(count) < 0.5, [-before, 1 + after], [1 + after, -before])
    return np.array([np.full(count, float(function)), lower, upper - lower, start, stop - start, bends])


def warped_objective(warp: Floats) -> Objective:
    return Objective(_at_point, _at_points, warp[None].copy())


def moved(points: Floats, warp: Floats) -> Floats:
    """Where the warped function has the values that the official one has at `points`."""
    bent = ((points - warp[_LOWER]) / warp[_WIDTH] - warp[_START]) / warp[_SPAN]
    return warp[_LOWER] + warp[_WIDTH] * bent / (bent + (1 - bent) / warp[_BEND])


@inline
def _warped_value(point: Floats, data: Floats, official: Floats) -> float:
    for d in range(len(point)):
        share = (point[d] - data[0, _LOWER, d]) / data[0, _WIDTH, d]
        bent = share / (share + (1 - share) * data[0, _BEND, d])
        stretched = data[0, _START, d] + data[0, _SPAN, d] * bent
        official[d] = data[0, _LOWER, d] + data[0, _WIDTH, d] * (1 - abs(1 - abs(stretched)))
    return simple_value(official, int(data[0, _FUNCTION, 0]))


@callback
@compiled
def _at_point(point: Floats, data: Floats) -> float:
    return _warped_value(point, data, np.empty(len(point)))


@callback
@compiled
def _at_points(points: Floats, values: Floats, data: Floats) -> None:
    official = np.empty(points.shape[1])
    for i in range(len(points)):
        values[i] = _warped_value(points[i], data, official)
