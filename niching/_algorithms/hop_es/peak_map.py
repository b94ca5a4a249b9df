"""What a search has learnt of the landscape, in the unit box: its peaks, and which of them tie for the top."""

import math
from typing import NamedTuple

import numpy as np

from niching._algorithms.hop_es.unit_box import FINEST_STEP, Spot, evaluate_folded, usual_distance
from niching._compile.jit import Floats, Indices, compiled, inline, kernel
from niching._evaluator import WORST, Evaluator
from niching._operators.distances import measure, nearest, new_row, squared_distance
from niching._operators.hill_valley import Line, has_valley
from niching._operators.population import Population, place, population_of

_WIDEST_BLUR = 1e-6  # A larger fall beside the best point is a cliff. It is a share of its lead, like a tie.
_ROUNDING = 2.0**-50  # Of a value.
SAME_PLACE = 1e-5
_STATIONS = (0.5, 0.19, 0.77)  # Where the line between two peaks is tested for a valley. They are uneven on purpose.


class Records(NamedTuple):
    """Up to a fixed number of evaluated points, each with a distance to another."""

    spots: Population
    distances: Floats
    size: Indices  # One counter.


class Quantiles(NamedTuple):
    """Of the values in a uniform sample."""

    median: float
    upper_decile: float  # A penalty on most of the box leaves this alone.


class PeakMap(NamedTuple):
    peaks: Records  # Each with its isolation: the distance to the nearest peak that is as good.
    campaigns: Floats  # For each peak, how many campaigns and glides have set out from it.
    summits: Records  # The distinct peaks that tie with the best, each with the distance to the nearest other.
    quantiles: Quantiles
    best: Floats  # One entry: the highest value so far.
    blur: Floats  # One entry: how far the value falls in the finest step from there, as at a cusp or through noise.
    tie_share: float
    row: Floats  # Scratch for distances.
    scratch: Floats  # For one point.


@compiled
def _new_records(capacity: int, dimension: int) -> Records:
    spots = population_of(np.full((capacity, dimension), np.inf), np.empty(capacity))
    return Records(spots, np.empty(capacity), np.zeros(1, np.int64))


@compiled
def new_map(capacity: int, dimension: int, quantiles: Quantiles, best: float, tie_share: float) -> PeakMap:
    peaks, summits = _new_records(capacity, dimension), _new_records(capacity, dimension)
    campaigns, scratch = np.empty(capacity), np.empty(dimension)
    return PeakMap(
        peaks, campaigns, summits, quantiles, np.full(1, best), np.zeros(1), tie_share, new_row(capacity), scratch
    )


@inline
def f_scale(peak_map: PeakMap) -> float:
    """How far the best value stands out. It is the unit in which values are compared."""
    return peak_map.best[0] - peak_map.quantiles.median


@inline
def lead(peak_map: PeakMap) -> float:
    """The same from the upper decile, for the finer comparisons."""
    return peak_map.best[0] - peak_map.quantiles.upper_decile


@inline
def tie(peak_map: PeakMap) -> float:
    """Values that differ by no more than this are equal."""
    blur = min(peak_map.blur[0], _WIDEST_BLUR * lead(peak_map))
    return max(peak_map.tie_share * lead(peak_map), blur) + _ROUNDING * abs(peak_map.best[0])


@inline
def gap(peak_map: PeakMap, value: float) -> float:
    return peak_map.best[0] - value


@inline
def nearest_summit(peak_map: PeakMap, point: Floats) -> tuple[int, float]:
    """Which it is, and how far away. There must be one."""
    spots = peak_map.summits.spots
    summit = nearest(spots.columns, 0, peak_map.summits.size[0], point)
    return summit, math.sqrt(squared_distance(point, spots.points[summit]))


