"""A campaign moves from a peak to ever better ones nearby: basin hopping, with a step that suits the ripples."""

import math

import numpy as np

from niching._algorithms.hop_es.climbing import Climb, Ending, Plan, Spot, climb, quick_pairs
from niching._algorithms.hop_es.deflating import deflated, random_power
from niching._algorithms.hop_es.exploring import FIRST_STEPS
from niching._algorithms.hop_es.peak_map import PeakMap, f_scale, gap, record, tie
from niching._algorithms.hop_es.starts import log_uniform
from niching._algorithms.hop_es.state import Search
from niching._algorithms.hop_es.strides import hop, remember, strides_near
from niching._algorithms.hop_es.unit_box import evaluate_folded, fold, usual_distance
from niching._compile.jit import Rng, compiled, inline, kernel
from niching._evaluator import WORST, remaining
from niching._operators.distances import squared_distance
from niching._operators.sampling import draw_normal

NOBODY = -1
_WIDEST_CAMPAIGN_TABOO = 0.45
_LEAST_GAP = 0.03  # As a share of f_scale. In choosing a base, smaller gaps are no better.
_PROGRESS = 0.04  # Closing this share of the gap renews a campaign's patience.
_PATIENCE, _PATIENCE_A_DIMENSION = 3, 0.4  # The setbacks that a campaign bears without progress.
_SETBACK_HOME, _SETBACK_NEW_PEAK, _SETBACK_LOST = 0.5, 1.0, 2.0  # By where a kick's climb ended.
_KICK_LENGTH, _WIDEST_KICK = 1.7, 0.3
_KICK_STEPS = (0.7, 1.4)  # As shares of the scale.
_WIDER, _NARROWER = 2.2, 0.95
_SAME_PEAK = 0.15  # As a share of the kick's first radius.
_COARSE_FALL, _GAUGE_RATIO, _FINEST_SCALE = 0.3, 1.5, 1e-13
_SHORTEST_HOP, _SETTLING_STEP = 0.05, 0.05  # As shares of the scale.
_SETTLING_TABOO_DIVISOR = 10


@kernel
def choose_base(peak_map: PeakMap, rng: Rng) -> int:
    """The peak whose gap, deflated by its isolation, is least for the number of searches that have set out from it.

    A summit qualifies only while it has no equal, since until then it may be a local optimum.
    """
    peaks, chosen, least, power = peak_map.peaks, NOBODY, np.inf, random_power(rng)
    for peak in range(peaks.size[0]):
        shortfall = gap(peak_map, peaks.spots.values[peak])
        if shortfall > tie(peak_map) or peak_map.summits.size[0] == 1:
            isolation = min(peaks.distances[peak], usual_distance(len(peak_map.scratch)))
            penalty = deflated(shortfall + _LEAST_GAP * f_scale(peak_map), isolation, power)
            if penalty * (1 + peak_map.campaigns[peak]) < least:
                chosen, least = peak, penalty * (1 + peak_map.campaigns[peak])
    return chosen


@compiled
def campaign(search: Search, base: int, rng: Rng) -> bool:
    """Move from peak `base` to ever better ones, by hops where they work and else by kicks, until that stalls.

    Return whether that was a discovery.
    """
    peak_map, dimension = search.peak_map, len(search.peak_map.scratch)
    peak_map.campaigns[base] += 1  # It counts at once, so that a companion chooses another base meanwhile.
    here = start = Spot(peak_map.peaks.spots.points[base], peak_map.peaks.spots.values[base])
    taboo = search.parameters.taboo * _WIDEST_CAMPAIGN_TABOO * rng.random()
    milestone, setbacks, scale, gauged_gap = start.value, 0.0, 0.0, np.inf
    while setbacks < _PATIENCE + _PATIENCE_A_DIMENSION * dimension and remaining(search.evaluator) > 0:
        if 0 <= gap(peak_map, here.value) < gauged_gap / 2:
            scale, gauged_gap = gauge(search, here, rng), gap(peak_map, here.value)
        ending, here = hop_and_settle(search, here, scale, taboo, rng)
        if ending == Ending.LOST:
            here = start
            break
        if not _is_progress(peak_map, milestone, here.value):
            here, scale, setback = kick(search, here, scale, taboo, rng)
            setbacks += setback
        if _is_progress(peak_map, milestone, here.value):
            if abs(gap(peak_map, here.value)) <= tie(peak_map):
                break
            milestone, setbacks = here.value, 0.0
    if here.value <= start.value:
        return False
    is_fresh = gap(peak_map, here.value) < gap(peak_map, start.value) / 2
    return record(search.evaluator, peak_map, here.point, here.value, 0.0 if is_fresh else peak_map.campaigns[base])


