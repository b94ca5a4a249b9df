"""What scipy's users type, slow functions, and the verdict."""

import math
import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from niching import InputError, find_optima, find_roots
from tests.tools.solver.cases import HIMMELBLAU, himmelblau

BOX = [(-6, 6)] * 2


def assert_same_points(result, expected, within=1e-4):
    assert len(result.x) == len(expected)
    assert abs(result.x[:, None] - np.array(expected)).max(axis=2).min(axis=0).max() < within


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (lambda x, a: (x[0] - a) ** 2 + (x[1] - 2) ** 2, {"args": (1,)}),
        (lambda x, a: (x[0] - a) ** 2 + (x[1] - 2) ** 2, {"args": 1}),
        (lambda x, a=1: (x[0] - a) ** 2 + (x[1] - 2) ** 2, {}),
        (lambda x, y, a: (x - a) ** 2 + (y - 2) ** 2, {"args": (1,)}),
        (lambda x, y: (x - 1) ** 2 + (y - 2) ** 2, {"vectorized": True}),
        (np.vectorize(lambda x, y: math.hypot(x - 1, y - 2) ** 2), {}),
        (lambda x: x - [1, 2], {"vectorized": True, "least_squares": True}),
    ],
)
def test_forms_of_a_function(function, options):
    assert_same_points(find_optima(function, BOX, budget=300, **options), [(1, 2)])


@pytest.mark.parametrize("function", [lambda x: x[0] ** 2, lambda x: x**2, lambda x: -math.cos(x), lambda x: x @ x])
def test_one_variable_comes_as_an_array_or_a_number(function):
    assert_same_points(find_optima(function, (-1, 2), budget=200), [[0]])


def test_a_guess_finds_what_no_search_would():
    def needle(x):
        return x @ x / 100 - math.exp(-1e4 * np.sum((x - 3) ** 2)) * 5

    assert_same_points(find_optima(needle, [(-6, 6)] * 4, x0=[3.005] * 4, budget=1_000), [[3] * 4])


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint([[1, 0]], 0, np.inf),
        Bounds([0, -np.inf], np.inf),
        [NonlinearConstraint(lambda x: -x[0], -np.inf, 0)],
        {"type": "INEQ", "fun": lambda x, least: x[0] - least, "args": (0,)},
        {"type": "ineq", "fun": lambda x, y: [x, 10 - y] if x > -3 else math.nan},
    ],
)
def test_forms_of_a_constraint(constraints):
    assert_same_points(find_optima(himmelblau, BOX, constraints=constraints, budget=1_000), HIMMELBLAU[::3])


def test_constraints_that_cannot_hold_give_no_rows():
    result = find_optima(himmelblau, BOX, constraints=LinearConstraint([[1, 1]], 20, 30), budget=500)
    assert result.x.shape == (0, 2) and not result.success and "constraints" in result.message


def test_integers_mix_with_other_variables():
    asked = []

    def cost(x):
        asked.append(x[0])
        return (abs(x[0]) - 17.2) ** 2 + (x[1] - x[0] / 10) ** 2

    result = find_optima(cost, [(-40.5, 40.5), (-5, 5)], integrality=[True, False], budget=2_000)
    assert_same_points(result, [(17, 1.7), (-17, -1.7)])
    assert set(asked) <= set(range(-40, 41))


def test_whole_numbers_too_many_to_try():
    result = find_optima(lambda x: np.sum((x**2 - 900) ** 2), [(-500, 400)] * 3, integrality=True, budget=5_000)
    assert len(result.x) == 8 and (abs(result.x) == 30).all()


def test_a_tolerance_makes_a_tie():
    def tilted(x):
        return (x * x - 1) ** 2 + 1e-3 * x

    assert [len(find_optima(tilted, (-2, 2), tolerance=each, budget=500).x) for each in (None, 1e-3, 3e-3)] == [1, 1, 2]


