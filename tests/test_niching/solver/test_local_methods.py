"""Each local method, alone."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, lsq_linear

from niching._solve.goals.minima import Minima
from niching._solve.goals.roots import Roots
from niching._solve.local.bfgs import bfgs
from niching._solve.local.bracket import bracketed
from niching._solve.local.differences import slopes
from niching._solve.local.direct import coordinate_search, evolve
from niching._solve.local.gauss_newton import gauss_newton
from niching._solve.local.lattice import least_rise, pattern_search, step_and_settle
from niching._solve.local.slsqp import slsqp
from niching._solve.local.walls import solved, within_walls
from niching._solve.tuning import TUNED
from tests.test_niching.solver.support import LINE, SQUARE, UNIT_SQUARE, Bench, banana, bowl, never, rosenbrock, seeded

SQUARES = Minima(has_residuals=True)


def end_of(method, bench, point, stop=never, step=0.1, **options):
    frame, start = bench.begin(point, step)
    return frame.point(bench.run(method(frame, start, stop, **options)).z)


def is_solved(z, cost, gradient, step):
    return cost < 1e-12


def slopes_at(bench, point, **options):
    frame, iterate = bench.begin(point)
    return bench.run(slopes(frame, iterate.z, iterate.values, 0.01, **options))[:, 0]


@pytest.mark.parametrize(
    ("point", "central", "expected"),
    [([0.5, 0.2], False, [1.01, 0.41]), ([0.5, 0.2], True, [1, 0.4]), ([1, 0], False, [1.99, 0.01])],
)
def test_differences_of_a_parabola(point, central, expected):
    bench = Bench(bowl, UNIT_SQUARE)
    assert slopes_at(bench, point, central=central) == approx(expected)
    assert bench.spent == (4 if central else 2)


@pytest.mark.parametrize("central", [False, True])
def test_a_difference_turns_back_where_the_function_is_undefined(central):
    bench = Bench(lambda x: 3 * x[0] + x[1] if x[0] <= 0.5 else np.nan, UNIT_SQUARE)
    assert slopes_at(bench, [0.5, 0.5], central=central) == approx([3, 1])
    ridge = Bench(lambda x: x[1] if x[0] == 0.5 else np.nan, UNIT_SQUARE)
    assert slopes_at(ridge, [0.5, 0.5], central=central) == approx([0, 1])


def test_given_derivatives_are_free_and_scaled_to_the_box():
    bench = Bench(lambda x: [x @ x, *(2 * x)], SQUARE, derivatives=True)
    assert slopes_at(bench, [1, -0.5]) == approx([8, -4])
    assert bench.spent == 0


def test_a_step_holds_a_variable_at_its_wall_and_minimises_over_the_other():
    frame, _ = Bench(bowl, UNIT_SQUARE).begin([0, 0])
    hessian, gradient = np.array([[2.0, 1], [1, 2]]), np.array([1.0, -0.4])
    step = within_walls(frame, np.array([0, 0.5]), solved(hessian, -gradient), gradient, hessian)
    assert step == approx([0, 0.2])


def test_a_step_reaches_a_wall_only_from_near_it():
    frame, _ = Bench(bowl, UNIT_SQUARE).begin([0, 0])
    z, gradient = np.array([0.5, TUNED.touching / 2]), np.ones(2)
    assert within_walls(frame, z, -gradient, gradient, np.eye(2)) == approx([-0.5 * TUNED.towards_wall, -z[1]])


def test_a_singular_system_gives_no_step():
    assert solved(np.ones((2, 2)), np.array([1.0, 2])).tolist() == [0, 0]


@seeded
@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_bfgs_follows_a_curved_valley_in_any_unit(seed, unit):
    bench = Bench(lambda x: unit * rosenbrock(x), SQUARE, seed=seed)
    end = end_of(bfgs, bench, bench.rng.uniform(-2, 2, 2), lambda z, cost, *_: cost < 1e-8 * unit)
    assert end == approx([1, 1], abs=1e-3)
    assert bench.spent < 250


@seeded
def test_both_descents_agree_with_scipy_on_a_bounded_linear_fit(seed):
    rng = np.random.default_rng(seed)
    matrix, target = rng.normal(size=(6, 4)), 3 * rng.normal(size=6)
    expected, bounds = lsq_linear(matrix, target, (0, 1), "bvls").x, [(0, 1)] * 4
    plain, fit = (
        Bench(lambda x: bowl(matrix @ x - target), bounds),
        Bench(lambda x: matrix @ x - target, bounds, SQUARES),
    )
    assert end_of(bfgs, plain, [0.5] * 4) == approx(expected, abs=1e-5)
    assert end_of(gauss_newton, fit, [0.5] * 4) == approx(expected, abs=1e-5)


def test_bfgs_takes_over_a_hessian_that_fits_and_ignores_one_that_does_not():
    curvatures = np.geomspace(1, 1000, 8)
    bench, spent = Bench(lambda x: curvatures @ (x - 0.5) ** 2, [(0, 1)] * 8), {}
    for name, hints in {"none": [], "right": [np.diag(curvatures)], "wrong": [np.diag(curvatures[::-1])]}.items():
        assert end_of(bfgs, bench, [0.3] * 8, lambda z, cost, *_: cost < 1e-9, hints=hints) == approx(0.5, abs=1e-4)
        spent[name] = bench.spent
    assert spent["right"] < 0.7 * spent["none"]
    assert spent["wrong"] == spent["none"]


def test_bfgs_stalls_on_a_plateau():
    bench = Bench(lambda x: 1.0, SQUARE)
    assert bench.run(bfgs(*bench.begin([1, 1]), never)).is_stalled
    assert bench.spent == 2


def test_gauss_newton_needs_few_evaluations_in_a_curved_valley():
    bench = Bench(banana, SQUARE, SQUARES)
    assert end_of(gauss_newton, bench, [-1.2, 1], is_solved) == approx([1, 1], abs=1e-5)
    assert bench.spent < 50


def test_broydens_update_makes_one_jacobian_last():
    """In one variable it is the secant method."""
    bench = Bench(lambda x: x**2 - 2, LINE, SQUARES)
    end_of(gauss_newton, bench, [1.5])
    first, _, second, third = bench.log.points[:4, 0]
    assert second == approx(17 / 12)
    assert third == approx((first * second + 2) / (first + second), abs=1e-9)


def test_a_step_that_leaves_the_valley_is_bent_back():
    """The full step from (0, 0) goes to (1, 0), and its correction to (1, 0.5)."""
    bench = Bench(lambda x: [10 * (x[1] - x[0] ** 2 / 2), 1 - x[0]], SQUARE, SQUARES)
    end_of(gauss_newton, bench, [0, 0], step=0.5)
    assert bench.log.points[3:5] == approx(np.array([[1, 0], [1, 0.5]]), abs=1e-5)


@pytest.mark.parametrize("start", [[0.1, 0.3], [1.9, -1.5]])
@pytest.mark.parametrize("kind", ["eq", "ineq"])
def test_slsqp_ends_on_its_constraint_from_either_side(kind, start):
    bench = Bench(np.sum, SQUARE, constraints={"type": kind, "fun": lambda x: 2 - x @ x})
    frame, iterate = bench.begin(start)
    for precise in (False, True):
        iterate = bench.run(slsqp(frame, iterate, bench.context.constraints, precise))
        assert bench.context.is_feasible(frame.point(iterate.z))
    assert frame.point(iterate.z) == approx([-1, -1], abs=1e-6)


def test_coordinate_search_follows_sharp_creases():
    bench = Bench(lambda x: 1e6 * abs(x[0] - 0.3) + abs(x[1] + 0.7), SQUARE)
    frame, start = bench.begin([1, 1])
    assert frame.point(bench.run(coordinate_search(frame, start, 1e-4, 1e-8)).z) == approx([0.3, -0.7], abs=1e-7)


@seeded
def test_the_evolution_strategy_learns_a_slanted_crease(seed):
    bench = Bench(lambda x: 100 * abs(x[0] - x[1]) + abs(x[0] + x[1] - 1), SQUARE, seed=seed)
    frame, start = bench.begin([0.2, 0.2])
    assert frame.point(bench.run(evolve(frame, start, 0.01, lambda _: 1e-9, bench.rng)).z) == approx(0.5, abs=1e-6)


def pattern_end(bench, point):
    point = np.array(point, float)
    return bench.run(pattern_search(bench.space, bench.context.constraints, point, bench.f(point), bench.rng)).tolist()


def test_pattern_search_crosses_a_wide_lattice_in_few_steps():
    bench = Bench(lambda x: bowl(x - [123_456, 7]), [(0, 10**6)] * 2, integrality=True)
    assert pattern_end(bench, [900_000, 500_000]) == [123_456, 7]
    assert bench.spent < 500


def test_pattern_search_moves_two_numbers_at_once_along_a_constraint():
    rule = {"type": "eq", "fun": lambda x: x.sum() - 9}
    assert pattern_end(Bench(lambda x: (x[0] - 6) ** 2, [(0, 9)] * 2, constraints=rule, integrality=True), [0, 9]) == [
        6,
        3,
    ]


def test_steps_of_a_whole_number_double_while_they_gain():
    bench, gains = Bench(bowl, [(0, 100)], integrality=True), [0]

    def improves(point):
        yield point[None]
        if abs(point[0] - 14) >= abs(gains[-1] - 14):
            return None
        gains.append(point[0])
        return point

    bench.run(step_and_settle(bench.space, np.zeros(1), improves))
    assert gains == [0, 1, 3, 7, 15, 14]


def test_the_least_rise_ignores_a_number_that_changes_nothing():
    bench = Bench(lambda x: x[0] ** 2, [(0, 9)] * 2, integrality=True)
    assert bench.run(least_rise(bench.space, np.array([3.0, 3]), np.array([9.0]))).tolist() == [5]


def bracket_of(f):
    bench, ends = Bench(f, LINE, Roots()), np.array([[-2.0], [2.0]])
    ends, values = bench.run(bracketed(ends, bench.evaluate(ends), 1))
    return ends[values[:, 0].argsort(), 0], bench.spent


@pytest.mark.parametrize(
    "f", [lambda x: np.cos(x) - x, lambda x: x**3 - x - 1, lambda x: np.exp(5 * x) - 2, lambda x: np.tanh(9 * x - 3)]
)
def test_a_bracket_is_as_exact_and_about_as_quick_as_brents_method(f):
    root, report = brentq(f, -2, 2, xtol=1e-300, full_output=True)
    ends, spent = bracket_of(f)
    assert ends[0] == approx(root, rel=2e-15, abs=0)
    assert spent <= report.function_calls + 3


def test_a_bracket_closes_on_a_jump_and_survives_one_failure():
    assert bracket_of(lambda x: np.where(x > 0.3, 1.0, -1.0))[0] == approx(0.3, abs=1e-15)
    assert bracket_of(lambda x: np.where(x == 0, np.nan, x - 0.3))[0][0] == approx(0.3, abs=1e-15)


def test_bfgs_soon_corrects_a_hessian_that_is_far_too_steep():
    curvatures = np.geomspace(1, 10, 30)
    bench, steps = Bench(lambda x: curvatures @ (x - 0.5) ** 2, [(0, 1)] * 30), []
    frame, start = bench.begin([0.3] * 30)
    bench.run(bfgs(frame, start._replace(hessian=1e3 * np.eye(30)), lambda *at: steps.append(at) or is_solved(*at)))
    assert is_solved(*steps[-1]) and len(steps) < 35


def test_with_free_gradients_a_line_search_ends_once_the_slope_has_flattened():
    bench, places = Bench(lambda x: [x[0] ** 2, 2 * x[0]], [(0, 1)], derivatives=True), []
    frame, start = bench.begin([0.2])
    bench.run(bfgs(frame, start._replace(hessian=np.array([[4.0]])), lambda z, *_: places.append(z[0]) or z[0] < 0.2))
    assert places == approx([0.2, 0.1]) and bench.spent == 1


def test_slsqp_mends_a_small_breach_that_it_was_cut_short_of(monkeypatch):
    monkeypatch.setattr("niching._solve.local.slsqp._ITERATIONS", 1)
    bench = Bench(np.sum, SQUARE, constraints={"type": "eq", "fun": lambda x: 2 - x @ x})
    frame, start = bench.begin([1, -1], 0.02)
    end = frame.point(bench.run(slsqp(frame, start, bench.context.constraints, False)).z)
    assert end.sum() < -0.01 and end @ end == approx(2, abs=1e-9)


def test_the_first_cloud_is_long_where_the_hessian_is_flat():
    bench = Bench(lambda x: 0.0, SQUARE)
    frame, start = bench.begin([0, 0])
    bench.run(evolve(frame, start._replace(hessian=np.diag([1e4, 1])), 0.01, lambda _: 1.0, bench.rng))
    across, along = bench.log.points.std(axis=0)
    assert along > 20 * across


@seeded
def test_a_cloud_that_is_mostly_over_a_cliff_shrinks_back(seed):
    bench = Bench(lambda x: bowl(x) if bowl(x) < 1e-6 else 1.0, SQUARE, seed=seed)
    frame, start = bench.begin([5e-4, 0])
    assert bench.run(evolve(frame, start, 0.01, lambda _: 1e-14, bench.rng)).cost < 1e-12
