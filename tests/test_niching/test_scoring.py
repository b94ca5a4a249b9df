"""Counting optima, at the end of a run and as it goes."""

import numpy as np
import pytest

import niching
from niching import ACCURACIES
from niching._result import score
from niching._run import replay
from niching._scoring.watcher import Watcher
from tests.test_niching.support import rng, shared_records


def plain_count(problem, points, accuracy):
    values, counted = problem.evaluate(points), []
    accurate = abs(values - problem.optimum) <= accuracy
    for point in points[accurate][np.argsort(-values[accurate], kind="stable")]:
        if not counted or np.linalg.norm(counted - point, axis=1).min() > problem.radius:
            counted.append(point)
    return min(len(counted), problem.known)


def plain_evaluations_to_all(problem, history):
    """`history` has the evaluations spent and the solution set, for every generation."""
    return {
        accuracy: next(
            (spent for spent, held in history if plain_count(problem, held, accuracy) == problem.known), None
        )
        for accuracy in ACCURACIES
    }


@pytest.mark.parametrize("number", range(1, 21))
def test_counts_are_those_of_the_official_suite(number):
    problem = niching.cec2013(number)
    for record in shared_records("cec2013/counts.jsonl", number):
        expected = {float(accuracy): count for accuracy, count in record["found"].items()}
        assert {each: niching.count_optima(problem, record["points"], each) for each in ACCURACIES} == expected
        assert score(problem, record["points"], evaluations=1, seconds=0).found == expected


def test_a_result_lists_its_optima_best_first():
    points = [[0.2], [0.301], [0.1], [0.1001], [0.5001], [np.nan]]  # A valley, three peaks, a near twin and junk.
    result = score(niching.cec2013(2), points, evaluations=9, seconds=0)
    assert result.optima.ravel().tolist() == [0.1, 0.5001, 0.301]
    assert list(result.found.values()) == [3, 3, 3, 2, 2]
    np.testing.assert_array_equal(result.optima_values, result.values[[2, 4, 1]])
    assert set(result.evaluations_to_all.values()) == {None}


def test_no_points_hold_no_optima():
    assert niching.count_optima(niching.cec2013(4), [], 0.1) == 0


@pytest.mark.parametrize(("label", "number"), [("lmseda", 4), ("fbk-de", 2), ("dnpso", 4), ("mahde", 5)])
def test_evaluations_to_all_is_what_counting_every_generation_gives(label, number):
    problem = niching.cec2013(number)
    history = [(generation.evaluations, generation.points) for generation in replay(label, problem, 1, 12_000)]
    expected = plain_evaluations_to_all(problem, history)
    assert len(set(expected.values())) > 1
    assert niching.run(label, problem, 1, 12_000).evaluations_to_all == expected


def test_evaluations_to_all_counts_a_runs_archive():
    label, problem, size = "dsde-c:stagnation=10,population=12", niching.cec2013(2), 12
    result, generations = niching.run(label, problem, 1, 6000), replay(label, problem, 1, 6000)
    history = []
    for number, (points, _, spent) in enumerate(generations[:-1], start=1):
        archived = spent - number * size  # Each was replaced at the price of one evaluation.
        history.append((spent, np.vstack([points, result.points[size:][:archived]])))
    expected = plain_evaluations_to_all(problem, [*history, (6000, result.points)])
    assert result.evaluations_to_all == expected
    assert expected != plain_evaluations_to_all(problem, [(spent, points[:size]) for spent, points in history])


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("archived", [0, 1])
def test_the_observer_follows_optima_that_come_and_go(seed, archived):
    problem, random = niching.cec2013(2), rng(seed)
    watcher, archive, history = Watcher(problem._target(), 1, 60), np.empty((0, 1)), []
    for spent in range(1, 60):
        errors = random.normal(size=(9, 1)) * 10 ** random.uniform(-2 - spent / 15, -1.7, (9, 1))
        points = random.choice([0.1, 0.3, 0.5, 0.7, 0.9], (9, 1)) + errors
        archive = np.vstack([archive, points[:archived]])
        held = np.vstack([points[1:], archive])
        watcher.observer.look(held, problem.evaluate(held), 8, spent, watcher.observer.notes)
        history.append((spent, held))
    timeline = watcher.timeline(held, problem.evaluate(held), spent)
    assert score(problem, held, spent, 0, timeline).evaluations_to_all == plain_evaluations_to_all(problem, history)


def test_a_result_prints_as_one_short_line():
    text = repr(niching.run("lmseda", niching.cec2013(4), budget=500))
    assert text.startswith("<Result: 80 points, 500 evaluations, found {0.1: ")
    assert len(text) < 120


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda problem: niching.count_optima(problem, [], -1), "accuracy must be"),
        (lambda problem: niching.count_optima(problem, [], np.nan), "accuracy must be"),
        (lambda problem: niching.count_optima(4, [], 0.1), "must come from niching.cec2013"),
        (lambda problem: niching.run("lmseda", 4), "must come from niching.cec2013"),
        (lambda problem: niching.run("lmseda", problem, seed=-1), "seed must be"),
        (lambda problem: niching.run("lmseda", problem, budget=0), "budget must be"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(niching.InputError, match=message):
        call(niching.cec2013(4))
