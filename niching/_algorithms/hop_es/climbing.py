"""One local search in the unit box, given up as soon as the map shows that it can find nothing new.

Taboo regions around known optima follow RS-CMSA: A. Ahrari, K. Deb and M. Preuss, "Multimodal Optimization by
Covariance Matrix Self-Adaptation Evolution Strategy with Repelling Subpopulations", Evolutionary Computation, 2017.
Stopping a search that cannot reach the best value follows it too, and HillVallEA.
"""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from niching._algorithms.hop_es.matrix_adaptation import Cloud, adapt, draw_pairs, new_cloud
from niching._algorithms.hop_es.peak_map import PeakMap, gap, nearest_summit, tie
from niching._algorithms.hop_es.unit_box import fold
from niching._compile.arrays import best_of, copy
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._evaluator import WORST, Evaluator, evaluate_all, remaining
from niching._operators.distances import squared_distance
from niching._operators.unit_box import to_problem

_HOPE = 60  # A climb is not expected to gain more than so many times the spread of its values.
_FOCUSED = 0.25  # Hope is given up only once the cloud has shrunk to this share of its first radius.
_HOMING = 0.15  # Likewise for concluding that it has come back home.
_FLAT = 0.01  # A spread of this share of a tie is convergence.
_SMALLEST_RADIUS = 1e-15
_WIDEST_STEP = 0.5
_SPREAD_MEMORY = 0.7
_TABOO_MARGIN = 0.9
_IDLE, _IDLE_A_DIMENSION = 20, 3  # Generations without progress, after which a local search is over.


class Ending(Enum):
    PEAK = 0
    HOME = 1  # It came back to the peak that it should have left, or never left it.
    LOST = 2  # It was heading for a known summit, or met no usable value.


class Spot(NamedTuple):
    point: Floats
    value: float


class Plan(NamedTuple):
    step_size: float
    pairs: int
    taboo: float  # The radius of each summit's taboo region, as a share of its distance to the next summit.
    home: Spot  # A peak to get away from. Its value is WORST if there is none.


class Climb(NamedTuple):
    ending: Ending
    top: Spot  # The best point met.


@compiled
def climb(evaluator: Evaluator, peak_map: PeakMap, start: Spot, plan: Plan, rng: Rng) -> Climb:
    """`start.value` is WORST if it is not known."""
    top, value, dimension = start.point.copy(), start.value, len(start.point)
    cloud, taboo = new_cloud(top, plan.step_size, plan.pairs), taboo_that_spares(peak_map, top, plan.taboo)
    points, values = np.empty((2 * plan.pairs, dimension)), np.empty(2 * plan.pairs)
    scratch, first_radius = np.empty_like(points), plan.step_size * math.sqrt(dimension)
    ending, spread, generation, idle = Ending.PEAK, 0.0, 0, 0
    while ending == Ending.PEAK and remaining(evaluator) > 0 and idle <= patience(dimension):
        radius = draw_pairs(cloud, points, rng)
        evaluate_generation(evaluator, points, values, scratch)
        step_cloud(cloud, values, radius)
        best, generation, idle = best_of(values, 0, len(values)), generation + 1, idle + 1
        if values[best] > value:
            value, idle = values[best], 0
            copy(points[best], top)
        spread = follow_spread(spread, values, values[best])
        is_hopeless = radius < _FOCUSED * first_radius and _HOPE * spread < gap(peak_map, value)
        if value == WORST or is_taboo(peak_map, points[best], value, taboo):
            ending = Ending.LOST
        elif radius < _HOMING * first_radius and _is_home(plan.home, top, value, radius):
            ending = Ending.HOME
        elif radius < _SMALLEST_RADIUS or (generation > 2 and (is_hopeless or is_converged(peak_map, radius, spread))):
            break
    return Climb(Ending.LOST if value == WORST else ending, Spot(top, value))


@kernel
def step_cloud(cloud: Cloud, values: Floats, radius: float) -> None:
    """Adapt the cloud to its last generation, whose radius is given, but let it grow no wider than the box."""
    adapt(cloud, values)
    cloud.step_size[0] *= min(1.0, _WIDEST_STEP * math.sqrt(len(cloud.mean)) / radius)


@inline
def quick_pairs(dimension: int) -> int:
    """Many quick climbs find more than a few thorough ones."""
    return max(2, int(math.sqrt(dimension) / 2 + 0.5))


@inline
def patience(dimension: int) -> int:
    return _IDLE + _IDLE_A_DIMENSION * dimension


@inline
def is_converged(peak_map: PeakMap, radius: float, spread: float) -> bool:
    return radius < _SMALLEST_RADIUS or spread <= _FLAT * tie(peak_map)


@kernel
def evaluate_generation(evaluator: Evaluator, points: Floats, values: Floats, scratch: Floats) -> None:
    for i in range(len(points)):
        fold(points[i])
        to_problem(evaluator, points[i], scratch[i])
    evaluate_all(evaluator, scratch, values)


@inline
def follow_spread(spread: float, values: Floats, highest: float) -> float:
    """A moving average of the range of each generation's usable values."""
    latest = 0.0
    for i in range(len(values)):
        latest = max(latest, highest - values[i]) if values[i] > WORST else latest
    return _SPREAD_MEMORY * spread + (1 - _SPREAD_MEMORY) * latest if spread > 0 else latest


@kernel
def taboo_that_spares(peak_map: PeakMap, point: Floats, taboo: float) -> float:
    """`taboo`, or as much less as leaves `point` outside the region of its nearest summit."""
    if peak_map.summits.size[0] == 0:
        return 0.0
    summit, distance = nearest_summit(peak_map, point)
    return min(taboo, _TABOO_MARGIN * distance / peak_map.summits.distances[summit])


@inline
def is_taboo(peak_map: PeakMap, point: Floats, value: float, taboo: float) -> bool:
    if taboo == 0 or gap(peak_map, value) < 0:
        return False
    summit, distance = nearest_summit(peak_map, point)
    return distance < taboo * peak_map.summits.distances[summit]


@inline
def _is_home(home: Spot, point: Floats, value: float, radius: float) -> bool:
    return value <= home.value and squared_distance(point, home.point) < (2 * radius) ** 2
