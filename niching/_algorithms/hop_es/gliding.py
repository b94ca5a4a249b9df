"""A glide sees a funnel through its ripples, by following the function smoothed over a wide cloud.

A climb moves about as far as it samples, so it soon shrinks into one ripple. A glide samples widely and moves little,
so its mean averages thousands of evaluations, and it narrows only once the mean has stopped drifting. The usual terms
are rescaled mutations (H.-G. Beyer, "Mutate Large, But Inherit Small!", PPSN 1998) and graduated optimisation.
"""

import math

import numpy as np

from niching._algorithms.hop_es.climbing import follow_spread, patience
from niching._algorithms.hop_es.endings import Ending, Outcome, is_converged, is_taboo
from niching._algorithms.hop_es.finishing import quickest_search
from niching._algorithms.hop_es.matrix_adaptation import Cloud, draw_pairs, new_cloud, reshape
from niching._algorithms.hop_es.peak_map import gap, tie
from niching._algorithms.hop_es.state import Search
from niching._algorithms.hop_es.tuning import Tuned
from niching._algorithms.hop_es.unit_box import Spot, evaluate_all_folded, fold
from niching._compile.arrays import best_of, copy
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._evaluator import WORST, remaining
from niching._operators.rows import accumulate, combine, squared_norm


@compiled
def glide(search: Search, start: Floats, widest: float, taboo: float, rng: Rng) -> Outcome:
    """Whenever the cloud has narrowed, and if it stops narrowing, a quick search from its mean tries to finish."""
    peak_map, tuned, root = search.peak_map, search.tuned, math.sqrt(len(start))
    cloud, centre = new_cloud(start, widest, tuned.glide_pairs, tuned.caution), start.copy()
    points, values = np.empty((2 * tuned.glide_pairs, len(start))), np.empty(2 * tuned.glide_pairs)
    scratch, top, value, highest = np.empty_like(points), start.copy(), WORST, WORST
    spread, narrowest, tried_at, idle = np.inf, widest, widest, 0
    while remaining(search.evaluator) > 0 and idle <= 2 * patience(points):
        draw_pairs(cloud, points, rng)
        evaluate_all_folded(search.evaluator, points, values, scratch)
        width, best = drift(cloud, values, widest, tuned), best_of(values, 0, len(values))
        if values[best] > value:
            value = values[best]
            copy(points[best], top)
        highest, spread = max(highest, values[best]), follow_spread(spread, cloud, values)
        narrowest, idle = min(narrowest, width), 0 if width < narrowest else idle + 1
        copy(cloud.mean, centre)
        fold(centre)
        if highest == WORST or is_taboo(peak_map, centre, highest, taboo):
            return Outcome(Ending.LOST, Spot(top, value), 0.0)
        if tuned.glide_hope * spread < gap(peak_map, highest) or is_converged(peak_map, width * root, spread):
            return Outcome(Ending.PEAK, Spot(top, value), 0.0)
        if width < tuned.focused * tried_at or idle > 2 * patience(points):
            tried_at, outcome = width, quickest_search(search, Spot(centre, WORST), tuned.pace * width, taboo, rng)
            if abs(outcome.top.value - max(peak_map.best[0], value)) <= tie(peak_map):
                return outcome
            if outcome.top.value > value:
                top, value = outcome.top
    return Outcome(Ending.PEAK, Spot(top, value), 0.0)


@kernel
def drift(cloud: Cloud, values: Floats, widest: float, tuned: Tuned) -> float:
    """Move along Σ (f₊ - f₋) M z, the smoothed gradient, and return the cloud's width along a typical variable.

    All that is symmetric about the mean cancels in a pair's difference, the funnel's own curve too. σ shrinks while the
    path is under √2 times its random length.
    """
    size, pairs = len(cloud.mean), len(values) // 2
    pulls, direction, path = cloud.scratch[0, :pairs], cloud.scratch[2], cloud.normals[pairs]
    length, rate = 0.0, tuned.pace / math.sqrt(size)
    for pair in range(pairs):
        length = math.hypot(length, _difference(values, pair))
    for pair in range(pairs):
        pulls[pair] = _difference(values, pair) / length if length > 0 else 0.0
    combine(pulls, cloud.steps[:pairs], 0.0, direction)
    for d in range(size):
        cloud.mean[d] += tuned.pace * cloud.step_size[0] * direction[d]
    combine(pulls, cloud.normals[:pairs], 0.0, direction)
    accumulate(path, min(1.0, tuned.forgetting * rate), 1.0, direction)
    excess, stretch = min(squared_norm(path) / size - 2, 1.0), _fit_shape(cloud, values)
    cloud.step_size[0] = min(widest / stretch, cloud.step_size[0] * math.exp(rate * excess))
    return stretch * cloud.step_size[0]


@inline
def _fit_shape(cloud: Cloud, values: Floats) -> float:
    """Stretch M along the pairs with high sums, where the funnel is flat. Return the typical length of its columns."""
    pairs = len(values) // 2
    credits, rate = cloud.scratch[1, : pairs + 1], 2 * cloud.rates.rank_mu / pairs**2
    for pair in range(pairs):
        total, credits[pair] = values[2 * pair] + values[2 * pair + 1], 0.0
        for other in range(pairs):
            credits[pair] += rate * np.sign(total - (values[2 * other] + values[2 * other + 1]))
    credits[pairs] = 0.0
    reshape(cloud, credits, 1.0)
    square = 0.0
    for d in range(len(cloud.axes)):
        square += squared_norm(cloud.axes[d]) / len(cloud.axes)
    return math.sqrt(square)


@inline
def _difference(values: Floats, pair: int) -> float:
    forwards, backwards = values[2 * pair], values[2 * pair + 1]
    return forwards - backwards if min(forwards, backwards) > WORST else 0.0
