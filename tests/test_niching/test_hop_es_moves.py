"""Hop-ES's glides, vacancies and deflation, and how it shares its budget."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import niching
from niching._algorithms.hop_es.campaigns import NOBODY, choose_base
from niching._algorithms.hop_es.climbing import Plan, climb
from niching._algorithms.hop_es.debts import charge, least_indebted, new_debts
from niching._algorithms.hop_es.deflating import deflated_climb, least_explained
from niching._algorithms.hop_es.endings import Ending
from niching._algorithms.hop_es.gliding import drift, glide
from niching._algorithms.hop_es.matrix_adaptation import draw_pairs, new_cloud
from niching._algorithms.hop_es.starts import push_out_of_reach
from niching._algorithms.hop_es.tuning import TUNED
from niching._algorithms.hop_es.unit_box import Spot
from niching._evaluator import WORST
from tests.test_niching.hop_es_support import put, search_on
from tests.test_niching.support import never_better, rng
from tests.tools.speed.instances import fresh_composite


def in_ten_dimensions(function, best=0.0):
    return search_on(function, 10, best, usual=-100.0)


def funnel(points):
    """Rastrigin's function, with 20 ripples along each variable."""
    z = 20 * (points - 0.4)
    return -(z**2 + 5 * (1 - np.cos(2 * np.pi * z))).sum(axis=1)


def test_a_glide_follows_the_plain_equations():
    dimension, random, tuned = 7, rng(), TUNED._replace(pace=0.11, forgetting=6.0)
    cloud, points = new_cloud(np.zeros(dimension), 0.5, 8, 0.5), np.empty((16, dimension))
    mean, sigma, path, rate, matrix = np.zeros(dimension), 0.5, np.zeros(dimension), 0.11 / np.sqrt(7), np.eye(7)
    for generation in range(40):
        draw_pairs(cloud, points, random)
        z = cloud.normals[:8, :dimension].copy()
        np.testing.assert_allclose(points[1::2], mean - sigma * z @ matrix.T, atol=1e-9)
        values = points[:, 0] ** 3 * 1e200 if generation > 20 else random.normal(size=16)  # Noise, then a slope.
        values[3] = WORST
        width = drift(cloud, values, 0.5, tuned)
        differences, sums = np.where(np.arange(8) == 1, 0, values[::2] - values[1::2]), values[::2] + values[1::2]
        differences /= abs(differences).max()
        direction = differences @ z / np.linalg.norm(differences)
        mean = mean + 0.11 * sigma * matrix @ direction
        path = (1 - 6 * rate) * path + np.sqrt(6 * rate * (2 - 6 * rate)) * direction
        credits = 2 * cloud.rates.rank_mu / 64 * np.sign(sums[:, None] - sums).sum(axis=1)
        matrix = matrix @ (np.eye(dimension) + z.T * credits @ z)
        stretch = np.linalg.norm(matrix) / np.sqrt(dimension)
        sigma = min(0.5 / stretch, sigma * np.exp(rate * min(path @ path / dimension - 2, 1)))
        np.testing.assert_allclose([*cloud.mean, width], [*mean, sigma * stretch], atol=1e-9)


def test_a_glide_reaches_the_bottom_of_a_funnel_that_stops_a_climb():
    glides, climbs = [], []
    for seed in range(6):
        search, _ = in_ten_dimensions(funnel)
        start = Spot(rng(seed).random(10), WORST)
        climbs.append(climb(search, start, Plan(0.15, 2, 0.0, start), rng(seed)).top.value)
        glides.append(glide(search, start.point, 0.15, 0.0, rng(seed)).top.value)
    assert max(glides) > -1e-6 and min(glides) > -2 > max(climbs)  # Each ripple off the centre costs about 1.


def test_a_glide_towards_a_known_summit_is_given_up():
    search, asked = in_ten_dimensions(funnel)
    put(search, np.full(10, 0.4), 0.0)
    assert glide(search, np.full(10, 0.8), 0.15, 0.5, rng()).ending == Ending.LOST
    assert len(asked) < 1000


def test_an_ascent_takes_over_from_a_glide_that_keeps_drifting():
    search, asked = in_ten_dimensions(lambda points: -((points - 0.4) ** 2).sum(axis=1), best=-50.0)
    top = glide(search, np.full(10, 0.9), 0.01, 0.0, rng()).top
    np.testing.assert_allclose(top.point, 0.4, atol=1e-3)
    assert len(asked) < 5000  # At its own pace, the way alone would take over 10,000.


