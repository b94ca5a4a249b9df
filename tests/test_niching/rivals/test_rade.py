"""RADE."""

import itertools

import numpy as np
import pytest

import niching
from driver._study.definition import define_study
from niching import InputError
from niching._algorithms.rivals import rade
from niching._algorithms.rivals.rade import Reading
from tests.test_niching.support import never_better, population, recording_evaluator, rng


def start(points, values, function=never_better, bounds=None, budget=10_000):
    individuals = population(points, values)
    evaluator, asked = recording_evaluator(function, bounds or [(-1e6, 1e6)] * individuals.points.shape[1], budget)
    return evaluator, rade.new_state(evaluator, individuals), asked


def archived(state):
    return state.roots.members.points[: state.roots.size[0], 0].tolist()


@pytest.mark.parametrize(("dimension", "threshold", "radius"), [(5, 1e-6, 0.001), (6, 1e-4, 0.01)])
def test_a_root_is_archived_unless_a_better_one_is_within_the_radius(dimension, threshold, radius):
    places, squares = radius * np.array([0, 0.9, 1.5, 2, 9]), threshold * np.array([0.9, 0.5, 0.6, 0.7, 1.1])
    _, state, _ = start(np.outer(places, np.eye(dimension)[0]), -squares)
    rade.archive_roots(state.roots, state.population)
    assert archived(state) == [places[1], places[3]]


def test_a_full_archive_takes_a_root_only_in_place_of_its_nearest():
    _, state, _ = start([0, 1], [-1e-8, -1e-8])
    for individuals in (state.population, population([-5, 5], [-1e-7, -1e-9])):
        rade.archive_roots(state.roots, individuals)
    assert archived(state) == [0, 5]


def test_roots_repel_by_the_product_of_hyperbolic_cotangents():
    points = rng().random((21, 2))
    _, state, _ = start(points[1:], np.zeros(20))
    assert rade.repelled(state.roots, points[0], -3.0) == 3
    rade.archive_roots(state.roots, state.population)
    product = np.prod(1 / np.tanh(10 * np.linalg.norm(points[1:] - points[0], axis=1)))
    assert rade.repelled(state.roots, points[0], -3e-10) == pytest.approx(4e-10 * product, rel=1e-12, abs=0)
    assert rade.repelled(state.roots, points[20], 0.0) == np.inf


@pytest.mark.parametrize(
    ("reading", "dimension", "is_from_target"),
    [(Reading.PRINTED, 1, False), (Reading.PROGRAM, 10, True), (Reading.PROGRAM, 11, False)],
)
@pytest.mark.parametrize(("spent", "pool"), [(1, 9), (9_000, 5)])
def test_the_donors_come_from_a_shrinking_pool_of_neighbours(reading, dimension, is_from_target, spent, pool):
    places, random, farthest = np.sort(rng().random(12)), rng(), 0
    evaluator, state, _ = start(np.outer(places, np.ones(dimension)), -np.ones(12))
    donors = np.array([*itertools.permutations(range(1, 12), 3)])
    for _ in range(30):
        evaluator.used[0] = spent
        rade.evolve(evaluator, reading, state, np.empty(dimension), random)
        base, plus, minus = places[donors].T
        mutants = (places[0] if is_from_target else base) + state.trials.scales[0] * (plus - minus)
        trial = state.trials.points[0]
        (fits,) = np.nonzero(abs(mutants - trial[trial != places[0]][0]) < 1e-13)
        farthest = max(farthest, donors[fits, is_from_target * 1 :].max(axis=1).min())
    assert farthest == pool


@pytest.mark.parametrize(("reading", "is_share"), [(Reading.PRINTED, False), (Reading.PROGRAM, True)])
def test_the_program_records_the_share_of_coordinates_that_crossed(reading, is_share):
    evaluator, state, _ = start(rng().random((12, 6)), -np.ones(12))
    rade.evolve(evaluator, reading, state, np.empty(6), rng())
    assert np.array_equal(state.trials.rates, (state.trials.points != state.population.points).mean(axis=1)) == is_share


def test_f_and_cr_are_drawn_about_the_memory():
    (_, state, _), random = start([0, 1], [0, 0]), rng()
    state.memory.scales[:], state.memory.rates[:], state.memory.is_stuck[:50] = 0.7, 0.4, True
    scales, rates = np.array([rade.draw_settings(state.memory, random) for _ in range(4000)]).T
    assert scales.min() > 0 and scales.max() == 1 and (scales == 1).mean() == pytest.approx(0.107, abs=0.015)
    assert (rates == 0).mean() == pytest.approx(0.25, abs=0.02)
    assert (rates[rates > 0].mean(), rates[rates > 0].std()) == pytest.approx((0.4, 0.1), abs=0.01)


@pytest.mark.parametrize(("reading", "slots"), [(Reading.PRINTED, [0, 1]), (Reading.PROGRAM, [1, 2])])
def test_the_memory_takes_the_means_of_the_successes(reading, slots):
    _, (*_, memory, trials), _ = start([0, 1, 2], [0, 0, 0])
    trials.scales[:], trials.rates[:] = [0.2, 0.6, 0.9], [0.1, 0.3, 0]
    for winners in ([0, 0, 0], [1, 1, 0], [0, 0, 1]):
        trials.has_won[:] = winners
        rade.remember(memory, trials, reading)
    assert [*memory.scales[slots], *memory.rates[slots]] == pytest.approx([0.4 / 0.8, 0.9, 0.2, 0])
    assert np.flatnonzero(memory.is_stuck).tolist() == ([2] if reading is Reading.PROGRAM else [])


@pytest.mark.parametrize(("reading", "rival"), [(Reading.PRINTED, 0), (Reading.PROGRAM, 1)])
def test_a_tie_displaces_the_nearest_which_the_program_measures_in_shares_of_the_box(reading, rival):
    evaluator, state, _ = start([(1, 0), (0, 9)], [-999, -999], bounds=[(0, 1), (0, 100)])
    assert rade.compete(evaluator, reading, state, np.zeros(2), np.empty(2))
    assert not state.population.points[rival].any() and state.population.points[1 - rival].any()


def test_a_worse_trial_displaces_an_archived_root():
    evaluator, state, _ = start([0, 5], [0, -1])
    rade.archive_roots(state.roots, state.population)
    assert [rade.compete(evaluator, Reading.PRINTED, state, np.full(1, x), np.empty(1)) for x in (1.0, 4.0)] == [1, 0]


@pytest.mark.parametrize(("reading", "is_same"), [(Reading.PRINTED, False), (Reading.PROGRAM, True)])
def test_the_program_makes_all_trials_before_any_competes(reading, is_same):
    def trials(function):
        evaluator, state, asked = start(rng().random(12), -np.ones(12), function)
        rade.evolve(evaluator, reading, state, np.empty(1), rng())
        return asked

    assert np.array_equal(trials(never_better), trials(lambda points: np.full(1, -0.5))) == is_same


def test_it_refuses_a_problem_whose_optimum_is_not_known_to_be_zero():
    for problem in (niching.cec2013(4), niching.engineering(23), niching.Problem(sum, [(0, 1)])):
        with pytest.raises(InputError, match="whose optimum is known to be 0"):
            niching.run("rade", problem)
    with pytest.raises(InputError, match="cannot run on problem 23"):
        define_study(None, "rade", suite="engineering")
    assert define_study(None, "rade", "1-22,25", suite="engineering").size == 23 * 51
