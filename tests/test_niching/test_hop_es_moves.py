"""Hop-ES's glides, vacancies and deflation, and how it shares its budget."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import niching
from niching._algorithms.hop_es.campaigns import NOBODY, choose_base
from niching._algorithms.hop_es.climbing import Ending, Plan, Spot, climb
from niching._algorithms.hop_es.deflating import deflated_climb
from niching._algorithms.hop_es.gliding import draw_mirrored, drift, glide, new_glider
from niching._algorithms.hop_es.peak_map import Quantiles, new_map, record
from niching._algorithms.hop_es.starts import push_out_of_reach
from niching._evaluator import WORST
from tests.test_niching.support import never_better, recording_evaluator, rng
from tests.tools.speed.instances import fresh_composite

QUANTILES = Quantiles(-100.0, -100.0)
BOX = [(0, 1)] * 10


def funnel(points):
    """Rastrigin's function, with 20 ripples along each variable."""
    z = 20 * (points - 0.4)
    return -(z**2 + 5 * (1 - np.cos(2 * np.pi * z))).sum(axis=1)


def test_a_glider_follows_the_plain_equations():
    dimension, random = 7, rng()
    glider, points = new_glider(np.zeros(dimension), 0.5), np.empty((16, dimension))
    mean, sigma, path, rate = np.zeros(dimension), 0.5, np.zeros(dimension), 0.11 / np.sqrt(dimension)
    for generation in range(40):
        draw_mirrored(glider, points, random)
        z = (points[::2] - mean) / sigma
        np.testing.assert_allclose(points[1::2], mean - sigma * z, atol=1e-12)
        values = points[:, 0] * 1e200 if generation > 20 else random.normal(size=16)  # Noise, then a slope.
        values[3] = WORST
        drift(glider, values, 0.5)
        differences = np.where(np.arange(8) == 1, 0, values[::2] - values[1::2])
        differences /= abs(differences).max()
        direction = differences @ z / np.linalg.norm(differences)
        mean = mean + 0.11 * sigma * direction
        path = (1 - 6 * rate) * path + np.sqrt(6 * rate * (2 - 6 * rate)) * direction
        sigma = min(0.5, sigma * np.exp(rate * min(path @ path / dimension - 2, 1)))
        np.testing.assert_allclose([*glider.mean, *glider.step_size], [*mean, sigma], atol=1e-9)


def test_a_glide_reaches_the_bottom_of_a_funnel_that_stops_a_climb():
    glides, climbs = [], []
    for seed in range(6):
        evaluator, peak_map = recording_evaluator(funnel, BOX, 30_000)[0], new_map(10, 10, QUANTILES, 0.0)
        start = Spot(rng(seed).random(10), WORST)
        climbs.append(climb(evaluator, peak_map, start, Plan(0.15, 2, 0.0, start), rng(seed)).top.value)
        glides.append(glide(evaluator, peak_map, start.point, 0.15, 0.0, rng(seed)).top.value)
    assert max(glides) > -1e-6 and min(glides) > -2 > max(climbs)  # Each ripple off the centre costs about 1.


def test_a_glide_towards_a_known_summit_is_given_up():
    evaluator, asked = recording_evaluator(funnel, BOX, 30_000)
    peak_map = new_map(10, 10, QUANTILES, 0.0)
    record(evaluator, peak_map, np.full(10, 0.4), 0.0, 0.0)
    assert glide(evaluator, peak_map, np.full(10, 0.8), 0.15, 0.5, rng()).ending == Ending.LOST
    assert len(asked) < 1000


def test_a_climb_takes_over_from_a_glide_that_keeps_drifting():
    evaluator, asked = recording_evaluator(lambda points: -((points - 0.4) ** 2).sum(axis=1), BOX, 30_000)
    top = glide(evaluator, new_map(10, 10, QUANTILES, -50.0), np.full(10, 0.9), 0.01, 0.0, rng()).top
    np.testing.assert_allclose(top.point, 0.4, atol=1e-3)
    assert len(asked) < 5000  # At its own pace, the way alone would take over 10,000.


@pytest.mark.parametrize("seed", range(5))
def test_a_point_is_pushed_out_of_every_summits_reach(seed):
    summits, peak_map = rng(seed).uniform(0.4, 0.6, (4, 10)), new_map(10, 10, QUANTILES, 0.0)
    for summit in summits:
        record(recording_evaluator(never_better, BOX)[0], peak_map, summit, 0.0, 0.0)
    spacings, point = np.sort(cdist(summits, summits))[:, 1], summits.mean(axis=0) + 0.01
    assert (cdist([point], summits) / spacings).min() < 0.8
    push_out_of_reach(peak_map, point, 0.9)
    assert (cdist([point], summits) / spacings).min() == pytest.approx(0.9, abs=0.02)


def test_a_deflated_climb_crosses_the_flank_of_a_known_basin_to_a_narrow_one():
    wide, narrow = np.full(10, 0.3), np.full(10, 0.7)

    def cones(points):
        return -np.minimum(np.linalg.norm(points - wide, axis=1), 2 * np.linalg.norm(points - narrow, axis=1))

    def ends_in_the_narrow_basin(end):
        return 2 * np.linalg.norm(end.point - narrow) < np.linalg.norm(end.point - wide)

    plain = steered = 0
    for seed in range(30):
        evaluator, peak_map = recording_evaluator(cones, BOX, 30_000)[0], new_map(10, 10, QUANTILES, 0.0)
        record(evaluator, peak_map, wide, 0.0, 0.0)
        start = Spot(rng(seed).random(10), WORST)
        plain += ends_in_the_narrow_basin(climb(evaluator, peak_map, start, Plan(0.1, 2, 0.0, start), rng(seed)).top)
        steered += ends_in_the_narrow_basin(deflated_climb(evaluator, peak_map, start.point, 0.1, 0.02, rng(seed)))
    assert steered > plain + 10


def test_a_deflated_climb_that_meets_no_usable_value_says_so():
    evaluator, peak_map = (
        recording_evaluator(lambda points: points[:, 0] * np.nan, BOX)[0],
        new_map(10, 10, QUANTILES, 0.0),
    )
    record(evaluator, peak_map, np.full(10, 0.3), 0.0, 0.0)
    assert deflated_climb(evaluator, peak_map, np.full(10, 0.8), 0.1, 0.02, rng()).value == WORST


def test_a_lonely_peak_is_the_base_until_it_has_been_tried_often():
    evaluator, peak_map = recording_evaluator(never_better, BOX)[0], new_map(10, 10, QUANTILES, 0.0)
    for place in (0.1, 0.2):
        record(evaluator, peak_map, np.full(10, place), 0.0, 0.0)
    assert choose_base(peak_map, rng()) == NOBODY
    record(evaluator, peak_map, np.full(10, 0.22), -10.0, 0.0)  # On the flank of a summit.
    record(evaluator, peak_map, np.full(10, 0.9), -30.0, 0.0)
    assert {choose_base(peak_map, rng(seed)) for seed in range(20)} == {3}
    peak_map.campaigns[3] = 200
    assert {choose_base(peak_map, rng(seed)) for seed in range(20)} == {2}


@pytest.mark.parametrize(("part", "number"), [("vacancies", 1), ("glides", 14)])
def test_each_move_finds_optima_that_the_others_miss(part, number):
    def score(label):
        return np.mean([niching.run(label, fresh_composite(5).case(number, 10, i), i).score for i in range(1, 5)])

    assert score("hop-es") > score(f"hop-es:{part}=false") + 0.05