@pytest.mark.parametrize("seed", range(5))
def test_a_point_is_pushed_out_of_every_summits_reach(seed):
    summits, (search, _) = rng(seed).uniform(0.4, 0.6, (4, 10)), in_ten_dimensions(never_better)
    for summit in summits:
        put(search, summit, 0.0)
    spacings, point = np.sort(cdist(summits, summits))[:, 1], summits.mean(axis=0) + 0.01
    assert (cdist([point], summits) / spacings).min() < 0.8
    push_out_of_reach(search.peak_map, point, 0.9)
    assert (cdist([point], summits) / spacings).min() == pytest.approx(0.9, abs=0.02)


def test_a_deflated_climb_crosses_the_flank_of_a_known_basin_to_a_narrow_one():
    wide, narrow = np.full(10, 0.3), np.full(10, 0.7)

    def cones(points):
        return -np.minimum(np.linalg.norm(points - wide, axis=1), 2 * np.linalg.norm(points - narrow, axis=1))

    def ends_in_the_narrow_basin(end):
        return 2 * np.linalg.norm(end.point - narrow) < np.linalg.norm(end.point - wide)

    plain = steered = 0
    for seed in range(30):
        search, _ = in_ten_dimensions(cones)
        put(search, wide, 0.0)
        start = Spot(rng(seed).random(10), WORST)
        plain += ends_in_the_narrow_basin(climb(search, start, Plan(0.1, 2, 0.0, start), rng(seed)).top)
        steered += ends_in_the_narrow_basin(deflated_climb(search, start.point, 0.1, 0.02, rng(seed)))
    assert steered > plain + 10


def test_a_deflated_climb_that_meets_no_usable_value_says_so():
    search, _ = in_ten_dimensions(lambda points: points[:, 0] * np.nan)
    put(search, np.full(10, 0.3), 0.0)
    assert deflated_climb(search, np.full(10, 0.8), 0.1, 0.02, rng()).value == WORST


def test_a_screened_start_prefers_a_basin_that_no_known_peak_explains():
    def is_in_the_narrow_basin(points):
        return 3 * np.linalg.norm(points - 0.8, axis=1) < np.linalg.norm(points - 0.3, axis=1)

    def cones(points):
        return -np.minimum(np.linalg.norm(points - 0.3, axis=1), 3 * np.linalg.norm(points - 0.8, axis=1))

    search, _ = search_on(cones, 3)
    put(search, np.full(3, 0.3), 0.0)
    screened = np.array([least_explained(search, rng(seed)).point for seed in range(100)])
    assert is_in_the_narrow_basin(screened).mean() > 3 * is_in_the_narrow_basin(rng().random((5000, 3))).mean()


def test_a_lonely_peak_is_the_base_until_it_has_been_tried_often():
    search, _ = in_ten_dimensions(never_better)

    def bases(doubts_ties=False):
        return {choose_base(search.peak_map, TUNED, doubts_ties, rng(seed)) for seed in range(20)}

    for place in (0.1, 0.2):
        put(search, np.full(10, place), 0.0)
    assert (bases(), bases(doubts_ties=True)) == ({NOBODY}, {0})
    put(search, np.full(10, 0.22), -10.0)  # On the flank of a summit.
    put(search, np.full(10, 0.9), -30.0)
    assert bases() == bases(doubts_ties=True) == {3}
    search.peak_map.campaigns[3] = 200
    assert bases() == {2}


def test_the_budget_goes_to_the_option_that_makes_discoveries():
    def shares(is_discovery, credit=np.inf):
        debts, turns = new_debts(2), np.zeros(2)
        debts.credits[1] = credit
        for turn in range(400):
            option = least_indebted.py_func(debts, 2)
            charge.py_func(debts, option, 100, is_discovery(option, turn), TUNED)
            turns[option] += 1
        return turns[1] / 400

    assert shares(lambda option, turn: False) == 0.5
    assert shares(lambda option, turn: option == 1 and turn < 10) > 0.6
    assert shares(lambda option, turn: False, credit=1000.0) < 0.15


@pytest.mark.parametrize(("part", "number"), [("vacancies", 1), ("glides", 14)])
def test_each_move_finds_optima_that_the_others_miss(part, number):
    def score(label):
        return np.mean([niching.run(label, fresh_composite(5).case(number, 10, i), i).score for i in range(1, 5)])

    assert score("hop-es") > score(f"hop-es:{part}=false") + 0.05
