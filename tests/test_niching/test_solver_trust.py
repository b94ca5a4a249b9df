"""What must not change an answer, what a result claims, and the solver's limits."""

import contextvars

import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.spatial.distance import pdist

from niching import InputError, find_optima, find_roots
from tests.tools.solver import kinds, stand_ins
from tests.tools.solver.cases import HIMMELBLAU, himmelblau

seeded = pytest.mark.parametrize("seed", range(3))
BOX = np.array([(-2.0, 2.0)] * 2)


def system(seed):
    """Residuals with four roots in `BOX`, and those roots."""
    rng = np.random.default_rng(seed)
    zeros, mix = rng.uniform(0.2, 1.2, (2, 2)) * [-1, 1], np.eye(2) + rng.uniform(-0.2, 0.2, (2, 2))
    corners = np.array([(a, b) for a in zeros[0] for b in zeros[1]])
    return (lambda x: ((x @ mix)[:, None] - zeros).prod(axis=1)), corners @ np.linalg.inv(mix)


def lists(result, points, within=1e-5):
    return len(result.x) == len(points) and abs(result.x[:, None] - points).max(axis=2).min(axis=0).max() < within


def both(residuals, bounds, **options):
    yield find_roots(residuals, bounds, budget=2_000, **options)
    yield find_optima(lambda x: np.sum(residuals(x) ** 2), bounds, budget=2_500, **options)


@seeded
def test_an_answer_given_back_as_the_guess_stays(seed):
    residuals, roots = system(seed)
    assert all(lists(result, roots) for result in both(residuals, BOX, x0=roots, seed=seed))


@seeded
def test_wider_bounds_keep_the_answer_or_lose_success(seed):
    residuals, roots = system(seed)
    for result in both(residuals, 100 * BOX, seed=seed):
        assert len(result.x) and (lists(result, roots, 1e-3) or not result.success)


@seeded
@pytest.mark.parametrize(
    "factor",
    [lambda x: [1e9, 1], lambda x: [1, 1e-9], lambda x: np.exp(8 * x), lambda x: np.exp(-3 * x @ x)],
    ids=["1e9", "1e-9", "growing", "fading"],
)
def test_a_positive_factor_moves_no_root(factor, seed):
    residuals, roots = system(seed)
    assert lists(find_roots(lambda x: residuals(x) * factor(x), BOX, budget=8_000, seed=seed), roots)


def test_a_key_lists_each_shape_of_a_cluster_once():
    def energy(x):
        sixths = pdist(x.reshape(-1, 3)) ** -6
        return 4 * np.sum(sixths * (sixths - 1))

    def distances(x):
        return np.sort(pdist(x.reshape(-1, 3)))

    result = find_optima(energy, [(-1.2, 1.2)] * 12, key=distances, budget=8_000)
    assert result.fun == pytest.approx([-6]) and "continuum" not in result.message


def test_an_ill_conditioned_fit_in_wide_bounds_has_only_its_six_orders():
    job = kinds.lanczos()
    fits = find_optima(job.residuals, job.bounds, least_squares=True, vectorized=True, budget=10_000)
    assert len(fits.x) == 6 and job.matches(fits.x).any(axis=0).all()


def test_the_natural_start_finds_what_random_ones_do_not():
    def f(x):
        return x @ x / 100 - 3 * np.exp(-30 * np.sum((x - 0.05) ** 2)) + np.sum(np.sin(x - 3) ** 2) / 50

    assert abs(find_optima(f, [(-9, 20)] * 14, budget=1_200).x - 0.05).max() < 0.01


@pytest.mark.parametrize("budget", [400, 3_000])
def test_standard_errors_are_those_of_curve_fit_in_each_order_of_the_terms(budget):
    def model(t, a, k, b, m):
        return a * np.exp(-k * t) + b * np.exp(-m * t)

    t = np.linspace(0, 10, 40)
    data = model(t, 3, 2, 1, 0.2) + np.random.default_rng(0).normal(0, 0.02, t.size)
    fits = find_optima(lambda p: model(t, *p) - data, [(0.5, 5), (0.05, 5)] * 2, least_squares=True, budget=budget)
    assert len(fits.x) == 2
    for x, stderr in zip(fits.x, fits.stderr, strict=True):
        assert stderr == pytest.approx(np.sqrt(curve_fit(model, t, data, x)[1].diagonal()), rel=0.01)


