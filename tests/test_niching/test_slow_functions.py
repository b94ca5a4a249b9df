"""Derivatives, failures, stopping early, `Solver` and `minimize`."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool
from pathlib import Path
from threading import Event

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

import niching
from niching import InputError, Solver, find_optima, find_roots
from niching._model.box import Box
from niching._model.constraints import Constraints
from niching._model.objective import Objective
from niching._model.space import Space
from tests.tools.solver.cases import HIMMELBLAU, himmelblau

BOX = [(-6, 6)] * 2


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] - 2) ** 2


def found(result, within=1e-2):
    return int((abs(result.x[:, None] - np.array(HIMMELBLAU)).max(axis=2) < within).any(axis=0).sum())


@pytest.mark.parametrize(
    ("f", "jac", "options", "expected"),
    [
        (lambda x, a: a * x @ x, lambda x, a: 2 * a * x, {"args": 2}, [28, 4, 12]),
        (lambda x, y, z: (x * z, [z, 0, x]), True, {}, [3, 3, 1]),
        (lambda rows: rows[:, 0] ** 2, lambda rows: 2 * rows * [1, 0, 0], {"vectorized": True}, [1, 2, 0]),
        (lambda rows: (rows.sum(axis=1), np.ones_like(rows)), True, {"vectorized": True}, [6, 1, 1]),
        (lambda x: x[1:], lambda x: csr_array(np.eye(3)[1:]), {"residuals": True}, [2, 3, 0, 0, 0, 1]),
        (lambda x: x[0] + 2j * x[2], lambda x: [1, 0, 2j], {"residuals": True}, [1, 6, 1, 0, 0, 2]),
        (lambda x: 5.0, lambda x: None, {}, [5, np.nan, np.nan]),
        (lambda x: np.nan, lambda x: 1 / 0, {}, [np.nan] * 3),
    ],
)
def test_forms_of_jac_give_derivatives_by_the_free_variables(f, jac, options, expected):
    box, point = Box([(0, 5), (2, 2), (0, 5)]), np.array([1.0, 2, 3])
    objective = Objective(f, jac, box, "residuals" in options, options.get("args", ()), "vectorized" in options)
    np.testing.assert_array_equal(objective.returns.read([objective.at(point.copy())]), [expected])
    if objective.takes_rows:
        rows = objective.returns.read_batch(objective.on_rows(np.tile(point, (2, 1))), 2)
        np.testing.assert_array_equal(rows, [expected] * 2)


@pytest.mark.parametrize("workers", [1, map])
def test_a_call_with_its_gradient_is_one_evaluation(workers):
    calls = []
    result = find_optima(bowl, BOX, jac=lambda x: calls.append(0) or 2 * (x - [1, 2]), budget=80, workers=workers)
    np.testing.assert_allclose(result.x, [[1, 2]], atol=1e-6)
    assert len(calls) == result.nfev


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"jac": "yes"}, "jac must be a function"),
        ({"jac": True}, "must return a pair"),
        ({"jac": lambda x: [1, 2, 3]}, r"shape \(2,\).*not shape \(3,\)"),
        ({"constraints": {"type": "eq", "fun": lambda x: x, "jac": lambda x: x}}, r"constraint's jac.*\(2, 2\)"),
        ({"stop": "soon"}, "stop must be"),
        ({"stop": 0}, "stop must be"),
        ({"on_error": "ignore"}, "on_error must be"),
        ({"timeout": 0}, "timeout must be"),
        ({"timeout": 1, "workers": map}, "your own pool"),
        ({"log": True}, "log must be the path"),
        ({"log": "no/such/folder.csv"}, "cannot write"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        find_optima(himmelblau, BOX, budget=10, **options)


def test_a_constraints_jacobian_mixes_what_is_given_with_differences():
    given = [
        LinearConstraint([[1, 5, 2]], -1, 1),
        NonlinearConstraint(lambda x: x @ x, -np.inf, 4, jac=lambda x: 2 * x),
        {"type": "eq", "fun": lambda x, a: a * x[0] * x[2], "args": (3,)},
    ]
    jacobian = Constraints(given, Space(Box([(0, 5), (2, 2), (0, 5)]))).jacobian(np.array([1.0, 3]))
    np.testing.assert_allclose(jacobian, [[1, 2], [9, 3], [-1, -2], [-2, -6]], rtol=1e-8)


def test_a_constraints_wrong_jac_is_named_and_not_used():
    wrong = [LinearConstraint([[1, 0]], -9), {"type": "ineq", "fun": lambda x: 1 - x @ x, "jac": lambda x: x * [-2, 2]}]
    with pytest.warns(UserWarning, match=r"constraints\[1\] is wrong.*entry \[0, 1\]"):
        result = find_optima(bowl, BOX, constraints=wrong, budget=200)
    np.testing.assert_allclose(result.x, [np.array([1, 2]) / 5**0.5], atol=1e-3)


@pytest.mark.parametrize("workers", [1, map])
@pytest.mark.parametrize(("failure", "kind"), [(lambda: 1 / 0, ZeroDivisionError), (lambda: None, InputError)])
def test_an_exception_carries_every_evaluation_before_it(failure, kind, workers):
    calls = iter(range(17))
    with pytest.raises(kind) as caught:
        find_optima(lambda x: failure() if next(calls, None) is None else bowl(x), BOX, workers=workers)
    optima = caught.value.optima
    assert optima.nfev == 17 and optima.fun[0] == optima.history.fun.min() and kind.__name__ in optima.message


@pytest.mark.parametrize("failure", [lambda: 1 / 0, lambda: None, lambda: sys.exit(0)])
@pytest.mark.parametrize("options", [{}, {"workers": map}, {"vectorized": True}, {"vectorized": True, "workers": map}])
def test_skipping_marks_only_the_points_that_fail(failure, options):
    result = find_optima(
        lambda x: failure() if (x[..., 0] < -2).any() else bowl(x.T), BOX, budget=50, on_error="skip", **options
    )
    failed = np.isnan(result.history.fun)
    np.testing.assert_array_equal(failed, result.history.x[:, 0] < -2)
    assert f"{failed.sum()} of the calls failed" in result.message


def test_if_every_call_fails_the_cause_is_named():
    with pytest.raises(InputError, match="the first with ZeroDivisionError"):
        find_optima(lambda x: 1 / 0, BOX, budget=5, on_error="skip")


def test_stop_ends_the_search_and_says_why():
    converged = find_optima(himmelblau, BOX, stop="converged")
    assert converged.success and found(converged) == 4 and converged.nfev < 10_000
    assert converged.message.startswith("stopped early, since the search converged")
    roots = find_roots(lambda x: np.sin(x[0]), (1, 40), stop=2)
    assert len(roots.x) >= 2 and roots.nfev < 1_000 and "roots were found" in roots.message
    asked = find_optima(himmelblau, BOX, stop=lambda result: result.fun[0] < 1e-3)
    assert asked.fun[0] < 1e-3 and asked.nfev < 1_000 and not asked.success


def test_a_number_does_not_stop_at_the_first_local_optimum():
    result = find_optima(lambda x: (x[0] ** 2 - 1) ** 2 + x[0] / 4, (-2, 2), x0=[1], stop=1)
    assert result.x[0, 0] < 0 and result.hits[0] >= 5 and result.nfev < 5_000


@pytest.mark.parametrize("kind", [ThreadPool, ThreadPoolExecutor])
def test_no_asynchronous_worker_waits_for_the_slowest(kind):
    calls, others_went_on = iter(range(100)), Event()

    def uneven(x):
        if (call := next(calls)) == 0:
            assert others_went_on.wait(60)
        elif call == 70:
            others_went_on.set()
        return bowl(x)

    with kind(3) as pool:
        assert 70 < find_optima(uneven, BOX, budget=100, workers=pool.map, asynchronous=True).nfev <= 100


def test_a_solver_takes_rounded_points_in_any_order():
    solver, rng, queue, asked = Solver(BOX, budget=300), np.random.default_rng(0), [], []
    while not solver.done:
        asked += (points := solver.ask(6 - len(queue))).tolist()
        queue += [[float(f"{each:.12g}") for each in point] for point in points]
        solver.tell(point := queue.pop(rng.integers(len(queue))), himmelblau(np.array(point)))
    result = solver.result()
    assert sorted(result.history.x.tolist()) == sorted(asked) and len(asked) <= 300
    assert found(result) >= 3
    assert solver.ask().shape == (0, 2)


def test_a_point_that_is_rounded_onto_one_told_before_still_counts():
    solver = Solver(BOX, budget=2, x0=[[1, 2], [1 + 1e-9, 2]])
    for point in solver.ask(2):
        solver.tell(point.round(6), 0.0)
    assert solver.done


@pytest.mark.parametrize("seed", range(8))
def test_a_crowd_of_rounded_points_is_matched_one_to_one(seed):
    rng = np.random.default_rng(seed)
    solver = Solver([(0, 6), (1, 2), (0, 30)], budget=12, x0=[5.8, 1.4, 16.2] + 5e-5 * rng.random((12, 3)))
    points = solver.ask(12)
    for point in rng.permutation(points):
        solver.tell([float(f"{each:g}") for each in point], 0.0)
    assert sorted(solver.result().history.x.tolist()) == sorted(points.tolist())


def test_a_solver_uses_earlier_work_once_and_stays_within_its_budget():
    solver = Solver(BOX, budget=10, roots=True)
    assert not len(solver.result().x)
    for _ in "ab":
        solver.tell([[1, 2], [4, 4], [5, 5]], [[0, 0], None, [4, 3]])
    points = solver.ask(50)
    assert solver.result().nfev == 3 and len(points) == 7
    assert not solver.done and not len(solver.ask())
    solver.tell(points, points - [1, 2])
    assert solver.done and solver.result().nfev == 10


def test_a_solver_that_is_made_anew_for_every_step_goes_the_same_way(tmp_path):
    def solve(solver):
        while not solver().done:
            points = solver().ask(8)
            solver().tell(points[::-1], himmelblau(points[::-1].T), np.full_like(points, np.nan))
        return solver().result()

    steady = Solver(BOX, budget=40, jac=True)
    one, other = solve(lambda: steady), solve(lambda: Solver(BOX, budget=40, jac=True, log=tmp_path / "log.csv"))
    np.testing.assert_array_equal(one.history.x, other.history.x)
    np.testing.assert_array_equal(one.x, other.x)
    assert Solver(BOX, budget=90, log=tmp_path / "log.csv").result().nfev == one.nfev


def test_a_new_solver_asks_again_for_what_was_untold(tmp_path):
    first = Solver(BOX, budget=40, log=tmp_path / "log.csv")
    points = first.ask(4)
    first.tell(points[1], 3.0)
    np.testing.assert_array_equal(Solver(BOX, budget=40, log=tmp_path / "log.csv").ask(3), points[[0, 2, 3]])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2, 3], 0), "a row of 2 numbers"),
        (([[1, 2], [3, 4]], [0]), "one entry for each of the 2 points"),
        (([[1, 2], [3, 7]], [0, 0]), r"point 1 has x\[1\] = 7"),
        (([1, 2], "high"), "one number"),
        (([1, 2], 0, [1, 1]), "jac=True"),
    ],
)
def test_a_wrong_tell_is_named_and_takes_nothing(arguments, cause):
    solver = Solver(BOX, budget=20)
    with pytest.raises(InputError, match=cause):
        solver.tell(*arguments)
    assert solver.result().nfev == 0


def test_minimize_is_a_method_for_scipy():
    def solve(**options):
        return scipy.optimize.minimize(himmelblau, [9, 0], method=niching.minimize, **options)

    def impatient(intermediate_result):
        if intermediate_result.fun < 1:
            raise StopIteration

    result = solve(bounds=scipy.optimize.Bounds(-6, 6), tol=1e-6, options={"budget": 500})
    assert result.xl.shape == (4, 2) and result.fun == result.funl.min() == himmelblau(result.x)
    with pytest.warns(scipy.optimize.OptimizeWarning, match="maxiter"):
        assert solve(bounds=BOX, callback=impatient, options={"maxiter": 5}).nfev < 1_000
    with pytest.raises(InputError, match="needs bounds"):
        solve()


def test_importing_niching_loads_neither_scipys_optimisers_nor_loky():
    code = "import niching, sys; sys.exit(bool({'scipy.optimize', 'loky'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    guide = (Path(__file__).parents[2] / "docs/slow-functions.md").read_text()
    exec("".join(re.findall(r"```python\n(.*?)```", guide, re.DOTALL)), names := {})
    for rows in (names["optima"].x, names["told"].x, names["result"].xl):
        np.testing.assert_allclose(rows[rows[:, 0].argsort()], [[-1, 0.5], [1, 0.5]], atol=0.02)
    assert (tmp_path / "runs.csv").read_text().startswith("x1,x2,f\n")
