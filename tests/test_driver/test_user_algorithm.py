"""The terms on which a user's algorithm runs."""

import contextlib

import numpy as np
import pytest

import niching

HIMMELBLAU = niching.cec2013(4)
OPTIMA = np.array([[3, 2], [-2.805118, 3.131313], [-3.779310, -3.283186], [3.584428, -1.848127]])


def run(algorithm, budget=100):
    return niching.run(algorithm, HIMMELBLAU, seed=0, budget=budget)


def test_it_gets_the_problem_and_is_scored_on_what_it_returns():
    def algorithm(objective, bounds, budget, rng):
        assert (bounds.tolist(), budget) == ([[-6, 6], [-6, 6]], 100)
        assert objective([3, 2]) == 200
        assert objective(np.zeros((2, 2))).tolist() == [30, 30]
        assert objective.remaining == 97
        return OPTIMA[:3].tolist()

    result = run(algorithm)
    assert (result.found[1e-5], result.evaluations, result.evaluations_to_all[1e-1]) == (3, 3, None)


def test_a_generator_is_watched_each_generation_and_scored_on_the_last():
    def algorithm(objective, bounds, budget, rng):
        for count in (1, 4, 2, 3):
            objective(np.zeros((30, 2)))
            yield OPTIMA[:count]

    result = run(algorithm)
    assert (result.found[1e-5], result.evaluations, result.evaluations_to_all[1e-5]) == (2, 100, 60)


def test_a_generators_return_value_is_its_last_report():
    def algorithm(objective, bounds, budget, rng):
        yield OPTIMA[:1]
        return OPTIMA

    assert run(algorithm).found[1e-5] == 4


def test_points_beyond_the_budget_never_count():
    def algorithm(objective, bounds, budget, rng):
        objective(np.repeat(OPTIMA[:1], 90, axis=0))
        with contextlib.suppress(Exception):
            objective(np.repeat(OPTIMA, 3, axis=0))
        return OPTIMA

    with pytest.warns(UserWarning, match="overran its budget"):
        result = run(algorithm)
    assert (result.found[1e-1], result.evaluations) == (1, 100)


def test_catching_the_end_of_the_budget_gives_no_more_values():
    values = []

    def algorithm(objective, bounds, budget, rng):
        for _ in range(2 * budget):
            with contextlib.suppress(BaseException):
                values.append(objective([0, 0]))
        return OPTIMA[0]

    assert run(algorithm).evaluations == len(values) == 100


def test_a_first_batch_beyond_the_budget_is_cut_short():
    with pytest.warns(UserWarning):
        assert run(lambda objective, *rest: objective(OPTIMA), budget=2).found[1e-1] == 2


@pytest.mark.parametrize(
    ("returned", "reason"),
    [
        (None, "reported None"),
        ("points", "must be real numbers"),
        ({"x": OPTIMA}, "not dict"),
        (OPTIMA + 0j, "must be real numbers"),
        ((OPTIMA, np.zeros(4)), "ragged tuple"),
        (OPTIMA.T, r"shape \(n, 2\).*not shape \(2, 4\)"),
        ([[0, 6.5]], r"outside the box: x\[1\] = 6.5"),
        ([[np.nan, 0]], r"outside the box: x\[0\] = nan"),
        (np.zeros((101, 2)), "101 points, more than its budget"),
        ((points for points in ()), "without yielding"),
    ],
)
def test_a_malformed_return_fails_with_the_reason(returned, reason):
    with pytest.raises(niching.InputError, match=reason):
        run(lambda *arguments: returned)


def test_leaving_the_box_fails_the_run_however_it_is_hidden():
    def algorithm(objective, bounds, budget, rng):
        bounds *= 2
        with contextlib.suppress(ValueError):
            objective([7, 0])
        return OPTIMA

    with pytest.raises(niching.InputError, match="the objective was given a point outside the box"):
        run(algorithm)


def test_reporting_nothing_scores_nothing():
    assert run(lambda *arguments: []).found[1e-1] == 0
