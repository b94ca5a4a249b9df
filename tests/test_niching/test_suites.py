"""What each suite's problems are to an algorithm, and how they are scored."""

import numpy as np
import pytest

import niching
from niching import InputError
from niching._algorithms import ALGORITHMS
from niching._labels import expand
from niching._problems.registry import OWN, SUITES, traits_of
from niching._problems.suite import problem_of
from niching._result import score
from niching._search_problem import SearchProblem
from niching._user.algorithm import run_user_algorithm

EDITIONS = [niching.cec2026, niching.gecco2024]


@pytest.mark.parametrize("suite", EDITIONS)
@pytest.mark.parametrize("number", range(1, 17))
def test_the_known_minima_score_one(suite, number):
    problem = suite(number, dimension=(2, 5, 10, 20)[number % 4], instance=number % 15 + 1)
    result = score(problem, problem.optima, 1, 0)
    assert result.score == 1 and set(result.found.values()) == {problem.known}
    assert result.values == pytest.approx(problem.optimum, abs=1e-9)


def plain_score(problem, points, credit):
    owners = np.linalg.norm(points[:, None] - problem.optima, axis=2).argmin(axis=1)
    errors = problem.evaluate(points) - problem.optimum
    total = sum(credit(errors[owners == owner].min()) for owner in set(owners))
    return (total / problem.known + 2 * total / (problem.known + len(points))) / 2


@pytest.mark.parametrize(
    ("suite", "credit"),
    [
        (niching.cec2026, lambda error: 1 if error <= 0 else np.clip(-np.log10(error) / 5, 0, 1)),
        (niching.gecco2024, lambda error: np.mean([error <= accuracy for accuracy in niching.ACCURACIES])),
    ],
)
@pytest.mark.parametrize("seed", range(8))
def test_a_score_is_that_of_the_definition(suite, credit, seed):
    problem, rng = suite(seed + 5, 5, 2), np.random.default_rng(seed)
    points = rng.choice(problem.optima, 30) + rng.normal(size=(30, 5)) * 10 ** rng.uniform(-9, -0.5, (30, 1))
    assert 0 < score(problem, points, 1, 0).score == pytest.approx(plain_score(problem, points, credit))
    assert score(problem, [], 1, 0).score == 0


def test_the_score_on_cec2013_is_the_mean_peak_ratio():
    assert score(niching.cec2013(2), [[0.1], [0.301]], 1, 0).score == (3 * 2 + 2 * 1) / 25


def test_a_minimised_problem_gives_official_values_and_is_maximised_by_algorithms():
    problem = niching.cec2026(1, 2, 2)
    assert problem.evaluate([[1, 1]]) == pytest.approx([197.49947594564782]) and not problem.maximize
    result = niching.run("hop-es", problem)
    assert result.score > 0.9 and result.optima_values == pytest.approx(problem.optimum, abs=0.1)

    def algorithm(objective, bounds, budget, rng):
        assert objective([1, 1]) == pytest.approx(-197.49947594564782)
        return problem.optima

    assert run_user_algorithm(algorithm, problem).score == 1


@pytest.mark.parametrize("family", ALGORITHMS)
def test_no_default_comes_from_the_number_of_another_suites_problem(family):
    algorithm = ALGORITHMS[family]
    for number in range(1, 17):
        problem = niching.cec2026(number)
        nameless = SearchProblem(problem.bounds, problem.budget, problem._objective)
        assert algorithm.complete(algorithm.parameters, problem) == algorithm.complete(algorithm.parameters, nameless)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((17, 2, 1), "from 1 to 16"), ((1, 3, 1), "no dimension 3; choose from 2, 5, 10, 20"), ((1, 2, 16), "1 to 15")],
)
def test_a_case_that_does_not_exist_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        niching.cec2026(*arguments)


def test_a_sweep_stands_for_every_combination():
    labels = [variant.label for variant in expand("fbk-de:alpha=1 | 3|4,balance=true|false")]
    assert labels == [f"fbk-de:alpha={alpha}{rest}" for alpha in (1, 3, 4) for rest in ("", ",balance=false")]


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("fbk-de:alpha=1|", "alpha must be"),
        ("fbk-de|dsde", "unknown algorithm"),
        ("mahde:" + ",".join(f"{name}={'|'.join('1' * 30)}" for name in ("eta", "scale", "crossover")), "27,000"),
    ],
)
def test_a_bad_sweep_is_named(sweep, message):
    with pytest.raises(InputError, match=message):
        expand(sweep)


@pytest.mark.parametrize("suite", SUITES.values(), ids=SUITES)
def test_a_suite_reads_back_the_keys_that_results_store(suite):
    assert traits_of(suite.name) is suite
    for key in suite.keys:
        assert suite.read_key(str(key)) == key == suite.key(problem_of(key), suite.problem(key).dimension)


def test_a_users_problem_keeps_a_name_that_looks_like_a_number():
    own = traits_of(OWN)
    assert own.read_key("7") == own.key("7", 2) == "7"
    assert traits_of("another") is None
