"""Hop-ES and the operators that it brings."""

import numpy as np
import pytest
from numba import njit
from scipy.stats import fisher_exact, ortho_group

import niching
from niching._algorithms.hop_es.climbing import Plan, climb
from niching._algorithms.hop_es.endings import Ending
from niching._algorithms.hop_es.matrix_adaptation import adapt, draw_pairs, new_cloud
from niching._algorithms.hop_es.peak_map import Quantiles, new_map
from niching._algorithms.hop_es.reporting import lower_peaks, reported
from niching._algorithms.hop_es.strides import hop, new_strides, remember, strides_near
from niching._algorithms.hop_es.tuning import TUNED
from niching._algorithms.hop_es.unit_box import Spot, fold
from niching._evaluator import WORST
from niching._labels import parse
from niching._run import search
from tests.test_niching.hop_es_support import put, search_on
from tests.test_niching.support import recording_problem, rng
from tests.tools.speed.instances import fresh_instance

UNIT_SQUARE = [(0, 1), (0, 1)]
QUANTILES = Quantiles(-1.0, -1.0)
TWINS = np.array([[0.25, 0.5], [0.75, 0.5]])


def twin_peaks(points):
    return -((points[:, None] - TWINS) ** 2).sum(axis=2).min(axis=1)


def uneven_grid(points):
    """16 equal peaks in the unit square, crowded towards one corner."""
    return np.sin(4 * np.pi * np.log(1 + 15 * points) / np.log(16)).prod(axis=1) ** 2


def solve(function, bounds, budget, seed=0, label="hop-es"):
    return search(parse(label), recording_problem(function, bounds, budget)[0], seed)


def test_adaptation_follows_the_plain_equations():
    dimension, pairs, random = 11, 3, rng()
    cloud, points = new_cloud(np.zeros(dimension), 0.5, pairs, 0.5), np.empty((2 * pairs, dimension))
    mean, sigma, matrix, path, rates = np.zeros(dimension), 0.5, np.eye(dimension), np.zeros(dimension), cloud.rates
    assert cloud.weights.sum() == pytest.approx(1)
    for _ in range(20):
        draw_pairs(cloud, points, random)
        z = np.repeat(cloud.normals[:pairs, :dimension], 2, axis=0) * np.tile([[1], [-1]], (pairs, 1))
        np.testing.assert_allclose(points, mean + sigma * z @ matrix.T, atol=1e-12)
        values = random.integers(0, 4, 2 * pairs).astype(float)
        adapt(cloud, values)
        weights = cloud.weights[np.argsort(np.argsort(-values, kind="stable"))]
        mean = weights @ points
        step = weights @ z / np.linalg.norm(weights[::2] - weights[1::2])
        path = (1 - rates.path) * path + np.sqrt(rates.path * (2 - rates.path)) * step
        rank_one = np.outer(path, path) - np.eye(dimension)
        rank_mu = z.T * (weights - weights.mean()) @ z
        matrix = matrix @ (np.eye(dimension) + rates.rank_one / 2 * rank_one + rates.rank_mu / 2 * rank_mu)
        sigma *= np.exp(rates.path / rates.damping * (np.linalg.norm(path) / rates.usual_length - 1))


def test_a_rotated_narrow_valley_is_climbed_to_the_top():
    axes = ortho_group.rvs(5, random_state=1) * np.logspace(0, 2, 5)
    outcome = solve(lambda points: -(((points - 0.3) @ axes) ** 2).sum(axis=1), [(0, 1)] * 5, 20_000)
    np.testing.assert_allclose(outcome.points, np.full((1, 5), 0.3), atol=1e-3)


def test_the_walls_are_mirrors():
    point = np.array([-0.25, 0, 0.5, 1, 1.25, 2.25, -3.5])
    njit(lambda point: fold(point))(point)
    assert point.tolist() == [0.25, 0, 0.5, 1, 0.75, 0.25, 0.5]


def test_the_map_keeps_distinct_ties_and_drops_them_for_a_better_peak():
    search, _ = search_on(twin_peaks, 2, best=-1.0)
    peak_map = search.peak_map
    for point, value, summits in [
        ([0.25, 0.6], -0.01, 1),
        (TWINS[0], 0, 1),
        (TWINS[1], 0, 2),
        ([0.75, 0.50002], -4e-10, 2),
    ]:
        put(search, point, value)
        assert peak_map.summits.size[0] == summits
    np.testing.assert_array_equal(peak_map.summits.spots.points[:2], TWINS)
    np.testing.assert_allclose(peak_map.peaks.distances[:4], [0.1, np.inf, 0.5, 2e-5])


@pytest.mark.parametrize(
    ("start", "taboo", "ending"), [(0.1, 0.2, Ending.LOST), (0.1, 0, Ending.PEAK), (0.9, 0.2, Ending.PEAK)]
)
def test_only_a_climb_towards_a_known_summit_is_taboo(start, taboo, ending):
    (search, asked), spot = search_on(twin_peaks, 2, best=-1.0), Spot(np.array([start, 0.3]), WORST)
    put(search, TWINS[0], 0.0)
    assert climb(search, spot, Plan(0.02, 2, float(taboo), spot), rng()).ending == ending
    assert (len(asked) < 60) == (ending == Ending.LOST)


