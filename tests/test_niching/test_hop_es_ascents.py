"""Hop-ES's quasi-Newton search."""

import numpy as np
import pytest
from scipy.stats import ortho_group

from niching._algorithms.hop_es.ascending import advance, ascend, differentiate, learn, line_search, new_frame
from niching._algorithms.hop_es.endings import Ending
from niching._algorithms.hop_es.unit_box import Spot
from niching._evaluator import WORST
from tests.test_niching.hop_es_support import put, search_on
from tests.test_niching.support import rng

TOP = np.linspace(0.3, 0.6, 8)
TURN = ortho_group.rvs(8, random_state=2)
SHAPES = {
    "narrow valley": lambda z: ((z * np.logspace(-2, 0, 8)) ** 2).sum(axis=1),
    "sharp ridge": lambda z: z[:, 0] ** 2 + 10 * np.linalg.norm(z[:, 1:], axis=1),
    "cone": lambda z: np.linalg.norm(z, axis=1),
    "facets": lambda z: abs(z).max(axis=1),
}


def turned(shape):
    return lambda points: 1 - SHAPES[shape]((points - TOP) @ TURN)


def ascent(search, seed=0, taboo=0.0):
    return ascend(search, Spot(rng(seed).random(8), WORST), 0.05, taboo, rng(seed))


def test_the_axes_follow_the_plain_bfgs_update():
    matrix = (TURN * np.linspace(1, 9, 8)) @ TURN.T

    def hill(points):
        return -0.5 * np.einsum("ij,jk,ik->i", points - TOP, matrix, points - TOP)

    evaluator, frame = search_on(hill, 8)[0].evaluator, new_frame(np.full(8, 0.5), 0.05, 1.0, rng())
    inverse, value = 0.05**2 * np.eye(8), hill(frame.here[None])[0]
    differentiate(evaluator, frame, value, 1e-7)
    for step in range(4):
        before = frame.here.copy()
        length, value = line_search(evaluator, frame, value, 1.0)
        advance(frame, length)
        differentiate(evaluator, frame, value, 1e-7)
        learn(frame, length, step == 0)
        s = frame.here - before
        y = matrix @ s
        inverse = inverse * (s @ y) / (y @ inverse @ y) if step == 0 else inverse
        left = np.eye(8) - np.outer(s, y) / (s @ y)
        inverse = left @ inverse @ left.T + np.outer(s, s) / (s @ y)
        np.testing.assert_allclose(frame.axes.T @ frame.axes, inverse, atol=1e-4)
        np.testing.assert_allclose(frame.slopes, frame.axes @ matrix @ (TOP - frame.here), atol=1e-5)


@pytest.mark.parametrize("first_length", [1e-4, 1.0, 1e4])
def test_a_line_search_meets_goldsteins_conditions(first_length):
    evaluator, frame = search_on(turned("cone"), 8)[0].evaluator, new_frame(np.full(8, 0.5), 0.05, 1.0, rng())
    value = turned("cone")(frame.here[None])[0]
    differentiate(evaluator, frame, value, 1e-6)
    length, reached = line_search(evaluator, frame, value, first_length)
    assert 0.25 <= (reached - value) / (length * frame.slopes @ frame.slopes) <= 0.75


@pytest.mark.parametrize("shape", SHAPES)
def test_an_ascent_reaches_the_top_of_a_smooth_or_sharp_peak(shape):
    searches = [search_on(turned(shape), 8, best=1.0, usual=0.0) for _ in range(5)]
    gaps = [1 - ascent(search, seed).top.value for seed, (search, _) in enumerate(searches)]
    assert np.median(gaps) < 1e-9 and max(len(asked) for _, asked in searches) < 3000


def test_an_ascent_reaches_a_top_on_a_wall():
    search, _ = search_on(lambda points: points[:, 0] - ((points - TOP)[:, 1:] ** 2).sum(axis=1), 8, best=1.0)
    np.testing.assert_allclose(ascent(search).top.point, [1, *TOP[1:]], atol=1e-3)


def test_an_ascent_to_a_lower_peak_or_a_known_one_stops_early():
    def cost(best, taboo):
        search, asked = search_on(turned("cone"), 8, best, usual=0.0)
        put(search, TOP, 1.0)
        return ascent(search, taboo=taboo).ending, len(asked)

    whole, hopeless, taboo = cost(1.0, 0.0), cost(2.0, 0.0), cost(1.0, 0.2)
    assert (whole[0], hopeless[0], taboo[0]) == (Ending.PEAK, Ending.PEAK, Ending.LOST)
    assert taboo[1] < hopeless[1] < whole[1]


@pytest.mark.parametrize(("value", "ending"), [(0.0, Ending.PEAK), (np.nan, Ending.LOST)])
def test_an_ascent_without_a_slope_ends_at_once(value, ending):
    search, asked = search_on(lambda points: np.full(len(points), value), 8)
    assert ascent(search).ending == ending and len(asked) <= 9