@kernel
def record(evaluator: Evaluator, peak_map: PeakMap, peak: Spot, radius: float, tried: float) -> bool:
    """Put a peak on the map, as if `tried` campaigns had set out from it. A full map takes only summits.

    A peak within `radius` of one that is as good is the same one.
    Return whether it is a discovery: it beats the best value by more than a tie, or makes one summit more.
    """
    point, value = peak
    blur = _blur_at(evaluator, peak_map, peak) if gap(peak_map, value) < -tie(peak_map) else peak_map.blur[0]
    _add_peak(peak_map, point, value, tried, radius)
    known, best = peak_map.summits.size[0], peak_map.best[0]
    if value > best:
        peak_map.best[0], peak_map.blur[0] = value, blur
        _drop_outdone_summits(peak_map)
    is_better, has_kept_all = gap(peak_map, best) > tie(peak_map), peak_map.summits.size[0] == known
    is_added = _is_new_summit(evaluator, peak_map, point, value) and _add_summit(peak_map, point, value)
    return is_better or (is_added and has_kept_all)


@kernel
def _blur_at(evaluator: Evaluator, peak_map: PeakMap, peak: Spot) -> float:
    beside = peak_map.scratch
    for d in range(len(beside)):
        beside[d] = peak.point[d] + math.copysign(FINEST_STEP, 0.5 - peak.point[d])
    value = evaluate_folded(evaluator, beside, beside)
    return abs(peak.value - value) if value > WORST else 0.0


@kernel
def _add_peak(peak_map: PeakMap, point: Floats, value: float, tried: float, radius: float) -> None:
    peaks, count = peak_map.peaks, peak_map.peaks.size[0]
    if count < len(peaks.distances):
        measure(peaks.spots.columns, count, point, peak_map.row)
        peaks.distances[count] = np.inf
        for other in range(count):
            lower = count if peaks.spots.values[other] >= value else other
            peaks.distances[lower] = min(peaks.distances[lower], math.sqrt(peak_map.row[other]))
        if peaks.distances[count] > radius:
            place(peaks.spots, count, point, value)
            peak_map.campaigns[count] = tried
            peaks.size[0] += 1


@kernel
def _drop_outdone_summits(peak_map: PeakMap) -> None:
    summits, count = peak_map.summits, peak_map.summits.size[0]
    summits.size[0] = 0
    for i in range(count):
        if gap(peak_map, summits.spots.values[i]) <= tie(peak_map):
            _add_summit(peak_map, summits.spots.points[i], summits.spots.values[i])


@kernel
def _is_new_summit(evaluator: Evaluator, peak_map: PeakMap, point: Floats, value: float) -> bool:
    """Whether it ties with the best, and a valley parts it from the nearest summit.

    A companion may change the map while the valley is evaluated. The test is then made again.
    """
    tested_distance = np.nan
    while gap(peak_map, value) <= tie(peak_map):
        if peak_map.summits.size[0] == 0:
            return True
        summit, distance = nearest_summit(peak_map, point)
        if distance == tested_distance:
            return True
        line, floor = Line(point, peak_map.summits.spots.points[summit], is_in_unit_box=True), value - 2 * tie(peak_map)
        if not (distance >= SAME_PLACE and has_valley(evaluator, line, _STATIONS, floor, peak_map.scratch)):
            return False
        tested_distance = distance
    return False


@kernel
def _add_summit(peak_map: PeakMap, point: Floats, value: float) -> bool:
    """Return whether the map had space for it."""
    summits, count = peak_map.summits, peak_map.summits.size[0]
    if count < len(summits.distances):
        measure(summits.spots.columns, count, point, peak_map.row)
        summits.distances[count] = usual_distance(len(point))  # At most.
        for other in range(count):
            distance = math.sqrt(peak_map.row[other])
            summits.distances[other] = min(summits.distances[other], distance)
            summits.distances[count] = min(summits.distances[count], distance)
        place(summits.spots, count, point, value)
        summits.size[0] += 1
    return summits.size[0] > count
