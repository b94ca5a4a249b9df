"""A climb is a quick evolution strategy. Its wide first samples let it cross small ripples and plateaus."""

import math
from typing import NamedTuple

import numpy as np

from niching._algorithms.hop_es.endings import Ending, Outcome, is_converged, is_taboo
from niching._algorithms.hop_es.matrix_adaptation import Cloud, adapt, draw_pairs, new_cloud
from niching._algorithms.hop_es.peak_map import gap
from niching._algorithms.hop_es.state import Search
from niching._algorithms.hop_es.unit_box import Spot, evaluate_all_folded
from niching._compile.arrays import best_of, copy
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._evaluator import WORST, remaining
from niching._operators.distances import squared_distance


class Plan(NamedTuple):
    step_size: float
    pairs: int
    taboo: float
    home: Spot  # A peak to get away from. Its value is WORST if there is none.


@compiled
def climb(search: Search, start: Spot, plan: Plan, rng: Rng) -> Outcome:
    """`start.value` is WORST if it is not known."""
    peak_map, tuned, top, value = search.peak_map, search.tuned, start.point.copy(), start.value
    cloud, root = new_cloud(top, plan.step_size, plan.pairs, tuned.caution), math.sqrt(len(top))
    points, values = np.empty((2 * plan.pairs, len(top))), np.empty(2 * plan.pairs)
    scratch, ending, radius, spread, idle = np.empty_like(points), Ending.PEAK, 0.0, np.inf, 0
    while ending == Ending.PEAK and remaining(search.evaluator) > 0 and idle <= patience(points):
        radius = draw_pairs(cloud, points, rng)
        evaluate_all_folded(search.evaluator, points, values, scratch)
        step_cloud(cloud, values, radius, tuned.widest_step)
        best, idle, is_first = best_of(values, 0, len(values)), idle + 1, spread == np.inf
        if values[best] > value:
            value, idle = values[best], 0
            copy(points[best], top)
        spread, is_focused = (
            follow_spread(spread, cloud, values),
            radius < tuned.focused * plan.step_size * root,
        )
        is_hopeless = is_focused and tuned.climb_hope * spread < gap(peak_map, value)
        if value == WORST or is_taboo(peak_map, points[best], value, plan.taboo):
            ending = Ending.LOST
        elif is_focused and _is_home(plan.home, top, value, radius):
            ending = Ending.HOME
        elif is_hopeless or (not is_first and is_converged(peak_map, radius, spread)):
            break
    return Outcome(Ending.LOST if value == WORST else ending, Spot(top, value), radius)


@kernel
def step_cloud(cloud: Cloud, values: Floats, radius: float, widest_step: float) -> None:
    """Adapt the cloud to its last generation, whose radius is given, but let it grow only so wide."""
    adapt(cloud, values)
    cloud.step_size[0] *= min(1.0, widest_step * math.sqrt(len(cloud.mean)) / radius)


@inline
def quick_pairs(dimension: int) -> int:
    """Many quick climbs find more than a few thorough ones."""
    return max(2, int(math.sqrt(dimension) / 2 + 0.5))


@inline
def patience(points: Floats) -> float:
    """The generations without progress that end a search: 10 + 30 D / λ, as in N. Hansen's CMA-ES."""
    return 10 + 30 * points.shape[1] / len(points)


@inline
def follow_spread(spread: float, cloud: Cloud, values: Floats) -> float:
    """A moving average of the range of each generation's usable values, which starts from infinity."""
    highest, latest = values[best_of(values, 0, len(values))], 0.0
    for i in range(len(values)):
        latest = max(latest, highest - values[i]) if values[i] > WORST else latest
    return latest if spread == np.inf else spread + cloud.rates.path * (latest - spread)


@inline
def _is_home(home: Spot, point: Floats, value: float, radius: float) -> bool:
    return value <= home.value and squared_distance(point, home.point) < (2 * radius) ** 2
