"""Several callers of Hop-ES's `step` on one map, who take turns at every evaluation."""

import functools

import numpy as np
from greenlet import getcurrent, greenlet

from niching._algorithms.hop_es.peak_map import Quantiles
from niching._algorithms.hop_es.search import companion, new_search, step
from niching._algorithms.hop_es.state import Move, Origin, Parameters
from niching._algorithms.hop_es.tuning import TUNED
from tests.test_niching.hop_es_support import put
from tests.test_niching.support import recording_evaluator, rng
from tests.test_niching.test_hop_es import TWINS, UNIT_SQUARE, twin_peaks, uneven_grid


def companions(function, count, budget=10_000):
    def after_a_pause(points):
        getcurrent().parent.switch()
        return function(points)

    first, *others = (recording_evaluator(after_a_pause, UNIT_SQUARE, budget)[0] for _ in range(count))
    values = function(rng().random((50, 2)))
    search = new_search(first, Parameters(), TUNED, Quantiles(*np.quantile(values, [0.5, 0.9])), values.max())
    return [search, *(companion(search, evaluator) for evaluator in others)]


def take_turns(*works):
    """What each returns."""
    tasks, results = [greenlet(work) for work in works], {}
    while running := [task for task in tasks if not task.dead]:
        results |= {task: task.switch() for task in running}
    return [results[task] for task in tasks]


def recording(search, point, value):
    return functools.partial(put, search, point, value)


def summits_of(search):
    summits = search.peak_map.summits
    return summits.spots.points[: summits.size[0]]


def test_companions_make_every_move_and_find_each_optimum_once():
    def spend(search, seed):
        own_rng = rng(seed)
        while search.evaluator.used[0] < search.evaluator.budget:
            step(search, own_rng)

    searches = companions(uneven_grid, 8, budget=5000)
    moves, origins = searches[0].moves.owed.copy(), searches[0].origins.owed.copy()
    take_turns(*(functools.partial(spend, search, seed) for seed, search in enumerate(searches)))
    cells = np.floor(4 * np.log(1 + 15 * summits_of(searches[0])) / np.log(16))
    assert len(cells) == len(np.unique(cells, axis=0)) == 16
    assert [move for move in Move if searches[-1].moves.owed[move] == moves[move]] == []
    assert [origin for origin in Origin if searches[-1].origins.owed[origin] == origins[origin]] == []


def test_a_summit_that_two_reach_at_once_is_the_discovery_of_one():
    one, other = companions(twin_peaks, 2)
    assert take_turns(recording(one, TWINS[0], 0.0)) == [True]
    assert take_turns(recording(one, TWINS[1], 0.0), recording(other, TWINS[1], 0.0)) == [True, False]
    np.testing.assert_array_equal(summits_of(one), TWINS)


def test_a_peak_that_is_outdone_while_its_valley_is_tested_is_no_summit():
    one, other = companions(twin_peaks, 2)
    take_turns(recording(one, TWINS[0], 0.0))
    assert take_turns(recording(other, [0.9, 0.9], 1.0), recording(one, TWINS[1], 0.0)) == [True, False]
    assert summits_of(one).tolist() == [[0.9, 0.9]]
