"""The generator of landscapes, and what Hop-ES finds and reports on them."""

import numpy as np
import pytest

import niching
from niching._algorithms.hop_es.reporting import contenders, still_apart
from niching._algorithms.hop_es.tuning import TUNED
from tests.test_niching.hop_es_support import put, search_on
from tests.test_niching.support import rng
from tests.tools.landscapes import tuning
from tests.tools.landscapes.families import FAMILIES
from tests.tools.landscapes.instances import landscape


@pytest.mark.parametrize("name", FAMILIES)
def test_a_landscapes_optima_tie_and_nothing_is_lower(name):
    for dimension in (2, 20):
        problem = landscape(name, dimension, 1)
        np.testing.assert_allclose(problem.evaluate(problem.optima), problem.optimum, rtol=1e-12)
        near = (problem.optima[:, None] + rng().normal(0, 0.2, (20, dimension))).reshape(-1, dimension).clip(-5, 5)
        assert problem.evaluate(np.vstack([near, rng().uniform(-5, 5, near.shape)])).min() >= problem.optimum
        assert niching.count_optima(problem, problem.optima, 1e-5) == problem.known


@pytest.mark.parametrize(
    ("name", "dimension", "least"),
    [("ridges", 12, 0.9), ("ellipsoids", 20, 0.9), ("thorns", 6, 0.8), ("schaffer", 3, 0.6), ("needles", 3, 0.85)],
)
def test_it_finds_optima_that_are_sharp_stretched_rippled_or_narrow(name, dimension, least):
    assert np.mean([niching.run("hop-es", landscape(name, dimension, i), i).score for i in range(200, 204)]) >= least


def test_the_tuners_function_is_hop_es():
    ours = niching.run("hop-es", landscape("rings", 3, 1), seed=1).points
    tuners, other = (
        niching.run(algorithm, tuning.as_own("landscape", "rings", 3, 1), seed=1).points
        for algorithm in (tuning.hop_es, lambda *given: tuning.hop_es(*given, pace=0.3))
    )
    assert np.array_equal(ours, tuners) and not np.array_equal(ours, other)


def two_hills(second):
    """A smooth peak of 0 at (0.2, 0.5), and around (0.8, 0.5) the function `second` of the distance from there."""

    def function(points):
        first, other = (np.linalg.norm(points - [x, 0.5], axis=1) for x in (0.2, 0.8))
        return np.where(first < other, -(first**2), -second(other))

    return function


@pytest.mark.parametrize(
    ("second", "is_reported"),
    [
        (lambda r: 1e-3 + r**2, False),
        (lambda r: 1e-3 + r**2 + 0.01 * np.sin(100 * r) ** 2, True),
        (lambda r: 1e-3 + np.sqrt(r), True),
    ],
)
def test_a_lower_peak_is_a_contender_only_if_it_is_rippled_or_sharp(second, is_reported):
    search, _ = search_on(two_hills(second), 2)
    put(search, [0.2, 0.5], 0.0)
    put(search, [0.8, 0.5], -1e-3)
    assert contenders(search.evaluator, search.peak_map, TUNED, rng()).tolist() == [1] * is_reported


def test_a_contender_is_near_the_best_value_and_far_from_better_peaks():
    search, _ = search_on(lambda points: np.sin(200 * points).sum(axis=1) - 3, 2)
    for point, value in [([0.1, 0.1], 0.0), ([0.9, 0.9], -1e-3), ([0.88, 0.9], -2e-3), ([0.1, 0.9], -0.1)]:
        put(search, point, value)
    assert contenders(search.evaluator, search.peak_map, TUNED, rng()).tolist() == [1, 3]
    put(search, [0.9, 0.1], 0.0)  # A tie shows that tops can be reached, so a gap of 0.1 is no longer in doubt.
    assert contenders(search.evaluator, search.peak_map, TUNED, rng()).tolist() == [1]
    put(search, [0.9, 0.88], -1e-4)
    assert still_apart(search.peak_map, np.array([1, 3]), TUNED).tolist() == [3]


def test_peaks_tie_if_they_differ_by_less_than_a_cusp_can_resolve():
    def summits(power):
        search, _ = search_on(lambda points: -(abs(abs(points[:, 0] - 0.5) - 0.25) ** power), 1, best=-0.5)
        put(search, [0.25], 0.0)
        put(search, [0.75], -3e-8)
        return search.peak_map.summits.size[0]

    assert (summits(0.5), summits(1.0)) == (2, 1)
