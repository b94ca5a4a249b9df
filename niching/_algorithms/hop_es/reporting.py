"""What a run reports: the summits, and the contenders, which are lower peaks whose own top may be as high.

On a rugged function no search may reach a top exactly, and then the best point of each funnel is the answer.
"""

import math

import numpy as np

from niching._algorithms.hop_es.peak_map import PeakMap, gap, lead, tie
from niching._algorithms.hop_es.tuning import Tuned
from niching._algorithms.hop_es.unit_box import Spot, evaluate_folded, usual_distance
from niching._compile.jit import Floats, Indices, Rng, compiled, inline
from niching._evaluator import WORST, Evaluator, remaining
from niching._operators.ordering import best_first
from niching._operators.rows import scale, squared_norm, total_of
from niching._operators.sampling import draw_normal
from niching._operators.unit_box import to_problem

_STATIONS = 24  # On the line that tests a peak.


@compiled
def lower_peaks(peak_map: PeakMap) -> Indices:
    """All that do not tie with the best, in the order in which they were found."""
    peaks, count = np.empty(peak_map.peaks.size[0], np.int64), 0
    for peak in range(len(peaks)):
        peaks[count] = peak
        count += gap(peak_map, peak_map.peaks.spots.values[peak]) > tie(peak_map)
    return peaks[:count]


@compiled
def contenders(evaluator: Evaluator, peak_map: PeakMap, tuned: Tuned, rng: Rng) -> Indices:
    """Test the lower peaks that are far from better ones and near the best value, best first, while the budget lasts.

    How near that must be depends on the runner-up. If it ties, the search can reach a top, and little is in doubt.
    """
    peaks, chosen, count = peak_map.peaks, np.empty(peak_map.peaks.size[0], np.int64), 0
    widest = _widest_gap(peak_map, tie(peak_map), tuned) if peak_map.summits.size[0] > 1 else lead(peak_map)
    for peak in best_first(peaks.spots.values[: peaks.size[0]]):
        spot = Spot(peaks.spots.points[peak], peaks.spots.values[peak])
        shortfall, isolation = gap(peak_map, spot.value), min(peaks.distances[peak], usual_distance(len(spot.point)))
        if shortfall < widest and _is_apart(peak_map, peak, tuned) and remaining(evaluator) >= _STATIONS:
            widest = min(widest, _widest_gap(peak_map, shortfall, tuned))
            chosen[count] = peak
            count += is_in_doubt(evaluator, spot, shortfall, tuned.isolation * isolation / 2, rng)
    return chosen[:count]


@inline
def _widest_gap(peak_map: PeakMap, runner_up: float, tuned: Tuned) -> float:
    return runner_up**tuned.digits * lead(peak_map) ** (1 - tuned.digits)


@inline
def _is_apart(peak_map: PeakMap, peak: int, tuned: Tuned) -> bool:
    """Whether it is a lower peak, too far from all better ones to be a ripple of their funnels."""
    summits, peaks = peak_map.summits, peak_map.peaks
    spacing = total_of(summits.distances[: summits.size[0]]) / max(summits.size[0], 1)
    return gap(peak_map, peaks.spots.values[peak]) > tie(peak_map) and peaks.distances[peak] > tuned.isolation * spacing


@compiled
def still_apart(peak_map: PeakMap, peaks: Indices, tuned: Tuned) -> Indices:
    """Those of `peaks` that no better peak has come near since they were chosen."""
    kept, count = peaks.copy(), 0
    for peak in peaks:
        kept[count] = peak
        count += _is_apart(peak_map, peak, tuned)
    return kept[:count]


@compiled
def is_in_doubt(evaluator: Evaluator, peak: Spot, shortfall: float, reach: float, rng: Rng) -> bool:
    """Whether a random line from the peak has ripples, or falls so sharply that its first step exceeds `shortfall`.

    Otherwise the peak is a smooth hill, and its value is what it seems.
    """
    direction, trial = np.empty(len(peak.point)), np.zeros(len(peak.point))
    draw_normal(trial, 1.0, direction, rng)
    scale(direction, reach / math.sqrt(squared_norm(direction)))
    for d in range(len(direction)):  # The line stays in the box, since a slope's mirror image would pass for a ripple.
        direction[d] *= 1 if 0 <= peak.point[d] + direction[d] <= 1 else -1
    last, has_fallen = peak.value, False
    for station in range(1, _STATIONS + 1):
        for d in range(len(trial)):
            trial[d] = peak.point[d] + (station / _STATIONS) ** 2 * direction[d]
        value = evaluate_folded(evaluator, trial, trial)
        if (has_fallen and value > last) or (station == 1 and WORST < value < peak.value - shortfall):
            return True
        last, has_fallen = value, has_fallen or value < last
    return False


@compiled
def reported(evaluator: Evaluator, peak_map: PeakMap, others: Indices) -> tuple[Floats, Floats]:
    """The summits and then the peaks `others`, in the problem's units."""
    summits, count = peak_map.summits.spots, peak_map.summits.size[0]
    points, values = np.empty((count + len(others), len(evaluator.lower))), np.empty(count + len(others))
    for i in range(len(values)):
        spots, row = (summits, i) if i < count else (peak_map.peaks.spots, others[i - count])
        to_problem(evaluator, spots.points[row], points[i])
        values[i] = spots.values[row]
    return points, values
