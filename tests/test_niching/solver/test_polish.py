"""Noise, the shape of a bottom, and the scale on which it is polished."""

import numpy as np
import pytest
from pytest import approx

from niching._solve.goals.rescaling import rescaled
from niching._solve.local.bfgs import bfgs
from niching._solve.local.bottom import inspect
from niching._solve.local.noise import deviation, roughness, white_noise
from niching._solve.local.polish import polish
from niching._solve.starts.opening import measure_noise
from niching._solve.tolerances import NUDGE, XTOL
from tests.test_niching.solver.support import SQUARE, UNIT_SQUARE, Bench, bowl, never, rosenbrock, seeded


def bottom_of(f):
    bench = Bench(lambda x: f(x - 0.5), UNIT_SQUARE)
    return bench.run(inspect(*bench.begin([0.5, 0.5]), 0.0))[1]


def test_the_deviation_is_that_of_the_noise_whatever_cubic_it_lies_on():
    values = np.arange(8.0)[:, None] ** 3 + np.random.default_rng(0).normal(0, 0.01, (8, 4000))
    assert np.mean(deviation(values) ** 2) ** 0.5 == approx(0.01, rel=0.05)
    assert deviation(np.exp(np.arange(8.0))[:, None]) == 0


@seeded
def test_noise_is_told_from_ripples_and_from_a_smooth_function(seed):
    def measured(extra):
        bench = Bench(lambda x: bowl(x) + extra(x), SQUARE, seed=seed)
        frame, iterate = bench.begin([1, 0.3])
        rough = bench.run(roughness(frame, iterate, bench.rng))
        opening = bench.run(measure_noise(bench.context, bench.start([1, 0.3]))).absolute
        return opening, rough, bench.run(white_noise(frame, iterate._replace(noise=1e-6), bench.rng))

    rng = np.random.default_rng(seed)
    assert all(1e-7 < each < 1e-5 for each in measured(lambda x: 1e-6 * rng.normal()))
    assert measured(lambda x: 0)[:2] == (0, 0)
    assert measured(lambda x: 0.01 * np.sin(700 * x[0]))[2] == 0


@pytest.mark.parametrize("power", [1, 2])
def test_a_bottom_has_the_power_and_the_rise_of_its_function(power):
    bottom = bottom_of(lambda x: 3 * np.sum(abs(x) ** power))
    assert (bottom.power, bottom.f_scale, bottom.ftol(0)) == approx(
        (power, 3 * NUDGE**power, 3 * XTOL**power), abs=0, rel=1e-6
    )
    assert bottom.is_smooth == (power == 2)


def test_a_slope_a_cliff_and_a_hole_are_no_smooth_bottoms():
    assert not bottom_of(np.sum).is_lowest
    for beyond in (1.0, np.nan):
        bottom = bottom_of(lambda x, beyond=beyond: beyond if x[0] > 0 else bowl(x))
        assert bottom.is_edge and not bottom.is_smooth
        assert bottom.f_scale == approx(NUDGE**2)


def test_the_probes_close_in_on_a_well_that_is_narrower_than_they_are():
    bottom = bottom_of(lambda x: -np.exp(-bowl(x / (NUDGE / 10))))
    assert bottom.is_smooth
    assert bottom.nudge < NUDGE / 10


@seeded
@pytest.mark.parametrize(
    ("f", "is_smooth"), [(rosenbrock, True), (lambda x: 5 * abs(x[0] - x[1]) + abs(x.sum() - 2), False)]
)
def test_polishing_finds_the_very_bottom(f, is_smooth, seed):
    bench = Bench(f, SQUARE, seed=seed)
    frame, start = bench.begin(1 + 0.01 * bench.rng.normal(size=2), 1e-3)
    iterate, bottom, _ = bench.run(polish(frame, start, bench.rng, lambda _: -np.inf, True))
    assert frame.point(iterate.z) == approx([1, 1], abs=4 * XTOL)
    assert bottom.is_smooth == is_smooth
    assert bench.spent < 150 or not is_smooth


@pytest.mark.parametrize(
    ("f", "is_bent"),
    [(lambda x: np.log(x[0] / 1e-7) ** 2 + (x[1] - 0.5) ** 2, True), (lambda x: bowl(x - [0, 0.5]), False)],
)
def test_a_tiny_variable_gets_a_logarithmic_scale_only_if_its_size_matters(f, is_bent):
    bench = Bench(f, UNIT_SQUARE)
    frame, iterate = bench.run(rescaled(bench.context, *bench.begin([1e-7, 0.5])))
    assert frame.transform.differs_from(bench.archive.transform).tolist() == [is_bent, False]
    assert frame.point(iterate.z) == approx([1e-7, 0.5])


def test_a_variable_at_the_anchor_loses_its_logarithmic_scale():
    bench = Bench(lambda x: 1 + bowl(x), SQUARE)
    bent = bench.archive.transform.bent_at(np.full(2, 1e-6), np.arange(2))
    frame, iterate = bench.run(bench.context.begin(bench.start([1e-10, 1e-10])._replace(transform=bent)))
    assert bench.run(rescaled(bench.context, frame, iterate))[0].transform is bench.archive.transform


def test_the_probes_rise_clear_of_the_noise():
    bench = Bench(bowl, SQUARE)
    frame, iterate = bench.begin([0, 0])
    _, bottom = bench.run(inspect(frame, iterate._replace(noise=1e-6, hessian=32 * np.eye(2)), 1e-6))
    assert bottom.is_smooth and bottom.f_scale > 1e-5


def test_noise_makes_the_differences_central():
    """Those are exact on a parabola, where a forward one would miss by half its step."""
    bench = Bench(bowl, SQUARE)
    frame, start = bench.begin([1, 0.3])
    start = start._replace(noise=1e-6, hessian=32 * np.eye(2))
    assert frame.point(bench.run(bfgs(frame, start, never)).z) == approx(0, abs=1e-9)


@seeded
def test_a_descent_that_unforeseen_noise_has_misled_goes_on(seed):
    rng = np.random.default_rng(seed)
    bench = Bench(lambda x: bowl(x) + 1e-5 * rng.normal(), SQUARE, seed=seed)
    bench.add([2, 2], 100.0)
    assert bench.run(bench.goal.descend(bench.context, *bench.begin([1, 0.3]), np.inf)).iterate.cost < 1e-3


@seeded
def test_polishing_slides_along_a_cliff(seed):
    bench = Bench(lambda x: bowl(x) if x.sum() >= 2 else 9.0, SQUARE, seed=seed)
    frame, start = bench.begin([1.2, 0.9], 1e-3)
    iterate, bottom, _ = bench.run(polish(frame, start, bench.rng, lambda _: -np.inf, True))
    assert iterate.cost == approx(2, abs=1e-6) and bottom.is_edge
