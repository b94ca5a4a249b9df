"""What every registered algorithm promises."""

import numpy as np
import pytest

import niching
from niching._algorithms import ALGORITHMS
from niching._labels import parse
from niching._parameters import declared
from niching._run import replay, search
from tests.test_niching.support import recording_problem
from tests.tools.replays import is_in_python

BOX = np.array([(-3.0, 1.0), (10.0, 10.5)])

every_algorithm = pytest.mark.parametrize("family", ALGORITHMS)

# Their definitions end a run before the budget does. Their own tests check that they stop just then.
STOP_EARLY = {"hillvallea", "nbnc-pso-es", "solver"}


def seeks_roots(label):
    """Such an algorithm takes only problems whose optimum is 0, and reports only points of that value."""
    return parse(label).algorithm.needs_zero_optimum


def benchmark(family, number):
    return (niching.equations if seeks_roots(family) else niching.cec2013)(number)


def is_due(spent, budget, label):
    return 0 < spent <= budget if parse(label).family in STOP_EARLY else spent == budget


def ripples(points):
    """Many peaks, on a slope that leads out of the box."""
    return np.cos(7 * points).sum(axis=1) + points.sum(axis=1)


def with_roots(function):
    """A function that has its maximum of 0 on stripes over half the box, and is undefined where `function` is."""

    def striped(points):
        values = function(points)
        return np.where(np.isfinite(values), np.minimum(np.sin(40 * points[:, 0]), 0), values)

    return striped


def run_checked(label, function, budget, box=BOX):
    if seeks_roots(label):
        function = with_roots(function)
    problem, asked = recording_problem(function, box, budget, optimum=0 if seeks_roots(label) else None)
    outcome = search(parse(label), problem, seed=1)
    assert outcome.evaluations == len(asked)
    assert is_due(len(asked), budget, label)
    assert np.all((box[:, 0] <= asked) & (asked <= box[:, 1]))
    assert {tuple(point) for point in outcome.points} <= {tuple(point) for point in asked}
    np.testing.assert_allclose(outcome.values, function(outcome.points), rtol=1e-12)
    return outcome


def extreme_settings(family):
    """A label for each word that a parameter allows, and for each end of its range."""
    for parameter in declared(ALGORITHMS[family].parameters):
        ends = (parameter.about.lowest, parameter.about.highest) if parameter.kind in (int, float) else ()
        for value in (*parameter.words, *(ends[:1] if parameter.name == "population" else ends)):
            yield f"{family}:{parameter.name}={value}"


@every_algorithm
def test_spends_exactly_its_budget_inside_the_box(family):
    defaults = ALGORITHMS[family].complete(ALGORITHMS[family].parameters, recording_problem(ripples, BOX, 100)[0])
    size = getattr(defaults, "population", 100)
    for budget in (1, 7, size, size + 1, 2503):
        assert len(run_checked(family, ripples, budget).points) >= 1 or (budget == 1 and seeks_roots(family))


@every_algorithm
@pytest.mark.parametrize("dimension", [1, 9])
def test_works_in_other_dimensions(family, dimension):
    assert len(run_checked(family, ripples, 1500, np.tile(BOX[0], (dimension, 1))).points) >= 1


@every_algorithm
def test_works_at_the_ends_of_its_parameter_ranges(family):
    for label in extreme_settings(family):
        assert len(run_checked(label, ripples, 1200).points) >= 1, label


@every_algorithm
@pytest.mark.parametrize("level", [0.0, -2.5])
def test_is_sane_on_a_flat_objective(family, level):
    assert len(run_checked(family, lambda points: np.full(len(points), level), 3000).points) >= 1


@every_algorithm
@pytest.mark.parametrize("junk", [np.nan, np.inf, -np.inf])
def test_never_reports_a_point_without_a_value(family, junk):
    partly = run_checked(family, lambda points: np.where(points[:, 0] < -1, ripples(points), junk), 2000)
    assert len(partly.points) >= 1
    assert np.all(partly.points[:, 0] < -1)
    assert len(run_checked(family, lambda points: np.full(len(points), junk), 1000).points) == 0


@every_algorithm
def test_the_seed_decides_the_result(family):
    problem, budget = benchmark(family, 12), 20_000 if seeks_roots(family) else 5000
    first, again, other = (niching.run(family, problem, seed, budget) for seed in (0, 0, 1))
    np.testing.assert_array_equal(first.points, again.points)
    assert not np.array_equal(first.points, other.points)


@every_algorithm
def test_shows_the_observer_its_generations(family):
    spent = [generation.evaluations for generation in replay(family, benchmark(family, 4), seed=0, budget=5000)]
    assert len(spent) >= 3
    assert spent == sorted(spent)
    assert spent[-1] == niching.run(family, benchmark(family, 4), seed=0, budget=5000).evaluations
    assert is_due(spent[-1], 5000, family)


@every_algorithm
def test_solves_an_easy_problem(family):
    problem = niching.equations(26) if seeks_roots(family) else niching.cec2013(5)
    assert niching.run(family, problem, seed=0, budget=2000 if is_in_python(family) else None).found[1e-2] == 2


@every_algorithm
def test_the_objectives_exception_comes_out_intact(family):
    def failing(points):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        search(parse(family), recording_problem(failing, BOX, optimum=0)[0], seed=0)


@every_algorithm
def test_runs_on_every_kind_of_suite(family):
    tiny = niching.Problem(
        lambda x: 1e-12 * np.cos(x[0] * 1e6), [(0, 4e-6 * np.pi)], "tiny", optima=[1e-6 * np.pi, 3e-6 * np.pi]
    )
    others = niching.cec2026(13, 20, 4), niching.gecco2024(1, 2, 15), tiny
    for problem in (niching.engineering(7), niching.equations(7), *([] if seeks_roots(family) else others)):
        result = niching.run(family, problem, budget=15_000 if seeks_roots(family) else 3000)
        assert np.all((problem.bounds[:, 0] <= result.points) & (result.points <= problem.bounds[:, 1]))
        assert result.curve[0.1][-1] == result.found[0.1]
    assert result.found[0.1] >= 1
