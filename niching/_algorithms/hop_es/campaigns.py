"""A campaign moves from a peak to ever better ones nearby: basin hopping, with a step that suits the ripples."""

import math

import numpy as np

from niching._algorithms.hop_es.climbing import Plan, climb, quick_pairs
from niching._algorithms.hop_es.deflating import deflated, random_power
from niching._algorithms.hop_es.endings import Ending, random_taboo
from niching._algorithms.hop_es.finishing import quickest_search
from niching._algorithms.hop_es.peak_map import PeakMap, f_scale, gap, record, tie
from niching._algorithms.hop_es.starts import about
from niching._algorithms.hop_es.state import Search
from niching._algorithms.hop_es.strides import hop, remember, strides_near
from niching._algorithms.hop_es.tuning import Tuned
from niching._algorithms.hop_es.unit_box import FINEST_STEP, Spot, evaluate_folded, fold, usual_distance
from niching._compile.jit import Rng, compiled, inline, kernel
from niching._evaluator import WORST, remaining
from niching._operators.distances import squared_distance
from niching._operators.sampling import draw_normal

NOBODY = -1


@kernel
def choose_base(peak_map: PeakMap, tuned: Tuned, doubts_ties: bool, rng: Rng) -> int:
    """The peak whose gap, deflated by its isolation, is least for the number of searches that have set out from it.

    A lone summit may be a local optimum. If `doubts_ties`, so may several, since like funnels have like ripples. They
    then count as one peak with a wide gap.
    """
    peaks, power, usual = peak_map.peaks, random_power(rng), usual_distance(len(peak_map.scratch))
    least_gap, tries, most_deflation = tuned.small_gap * f_scale(peak_map), peak_map.campaigns, usual**power
    chosen, least, summit, summit_tries = NOBODY, np.inf, NOBODY, 0.0
    for peak in range(peaks.size[0]):
        shortfall = gap(peak_map, peaks.spots.values[peak])
        if shortfall <= tie(peak_map):
            summit_tries += tries[peak]
            summit = peak if summit == NOBODY or tries[peak] < tries[summit] else summit
        elif (shortfall + least_gap) * (1 + tries[peak]) < least * most_deflation:  # This spares most of the powers.
            penalty = deflated(shortfall + least_gap, min(peaks.distances[peak], usual), power) * (1 + tries[peak])
            chosen, least = (peak, penalty) if penalty < least else (chosen, least)
    doubt = least_gap if peak_map.summits.size[0] == 1 else f_scale(peak_map) if doubts_ties else np.inf
    return summit if deflated(doubt, usual, power) * (1 + summit_tries) < least else chosen


@compiled
def campaign(search: Search, base: int, rng: Rng) -> bool:
    """Move from peak `base` to ever better ones, by hops where they work and else by kicks, until that stalls.

    Return whether that was a discovery. A fresh base is only roughly located, so it is first taken to its top.
    """
    peak_map, tuned = search.peak_map, search.tuned
    here = start = Spot(peak_map.peaks.spots.points[base], peak_map.peaks.spots.values[base])
    taboo = random_taboo(search, start.point, rng)
    if peak_map.campaigns[base] == 1 and gap(peak_map, start.value) > tie(peak_map):
        here = quickest_search(search, start, tuned.progress * tuned.first_step, 0.0, rng).top
    milestone, setbacks, scale, gauged_gap = start.value, 0, 0.0, np.inf
    while setbacks < tuned.setbacks * math.sqrt(len(here.point)) and remaining(search.evaluator) > 0:
        if _is_progress(search, milestone, here.value):
            if abs(gap(peak_map, here.value)) <= tie(peak_map):
                break
            milestone, setbacks = here.value, 0
        if abs(gap(peak_map, here.value)) < gauged_gap / 2:
            scale, gauged_gap = gauge(search, here, rng), abs(gap(peak_map, here.value))
        here = hop_and_settle(search, here, scale, taboo, rng)
        if not _is_progress(search, milestone, here.value):
            here, scale = kick(search, here, scale, taboo, rng)
            setbacks += not _is_progress(search, milestone, here.value)
    if here.value <= start.value:
        return False
    is_fresh = gap(peak_map, here.value) < gap(peak_map, start.value) / 2
    return record(search.evaluator, peak_map, here, 0.0, 0.0 if is_fresh else peak_map.campaigns[base])


@compiled
def gauge(search: Search, here: Spot, rng: Rng) -> float:
    """The scale of the ripples that may hide a better peak: a step at which the value falls by up to twice the gap.

    Coarser ripples may be in the way too, so half the time a share of f_scale stands in for a smaller gap.
    """
    fall, trial = abs(gap(search.peak_map, here.value)), search.peak_map.scratch
    if fall <= tie(search.peak_map) or rng.random() < 0.5:
        fall = max(fall, search.tuned.coarse_fall * f_scale(search.peak_map))
    scale = about(search.tuned.first_step, rng)
    while scale > FINEST_STEP:
        draw_normal(here.point, scale, trial, rng)
        if evaluate_folded(search.evaluator, trial, trial) > here.value - 2 * fall:
            break
        scale /= 2
    return scale


@compiled
def hop_and_settle(search: Search, here: Spot, scale: float, taboo: float, rng: Rng) -> Spot:
    """Hop uphill along the strides taken nearby. Hops land a little off their peak, so a short climb follows."""
    if not search.parameters.hops:
        return here
    root, small = math.sqrt(len(here.point)), search.tuned.progress
    moves = strides_near(search.strides, here.point, search.tuned.strides)
    landing = hop(search.evaluator, search.peak_map, here, moves, small * scale * root, small, rng)
    if landing.value <= here.value:
        return here
    step_size = small * min(scale, math.sqrt(squared_distance(landing.point, here.point)) / root)
    plan = Plan(step_size, 2 * quick_pairs(len(here.point)), small * taboo, Spot(here.point, WORST))
    top = climb(search, landing, plan, rng).top
    remember(search.strides, here.point, top.point)
    return top


@compiled
def kick(search: Search, here: Spot, scale: float, taboo: float, rng: Rng) -> tuple[Spot, float]:
    """Climb from a random point two steps from a peak, with twice the usual samples.

    Return the better peak and the next scale. That doubles when the climb comes back, so it finds the spacing of the
    ripples.
    """
    tuned, start = search.tuned, np.empty(len(here.point))
    step_size = min(tuned.widest_step, about(scale, rng))
    draw_normal(here.point, 2 * step_size, start, rng)
    fold(start)
    plan = Plan(step_size, 2 * quick_pairs(len(start)), taboo, here)
    ending, top, _ = climb(search, Spot(start, WORST), plan, rng)
    if ending == Ending.LOST:
        return here, scale
    is_close = squared_distance(top.point, here.point) < (tuned.focused * step_size) ** 2 * len(start)
    if ending == Ending.HOME or (is_close and not _is_progress(search, here.value, top.value)):
        return here, min(2 * scale, tuned.widest_step)
    remember(search.strides, here.point, top.point)
    return top if top.value > here.value else here, scale


@inline
def _is_progress(search: Search, old: float, new: float) -> bool:
    return new > old + max(search.tuned.progress * abs(gap(search.peak_map, old)), tie(search.peak_map))