def test_an_optimum_at_zero_is_listed_once_however_the_axes_are_scaled():
    for seed in range(5):
        result = find_optima(lambda x: min(x @ x, np.sum((x - 4) ** 2)), [(-5, 5)] * 3, budget=1_500, seed=seed)
        assert_same_points(result, [[0] * 3, [4] * 3])
        assert "continuum" not in result.message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"x0": [1, 2, 3]}, "x0 must have one number for each"),
        ({"x0": [1, 7]}, r"x\[1\] = 7.0, which is outside"),
        ({"integrality": [1, 0, 0]}, "integrality must be"),
        ({"periodic": "yes"}, "periodic must be"),
        ({"integrality": True, "periodic": True}, "both an integer and periodic"),
        ({"least_squares": True, "maximize": True}, "maximize"),
        ({"tolerance": -1}, "tolerance must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": lambda function, points: []}, "act like map"),
        ({"args": (1, 2)}, "the function takes"),
        ({"constraints": himmelblau}, "a constraint must be"),
        ({"constraints": {"type": "less", "fun": sum}}, "'eq' or 'ineq'"),
        ({"constraints": LinearConstraint([[1, 1, 1]], 0, 1)}, "3 columns"),
        ({"constraints": NonlinearConstraint(sum, 0, 1, keep_feasible=True)}, "keep_feasible"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        find_optima(himmelblau, BOX, **options)


def test_residuals_without_least_squares_name_the_cure():
    with pytest.raises(InputError, match=r"least_squares=True.*find_roots"):
        find_optima(lambda x: x - 1, BOX)


def test_bounds_written_for_curve_fit_get_a_warning():
    with pytest.warns(UserWarning, match=r"did you mean \[\(0.0, 5.0\), \(0.0, 6.0\)\]"):
        assert find_optima(himmelblau, ([0, 0], [5, 6]), budget=100).x[0, 0] == 0


@pytest.mark.parametrize("seed", range(24))
def test_bounds_and_budget_hold_whatever_is_asked(seed):
    rng, asked = np.random.default_rng(seed), []
    count, budget = rng.integers(1, 5), int(10 ** rng.uniform(0, 3))
    lower = rng.choice([-3.0, 0, 1e-3, 1], count)
    upper = lower + rng.choice([1, 2 * np.pi, 1e3], count)
    kinds = rng.integers(4, size=count)
    options = {"integrality": kinds == 0, "periodic": kinds == 1, "budget": budget, "seed": seed}
    if rng.random() < 0.4:
        options["constraints"] = LinearConstraint(np.ones(count), (lower + upper).sum() / 2)

    def residuals(x):
        asked.append(x.copy())
        return np.sin(3 * x) + 0.1 * x.mean()

    result = [
        lambda bounds: find_roots(residuals, bounds, **options),
        lambda bounds: find_optima(residuals, bounds, least_squares=True, local=seed % 2, **options),
        lambda bounds: find_optima(lambda x: abs(residuals(x)).sum(), bounds, maximize=seed % 2, **options),
    ][seed % 3](np.column_stack([lower, upper]))
    assert result.nfev == len(asked) <= budget
    assert (np.min(asked, axis=0) >= lower).all() and (np.max(asked, axis=0) <= upper).all()
    assert len(result.x) == len(result.fun) == len(result.hits) == len(result.is_global)


def test_workers_take_a_lambda_and_repeat_their_answer():
    parent = os.getpid()
    runs = [find_optima(lambda x: himmelblau(x) + (os.getpid() == parent), BOX, workers=2, budget=600) for _ in "ab"]
    assert_same_points(runs[0], HIMMELBLAU)
    assert runs[0].fun.max() < 1e-9
    np.testing.assert_array_equal(runs[0].x, runs[1].x)
    assert not multiprocessing.active_children()


def test_a_users_pool_takes_a_lambda():
    with multiprocessing.get_context("fork").Pool(2) as processes, ThreadPoolExecutor(3) as threads:
        runs = [
            find_roots(lambda x: math.cos(x), (0, 6), workers=each.map, budget=400) for each in (processes, threads)
        ]
    assert_same_points(runs[0], [[math.pi / 2], [1.5 * math.pi]])
    np.testing.assert_array_equal(runs[0].x, runs[1].x)


@pytest.mark.parametrize(
    ("function", "kind", "words"),
    [
        (lambda x: 1 / 0, ZeroDivisionError, "In a worker"),
        (lambda x: os._exit(7), RuntimeError, "code 7"),
        (lambda x: (_ for _ in "a").throw(ValueError(each for each in "no pickle")), RuntimeError, "ValueError"),
    ],
)
def test_a_workers_failure_comes_out(function, kind, words):
    with pytest.raises(kind, match=words):
        find_optima(function, BOX, timeout=600)
    assert not multiprocessing.active_children()


def test_sixteen_workers_are_kept_busy():
    rounds = []

    def counting_map(function, points):
        rounds.append(math.ceil(len(points) / 16))
        return map(function, points)

    result = find_optima(himmelblau, BOX, workers=counting_map, budget=1_000)
    assert_same_points(result, HIMMELBLAU)
    assert result.nfev > 12 * sum(rounds)


def test_a_vectorised_function_gets_large_batches():
    sizes = []
    find_optima(lambda rows: sizes.append(len(rows)) or himmelblau(rows.T), BOX, vectorized=True)
    assert np.median(sizes) >= 16 and np.mean(sizes) >= 100


def test_an_interruption_carries_what_was_found():
    def interrupt(evaluations):
        if evaluations > 1_500:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        find_optima(himmelblau, BOX, progress=interrupt)
    assert_same_points(caught.value.optima, HIMMELBLAU)
    assert not caught.value.optima.success and "interrupted" in caught.value.optima.message


def test_success_comes_with_its_evidence_and_prints_as_a_table():
    result = find_optima(himmelblau, BOX, budget=3_000)
    assert result.success and f"at least {result.hits.min()} times" in result.message
    header, *rows, verdict, message = str(result).splitlines()
    assert header.split() == ["x[0]", "x[1]", "fun", "kind", "hits"] and len(rows) == 4
    assert verdict.startswith("success: True") and message == result.message


@pytest.mark.parametrize(
    "function",
    [lambda x: (x @ x - 1) ** 2, lambda x: (x[0] * x[1] - 2) ** 2, lambda x: (x[0] - 1) ** 2, lambda x: max(x @ x, 4)],
    ids=["ring", "hyperbola", "idle variable", "plateau"],
)
def test_a_continuum_is_named(function):
    result = find_optima(function, BOX, budget=3_000)
    assert not result.success and "continuum" in result.message


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_well_on_high_ground_is_found(seed):
    def bowl_with_a_hole(x, y):
        return ((x - 1) ** 2 + (y - 1) ** 2) * (1 - np.exp(-300 * ((x + 4) ** 2 + (y - 3) ** 2)))

    assert_same_points(find_optima(bowl_with_a_hole, BOX, vectorized=True, seed=seed), [(1, 1), (-4, 3)])


def test_a_function_may_return_its_number_in_an_array_that_it_reuses():
    out = np.empty(1)

    def wells(x):
        out[0] = (x[0] ** 2 - 1) ** 2 + x[1] ** 2
        return out

    found = find_optima(wells, [(-2, 2)] * 2, budget=2_000).x
    np.testing.assert_allclose(np.sort(found[:, 0]), [-1, 1], atol=1e-5)


def test_a_constraint_may_be_undefined_in_most_of_the_box():
    narrow = {"type": "ineq", "fun": lambda x, y: [x - 5.5, 10 - y] if x > 5 else np.nan}
    found = find_optima(lambda x, y: x**2 + y**2, [(-6, 6)] * 2, constraints=narrow, budget=3_000).x
    np.testing.assert_allclose(found, [[5.5, 0]], atol=1e-4)


def test_the_default_algorithm_may_be_written_in_any_letter_case():
    lower, mixed = (find_optima(lambda x: x @ x, [(-1, 2)] * 2, budget=500, algorithm=a) for a in ("hop-es", "Hop-ES"))
    assert (lower.x.tolist(), lower.hits.tolist()) == (mixed.x.tolist(), mixed.hits.tolist())


def test_whole_numbers_at_which_the_residuals_are_never_defined():
    with pytest.raises(InputError, match="NaN or infinite at all 6 points"):
        find_roots(lambda x: np.nan, [(0, 5)], integrality=[True])


def test_a_root_outside_the_constraints_does_not_put_them_in_doubt():
    result = find_roots(
        lambda x: x[0] - 1, [(0, 5)], constraints={"type": "ineq", "fun": lambda x: x[0] - 2}, budget=200
    )
    assert len(result.x) == 0 and result.message.startswith("no root")


@pytest.mark.parametrize("constraints", [(), {"type": "ineq", "fun": lambda x: x[0] + 4}])
def test_the_best_point_is_reported_wherever_the_budget_ends(constraints):
    def ripples(x):
        return x[0] ** 2 / 20 - np.cos(7 * x[0])

    for budget in range(1, 230, 12):
        result = find_optima(ripples, [(-5, 9)], constraints=constraints, budget=budget, seed=1, x0=[[8], [5], [2]])
        assert len(result.x), budget
