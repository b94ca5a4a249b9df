import doctest
import subprocess
import sys
from fractions import Fraction

import numba
import numpy as np
import pytest
from scipy.optimize import Bounds

import niching
from niching import InputError, find_optima
from niching._algorithms import ALGORITHMS
from niching._solve import api as find

HIMMELBLAU = [(3, 2), (-2.805118087, 3.131312518), (-3.779310253, -3.283185991), (3.58442834, -1.848126527)]
BRANIN = [(-np.pi, 12.275), (np.pi, 2.275), (3 * np.pi, 2.475)]
CORNERS = [(-1, -1), (-1, 1), (1, -1), (1, 1)]


# These take one point, or one variable per row.
def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def branin(x):
    bowl = (x[1] - 5.1 / (4 * np.pi**2) * x[0] ** 2 + 5 / np.pi * x[0] - 6) ** 2
    return bowl + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10


def camel(x):
    return (4 - 2.1 * x[0] ** 2 + x[0] ** 4 / 3) * x[0] ** 2 + x[0] * x[1] + (4 * x[1] ** 2 - 4) * x[1] ** 2


def rosenbrock(x):
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(0)


def saddle_in_disc(outside):
    return lambda x: np.where((x * x).sum(0) <= 2, x[0] * x[1], outside)


def cube(reach, dimension=2):
    return [(-reach, reach)] * dimension


def solve(function, bounds, **options):
    return find_optima(lambda points: function(points.T), bounds, vectorized=True, **options)


def assert_same_points(found, expected, within):
    assert len(found) == len(expected)
    distances = abs(found[:, None] - np.array(expected)).max(axis=2)
    assert distances.min(axis=0).max() < within


CASES = {
    "himmelblau": (himmelblau, cube(6), HIMMELBLAU),
    "branin": (branin, [(-5, 10), (0, 15)], BRANIN),
    "sphere": (lambda x: (x * x).sum(0), cube(5, 3), [(0, 0, 0)]),
    "one variable": (lambda x: np.cos(x[0]), (0, 16), [[np.pi], [3 * np.pi], [5 * np.pi]]),
    "corners": (lambda x: -(x * x).sum(0), cube(1), CORNERS),
    "edges": (lambda x: (x[0] - 0.3) ** 2 - x[1] ** 2, cube(1), [(0.3, -1), (0.3, 1)]),
    "kinks": (lambda x: abs(abs(x) - 1).sum(0), cube(3), CORNERS),
    "cusps": (lambda x: np.sqrt(abs(abs(x) - 1)).sum(0), cube(3), CORNERS),
    "slanted creases": (lambda x: abs(x - 0.3).max(0), cube(3, 4), [[0.3] * 4]),
    "steep walls": (camel, cube(100), [(0.089842, -0.712656), (-0.089842, 0.712656)]),
    "near tie": (lambda x: (x[0] ** 2 - 1) ** 2 + 1e-5 * x[0], cube(2, 1), [[-1]]),
    "curved valley": (rosenbrock, cube(30, 5), [[1] * 5]),
    "needle": (lambda x: -np.exp(-((x - 3) ** 2).sum(0)), cube(100), [(3, 3)]),
    "20 variables": (lambda x: (x[0] ** 2 - 1) ** 2 + (x[1:] ** 2).sum(0), cube(3, 20), np.eye(20)[0] * [[1], [-1]]),
    "fixed variable": (lambda x: himmelblau(x[::2]) + x[1], [(0, 6), (7, 7), (0, 6)], [(3, 7, 2)]),
}


@pytest.mark.parametrize("case", CASES)
def test_it_returns_exactly_the_global_optima(case):
    function, bounds, expected = CASES[case]
    optima = solve(function, bounds)
    assert_same_points(optima.x, expected, 1e-4)
    assert optima.is_global.all()
    assert np.all(np.diff(optima.fun) >= 0)
    np.testing.assert_allclose(optima.fun, function(optima.x.T), rtol=1e-12, atol=1e-25)


@pytest.mark.parametrize("number", [6, 7])
def test_it_tells_many_optima_apart(number):
    problem = niching.cec2013(number)
    optima = find_optima(problem.evaluate, problem.bounds, budget=200_000, maximize=True, vectorized=True)
    assert len(optima.x) == niching.count_optima(problem, optima.x, 1e-9) == problem.known


