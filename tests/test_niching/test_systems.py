"""The suites of systems: their solutions, their definitions and their scoring."""

import pickle

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import niching
from niching import InputError
from niching._problems.systems import thirty
from niching._result import score
from tests.tools import solutions

ROOTS = [2, 11, 15, 13, 1, 8, 3, 7, 3, 2, 4, 10, 12, 9, 2, 13, 16, 6, 2, 7, 4, 6, 16, 8, 2, 2, 3, 2, 5, 4]
SOLUTIONS = [40, 16, 10, 16, 8, 8, 6, 4, 7, 16, 4, 7, 3, 5, 8, 9, 360, 4, 4, 2, 8, 32, 6, 2, 8]
PROBLEMS = [
    (suite(number), count)
    for suite, counts in [(niching.equations, ROOTS), (niching.engineering, SOLUTIONS)]
    for number, count in enumerate(counts, 1)
]


@pytest.mark.parametrize(("problem", "count"), PROBLEMS, ids=[problem.name for problem, _ in PROBLEMS])
def test_the_listed_solutions_are_exact_distinct_and_as_many_as_published(problem, count):
    optima, (lower, upper) = problem.optima, problem.bounds.T
    assert len(optima) == problem.known == count
    assert np.all((lower <= optima) & (optima <= upper))
    assert pdist(optima / (upper - lower)).min(initial=1) > 0.003
    assert problem.evaluate(optima) == pytest.approx(problem.optimum, rel=1e-10, abs=1e-24)
    result = score(problem, optima, 1, 0)
    assert result.score == 1 and set(result.found.values()) == {count}
    point = np.random.default_rng(count).uniform(lower, upper)
    assert problem.evaluate([point]) == pytest.approx([np.sum(problem.residuals(point) ** 2)])