def test_a_full_map_keeps_every_summit_that_still_ties():
    peaks = np.array([(0.1, -0.5), (0.2, -0.4), (0.3, -13e-10), (0.5, -7e-10), (0.9, 0.0)])

    def spikes(points):
        return np.where(abs(points[:, :1] - peaks[:, 0]) < 1e-3, peaks[:, 1], -1).max(axis=1)

    peak_map = new_map(3, 2, QUANTILES, -1.0, TUNED.tie)
    search = search_on(spikes, 2)[0]._replace(peak_map=peak_map)
    for x, value in peaks:
        put(search, [x, 0.5], value)
    assert reported(search.evaluator, peak_map, np.empty(0, np.int64))[0][:, 0].tolist() == [0.5, 0.9]
    assert reported(search.evaluator, peak_map, lower_peaks(peak_map))[0][:, 0].tolist() == [0.5, 0.9, 0.1, 0.2, 0.3]


def test_a_penalty_on_most_of_the_box_blurs_nothing():
    found = solve(lambda points: np.where(abs(points[:, 1] - 0.5) < 0.15, twin_peaks(points), -1e12), UNIT_SQUARE, 5000)
    np.testing.assert_allclose(np.sort(found.points, axis=0), TWINS, atol=1e-4)


def test_a_climb_that_cannot_reach_the_best_value_stops_early():
    def cost(best):
        search, asked = search_on(twin_peaks, 2, best)
        spot = Spot(np.array([0.1, 0.3]), WORST)
        climb(search, spot, Plan(0.05, 2, 0.0, spot), rng())
        return len(asked)

    assert cost(best=1.0) < cost(best=0.0) / 2


def test_hops_cross_a_lattice_that_two_strides_span():
    def rippled_bowl(points):
        return -((points - 0.5) ** 2).sum(axis=1) - (np.sin(20 * np.pi * points) ** 2).sum(axis=1)

    search, asked = search_on(rippled_bowl, 2)
    strides, start = new_strides(10, 2), np.array([0.1, 0.8])
    remember(strides, start, np.array([0.15, 0.85]))
    remember(strides, start, np.array([0.05, 0.8]))
    spot = Spot(start, rippled_bowl(start[None])[0])
    landing = hop(search.evaluator, search.peak_map, spot, strides_near(strides, start, 2), 0.0, TUNED.progress, rng())
    np.testing.assert_allclose(landing.point, [0.5, 0.5])
    assert len(asked) < 100


def test_echoes_complete_a_grid():
    def count(label):
        return np.mean([len(solve(uneven_grid, UNIT_SQUARE, 2000, seed, label).points) for seed in range(5)])

    assert count("hop-es:echoes=false") + 1 < count("hop-es") <= 16


def test_campaigns_reach_rugged_peaks():
    def count(label):
        return sum(niching.run(label, fresh_instance(16, seed)[0], seed).found[1e-5] for seed in range(3))

    assert count("hop-es") > count("hop-es:campaigns=false")


def test_only_the_best_peaks_are_reported_unless_all_are_asked_for():
    def two_heights(points):
        return twin_peaks(points) - 0.01 * (points[:, 0] > 0.5)

    np.testing.assert_allclose(solve(two_heights, UNIT_SQUARE, 3000).points, TWINS[:1], atol=1e-4)
    every = solve(two_heights, UNIT_SQUARE, 3000, label="hop-es:local=true").points
    assert np.linalg.norm(every - TWINS[1], axis=1).min() < 0.01


def test_units_of_variables_and_values_change_nothing():
    """Powers of two scale without rounding, so the runs must be identical."""
    units = np.array([2.0**-20, 2.0**30])
    plain = solve(uneven_grid, UNIT_SQUARE, 10_000)
    scaled = solve(lambda points: 2.0**-70 * uneven_grid(points / units), np.transpose([0 * units, units]), 10_000)
    np.testing.assert_array_equal(scaled.points / units, plain.points)


@pytest.mark.parametrize(
    "disguise",
    [
        lambda points: uneven_grid(points) * 3e7 - 1e9,
        lambda points: uneven_grid(points) + 1e3,
        lambda points: uneven_grid(1 - points),
    ],
)
def test_shifted_values_and_reversed_variables_give_the_same_optima(disguise):
    found = solve(disguise, UNIT_SQUARE, 40_000).points
    assert len(found) == 16
    np.testing.assert_allclose(disguise(found), disguise(found).max(), rtol=1e-8)


def test_order_and_direction_of_variables_favour_no_optimum():
    """Eight optima are each other's images under swaps and reversals. A short run finds each equally often."""
    offsets = np.array([(x * a, y * b) for x, y in [(0.1, 0.4), (0.4, 0.1)] for a in (-1, 1) for b in (-1, 1)])

    def symmetric(points):
        return -((points[:, None] - 0.5 - offsets) ** 2).sum(axis=2).min(axis=1)

    runs, hits = 2000, np.zeros(8, int)
    for seed in range(runs):
        points = solve(symmetric, UNIT_SQUARE, 500, seed).points
        hits += (np.linalg.norm(points[:, None] - 0.5 - offsets, axis=2) < 0.01).any(axis=0)
    assert 0 < hits.min() <= hits.max() < runs
    for half in (offsets[:, 0] > 0, offsets[:, 1] > 0, abs(offsets[:, 0]) > 0.2):
        table = [[hits[side].sum(), 4 * runs - hits[side].sum()] for side in (half, ~half)]
        assert fisher_exact(table).pvalue > 0.005
