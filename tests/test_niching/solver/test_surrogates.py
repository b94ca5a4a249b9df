import numpy as np
from pytest import approx

from niching._solve.local.quadratic import Quadratic, fit, least_known, minimum_within
from niching._solve.local.surrogate import Smoothness, Surrogate, likeliest
from niching._solve.local.trust_region import TrustRegion
from tests.test_niching.solver.support import SQUARE, Bench, never, rosenbrock, seeded, wells

GRADIENT, HESSIAN = np.array([1.0, -2.0]), np.array([[4.0, 1.0], [1.0, 6.0]])


def rises(offsets):
    return (offsets @ GRADIENT + (offsets @ HESSIAN * offsets).sum(axis=1) / 2)[:, None]


def descend(bench, point, is_wary=False):
    frame, start = bench.begin(point)

    def data():
        return frame.coordinates(bench.log.points), bench.log.values

    return frame.point(bench.run(TrustRegion(frame, start, data, 1e-4, is_wary).search(never, lambda _: 0.0)).z)


@seeded
def test_scattered_points_give_the_gradient_and_the_hessian(seed):
    offsets = np.random.default_rng(seed).normal(0, 0.05, (12, 2))
    surrogate = Surrogate(offsets, rises(offsets), Smoothness(2.0))
    assert surrogate.slopes[:, 0] == approx(GRADIENT, abs=1e-3) and surrogate.hessian == approx(HESSIAN, abs=0.05)


@seeded
def test_the_likeliest_noise_is_about_the_true_one(seed):
    rng, smoothness = np.random.default_rng(seed), Smoothness(1.0)
    offsets = rng.normal(0, 0.05, (60, 2))
    values = rises(offsets) + rng.normal(0, 1e-3, (60, 1))
    for turn in range(20):
        surrogate = likeliest(offsets, values, smoothness, turn)
        smoothness = surrogate.smoothness
    assert 5e-4 < surrogate.noise[0] < 2e-3


def test_points_on_a_line_leave_the_slope_across_it_least_known():
    frame, start = Bench(wells, SQUARE).begin([0, 0])
    offsets = np.outer([-0.1, 0.05, 0.1], [1, 0])
    model = fit(offsets, rises(offsets), np.zeros(1), Smoothness(1.0), 0)
    assert abs(least_known(frame, start.z, model, 0.1)[0]) == approx([0, 1], abs=1e-6)


def test_a_step_keeps_to_its_radius_and_slides_off_a_saddle():
    frame, start = Bench(wells, SQUARE).begin([0, 0])
    bowl = Quadratic(GRADIENT / 10, HESSIAN, 0 * HESSIAN, 0.0, Smoothness(1.0))
    assert minimum_within(frame, start.z, bowl, 0.3) == approx(-np.linalg.solve(HESSIAN, GRADIENT / 10), rel=1e-6)
    assert np.linalg.norm(minimum_within(frame, start.z, bowl, 0.01)) == approx(0.01)
    saddle = bowl._replace(gradient=np.zeros(2), hessian=np.diag([1.0, -1.0]))
    assert abs(minimum_within(frame, start.z, saddle, 0.1)) == approx([0, 0.1])


def test_a_curved_valley_takes_fewer_evaluations_than_differences_would():
    bench = Bench(rosenbrock, SQUARE)
    assert descend(bench, [-1.2, 1]) == approx([1, 1], abs=2e-3) and bench.spent < 100


def test_earlier_evaluations_make_a_search_shorter():
    cold, warm = Bench(wells, SQUARE), Bench(wells, SQUARE)
    warm.evaluate(1 + np.random.default_rng(0).uniform(-0.4, 0.4, (20, 2)))
    for bench in (cold, warm):
        assert descend(bench, [1.2, 0.8]) == approx([1, 1], abs=1e-3)
    assert warm.spent < cold.spent - 2
