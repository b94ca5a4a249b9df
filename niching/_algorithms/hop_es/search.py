"""Hop-ES: four moves look for optima, and the budget goes to those that have found some.

docs/hop-es.md explains it. Points and distances are those of the unit box.
"""

import numpy as np

from niching._algorithms.algorithm import Algorithm, as_given
from niching._algorithms.hop_es.campaigns import NOBODY, campaign, choose_base
from niching._algorithms.hop_es.debts import Debts, charge, least_indebted, new_debts
from niching._algorithms.hop_es.echoes import echo
from niching._algorithms.hop_es.exploring import explore, start_from
from niching._algorithms.hop_es.peak_map import Quantiles, new_map
from niching._algorithms.hop_es.reporting import contenders, lower_peaks, reported, still_apart
from niching._algorithms.hop_es.starts import uniform_point
from niching._algorithms.hop_es.state import Move, Origin, Parameters, Search
from niching._algorithms.hop_es.strides import new_strides
from niching._algorithms.hop_es.tuning import TUNED, Tuned
from niching._algorithms.hop_es.unit_box import Spot, evaluate_folded
from niching._compile.arrays import copy
from niching._compile.jit import Floats, Rng, compiled, inline
from niching._evaluator import WORST, Evaluator, end_generation, remaining
from niching._operators.ordering import best_first

_CAPACITY = 4096  # Of peaks, of summits and of strides.
_MOVES, _ORIGINS = len(Move), len(Origin)


