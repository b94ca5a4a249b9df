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
PROBLEMS = [(niching.equations(number), count) for number, count in enumerate(ROOTS, 1)]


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
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_a_published_solution_is_listed(problem, start):
    assert abs(problem.optima[:, : len(start)] - start).max(axis=1).min() < 1e-6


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
    assert niching.run("hop-es", problem).score == 1


@pytest.mark.parametrize("point", [[1], [[1, 2]], "ab", None])
def test_residuals_take_one_point(point):
    with pytest.raises(InputError, match="a point of F02 is a list of 2 numbers"):
        niching.equations(2).residuals(point)


def test_a_system_that_does_not_exist_is_named():
    with pytest.raises(InputError, match="from 1 to 30"):
        niching.equations(31)
