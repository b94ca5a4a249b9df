"""Hop-ES: five moves look for optima, and the budget goes to those that have lately found some.

docs/hop-es.md explains it. Points and distances are those of the unit box.
"""

import math
from enum import IntEnum

import numpy as np

from niching._algorithms.algorithm import Algorithm, as_given
from niching._algorithms.hop_es.campaigns import NOBODY, campaign, choose_base
from niching._algorithms.hop_es.climbing import Spot
from niching._algorithms.hop_es.echoes import echo
from niching._algorithms.hop_es.exploring import explore, explore_deflated, explore_vacancy, glide_from
from niching._algorithms.hop_es.peak_map import PeakMap, Quantiles, gap, new_map, tie
from niching._algorithms.hop_es.starts import uniform_point, vacancy
from niching._algorithms.hop_es.state import Parameters, Search
from niching._algorithms.hop_es.strides import new_strides
from niching._algorithms.hop_es.unit_box import evaluate_folded
from niching._compile.arrays import copy
from niching._compile.jit import Floats, Rng, compiled, inline
from niching._evaluator import WORST, Evaluator, end_generation, remaining
from niching._operators.distances import new_row
from niching._operators.ordering import best_first, smallest_of
from niching._operators.unit_box import to_problem

_CAPACITY = 4096  # Of peaks, of summits and of strides.
_SURVEY = 50
_FIRST_DEBT = 1000  # Evaluations, for each √D.
_DEBT_KEPT = 0.25  # After a discovery.
_CREDIT = 300  # For each D√D: the debt at which a rising price has doubled.
_MANY_DIMENSIONS = 10
_ECHO_ALLOWANCE = 4  # Evaluations for each triple of summits. More would only repeat them.
_FROM_BASE = 0.7  # The share of glides that start from a peak.


class Move(IntEnum):
    EXPLORE = 0
    VACANCY = 1
    CAMPAIGN = 2
    GLIDE = 3
    DEFLATE = 4


_MOVES = len(Move)


