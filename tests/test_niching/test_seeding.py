"""A seed replays a user's code that draws from the global generators, inside numba too."""

import random

import numba
import numpy as np
import pytest

import niching
from niching._user.algorithm import run_user_algorithm


def draw():
    return np.random.random(), random.random()


@pytest.mark.parametrize("drawn", [draw, numba.njit(draw)], ids=["plain", "numba"])
def test_a_users_algorithm_replays(drawn):
    def guess(objective, bounds, budget, rng):
        return np.array(drawn())

    first, other, again = (run_user_algorithm(guess, niching.cec2013(4), seed).points[0] for seed in (2**40, 5, 2**40))
    assert first.tolist() == again.tolist()
    assert not set(first) & set(other)


@pytest.mark.filterwarnings("ignore:The problem noisy is noisy")
def test_a_run_on_a_noisy_numba_function_replays():
    noisy = numba.njit(lambda x: x[0] ** 2 + np.random.random())
    first, again = (niching.run("lmseda", niching.Problem(noisy, [(-1, 1)], "noisy", 2000), seed=3) for _ in range(2))
    np.testing.assert_array_equal(first.points, again.points)
    np.testing.assert_array_equal(first.values, again.values)
