"""An echo repeats from one summit the stride between two others: a differential mutation among the optima."""

import math

import numpy as np

from niching._algorithms.hop_es.endings import random_taboo
from niching._algorithms.hop_es.exploring import record_peak
from niching._algorithms.hop_es.finishing import quickest_search
from niching._algorithms.hop_es.peak_map import Records, f_scale, gap, nearest_summit
from niching._algorithms.hop_es.state import Search
from niching._algorithms.hop_es.unit_box import Spot, evaluate_folded
from niching._compile.jit import Floats, Rng, compiled, kernel
from niching._evaluator import WORST
from niching._operators.distances import squared_distance
from niching._operators.sampling import index_below, skipping, two_distinct


@compiled
def echo(search: Search, rng: Rng) -> None:
    """Try echoes until several in a row find nothing, and go uphill wherever one lands near the best value."""
    peak_map, summits, tuned = search.peak_map, search.peak_map.summits, search.tuned
    trial, misses = np.empty(len(peak_map.scratch)), 0
    while summits.size[0] > 1 and misses < math.sqrt(summits.size[0]):
        misses += 1
        if not _draw_echo(summits, trial, rng):
            continue
        distance = nearest_summit(peak_map, trial)[1]
        value = evaluate_folded(search.evaluator, trial, peak_map.scratch) if distance > tuned.nearest_echo else WORST
        if gap(peak_map, value) < tuned.small_gap * f_scale(peak_map):
            taboo = random_taboo(search, trial, rng)
            outcome = quickest_search(search, Spot(trial, value), tuned.progress * distance, taboo, rng)
            misses = 0 if record_peak(search, outcome) else misses


@kernel
def _draw_echo(summits: Records, trial: Floats, rng: Rng) -> bool:
    """trial = a + (b - c) for three summits, b mostly near c. Return whether that is inside the box."""
    points, count = summits.spots.points, summits.size[0]
    c, a = two_distinct(count, rng)
    b = skipping(index_below(count - 1, rng), c)
    for _ in range(int(rng.random() * math.sqrt(count))):
        other = skipping(index_below(count - 1, rng), c)
        b = other if squared_distance(points[other], points[c]) < squared_distance(points[b], points[c]) else b
    is_inside = True
    for d in range(len(trial)):
        trial[d] = points[a, d] + points[b, d] - points[c, d]
        is_inside &= 0 <= trial[d] <= 1
    return is_inside
