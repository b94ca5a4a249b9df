"""VNCDE."""

import itertools

import numpy as np
import pytest
from numba import njit

from niching._algorithms.rivals.vncde import search
from niching._algorithms.rivals.vncde.neighbourhoods import Reading, Role, assign_roles, connect, new_neighbourhoods
from tests.test_niching.support import (
    awkward_points,
    never_better,
    population,
    recording_evaluator,
    rng,
    squared_distances,
)

WIDE = [(-100, 100)] * 2
CROSS = [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1.0)]  # The first is a neighbour of all the others.


def graph_of(individuals, reading=Reading.INTENDED, graph=None):
    graph = graph or new_neighbourhoods(len(individuals.values))
    connect(graph, individuals)
    assign_roles(graph, individuals, reading)
    return graph


def plain_role(points, values, i, neighbours, reading):
    ways = [points[j] - points[i] for j in neighbours if values[j] > values[i]]
    part = slice(-1, None) if reading is Reading.PROGRAM else slice(None)
    cosines = [a[part] @ b[part] / np.sqrt((a @ a) * (b @ b)) for a, b in itertools.combinations(ways, 2)]
    if cosines and len(neighbours) >= 3 and np.arccos(np.clip(cosines, -1, 1)).mean() >= np.pi / 2:
        return Role.EXPLORER
    return Role.CHALLENGER if ways else Role.DOMINATOR


def test_the_neighbours_are_those_of_the_gabriel_graph_whatever_the_last_generation_was():
    graph = new_neighbourhoods(40)
    for seed in range(12):
        points = awkward_points(seed, 40, 1 + seed % 5)
        graph_of(population(points, np.zeros(40)), graph=graph)
        squares = squared_distances(points, points)
        is_edge = (squares[:, None] + squares[None] >= squares[:, :, None]).all(axis=2) & ~np.eye(40, dtype=bool)
        for i in range(40):
            assert sorted(graph.members[i, : graph.sizes[i]]) == list(np.flatnonzero(is_edge[i]))


@pytest.mark.parametrize("reading", Reading)
def test_a_role_follows_from_the_mean_angle_between_the_fitter_neighbours(reading):
    seen = set()
    for seed in range(12):
        points, values = rng(seed).random((40, 2 + seed % 3)), rng(seed + 99).random(40)
        graph = graph_of(population(points, values), reading)
        for i in range(40):
            assert graph.roles[i] == plain_role(points, values, i, graph.members[i, : graph.sizes[i]], reading)
        seen.update(graph.roles)
    assert seen == set(Role)


def mutants(points, values, role, count=3000):
    """Those of the first individual."""
    individuals, trials, random = population(points, values), np.empty((count, 2)), rng()
    graph = graph_of(individuals)
    assert graph.roles[0] == role
    for trial in trials:
        search.mutate(individuals, graph, 0, 0.5, min(values) * 1.0, trial, random)
    return trials


def test_a_dominator_takes_steps_of_five_sizes():
    decades = np.log10(np.linalg.norm(mutants(CROSS, [9, 1, 1, 1, 1], Role.DOMINATOR), axis=1))
    assert decades.mean() == pytest.approx(-4, abs=0.1) and decades.std() == pytest.approx(2**0.5, abs=0.1)


def test_a_challenger_moves_along_the_way_to_a_fitter_neighbour_chosen_by_weight():
    trials = mutants([*CROSS[:2], (0.01, 1), *CROSS[3:]], [1, 3, 9, 0, 0], Role.CHALLENGER)
    is_upward = abs(trials[:, 1]) > 2e-4
    assert is_upward.mean() == pytest.approx(9 / 12, abs=0.03)
    assert trials[is_upward, 1].std() == pytest.approx(0.44, abs=0.02) and abs(trials).max() < 1.001  # Cut off at ±1.
    assert 3e-6 < trials[~is_upward, 1].std() < 3e-5  # The small difference of two neighbours.


def test_a_challenger_with_few_neighbours_may_follow_a_worse_one():
    trials = mutants([*CROSS[:3], (9, 9)], [2, 3, 1, 0], Role.CHALLENGER)
    assert (trials[:, 0] == 0).mean() == pytest.approx(1 / 4, abs=0.03) and not trials.all(axis=1).any()


def test_an_explorer_combines_three_of_its_neighbours():
    expected = {tuple(a + 0.5 * (b - c)) for a, b, c in itertools.permutations(np.array(CROSS[1:]), 3)}
    assert set(map(tuple, mutants(CROSS, [0, 1, 1, 1, 1], Role.EXPLORER, 500))) == expected


def test_a_coordinate_outside_is_mirrored_19_times_in_20():
    point = np.tile([-0.25, 1.125, 0.5], 1000)
    evaluator = recording_evaluator(never_better, [(0, 1)] * len(point))[0]
    njit(lambda evaluator, point, random: search.mirror(evaluator, point, random))(evaluator, point, rng())
    assert set(point) == {-0.25, 0.25, 1.125, 0.875, 0.5}
    assert np.isin(point, [-0.25, 1.125]).sum() / 2000 == pytest.approx(1 / 20, abs=0.015)


def line(values, archived=(-5, -5)):
    """Ten individuals at 0 to 9 on a line, and an archive at -50 and 50."""
    points = np.column_stack([[*range(10), -50, 50], np.zeros(12)])
    state = search.new_state(points, np.array([*values, *archived], float), 10)
    graph_of(state.population, graph=state.graph)
    return state


def test_dominators_go_first_and_count_their_failures():
    state, (evaluator, asked) = line([0, 1, 2, 3, 2, 1, 2, 3, 4, 3]), recording_evaluator(never_better, WIDE)
    search.evolve(evaluator, search.Parameters(), state, np.empty(2), rng())
    assert np.rint(asked[:2]).tolist() == [[3, 0], [8, 0]] and len(asked) == 10
    assert state.failures.tolist() == [0, 0, 0, 1, 0, 0, 0, 0, 1, 0]


def test_a_success_clears_the_count_and_offers_the_displaced_to_the_archive():
    state, (evaluator, asked) = line(range(10)), recording_evaluator(lambda points: np.full(1, 99.0), WIDE, budget=1)
    state.failures[9] = 7
    search.evolve(evaluator, search.Parameters(), state, np.empty(2), rng())
    assert state.failures[9] == 0 and state.best == [99] and state.population.points[9].tolist() == asked[0].tolist()
    assert state.archive.points.tolist() == [[-50, 0], [9, 0]] and state.is_used.tolist() == [False, True]


@pytest.mark.parametrize(
    ("best", "failures", "is_finished"), [(9, 1, False), (9, 2, True), (9 + 2e-7, 20, False), (9 + 2e-7, 21, True)]
)
def test_a_finished_dominator_and_its_neighbours_restart_from_the_archive_or_at_random(best, failures, is_finished):
    state, (evaluator, asked) = line(range(10)), recording_evaluator(never_better, WIDE)
    state.best[0], state.failures[9] = best, failures
    search.restart_finished(evaluator, state, np.empty(2), rng())
    assert state.population.values[7:].tolist() == ([7, -999, -5] if is_finished else [7, 8, 9])
    assert state.archive.values.tolist() == [-5, 9 if is_finished else -5]
    assert (len(asked), state.failures[9]) == ((1, 0) if is_finished else (0, failures))
