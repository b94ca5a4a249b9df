"""How a local search ends: on a peak, or as soon as the map shows that it can find nothing new.

Taboo regions around known optima follow RS-CMSA: A. Ahrari, K. Deb and M. Preuss, "Multimodal Optimization by
Covariance Matrix Self-Adaptation Evolution Strategy with Repelling Subpopulations", Evolutionary Computation, 2017.
Stopping a search that cannot reach the best value follows it too, and HillVallEA.
"""

from enum import Enum
from typing import NamedTuple

from niching._algorithms.hop_es.peak_map import PeakMap, gap, nearest_summit, tie
from niching._algorithms.hop_es.state import Search
from niching._algorithms.hop_es.unit_box import Spot
from niching._compile.jit import Floats, Rng, inline, kernel

_FLAT = 0.01  # Values that vary by this share of a tie have converged.
_SMALLEST_RADIUS = 1e-15


class Ending(Enum):
    PEAK = 0
    HOME = 1  # It came back to the peak that it should have left, or never left it.
    LOST = 2  # It was heading for a known summit, or met no usable value.


class Outcome(NamedTuple):
    ending: Ending
    top: Spot  # The best point met.
    radius: float  # The length of its last steps, and so about how well `top` is located.


@kernel
def random_taboo(search: Search, start: Floats, rng: Rng) -> float:
    """The radius of each summit's taboo region, as a share of its distance to the next. It leaves `start` outside."""
    peak_map = search.peak_map
    if peak_map.summits.size[0] == 0 or not search.parameters.taboo:
        return 0.0
    summit, distance = nearest_summit(peak_map, start)
    return search.tuned.taboo * min(rng.random(), distance / peak_map.summits.distances[summit])


@inline
def is_taboo(peak_map: PeakMap, point: Floats, value: float, taboo: float) -> bool:
    if taboo == 0 or gap(peak_map, value) < 0:
        return False
    summit, distance = nearest_summit(peak_map, point)
    return distance < taboo * peak_map.summits.distances[summit]


@inline
def is_converged(peak_map: PeakMap, radius: float, spread: float) -> bool:
    return radius < _SMALLEST_RADIUS or spread <= _FLAT * tie(peak_map)