@pytest.mark.parametrize(
    ("problem", "start"),
    [
        (niching.equations(1), [-(0.5**0.5), -(0.5**0.5), 0]),
        (niching.equations(5), [0.257833, 0.381097, 0.278745]),
        (niching.equations(8), [0.266589, 0.327275]),
        (niching.equations(19), [0.994922] * 19 + [1.101551]),
        (niching.equations(23), [0.779548, 10.857704, 0.779548]),
        (niching.engineering(3), [0.214969, 1.776469, 1.240010, -1.672339]),
        (niching.engineering(5), [12, 8, 2, 8, 12, 2, 8, 16, 6]),
        (niching.engineering(6), [0.5, 0.317525, -1.6, 0.782475, 1.1, 0.4]),
        (niching.engineering(8), [-6.800753, 6.421725, 0.084089, 1.504672]),
        (niching.engineering(12), [0, 0.676794, 0.323206, 54.355455]),
        (niching.engineering(13), [0.004210]),
        (niching.engineering(14), [-0.822002, 0.624313]),
        (niching.engineering(16), [1.702658, 1.809030]),
        (niching.engineering(17), np.radians([9.3130, 34.3825, 42.1098, 59.9605, 81.6374])),
        (niching.engineering(18), [-2.644550, 0.583103]),
        (niching.engineering(19), [0.128764]),
        (niching.engineering(20), [-0.010533, 0.267510]),
        (niching.engineering(21), [0.402452, 0.915441, 0.915441, 0.402452, 1.441695, 1.441695]),
        (niching.engineering(22), [1, 0, 0, 0, 0, 0, 0]),
        (niching.engineering(25), [1, 5, -1.5, 4.8, 2, 4.9]),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_a_published_solution_is_listed(problem, start):
    assert abs(problem.optima[:, : len(start)] - start).max(axis=1).min() < 1e-6


def test_the_other_published_figures_hold():
    assert pdist(niching.engineering(1).optima).min() == pytest.approx(0.297, abs=5e-4)
    angles = [-0.673157, -0.354740, 0.037767, 0.458878, 0.977673, 2.513853]
    assert sorted(niching.engineering(7).optima[:, 2]) == pytest.approx(angles, abs=1e-6)
    amounts = [34.597863, 39.242245, 43.879282, 50.549687]
    assert sorted(niching.engineering(11).optima[:, 1]) == pytest.approx(amounts, abs=1e-6)
    voltages = abs(niching.engineering(15).optima.view(complex))[:, [3, 5, 7]].round(4).tolist()
    assert [1.0127, 1.0159, 0.9956] in voltages and [0.1680, 0.1095, 0.1996] in voltages


@pytest.mark.parametrize(
    ("number", "certified"),
    [
        (23, [0.086816414977, 0.95498101505, 0.84400777463, 2.9515951832, 1.5825685901, 4.9863565084]),
        (24, [0.37541005211, 1.9358469127, -1.4646871366, 0.012867534640, 0.022122699662]),
    ],
)
def test_a_fit_has_the_parameters_that_nist_certifies(number, certified):
    assert abs(niching.engineering(number).optima / certified - 1).max(axis=1).min() < 1e-9


def test_a_point_far_along_a_flat_valley_counts_only_as_far_as_its_position_is_accurate():
    problem = niching.engineering(23)
    far = np.array([0, 1.7, 0, 4.3, 0, 6.5])
    far[::2] = np.linalg.lstsq(np.exp(-np.outer(np.arange(24) / 20, far[1::2])), -problem.residuals([0] * 6))[0]
    assert problem.evaluate([far]) - problem.optimum < 1e-5
    offset = (((problem.optima - far) / ([3, 10] * 3)) ** 2).sum(axis=1).min()
    assert offset > 1e-2 and [niching.count_optima(problem, [far], offset * each) for each in (0.99, 1.01)] == [0, 1]


def test_a_point_in_the_right_place_counts_only_as_far_as_its_value_is_accurate():
    problem = niching.engineering(14)
    near = problem.optima + 1e-4
    assert score(problem, near, 1, 0).found[1e-5] == 0 and niching.count_optima(problem, near, 1.0) == 5


def test_a_periodic_variable_wraps_round():
    problem = niching.engineering(7)
    assert niching.count_optima(problem, problem.optima + np.array([0, 0, 2 * np.pi]), 1e-20) == 6


def test_the_script_finds_the_listed_solutions(monkeypatch):
    monkeypatch.setattr(solutions, "FEWEST_STARTS", 100)
    assert solutions.solve(thirty.f03)[0] == pytest.approx(thirty.f03.solutions, abs=1e-14)


def test_the_equations_have_their_papers_budgets():
    longer = {number: budget for number in range(1, 31) if (budget := niching.equations(number).budget) != 50_000}
    assert longer == {9: 100_000, 17: 100_000, 19: 200_000, 23: 500_000, 24: 100_000, 25: 100_000}


@pytest.mark.parametrize(("number", "step", "ratio"), [(21, 1e-4, 1), (21, 1e-3, 0), (5, 2e-3, 1), (5, 4e-3, 0)])
def test_the_threshold_of_a_root_is_wider_in_more_than_five_variables(number, step, ratio):
    problem = niching.equations(number)
    result = score(problem, problem.optima + step, 1, 0)
    assert result.score == ratio and result.found[1e-3] == problem.known


def test_one_root_never_counts_twice():
    problem = niching.equations(1)
    near = np.tile(problem.optima[0], (2, 1)) + 0.05 * np.eye(20)[2:4]
    assert problem.evaluate(near).max() < 1e-4 and score(problem, near, 1, 0).score == 0.5


def test_any_two_of_f07s_three_roots_earn_its_whole_root_ratio():
    problem = niching.equations(7)
    assert [score(problem, problem.optima[first:], 1, 0).score for first in range(4)] == [1, 1, 0.5, 0]
    assert niching.count_optima(problem, problem.optima[1:], 1e-6) == 2 and [1, -1] in problem.optima.tolist()


def test_a_problem_can_be_sent_to_another_process_and_run():
    problem = pickle.loads(pickle.dumps(niching.equations(14)))
    assert niching.run("rade", problem).score == 1


@pytest.mark.parametrize("point", [[1], [[1, 2]], "ab", None])
def test_residuals_take_one_point(point):
    with pytest.raises(InputError, match="a point of F02 is a list of 2 numbers"):
        niching.equations(2).residuals(point)


def test_a_system_that_does_not_exist_is_named():
    with pytest.raises(InputError, match="from 1 to 30"):
        niching.equations(31)
    with pytest.raises(InputError, match="from 1 to 25"):
        niching.engineering(26)