@pytest.mark.parametrize("algorithm", [name for name, each in ALGORITHMS.items() if not each.needs_zero_optimum])
def test_every_algorithm_serves(algorithm):
    assert_same_points(solve(himmelblau, cube(6), algorithm=algorithm, budget=5_000).x, HIMMELBLAU, 1e-5)


@pytest.mark.parametrize("local", [False, True])
@pytest.mark.parametrize(
    ("scale", "shift", "within"),
    # The last leaves f in steps of 1e-4, so that it is flat for 0.003 around each optimum.
    [(1e9, 0, 1e-6), (1e-30, 0, 1e-6), (1, -1e6, 1e-4), (1e-9, 1e3, 1e-2)],
)
def test_units_do_not_matter(scale, shift, within, local):
    units, origin = np.array([1e-8, 1e7]), np.array([1e-3, -5e9])
    bounds = np.column_stack([origin - 6 * units, origin + 6 * units])
    optima = solve(lambda x: scale * himmelblau(((x.T - origin) / units).T) + shift, bounds, local=local)
    assert_same_points((optima.x - origin) / units, HIMMELBLAU, within)
    assert optima.is_global.all() and optima.success


def test_local_optima_are_added_on_request():
    trap = niching.cec2013(1)
    optima = find_optima(trap.evaluate, trap.bounds, maximize=True, vectorized=True, local=True)
    assert_same_points(optima.x, [[0], [30], [5], [22.5], [12.5]], 1e-5)
    np.testing.assert_allclose(optima.fun, [200, 200, 160, 160, 140], rtol=1e-5)
    assert optima.is_global.tolist() == [True, True, False, False, False]


@pytest.mark.parametrize(
    ("function", "count"),
    [
        (lambda x: 0 * x[0], 1),
        (lambda x: np.maximum(himmelblau(x), 5), 4),
        (lambda x: (x[0] - x[1]) ** 2, 1),
        (lambda x: (np.round(x) ** 2).sum(0), 1),
    ],
    ids=["constant", "plateaus", "straight ridge", "stairs"],
)
def test_a_flat_optimum_gives_one_point(function, count):
    assert len(solve(function, cube(6), budget=10_000).x) == count