@compiled
def gauge(search: Search, here: Spot, rng: Rng) -> float:
    """The scale of the ripples that may hide a better peak: a step at which the value falls by up to twice the gap.

    Coarser ripples may be in the way too, so half the time a share of f_scale stands in for a smaller gap.
    """
    fall, trial = gap(search.peak_map, here.value), search.peak_map.scratch
    if fall <= tie(search.peak_map) or rng.random() < 0.5:
        fall = max(fall, _COARSE_FALL * f_scale(search.peak_map))
    scale = log_uniform(*FIRST_STEPS, rng)
    while scale > _FINEST_SCALE:
        draw_normal(here.point, scale, trial, rng)
        if evaluate_folded(search.evaluator, trial, trial) > here.value - 2 * fall:
            break
        scale /= _GAUGE_RATIO
    return scale


@compiled
def hop_and_settle(search: Search, here: Spot, scale: float, taboo: float, rng: Rng) -> Climb:
    """Hop uphill along the strides taken nearby. Hops land a little off their peak, so a short climb follows."""
    root = math.sqrt(len(here.point))
    if search.parameters.hops:
        moves = strides_near(search.strides, here.point)
        landing = hop(search.evaluator, search.peak_map, here, moves, _SHORTEST_HOP * scale * root, rng)
        if landing.value > here.value:
            step_size = _SETTLING_STEP * min(scale, math.sqrt(squared_distance(landing.point, here.point)) / root)
            pairs = quick_pairs(len(here.point)) + 1
            plan = Plan(step_size, pairs, taboo / _SETTLING_TABOO_DIVISOR, Spot(here.point, WORST))
            outcome = climb(search.evaluator, search.peak_map, landing, plan, rng)
            remember(search.strides, here.point, outcome.top.point)
            return outcome
    return Climb(Ending.HOME, here)


@compiled
def kick(search: Search, here: Spot, scale: float, taboo: float, rng: Rng) -> tuple[Spot, float, float]:
    """Climb from a random point near a peak. Return the better peak, the next scale, and how much of a setback it was.

    The scale widens when the climb comes back, so it finds the spacing of the ripples.
    """
    step_size, start = min(_WIDEST_KICK, scale * log_uniform(*_KICK_STEPS, rng)), np.empty(len(here.point))
    draw_normal(here.point, _KICK_LENGTH * step_size, start, rng)
    fold(start)
    plan = Plan(step_size, quick_pairs(len(start)) + 1, taboo, here)
    ending, top = climb(search.evaluator, search.peak_map, Spot(start, WORST), plan, rng)
    if ending == Ending.LOST:
        return here, scale * _NARROWER, _SETBACK_LOST
    is_close = squared_distance(top.point, here.point) < (_SAME_PEAK * step_size) ** 2 * len(start)
    if ending == Ending.HOME or (is_close and not _is_progress(search.peak_map, here.value, top.value)):
        return here, min(scale * _WIDER, _WIDEST_KICK), _SETBACK_HOME
    remember(search.strides, here.point, top.point)
    if top.value > here.value:
        return top, scale, _SETBACK_NEW_PEAK
    return here, scale * _NARROWER, _SETBACK_NEW_PEAK


@inline
def _is_progress(peak_map: PeakMap, old: float, new: float) -> bool:
    return new > old + max(_PROGRESS * abs(gap(peak_map, old)), tie(peak_map))
