"""When a descent stops, what counts as a root, and what a whole search finds."""

import numpy as np
import pytest
from pytest import approx

from niching._solve.context import Finding
from niching._solve.continuum import is_on_continuum
from niching._solve.exhaustive import try_everything
from niching._solve.goals.goal import STATIONS, Line
from niching._solve.goals.root_judge import judge
from niching._solve.goals.roots import Roots
from niching._solve.goals.watch import Homing, Watch
from niching._solve.local.root_test import fades_away
from niching._solve.local.tracing import trace
from niching._solve.search import identify, search
from niching._solve.tuning import TUNED
from tests.test_niching.solver.support import LINE, SQUARE, UNIT_SQUARE, Bench, bowl, rows, seeded, wells


def new_watch(bench, ceiling):
    return Watch(Homing(bench.context, bench.begin([0.5, 0.5])[0]), lambda: ceiling, 4)


def found_from(bench, point):
    return bench.run(search(bench.context, bench.goal, bench.start(point, 0.02)))


@seeded
@pytest.mark.parametrize("case", ["bowl", "aside", "below", "crowded"])
def test_a_descent_is_sent_home_only_if_it_heads_for_one_known_optimum(case, seed):
    bench, offset = Bench(bowl, UNIT_SQUARE, seed=seed), np.array([0.9 * TUNED.reach[0], 0])
    known = bench.add([0.5, 0.5], 1.0 if case == "below" else 0.0)
    if case == "crowded":
        bench.add(0.5 - offset)
    watch = new_watch(bench, np.inf)
    assert watch(0.5 + offset, bowl(offset), 2 * offset, -offset[:: -1 if case == "aside" else 1]) == (case == "bowl")
    assert watch.home is (known if case == "bowl" else None)


@pytest.mark.parametrize(
    ("gain", "ceiling", "steps"),
    [(TUNED.settled / 2, 0, 2), (TUNED.crawl / 8, 0, 5), (TUNED.crawl, 0, None), (TUNED.settled / 2, 2, None)],
)
def test_a_descent_that_settles_or_crawls_above_the_ceiling_is_given_up(gain, ceiling, steps):
    watch, step = new_watch(Bench(bowl, UNIT_SQUARE), ceiling), np.array([0.1, 0])
    stops = [count for count in range(1, 10) if watch(step, 1 - count * gain, -gain * step, step)]
    assert min(stops, default=None) == steps


@seeded
def test_a_second_search_into_a_basin_ends_early(seed):
    bench = Bench(wells, SQUARE, seed=seed)
    first, spent = found_from(bench, [1.3, 0.8]).optimum, bench.spent
    assert first.is_located and first.point == approx([1, 1], abs=1e-6)
    bench.archive.add(first)
    assert found_from(bench, [1.3, 0.8]) == Finding(known=first)
    assert bench.spent < spent / 2
    other = found_from(bench, [-1.3, 0.8])
    assert other.known is None and other.optimum.point == approx([-1, 1], abs=1e-6)


def test_a_local_optimum_is_not_polished_once_a_better_one_is_known():
    bench = Bench(lambda x: wells(x) + x[0] / 2, LINE)
    bench.archive.add(found_from(bench, [-1.3]).optimum)
    assert not found_from(bench, [1.3]).optimum.is_located


def test_a_search_moves_whole_numbers_and_lets_the_others_follow():
    bench = Bench(lambda x: 100 * (x[0] - x[1]) ** 2 + (x[0] - 7.2) ** 2, [(0, 10)] * 2, integrality=[1, 0])
    assert found_from(bench, [2, 2]).optimum.point == approx([7, 7])


@pytest.mark.parametrize(
    ("f", "is_same"), [(wells, False), (lambda x: 0.0, True), (lambda x: float(0.9 < x[0] < 0.95), False)]
)
def test_two_minima_are_one_unless_a_ridge_lies_between(f, is_same):
    bench = Bench(f, LINE)
    known = bench.add([-1])
    finding = bench.run(identify(bench.context, bench.goal, bench.optimum([1])))
    assert (finding.known is known, finding.is_flat) == (is_same, is_same)


def test_minima_with_one_key_are_one():
    bench = Bench(wells, LINE)
    bench.context.key, known = abs, bench.add([-1], key=np.ones(1))
    assert bench.run(identify(bench.context, bench.goal, bench.optimum([1]))).known is known


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
@pytest.mark.parametrize(
    ("f", "point", "is_root"),
    [
        (lambda x: x**2 - 2, 2**0.5, True),
        (lambda x: np.cbrt(x**2 - 2), 2**0.5, True),
        (lambda x: x, 1e-25, True),
        (lambda x: np.maximum(x, 0), -1, True),
        (lambda x: x**2 - 2, 1.4142, False),
        (lambda x: (x - 1) ** 2 + 1e-9, 1, False),
        (lambda x: 1 / (x**2 - 2), 2**0.5, False),
        (lambda x: np.where(x > 1, 1.0, -1.0), 1, False),
        (lambda x: np.exp(-1000 * x**2), 1.5, False),
    ],
    ids=["simple", "steep", "at zero", "flat", "beside one", "near miss", "pole", "jump", "underflow"],
)
def test_what_counts_as_a_root_does_not_depend_on_units(f, point, is_root, unit):
    bench = Bench(lambda x: unit * f(x), LINE, Roots())
    bench.evaluate([[0.1]])
    assert (bench.run(judge(bench.context, *bench.begin([point]))).zero is not None) == is_root


