"""Random instances of the families, as compiled problems that are scored as a user's own problem would be."""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import ortho_group

from niching._compile.jit import callback, compiled, inline
from niching._problems.scored import BenchmarkProblem
from niching._scoring.rules import nearest_target
from niching._search_problem import Objective
from tests.tools.landscapes.families import FAMILIES
from tests.tools.landscapes.shapes import height

EVALUATIONS_A_DIMENSION = 10_000
_HALF_SIDE, _MARGIN, _CANDIDATES = 5.0, 1.0, 3
# A copy's table has a row of facts, then its centre, then the matrix that takes an offset from there to z.
_FACTS, _CENTRE, _MATRIX = range(3)
_SHAPE, _IS_TILED, _FLOOR = range(3)


@dataclass(frozen=True, eq=False)
class Landscape(BenchmarkProblem):
    """An accuracy is a share of `scale`: the way from the minimum to the best tenth of the box."""

    optima: np.ndarray
    scale: float

    def _target(self):
        return nearest_target(self.optima, np.full(self.known, -self.optimum), self.scale, is_bounded=True)


def landscape(name, dimension, instance):
    family = FAMILIES[name]
    rng = np.random.default_rng([zlib.crc32(name.encode()), dimension, instance])
    centres = _centres(family, dimension, rng)
    widths = family.width * np.append(
        rng.permutation(np.geomspace(1, 1 / family.widths_differ, family.optima)), [family.decoy_width] * family.decoys
    )
    floors = np.append(np.zeros(family.optima), family.decoy_height * rng.uniform(0.1, 1, family.decoys))
    table = np.zeros((len(centres), _MATRIX + dimension, max(dimension, _FLOOR + 1)))
    for copy, centre, width, floor in zip(table, centres, widths, floors, strict=True):
        rotation = ortho_group.rvs(dimension, random_state=rng) if family.is_rotated else np.eye(dimension)
        copy[_FACTS, : _FLOOR + 1], copy[_CENTRE, :dimension] = (family.shape, family.is_tiled, floor), centre
        copy[_MATRIX:, :dimension] = rotation * np.geomspace(1, family.elongation, dimension) / width
    values = np.empty(256)
    _at_points(rng.uniform(-_HALF_SIDE, _HALF_SIDE, (len(values), dimension)), values, table)
    scale = float(np.quantile(-values, 0.1))
    table[:, _FACTS, _FLOOR] += scale  # Near a minimum of 0, values would be more precise than they usually are.
    bounds, objective = np.tile([-_HALF_SIDE, _HALF_SIDE], (dimension, 1)), Objective(_at_point, _at_points, table)
    budget, optima = EVALUATIONS_A_DIMENSION * dimension, centres[: family.optima]
    return Landscape(bounds, budget, lambda: objective, 0, name, scale, family.optima, False, optima, scale)


def _centres(family, dimension, rng):
    """The optima, then the decoys. Each is the farthest of a few random points from those before it."""
    centres = np.empty((0, dimension))
    while len(centres) < family.optima + family.decoys:
        points = rng.uniform(_MARGIN - _HALF_SIDE, _HALF_SIDE - _MARGIN, (_CANDIDATES, dimension))
        is_on_wall = rng.random(points.shape) < family.on_walls
        is_on_wall[np.arange(_CANDIDATES), rng.integers(dimension, size=_CANDIDATES)] = False  # Corners would repeat.
        points = np.where(is_on_wall, _HALF_SIDE * np.sign(points), points)
        centres = np.vstack([centres, points[cdist(points, centres).min(axis=1, initial=np.inf).argmax()]])
    offsets = centres[: family.optima] - centres[0]
    ranks = np.linalg.norm(offsets, axis=1).argsort().argsort()
    centres[: family.optima] -= offsets * (1 - np.geomspace(family.crowding, 1, family.optima)[ranks, None])
    return centres


@inline
def _copy_at(point, copy, z):
    for d in range(len(z)):
        z[d] = 0.0
    for row in range(len(z)):
        offset = point[row] - copy[_CENTRE, row]
        for d in range(len(z)):
            z[d] += offset * copy[_MATRIX + row, d]
    return copy[_FACTS, _FLOOR] + height(int(copy[_FACTS, _SHAPE]), z)


@inline
def _nearest(point, table):
    nearest, least = 0, np.inf
    for k in range(len(table)):
        square = 0.0
        for d in range(len(point)):
            square += (point[d] - table[k, _CENTRE, d]) ** 2
        if square < least:
            nearest, least = k, square
    return nearest


@callback
@compiled
def _at_point(point, table):
    z, lowest = np.empty(len(point)), np.inf
    if table[0, _FACTS, _IS_TILED]:
        return -_copy_at(point, table[_nearest(point, table)], z)
    for k in range(len(table)):
        if table[k, _FACTS, _FLOOR] < lowest:
            lowest = min(lowest, _copy_at(point, table[k], z))
    return -lowest


@callback
@compiled
def _at_points(points, values, table):
    for i in range(len(points)):
        values[i] = _at_point(points[i], table)
