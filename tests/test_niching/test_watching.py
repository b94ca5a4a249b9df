"""Convergence curves and the dynamic F1, against counting every generation."""

import numpy as np
import pytest

import niching
from niching import ACCURACIES
from niching._run import replay
from niching._scoring.history import CHECKPOINTS, dynamic_f1
from niching._user.algorithm import run_user_algorithm


def counts(problem, points):
    return [niching.count_optima(problem, points, accuracy) for accuracy in ACCURACIES]


@pytest.mark.parametrize(
    ("label", "problem"),
    [("lmseda", niching.cec2013(6)), ("cde", niching.cec2013(7)), ("lmseda", niching.cec2026(1, 2, 3))],
)
def test_a_curve_has_the_last_generation_before_each_checkpoint(label, problem):
    budget = 30_000
    result, generations = niching.run(label, problem, 1, budget), replay(label, problem, 1, budget)
    expected = []
    for share in CHECKPOINTS:
        earlier = [each.points for each in generations if each.evaluations <= round(share * budget)]
        expected.append(counts(problem, earlier[-1] if earlier else []))
    assert np.transpose(list(result.curve.values())).tolist() == expected
    assert len(set(result.curve[1e-1])) > 3


@pytest.mark.parametrize("label", ["dsde-c:stagnation=30,population=40", "hop-es"])
def test_a_curve_keeps_what_was_archived_and_ends_with_the_result(label):
    result = niching.run(label, niching.cec2013(10), 1, 40_000)
    assert {accuracy: curve[-1] for accuracy, curve in result.curve.items()} == result.found
    assert result.curve[1e-1][-2] >= result.found[1e-1] - 2 > 5


def test_the_dynamic_f1_of_a_worked_example():
    """Of two optima, one is added at 10, a wrong point at 40 and the other at 60. The wrong one goes at 80."""
    held = np.array([[1], [1], [2], [2]])
    assert dynamic_f1(np.array([10, 40, 60, 80]), held, np.array([1, 2, 3, 2]), 2, 100) == pytest.approx([0.66])


def scripted(events):
    """An algorithm that holds each set of points from the given count of evaluations on."""

    def algorithm(objective, bounds, budget, rng):
        for spent, points in events:
            objective(np.tile(bounds[:, 0], (spent - budget + objective.remaining, 1)))
            yield np.array(points)

    return algorithm


def test_final_points_are_dated_by_when_they_came_and_withdrawn_ones_cost_nothing():
    events = [(1000, [[0.1], [0.25]]), (4000, [[0.2], [0.1]]), (6000, [[0.3], [0.1], [0.2]])]
    result = run_user_algorithm(scripted(events), niching.cec2013(2), budget=10_000)
    assert result._dates.tolist() == [6000, 1000, 4000]
    assert result.dynamic_f1[1e-5] == pytest.approx(0.3 * 2 / 6 + 0.2 * 2 / 7 + 0.4 * 4 / 8)
    assert result.curve[1e-5].tolist() == [0] * 6 + [1] * 9 + [2] * 5


def test_points_shown_only_at_the_end_earn_nothing_earlier():
    result = run_user_algorithm(scripted([(10_000, [[0.1]])]), niching.cec2013(2), budget=10_000)
    assert result.curve[1e-1].tolist() == [0] * 19 + [1]
    assert result.dynamic_f1[1e-1] == 0


def test_all_optima_are_noticed_under_the_nearest_optimum_rule():
    problem = niching.cec2026(9)
    events = [(5000, problem.optima[1:]), (10_000, problem.optima), (20_000, problem.optima[2:])]
    result = run_user_algorithm(scripted(events), problem)
    assert set(result.evaluations_to_all.values()) == {10_000}
    assert result.found[1e-5] == 8


@pytest.mark.parametrize("budget", [1, 7, 2**40])
def test_any_budget_can_be_watched(budget):
    result = run_user_algorithm(scripted([(1, [[0.1]])]), niching.cec2013(2), budget=budget)
    assert result.curve[1e-1][-1] == 1
