"""`niching.Problem`: its forms, and scores that depend on no unit."""

import pickle

import numba
import numpy as np
import pytest

import niching
from niching import InputError, Problem
from niching._result import score
from niching._scoring.sightings import FINAL, judge, pooled_target
from niching._user.algorithm import run_user_algorithm

BOX, MINIMA = [(-2, 2), (-2, 2)], np.array([[-1.0, 0.5], [1.0, 0.5]])


def wells(x):
    return (x[0] * x[0] - 1) * (x[0] * x[0] - 1) + (x[1] - 0.5) * (x[1] - 0.5)


def test_plain_vectorised_and_numba_functions_give_the_same_run():
    forms = [(wells, False), (lambda rows: wells(rows.T), True), (numba.njit(wells), False)]
    first, *others = (
        niching.run("lmseda", Problem(f, BOX, "wells", 8000, optima=MINIMA, vectorized=flag)) for f, flag in forms
    )
    assert first.found[1e-3] == 2 and first.evaluations == 8000
    np.testing.assert_array_equal(first.values, wells(first.points.T))
    for other in others:
        np.testing.assert_array_equal(other.points, first.points)


@pytest.mark.parametrize("factor", [1e-9, -1.0, 3e7])
def test_scores_do_not_depend_on_units(factor):
    scales, shifts = np.array([1e-6, 3e4]), np.array([2e-6, -1e5])
    converted = Problem(
        lambda x: factor * (wells((x - shifts) / scales) + 5),
        (np.transpose(BOX) * scales + shifts).T,
        "converted",
        maximize=factor < 0,
        optima=MINIMA * scales + shifts,
    )
    plain, found = Problem(wells, BOX, optima=MINIMA), set()
    for offset in 10.0 ** np.arange(-4, 0, 0.4):
        points = MINIMA + np.array([[offset, 0], [0, offset]])
        assert score(converted, points * scales + shifts, 1, 0).found == score(plain, points, 1, 0).found
        found.add(score(plain, points, 1, 0).score)
    assert len(found) > 4
    assert niching.run("hop-es", converted, budget=3000).score == 1


def test_an_optimum_counts_once_and_only_from_near_it():
    problem = Problem(lambda x: np.sin(np.pi * x[0]) ** 2, [(-0.5, 3.5)], "sines", optima=[0, 1])
    assert [niching.count_optima(problem, points, 1e-3) for points in ([[0], [1e-4]], [[0], [1]], [[3]])] == [1, 2, 0]


def test_undefined_points_and_fixed_variables_are_handled():
    def partly(x):
        return -np.inf if x[0] > 1.5 else np.nan if x[0] < -1.5 else wells(x[::2]) + x[1]

    problem = Problem(partly, [(-2, 2), (7, 7), (-2, 2)], optima=np.insert(MINIMA, 1, 7, axis=1), budget=4000)
    result = niching.run("hop-es", problem)
    assert result.score == 1 and result.optima_values == pytest.approx(7, abs=1e-4)


def test_a_users_algorithm_gets_the_real_box_and_maximises():
    def algorithm(objective, bounds, budget, rng):
        assert (bounds.tolist(), budget, objective([0, 0])) == ([[-2, 2], [-2, 2]], 50, -1.25)
        yield MINIMA[:1]
        yield MINIMA

    assert run_user_algorithm(algorithm, Problem(wells, BOX, budget=50, optima=MINIMA)).score == 1
    assert len(run_user_algorithm(algorithm, Problem(wells, BOX, budget=50)).optima) == 2


def test_without_optima_a_run_lists_its_distinct_best_and_can_be_scored_later():
    problem = pickle.loads(pickle.dumps(Problem(wells, BOX, budget=4000)))
    good, poor = niching.run("hop-es", problem), niching.run("lmseda", problem, budget=400)
    assert np.isnan(good.score) and not good.found
    np.testing.assert_allclose(sorted(good.optima.tolist()), MINIMA, atol=1e-3)
    target = pooled_target([poor._sightings, good._sightings], problem.radius)
    curves = judge(target, good._sightings)[0]
    assert len(target.heights) == 2 and curves[:, -1].tolist() == [2] * 5 and curves[-1, 0] == 0
    assert judge(target, poor._sightings)[0][-1, -1] == 0


def test_points_strung_along_a_valley_are_one_optimum_and_a_lower_peak_is_none():
    valley = [[[FINAL, 1 - 1e-7 * step, 0.2 + 0.008 * step]] for step in range(20)]
    others = [[[FINAL, 1.0, 0.6], [FINAL, 0.999, 0.9]]]
    target = pooled_target([np.array(run) for run in valley + others], radius=0.01)
    assert sorted(target.optima.ravel()) == [0.2, 0.6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"f": 3}, "must be callable"),
        ({"bounds": [(1, 0)]}, "wells: .*reversed"),
        ({"name": "a\nb"}, "printable"),
        ({"budget": 0}, "budget must be"),
        ({"maximize": "no"}, "True or False"),
        ({"optima": 2}, "points of 2 numbers"),
        ({"optima": []}, "points of 2 numbers"),
        ({"optima": [[3, 0]]}, "outside the bounds"),
        ({"optima": [[1, 0], [1, 0]]}, "twice"),
        ({"radius": 0}, "radius must be"),
        ({"f": lambda x: x}, "must return one number"),
        ({"f": lambda x: None}, "must return one number, not None"),
        ({"vectorized": True}, "a number for each of its 256 rows"),
        ({"f": lambda x: np.nan, "optima": MINIMA}, "undefined at its optimum"),
    ],
)
def test_a_malformed_problem_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        niching.run("lmseda", Problem(**{"f": wells, "bounds": BOX} | arguments))


@pytest.mark.parametrize("wrap", [lambda function: function, numba.njit], ids=["plain", "numba"])
def test_a_function_that_works_only_on_rows_gets_them(wrap):
    problem = Problem(wrap(lambda rows: (rows[:, 0] ** 2 - 1) ** 2 + rows[:, 1] ** 2), [(-2, 2)] * 2, "rows", 3000)
    assert problem.evaluate([[1, 0], [0, 2]]).tolist() == [0, 5]
    assert sorted(niching.run("hop-es", problem).optima[:, 0]) == pytest.approx([-1, 1], abs=1e-2)


def test_a_slip_in_a_plain_function_is_not_taken_for_rows():
    with pytest.raises(IndexError, match="index 2 is out of bounds"):
        Problem(lambda x: x[1] + x[2], [(0, 1)] * 2, "slip").evaluate([[0, 0], [1, 1]])


def test_the_value_that_is_no_number_is_the_one_shown():
    problem = Problem(lambda x: 1.5 if x[0] < 0.5 else "failed", [(0, 1)], name="simulator")
    with pytest.raises(InputError, match="not 'failed'"):
        problem.evaluate([[0.1], [0.9]])