def test_a_parameter_that_the_data_do_not_determine_has_an_infinite_error():
    fits = find_optima(lambda p: p[0] - np.arange(5.0), [(0, 5), (0, 1), (7, 7)], least_squares=True, budget=1_500)
    assert fits.stderr[0] == pytest.approx([(10 / 3 / 5) ** 0.5, np.inf, 0])


def test_a_wrong_jac_is_named_and_a_right_one_is_not(recwarn):
    def gradient(v, slip):
        a, b = v[0] ** 2 + v[1] - 11, v[0] + v[1] ** 2 - 7
        return [4 * v[0] * a + 2 * b, slip * (2 * a + 4 * v[1] * b)]

    options = {"bounds": [(-6, 6)] * 2, "jac": gradient}
    right = find_optima(lambda v, _: himmelblau(v), args=(1,), budget=200, **options)
    assert lists(right, HIMMELBLAU) and not recwarn
    with pytest.warns(UserWarning, match=r"jac is wrong.*of f by x\[1\]"):
        wrong = find_optima(lambda v, _: himmelblau(v), args=(1.1,), budget=1_000, **options)
    assert lists(wrong, HIMMELBLAU) and "jac is wrong" in wrong.message


@pytest.mark.parametrize(("name", "failures"), [("Himmelblau", 0), ("Himmelblau", 0.05), ("Branin", 0), ("camel", 0)])
def test_few_evaluations_locate_every_optimum_despite_noise_rounding_or_failures(name, failures):
    assert stand_ins.ours(name, 150, 0, failures) == 1


def test_searches_on_surrogates_are_no_evidence_for_success():
    job = kinds.lanczos()
    fits = find_optima(job.residuals, job.bounds, least_squares=True, vectorized=True, budget=600)
    assert job.matches(fits.x).any(axis=0).all() or not fits.success


def test_poles_are_explained_once_and_for_all():
    roots = find_roots(lambda x: np.tan(x) - 1, (0, 10), budget=3_000)
    assert lists(roots, np.pi * np.c_[[0.25, 1.25, 2.25]]) and roots.success


def test_optima_that_were_not_polished_are_called_rough():
    result = find_optima(himmelblau, [(-6, 6)] * 2, budget=50)
    assert len(result.x) > 1 and not result.success and "rough" in result.message


def test_values_printed_to_four_digits_do_not_blind_a_large_budget():
    result = find_optima(lambda x: float(f"{himmelblau(x) + 1:.4g}"), [(-6, 6)] * 2, budget=4_000)
    assert lists(result, HIMMELBLAU, 0.02)


def test_constraints_run_in_the_callers_context():
    least = contextvars.ContextVar("least", default=-9.0)
    least.set(1.0)
    rule = {"type": "ineq", "fun": lambda x: x[0] - least.get()}
    assert lists(find_optima(lambda x: x @ x, BOX, constraints=rule, budget=300), np.array([[1, 0]]))


def test_a_call_that_can_be_read_in_two_ways_is_refused_or_explained():
    with pytest.raises(InputError, match="maximize must be True or False"):
        find_optima(himmelblau, BOX, maximize="no")
    with pytest.warns(UserWarning, match=r"did you mean \[\(-5.0, 4.0\), \(-3.0, 6.0\)\]"):
        find_optima(lambda x: x, ([-5, -3], [4, 6]), least_squares=True, budget=10)
    whole = find_optima(lambda x, centre: np.sum((x - centre) ** 2), BOX, args=[1, -1], budget=60)
    assert lists(whole, np.array([[1, -1]]), 1e-2)


def test_the_limits_hold():
    with pytest.raises(InputError, match="at most 2,000"):
        find_optima(np.sum, [(0, 1)] * 2_001)
    with pytest.raises(InputError, match="at most 1,000,000"):
        find_roots(lambda x: np.ones(1_000_001), BOX)
    flat = find_optima(lambda rows: 0 * rows[:, 0], [(0, 79)] * 2, integrality=True, vectorized=True)
    assert len(flat.x) == 5_000 and not flat.success and "more optima" in flat.message
