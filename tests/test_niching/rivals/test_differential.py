"""CDE, SDE, NCDE, NSDE, Self-CCDE, Self-CSDE and DE/nrand/1."""

import itertools

import numpy as np
import pytest

import niching
from niching._algorithms.rivals import cde, de_nrand, neighbourhood_de, sde, self_cde
from niching._labels import parse
from niching._operators.neighbours import new_neighbours
from niching._operators.survival import redraw_ties
from niching._run import replay, search
from tests.test_niching.support import population, recording_evaluator, recording_problem, rng

WIDE = [(-1e4, 1e4)]


def parabola(points):
    return -(points[:, 0] ** 2)


def mutants(donors, scale):
    return np.array([a + scale * (b - c) for a, b, c in itertools.permutations(donors, 3)])


def test_cde_replaces_the_nearest_individual_after_each_trial():
    start = rng().uniform(-5, 5, 12)
    evolving, (evaluator, asked) = population(start, -(start**2)), recording_evaluator(parabola, WIDE)
    cde.evolve(evaluator, cde.Parameters(), evolving, np.arange(12), np.empty(1), rng())
    expected = start.copy()
    for (trial,) in asked:
        assert trial in mutants(expected, 0.5)
        rival = np.argmin(abs(expected - trial))
        expected[rival] = min(expected[rival], trial, key=abs)
    assert not np.array_equal(expected, start)
    np.testing.assert_array_equal(evolving.points[:, 0], expected)


def test_sde_gives_a_point_to_the_fittest_seed_in_reach_not_the_nearest():
    ranked = population([0, 1.5, 0.9, 2.4, 9], [5, 4, 3, 2, 1])
    assert list(sde.species_labels(ranked, 1.0)) == [0, 1, 0, 1, 2]


def test_sde_fills_up_each_species_near_its_seed():
    problem, asked = recording_problem(parabola, WIDE, 10 + 10 * 7)
    search(parse("sde:population=10,species_size=4,radius=0.001"), problem, seed=0)
    seeds = sorted(np.ravel(asked[:10]), key=abs)
    offsets = np.reshape(asked[10:], (10, 7)) - np.reshape(seeds, (10, 1))  # Three additions and four trials each.
    assert abs(offsets[:, :3]).max() <= 0.001
    assert abs(offsets).max() <= 0.002


def test_sde_takes_its_radius_from_the_benchmark_or_else_from_the_box():
    plain = recording_problem(parabola, [(0, 30), (0, 40)])[0]
    assert sde.SDE.complete(sde.Parameters(), niching.cec2013(6)).radius == 0.5
    assert sde.SDE.complete(sde.Parameters(), plain).radius == 0.5
    assert sde.SDE.complete(sde.Parameters(radius=2.0), plain).radius == 2


def test_an_offspring_that_ties_with_its_seed_is_drawn_anew():
    evaluator, asked = recording_evaluator(parabola, WIDE)
    offspring, values = np.array([[1.0], [2.0]]), np.array([-1.0, -4.0])
    redraw_ties(evaluator, -4.0, offspring, values, rng())
    assert list(offspring[:, 0]) == [1, asked[0][0]]
    np.testing.assert_array_equal(values, parabola(offspring))


@pytest.mark.parametrize(("size", "expected"), [(200, [9, 7, 5]), (300, [49, 35, 20])])
def test_ncde_shrinks_its_neighbourhoods(size, expected):
    parameters = neighbourhood_de.CrowdingParameters(population=size)
    assert [neighbourhood_de.neighbourhood_size(parameters, spent) for spent in (0.01, 0.5, 0.99)] == expected


def test_ncde_takes_donors_from_the_target_and_its_nearest():
    points, trials = rng().uniform(-5, 5, 30), np.empty((30, 1))
    neighbourhood_de.breed_with_neighbours(
        recording_evaluator(parabola, WIDE)[0],
        neighbourhood_de.CrowdingParameters(),
        population(points, points),
        new_neighbours(30, 3),
        np.empty(4, np.int64),
        trials,
        rng(),
    )
    for target, (trial,) in zip(points, trials, strict=True):
        assert trial in mutants(points[np.argsort(abs(points - target))[:4]], 0.9)


def test_nsde_keeps_lesser_peaks_only_under_nearest_replacement():
    fittest, nearest = (replay(label, niching.cec2013(3), 0, 8000)[-1] for label in ("nsde:survival=fittest", "nsde"))
    assert np.ptp(fittest.points) < 0.01
    assert np.ptp(nearest.points) > 0.5


def test_self_cde_steps_uphill_within_a_cluster():
    points, trials, rates = np.array([0.0, 1, 3, 10, 12, 16]), np.empty((6, 1)), np.empty(6)
    self_cde.breed(population(points, points), 3, 0.9, trials, rates, rng())
    for i, (trial,) in enumerate(trials):
        cluster = points[:3] if i < 3 else points[3:]
        assert trial in [a + (b - c) ** 2 / 16 for a, b, c in itertools.permutations(cluster)]
    assert 0.6 < rates.min() < rates.max() <= 1


def test_self_cde_learns_its_crossover_rate_from_the_winners():
    parents, trials, rates = population([0, 5, 9], [1, 1, 1]), np.array([[1.0], [4], [8]]), np.array([0.2, 0.9, 0.4])
    assert self_cde.select(parents, trials, np.array([2.0, 0, 2]), rates) == pytest.approx(0.3)
    assert self_cde.select(parents, trials, np.zeros(3), rates) == 0.5


def test_de_nrand_starts_from_the_nearest_neighbour_and_competes_with_its_own_target():
    start = rng().uniform(-5, 5, 12)
    evolving, (evaluator, asked) = population(start, -(start**2)), recording_evaluator(parabola, WIDE)
    de_nrand.evolve(evaluator, de_nrand.Parameters(), evolving, np.empty(1), rng())
    expected = start.copy()
    for i, (trial,) in enumerate(asked):
        others = np.delete(expected, i)
        base = others[np.argmin(abs(others - expected[i]))]
        assert trial in [base + 0.5 * (a - b) for a, b in itertools.permutations(others, 2)]
        expected[i] = min(expected[i], trial, key=abs)
    assert len(asked) == 12 and not np.array_equal(expected, start)
    np.testing.assert_array_equal(evolving.points[:, 0], expected)