@compiled
def hop_es(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    first, quantiles = survey(evaluator, rng)
    search = new_search(evaluator, parameters, quantiles, first.value)
    explore(search, first, rng)
    while remaining(evaluator) > 0:
        end_generation(evaluator, *_reported(evaluator, search.peak_map, False))
        step(search, rng)
    end_generation(evaluator, *_reported(evaluator, search.peak_map, False))
    return _reported(evaluator, search.peak_map, parameters.local)


@compiled
def new_search(evaluator: Evaluator, parameters: Parameters, quantiles: Quantiles, best: float) -> Search:
    """A search that knows only the quantiles and the best value of a uniform sample. It evaluates nothing."""
    dimension, capacity = len(evaluator.lower), min(_CAPACITY, evaluator.budget)
    peak_map, strides = new_map(capacity, dimension, quantiles, best), new_strides(capacity, dimension)
    return Search(evaluator, parameters, peak_map, strides, first_debts(parameters, dimension), np.zeros(1, np.int64))


def companion(search: Search, evaluator: Evaluator) -> Search:
    """The same search for another caller of `step`, who may run whenever the others wait for an evaluation.

    They share the map, the strides and the debts. Each needs an evaluator of its own, which counts what its moves cost.
    """
    peak_map = search.peak_map._replace(scratch=np.empty_like(search.peak_map.scratch))
    return search._replace(evaluator=evaluator, peak_map=peak_map)


@compiled
def step(search: Search, rng: Rng) -> None:
    """Make the move with the least debt, and then echo. A debt is what a move has spent, mostly since a discovery."""
    evaluator, debts = search.evaluator, search.debts
    used, move = evaluator.used[0], smallest_of(debts, _MOVES)
    is_discovery = make_move(search, move, rng)
    debts[move] += _price(move, debts[move], len(evaluator.lower)) * (evaluator.used[0] - used)
    if is_discovery:
        debts[move] *= _DEBT_KEPT
    if search.parameters.echoes and search.spent_on_echoes[0] < _ECHO_ALLOWANCE * search.peak_map.summits.size[0] ** 3:
        used = evaluator.used[0]
        echo(search, rng)
        search.spent_on_echoes[0] += evaluator.used[0] - used


@compiled
def survey(evaluator: Evaluator, rng: Rng) -> tuple[Spot, Quantiles]:
    """The best point of a uniform sample and the quantiles of its usable values. One without any is drawn again."""
    dimension = len(evaluator.lower)
    points, values, scratch = np.empty((_SURVEY, dimension)), np.empty(_SURVEY), np.empty(dimension)
    usable = 0
    while usable == 0 and remaining(evaluator) > 0:
        for i in range(_SURVEY):
            copy(uniform_point(dimension, rng), points[i])
            values[i] = evaluate_folded(evaluator, points[i], scratch)
            usable += values[i] > WORST
    order = best_first(values)
    return Spot(points[order[0]], values[order[0]]), Quantiles(values[order[usable // 2]], values[order[usable // 10]])


@compiled
def first_debts(parameters: Parameters, dimension: int) -> Floats:
    """The other moves wait until exploring has spent in vain about what a glide costs."""
    debts, waiting = new_row(_MOVES), _FIRST_DEBT * math.sqrt(dimension)
    debts[Move.EXPLORE.value] = 0.0
    debts[Move.CAMPAIGN.value] = waiting if parameters.campaigns else np.inf
    debts[Move.VACANCY.value] = waiting if parameters.vacancies else np.inf
    debts[Move.GLIDE.value] = waiting if parameters.glides else np.inf
    debts[Move.DEFLATE.value] = waiting if parameters.deflation else np.inf
    return debts


@inline
def _price(move: int, debt: float, dimension: int) -> float:
    """Of an evaluation. Vacancies and glides pay off soon or not at all, so theirs rises with their debt.

    Campaigns pay off mostly in few dimensions, and deflation in many.
    """
    if move == Move.CAMPAIGN:
        return max(1.0, dimension / _MANY_DIMENSIONS)
    if move == Move.DEFLATE:
        return max(1.0, _MANY_DIMENSIONS / dimension) ** 2
    return 1.0 if move == Move.EXPLORE else 1 + debt / (_CREDIT * dimension**1.5)


@compiled
def make_move(search: Search, move: int, rng: Rng) -> bool:
    """Return whether it made a discovery. A move that has nowhere to start explores instead."""
    peak_map, summits = search.peak_map, search.peak_map.summits.size[0]
    needs_base = move == Move.CAMPAIGN or (move == Move.GLIDE and rng.random() < _FROM_BASE)
    base = choose_base(peak_map, rng) if needs_base else NOBODY
    if move == Move.VACANCY and summits > 1:
        return explore_vacancy(search, rng)
    if move == Move.DEFLATE and summits > 1:
        return explore_deflated(search, uniform_point(len(peak_map.scratch), rng), rng)
    if move == Move.CAMPAIGN and base != NOBODY:
        return campaign(search, base, rng)
    if move == Move.GLIDE and base != NOBODY:
        peak_map.campaigns[base] += 1
        return glide_from(search, peak_map.peaks.spots.points[base], rng)
    if move == Move.GLIDE and summits > 0:
        is_uniform = summits == 1 or not search.parameters.vacancies or rng.random() < 0.5
        start = uniform_point(len(peak_map.scratch), rng) if is_uniform else vacancy(peak_map, rng)[0]
        return glide_from(search, start, rng)
    return explore(search, Spot(uniform_point(len(peak_map.scratch), rng), WORST), rng)


@compiled
def _reported(evaluator: Evaluator, peak_map: PeakMap, local: bool) -> tuple[Floats, Floats]:
    """The summits, and if asked the lower peaks, in the problem's units."""
    count, peaks = peak_map.summits.size[0], peak_map.peaks.size[0] if local else 0
    points, values = np.empty((count + peaks, len(evaluator.lower))), np.empty(count + peaks)
    for i in range(count):
        to_problem(evaluator, peak_map.summits.spots.points[i], points[i])
        values[i] = peak_map.summits.spots.values[i]
    for i in range(peaks):
        to_problem(evaluator, peak_map.peaks.spots.points[i], points[count])
        values[count] = peak_map.peaks.spots.values[i]
        count += gap(peak_map, values[count]) > tie(peak_map)
    return points[:count], values[:count]


HOP_ES = Algorithm(
    "Evolution strategy that hops from peak to peak",
    "this package",
    hop_es,
    Parameters(),
    revision=3,
    cost=0.25,
    complete=as_given,
    reporting_all={"local": True},
)
