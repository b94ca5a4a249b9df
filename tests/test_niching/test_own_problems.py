"""`niching.Problem`: its forms, and scores that depend on no unit."""

import pickle

import numba
import numpy as np
import pytest

import niching
from niching import InputError, Problem
from niching._result import score
from niching._scoring.pooling import judge, pooled_target
from niching._scoring.sightings import FINAL
from niching._scoring.valleys import trace, valley_ends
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
    assert len(target.optima) == 2 and curves[:, -1].tolist() == [2] * 5 and curves[-1, 0] == 0
    assert judge(target, poor._sightings)[0][-1, -1] == 0


def test_points_strung_along_a_valley_are_one_optimum_and_a_lower_peak_is_none():
    valley = [[[FINAL, 1 - 1e-7 * step, 0.2 + 0.008 * step]] for step in range(20)]
    others = [[[FINAL, 1.0, 0.6], [FINAL, 0.999, 0.9]]]
    target = pooled_target([np.array(run) for run in valley + others], radius=0.01)
    assert sorted(target.optima.ravel()) == [0.2, 0.6]


def test_a_plateau_is_pooled_as_its_points_are_one_by_one():
    rng = np.random.default_rng(0)
    runs = [np.column_stack([np.full(400, FINAL), np.ones(400), rng.random((400, 8))]) for _ in range(5)]
    target = pooled_target([*runs, runs[0] + [0, 0, *[1e-3] * 8]], radius=0.01)
    assert len(target.optima) == 2000 and valley_ends(target) is None
    assert judge(target, runs[0])[0][:, -1].tolist() == [400] * 5


@pytest.mark.parametrize(
    ("height", "points", "known"),
    [
        (lambda x: 1 - (x[0] - x[1]) ** 2, [[0.1, 0.1], [0.5, 0.5], [0.9, 0.9]], 1),
        (lambda x: 1 - abs(x[0] ** 2 - x[1]), [[0.1, 0.01], [0.9, 0.81]], 1),
        (lambda x: 1 - np.sum((x[1:] - x[0] ** 2) ** 2), [[0.1] + [0.01] * 4, [0.9] + [0.81] * 4], 1),
        (lambda x: 1 - 1e-5 * np.sin(10 * np.pi * x[0]) ** 2, [[0.1], [0.5], [0.9]], 3),
        (lambda x: 1 - np.sum(np.sin(50 * np.pi * x) ** 2), [[0.1, 0.1], [0.12, 0.1], [0.5, 0.5]], 3),
        (lambda x: np.nan if 0.4 < x[0] < 0.42 else 1.0, [[0.1, 0.1], [0.2, 0.9], [0.9, 0.5]], 2),
    ],
    ids=["straight", "bent and sharp", "bent in 5-D", "shallow dips", "lattice", "cut"],
)
def test_only_a_level_path_joins_two_optima(height, points, known):
    runs = [np.array([[FINAL, 1.0, *point]]) for point in points]
    target = pooled_target(runs, 0.01, trace(height, valley_ends(pooled_target(runs, 0.01)), 0.01, 20_000))
    assert len(target.optima) == known
    assert all(judge(target, run)[0][:, -1].tolist() == [1] * 5 for run in runs)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"optima": [[-1, 0.5], [0.8, 0.5]]}, r"was beaten: a run found .* against 0.1296 at \[0.8, 0.5\]"),
        ({"optima": MINIMA, "maximize": True}, "was beaten"),
        ({"f": lambda x: wells(x) + np.random.random()}, "is noisy"),
        ({"f": lambda x: np.nan}, "no point at which mine is defined"),
    ],
)
def test_one_run_warns_of_a_problem_that_is_not_as_described(arguments, message):
    with pytest.warns(UserWarning, match=message):
        niching.run("hop-es", Problem(**{"f": wells, "bounds": BOX, "name": "mine", "budget": 2000} | arguments))


@pytest.mark.filterwarnings("error")
def test_a_listed_local_optimum_is_not_beaten_by_the_global_one():
    problem = Problem(lambda x: min((x[0] - 1) ** 2, (x[0] + 1) ** 2 + 0.1), [(-2, 2)], "two", 2000, optima=[-1, 1])
    assert niching.run("hop-es", problem).found[1e-5] >= 1


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_function_may_return_the_same_array_each_time(vectorized):
    out = np.empty(1)
    problem = Problem(lambda x: np.multiply(x.ravel(), 2, out=out), [(0, 9)], "reuses", vectorized=vectorized)
    first, second = problem.evaluate([[1]]), problem.evaluate([[2]])
    assert [*first, *second] == [2, 4]
    assert vectorized or problem.evaluate([[0], [3], [1]]).tolist() == [0, 6, 2]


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