def test_a_value_that_is_rounded_away_has_only_faded():
    bench = Bench(lambda x: 1 - np.tanh(20 * x), LINE, Roots())
    assert bench.run(fades_away(np.array([2.0]), np.zeros(1), 1, 1.0))


def test_a_root_suggests_its_close_twin():
    bench = Bench(lambda x: (x - 1) * (x - 1.001), LINE, Roots())
    root = found_from(bench, [0.5]).optimum
    assert root.point == approx([1], abs=1e-12)
    bench.archive.add(root)
    assert rows([each.point for each in bench.run(bench.goal.relatives(bench.context, root))]) == [(1.001,)]


@seeded
@pytest.mark.parametrize(("f", "expected"), [(lambda x: (bowl(x) - 2) ** 2, True), (wells, False)])
def test_a_circle_is_a_continuum_and_separate_wells_are_not(f, expected, seed):
    bench = Bench(f, SQUARE, seed=seed)
    assert bench.run(is_on_continuum(bench.context, bench.goal, bench.add([1, 1]))) == expected


def test_trying_everything_lists_ties_that_differ_by_rounding():
    bench = Bench(lambda x: abs(0.1 * x[0] + 0.1 * x[1] - 0.6), [(0, 9)] * 2, integrality=True)
    optima = bench.run(try_everything(bench.context, bench.goal, bench.space.lattice()))
    assert rows([each.point for each in optima]) == [(first, 6 - first) for first in range(7)]
    assert bench.spent == 100


def test_a_descent_borrows_the_hessian_of_a_known_optimum():
    curvatures, spent = np.geomspace(1, 1000, 8), []
    for hessian in (None, np.diag(curvatures)):
        bench = Bench(lambda x: curvatures @ (x - 0.5) ** 2, [(0, 1)] * 8)
        bench.add([1] * 8, hessian=hessian)
        assert bench.run(bench.goal.descend(bench.context, *bench.begin([0.3] * 8))).iterate.cost < 1e-7
        spent.append(bench.spent)
    assert spent[1] < 0.7 * spent[0]


def test_one_failure_of_the_function_is_no_ridge():
    bench = Bench(lambda x: np.nan if x[0] == STATIONS[0] else 0.0, LINE)
    assert bench.run(bench.goal.line(bench.context, bench.optimum([0]), bench.optimum([1]), 0.25)) is Line.LEVEL


def test_residuals_are_weighed_so_that_their_units_do_not_matter():
    paths = []
    for units in ([1, 1], [2.0**-40, 2.0**40]):
        bench = Bench(lambda x, units=units: np.multiply([bowl(x) - 2, x[0] - x[1] ** 3], units), SQUARE, Roots())
        assert found_from(bench, [1.8, 0.4]).optimum.point == approx([1, 1])
        paths.append(bench.log.points[:10])
    assert paths[0] == approx(paths[1])


def test_a_point_close_to_a_root_is_refined():
    bench = Bench(lambda x: x**2 - 2, LINE, Roots())
    root = bench.run(bench.goal.finish(bench.context, *bench.begin([1.4142]), 0.0))
    assert root.is_located and root.point == approx([2**0.5], abs=1e-14)


def test_a_variable_that_only_gets_smaller_is_set_to_zero():
    bench = Bench(lambda x: x**2, LINE, Roots())
    iterate, zero, _ = bench.run(judge(bench.context, *bench.begin([1e-9])))
    assert zero is not None and iterate.z == 0


def test_a_curve_leads_from_one_root_to_the_next_through_a_turning_point():
    bench = Bench(lambda v: [v @ v - 1, v[0] - 0.6], SQUARE, Roots())
    frame, root = bench.begin([0.6, 0.8])
    jacobian = 4 * np.array([[1.2, 1.6], [1, 0]])
    for sign in (1, -1):  # Either way round the circle.
        end = bench.run(trace(frame, root.z, jacobian, 1, sign, 0.05))
        end = bench.run(bench.goal.descend(bench.context, frame, end)).iterate
        assert frame.point(end.z) == pytest.approx([0.6, -0.8])
    assert bench.run(trace(frame, root.z, jacobian, 0, 1, 0.05)) is None  # Up the line, and out of the box.


@pytest.mark.parametrize("scale", [1, 1e-9, 1e9])
def test_newtons_method_takes_the_same_few_steps_whatever_the_units_of_a_residual(scale):
    bench = Bench(lambda v: [scale * (v @ v - 1), v[0] - 0.6], SQUARE, Roots())
    frame, start = bench.begin([1.5, 1.5])
    end = bench.run(bench.goal.descend(bench.context, frame, start)).iterate
    assert frame.point(end.z) == pytest.approx([0.6, 0.8], abs=1e-12) and bench.spent < 16


@pytest.mark.parametrize(
    ("f", "expected"),
    [(lambda x: np.polyval(np.poly([1] * 5), x), Line.LEVEL), (lambda x: (x - 1) ** 2 - 1e-8, Line.RIDGE)],
)
def test_rounding_errors_around_a_multiple_root_are_no_ridge(f, expected):
    bench = Bench(f, LINE, Roots())
    bench.evaluate(np.c_[[-1.0, 0, 2]])
    ends = [bench.optimum([each], zero=np.array([1e-30])) for each in (1 - 1e-4, 1 + 1e-4)]
    assert bench.run(bench.goal.line(bench.context, *ends, 5e-5)) is expected
