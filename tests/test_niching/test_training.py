"""The positions of CEC'2013's optima, and the training suites."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import niching
from niching._problems.cec2013.instances import draw_rotations
from niching._problems.registry import SUITES
from niching._problems.suite import InDimension


@pytest.mark.parametrize("number", range(1, 21))
def test_each_instance_has_all_the_optima_and_none_is_an_official_one(number):
    official, rng = niching.cec2013(number), np.random.default_rng(number)
    problems = [official, *(niching.cec2013(number, training=run) for run in (1, 2, 3, 10**7))]
    for place, problem in enumerate(problems):
        low, high = problem.bounds.T
        assert len(problem.optima) == niching.count_optima(problem, problem.optima, 1e-6) == official.known
        assert ((low <= problem.optima) & (problem.optima <= high)).all()
        assert problem.evaluate([low, high, *rng.uniform(low, high, (200, len(low)))]).max() <= official.optimum
        for other in problems[:place]:
            assert cdist(problem.optima, other.optima).min() > 1e-5
    assert not any(niching.count_optima(problem, official.optima, 1e-4) for problem in problems[1:])


def test_vincents_closest_optima_stay_beyond_the_radius():
    problems = (niching.cec2013(7, training=run) for run in range(1, 200))
    assert all(niching.count_optima(problem, problem.optima, 1e-5) == 36 for problem in problems)


def test_rotations_are_orthogonal():
    matrices = draw_rotations(8, 20, np.random.RandomState(0))
    np.testing.assert_allclose(matrices @ matrices.transpose(0, 2, 1), np.tile(np.eye(20), (8, 1, 1)), atol=1e-10)


@pytest.mark.parametrize("run", [1, 16, 10**7])
def test_a_run_on_cec2026_training_has_its_own_instance(run):
    problem = SUITES["cec2026-training"].problem(InDimension(9, 5), run)
    assert problem.instance == run and niching.count_optima(problem, problem.optima, 1e-5) == 10
    np.testing.assert_array_equal(problem.optima, niching.cec2026(9, 5, training=run).optima)
    others = [niching.cec2026(9, 5, each) for each in range(1, 16)] + [niching.cec2026(9, 5, training=run + 15)]
    assert min(cdist(problem.optima, other.optima).min() for other in others) > 0.01


@pytest.mark.parametrize("training", [0, -1, 1.5, "1", True])
def test_an_instance_is_a_whole_number_from_one(training):
    for suite in (niching.cec2013, niching.cec2026):
        with pytest.raises(niching.InputError, match="training must be a whole number"):
            suite(1, training=training)
