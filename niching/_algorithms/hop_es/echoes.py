"""An echo repeats from one summit the stride between two others: a differential mutation among the optima."""

import math

import numpy as np

from niching._algorithms.hop_es.climbing import Spot
from niching._algorithms.hop_es.exploring import quick_climb, record_peak
from niching._algorithms.hop_es.peak_map import Records, f_scale, gap, nearest_summit
from niching._algorithms.hop_es.state import Search
from niching._algorithms.hop_es.unit_box import evaluate_folded
from niching._compile.jit import Floats, Rng, compiled, kernel
from niching._evaluator import WORST
from niching._operators.distances import squared_distance
from niching._operators.sampling import index_below, skipping, two_distinct

_ECHOES = 10
_PAIRS_AN_ECHO = 10  # Few summits allow few different echoes, and get one try for so many pairs.
_SUMMITS_A_DRAW = 8  # The more summits there are, the more are drawn to find one near another.
_NEAR_MISS, _NEAREST_MISS = 1e-3, 1e-8  # As shares of f_scale.
_NEAREST_ECHO, _ECHO_TABOO = 1e-3, 0.1


@compiled
def echo(search: Search, rng: Rng) -> None:
    """Repeat from one summit the stride between two others, and climb wherever that lands near the best value."""
    peak_map, summits = search.peak_map, search.peak_map.summits
    trial, misses = np.empty(len(peak_map.scratch)), 0
    while summits.size[0] > 1 and misses < min(_ECHOES, summits.size[0] ** 2 / _PAIRS_AN_ECHO):
        known, misses = summits.size[0], misses + 1
        if not _draw_echo(summits, trial, rng):
            continue
        distance = nearest_summit(peak_map, trial)[1]
        value = evaluate_folded(search.evaluator, trial, peak_map.scratch) if distance > _NEAREST_ECHO else WORST
        shortfall = gap(peak_map, value) / f_scale(peak_map)
        if shortfall < _NEAR_MISS:
            # About how far off a round peak it landed.
            step_size = distance / 2 * math.sqrt(max(shortfall, _NEAREST_MISS))
            record_peak(search, quick_climb(search, Spot(trial, value), step_size, _ECHO_TABOO, rng))
            misses = 0 if summits.size[0] > known else misses


@kernel
def _draw_echo(summits: Records, trial: Floats, rng: Rng) -> bool:
    """trial = a + (b - c) for three summits, b mostly near c. Return whether that is inside the box."""
    points, count = summits.spots.points, summits.size[0]
    c, a = two_distinct(count, rng)
    b = skipping(index_below(count - 1, rng), c)
    for _ in range(index_below(count, rng) // _SUMMITS_A_DRAW):
        other = skipping(index_below(count - 1, rng), c)
        b = other if squared_distance(points[other], points[c]) < squared_distance(points[b], points[c]) else b
    is_inside = True
    for d in range(len(trial)):
        trial[d] = points[a, d] + points[b, d] - points[c, d]
        is_inside &= 0 <= trial[d] <= 1
    return is_inside