def test_a_ring_gives_points_along_it():
    optima = solve(lambda x: ((x * x).sum(0) - 1) ** 2, cube(2), budget=10_000)
    assert len(optima.x) > 4
    np.testing.assert_allclose(np.hypot(*optima.x.T), 1, atol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("outside", [np.nan, np.inf, -np.inf, 1e12, 1e299, sys.float_info.max])
def test_optima_beside_infeasible_points_are_found(outside):
    assert_same_points(solve(saddle_in_disc(outside), cube(3), budget=20_000).x, [(1, -1), (-1, 1)], 1e-3)


def test_the_edge_of_a_hole_gives_no_false_optima():
    optima = solve(lambda x: np.where((x * x).sum(0) >= 1, x[0] ** 2 + 2 * x[1] ** 2, np.nan), cube(3), local=True)
    assert_same_points(optima.x, [(-1, 0), (1, 0)], 1e-3)


def test_a_function_without_any_value_is_an_error():
    with pytest.raises(InputError, match="NaN or infinite at all"):
        find_optima(lambda x: np.nan, cube(1), budget=500)


@pytest.mark.parametrize("dimension", [1, 2, 20])
@pytest.mark.parametrize("budget", [1, 2, 11, 37, 150, 2_000])
def test_bounds_and_budget_hold(budget, dimension):
    asked, counts = [], []

    def slope(x):
        asked.append(x.copy())
        value, x[:] = np.sin(40 * x).sum() - 50 * x.sum(), np.nan  # It may spoil its argument.
        return value

    optima = find_optima(slope, [(0.1, 0.7)] * dimension, budget=budget, progress=counts.append)
    assert optima.nfev == len(asked) == counts[-1] <= budget
    assert np.min(asked) >= 0.1 and np.max(asked) <= 0.7
    assert optima.x.shape == (len(optima.fun), dimension) and np.isfinite(optima.x).all()
    assert optima.is_global[0]


@pytest.mark.parametrize(("number", "budget"), [(4, 1), (4, 60), (6, 3_000)])
def test_it_says_when_the_budget_was_too_small(number, budget):
    problem = niching.cec2013(number)
    optima = find_optima(problem.evaluate, problem.bounds, budget=budget, maximize=True, vectorized=True)
    assert not optima.success
    assert "too small" in optima.message


def test_the_seed_decides_the_result_however_the_function_is_given():
    def bowl(x):
        return abs(x[0] * x[0] - 1) + x[1] * x[1]

    plain = find_optima(bowl, cube(2), budget=3_000, seed=1)
    np.testing.assert_array_equal(plain.x, solve(bowl, Bounds([-2, -2], 2), budget=3_000, seed=1).x)
    assert not np.array_equal(plain.x, solve(bowl, cube(2), budget=3_000, seed=2).x)


def test_a_numba_function_serves():
    function, counts = numba.njit(lambda x: 5 - (x[0] ** 2 - 1) ** 2 - (x[2] - x[1]) ** 2), []
    optima = find_optima(function, [(-2, 2), (3, 3), (0, 9)], maximize=True, progress=counts.append)
    assert_same_points(optima.x, [(-1, 3, 3), (1, 3, 3)], 1e-6)
    assert counts[-1] == optima.nfev <= 50_000
    assert len(counts) < optima.nfev / 2  # A quick function's progress is reported by the batch.


@pytest.mark.parametrize("call", [1, 150, 400], ids=["sample", "search", "polish"])
@pytest.mark.parametrize("kind", [ValueError, StopIteration])
def test_the_functions_exception_comes_out_intact(call, kind):
    error, calls = kind("mine"), []

    def failing(x):
        calls.append(x)
        if len(calls) == call:
            raise error
        return himmelblau(x)

    with pytest.raises(kind) as caught:
        find_optima(failing, cube(6), budget=1_000)
    assert caught.value is error


def test_a_numba_functions_exception_comes_out_of_the_search():
    @numba.njit
    def failing(x):
        if (x * x).sum() < 1e-3:  # Only the search gets this close.
            raise ZeroDivisionError("mine")
        return (x * x).sum()

    with pytest.raises(ZeroDivisionError, match="mine"):
        find_optima(failing, cube(5, 3))


@pytest.mark.parametrize(
    ("bounds", "cause"),
    [
        ([(0, 1), (2, 1)], r"x\[1\] are reversed"),
        ([(0, np.inf)], "finite"),
        ([(None, 1)], "finite"),
        (Bounds(), "finite"),
        ([(0, 1), (0, 1, 2)], r"x\[1\] has \[0.0, 1.0, 2.0\]"),
        ([(0, 0), (1, 1)], "equal"),
        ([], "none"),
        ([("low", "high")], "pair of numbers"),
        (None, "pair of numbers"),
    ],
)
def test_bad_bounds_are_named(bounds, cause):
    with pytest.raises(InputError, match=cause):
        find_optima(himmelblau, bounds)


@pytest.mark.parametrize(
    ("function", "vectorized", "cause"),
    [
        (lambda x: x, False, r"one number.*\(2,\)"),
        (lambda x: None, False, "not None"),
        (lambda x: "1", False, "real numbers"),
        (lambda x: 1j, False, "real numbers"),
        (lambda x: (1.0, x), False, "real numbers"),
        (himmelblau, True, r"one point a row.*not \(2,\)"),
        (np.sum, True, r"not \(\)"),
        ("himmelblau", False, "callable"),
    ],
)
def test_bad_functions_are_named(function, vectorized, cause):
    with pytest.raises(InputError, match=cause):
        find_optima(function, cube(1), vectorized=vectorized)


@pytest.mark.parametrize("convert", [np.atleast_1d, np.float32, Fraction])
def test_any_kind_of_number_will_do(convert):
    assert_same_points(find_optima(lambda x: convert(himmelblau(x)), cube(6), budget=3_000).x, HIMMELBLAU, 1e-4)


def test_the_docstrings_examples_hold():
    assert doctest.testmod(find) == (0, 2)


def test_importing_niching_leaves_scipys_optimisers_out():
    subprocess.run([sys.executable, "-c", "import niching, sys; sys.exit('scipy.optimize' in sys.modules)"], check=True)