@compiled
def hop_es(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    return tuned_search(evaluator, parameters, TUNED, rng)


@compiled
def tuned_search(evaluator: Evaluator, parameters: Parameters, tuned: Tuned, rng: Rng) -> tuple[Floats, Floats]:
    """The last hundredth of the budget goes first to testing the contenders."""
    held_back = Evaluator(evaluator.lower, evaluator.upper, evaluator.budget - evaluator.budget // 100, *evaluator[3:])
    first, quantiles = survey(held_back, tuned.survey, rng)
    search = new_search(held_back, parameters, tuned, quantiles, first.value)
    explore(search, Move.CLIMB.value, first, tuned.first_step, rng)
    _spend(search, rng)
    tested = contenders(evaluator, search.peak_map, tuned, rng)
    _spend(Search(evaluator, *search[1:]), rng)
    others = still_apart(search.peak_map, tested, tuned)
    end_generation(evaluator, *reported(evaluator, search.peak_map, others))
    return reported(evaluator, search.peak_map, lower_peaks(search.peak_map) if parameters.local else others)


@compiled
def _spend(search: Search, rng: Rng) -> None:
    while remaining(search.evaluator) > 0:
        end_generation(search.evaluator, *reported(search.evaluator, search.peak_map, np.empty(0, np.int64)))
        step(search, rng)


@compiled
def survey(evaluator: Evaluator, size: int, rng: Rng) -> tuple[Spot, Quantiles]:
    """The best point of a uniform sample and the quantiles of its usable values. One without any is drawn again."""
    dimension = len(evaluator.lower)
    points, values, scratch = np.empty((size, dimension)), np.empty(size), np.empty(dimension)
    usable = 0
    while usable == 0 and remaining(evaluator) > 0:
        for i in range(size):
            copy(uniform_point(dimension, rng), points[i])
            values[i] = evaluate_folded(evaluator, points[i], scratch)
            usable += values[i] > WORST
    order = best_first(values)
    return Spot(points[order[0]], values[order[0]]), Quantiles(values[order[usable // 2]], values[order[usable // 10]])


@compiled
def new_search(evaluator: Evaluator, parameters: Parameters, tuned: Tuned, quantiles: Quantiles, best: float) -> Search:
    """A search that knows only the quantiles and the best value of a uniform sample. It evaluates nothing."""
    dimension, capacity = len(evaluator.lower), min(_CAPACITY, evaluator.budget)
    peak_map, strides = new_map(capacity, dimension, quantiles, best, tuned.tie), new_strides(capacity, dimension)
    moves, origins = _first_debts(parameters, tuned, dimension)
    return Search(evaluator, parameters, tuned, peak_map, strides, moves, origins, np.zeros(1, np.int64))


@compiled
def _first_debts(parameters: Parameters, tuned: Tuned, dimension: int) -> tuple[Debts, Debts]:
    """The costly options wait a little. Those that suit only some functions succeed soon or not at all."""
    moves, origins = new_debts(_MOVES), new_debts(_ORIGINS)
    waiting, credit = tuned.credit * dimension, tuned.credit * dimension**2
    _offer(moves, Move.ASCENT.value, parameters.ascents, 0.0, credit)
    _offer(moves, Move.GLIDE.value, parameters.glides, waiting, credit)
    _offer(moves, Move.CAMPAIGN.value, parameters.campaigns, waiting, np.inf)
    _offer(origins, Origin.DEFLATED.value, parameters.deflation, waiting, credit)
    _offer(origins, Origin.VACANCY.value, parameters.vacancies, waiting, credit)
    moves.prices[Move.CAMPAIGN.value] = max(1.0, dimension / tuned.few_dimensions)
    origins.prices[Origin.VACANCY.value] = tuned.vacancy_price
    return moves, origins


@inline
def _offer(debts: Debts, option: int, is_on: bool, first_debt: float, credit: float) -> None:
    debts.owed[option], debts.credits[option] = first_debt if is_on else np.inf, credit


def companion(search: Search, evaluator: Evaluator) -> Search:
    """The same search for another caller of `step`, who may run whenever the others wait for an evaluation.

    They share the map, the strides and the debts. Each needs an evaluator of its own, which counts what its moves cost.
    """
    peak_map = search.peak_map._replace(scratch=np.empty_like(search.peak_map.scratch))
    return search._replace(evaluator=evaluator, peak_map=peak_map)


@compiled
def step(search: Search, rng: Rng) -> None:
    """Make the move with the least debt, and then echo, until echoes have cost as much as there are triples."""
    evaluator, tuned = search.evaluator, search.tuned
    used, move = evaluator.used[0], least_indebted(search.moves, _MOVES)
    needs_base = move == Move.CAMPAIGN or (move == Move.GLIDE and rng.random() < 0.5)
    base = choose_base(search.peak_map, tuned, move == Move.GLIDE, rng) if needs_base else NOBODY
    is_discovery = _move_afresh(search, move, rng) if base == NOBODY else _move_from(search, move, base, rng)
    charge(search.moves, move, evaluator.used[0] - used, is_discovery, tuned)
    if search.parameters.echoes and search.spent_on_echoes[0] < search.peak_map.summits.size[0] ** 3:
        used = evaluator.used[0]
        echo(search, rng)
        search.spent_on_echoes[0] += evaluator.used[0] - used


@compiled
def _move_afresh(search: Search, move: int, rng: Rng) -> bool:
    """Start at the origin with the least debt. A vacancy, which is the last, needs two summits."""
    used, has_vacancies = search.evaluator.used[0], search.peak_map.summits.size[0] > 1
    origin = least_indebted(search.origins, _ORIGINS if has_vacancies else _ORIGINS - 1)
    is_discovery = explore(search, move, *start_from(search, origin, rng), rng)
    charge(search.origins, origin, search.evaluator.used[0] - used, is_discovery, search.tuned)
    return is_discovery


@compiled
def _move_from(search: Search, move: int, base: int, rng: Rng) -> bool:
    peaks = search.peak_map.peaks.spots
    search.peak_map.campaigns[base] += 1  # It counts at once, so that a companion chooses another base meanwhile.
    if move == Move.CAMPAIGN:
        return campaign(search, base, rng)
    return explore(search, move, Spot(peaks.points[base], peaks.values[base]), search.tuned.first_step, rng)


HOP_ES = Algorithm(
    "Evolution strategy that hops from peak to peak",
    "this package",
    hop_es,
    Parameters(),
    revision=4,
    cost=0.25,
    complete=as_given,
    reporting_all={"local": True},
)
