"""Scales, samples, kicks and leads."""

import numpy as np
import pytest
from pytest import approx

from niching._solve import transform as transforms
from niching._solve.goals.roots import Roots
from niching._solve.search import search
from niching._solve.starts import designs, opening, samples
from niching._solve.starts.dips import unexplained_dips
from niching._solve.starts.kicks import kick
from niching._solve.starts.leads import Leads
from tests.test_niching.solver.support import LINE, SQUARE, UNIT_SQUARE, Bench, bowl, rows, seeded, wells


@seeded
@pytest.mark.parametrize("make", [transforms.towards_zero, transforms.towards_bounds])
def test_a_transform_spans_the_box_and_has_its_inverse_and_derivative(make, seed):
    bench = Bench(bowl, [(0, 1), (-3, 50), (1e-4, 1e4), (-9, -8)], seed=seed)
    transform, space = make(bench.space, bench.rng), bench.space
    assert not transform.is_linear
    assert transform.at_shares(np.array([[0.0], [1]])) == approx(np.array([space.lower, space.upper]), abs=1e-9)
    z = transform.coordinates(space.lower + space.width * bench.rng.uniform(0.1, 0.9, 4))
    point = transform.points(z)
    assert transform.coordinates(point) == approx(z)
    assert transform.stretch(point) == approx(
        (transform.points(z + 1e-5) - transform.points(z - 1e-5)) / 2e-5, rel=1e-3
    )


def test_only_bounds_that_span_decades_get_a_logarithmic_scale():
    plain = Bench(bowl, [(1e-4, 1e4), (-1e4, -1e-4), (0, 1e4), (1, 2)]).archive.transform
    assert plain.at_shares(np.full(4, 0.5)) == approx([1, -1, 5000, 1.5], rel=0.01)


@seeded
def test_designs_are_even_or_smooth(seed):
    rng = np.random.default_rng(seed)
    assert np.diff(np.sort(designs.spread(100, 1, rng)[:, 0])).max() < 0.02
    assert len(np.unique((5 * designs.jittered_grid(5, 3, rng)).astype(int), axis=0)) == 125
    smooth = designs.smooth(100, 30, rng)
    assert smooth.min() >= 0 and smooth.max() <= 1 and abs(np.diff(smooth)).mean() < 0.1


def test_a_pit_has_no_lower_neighbour():
    assert np.flatnonzero(designs.pits(np.array([1.0, 2, 9, 3, 9, 9, 9, 9, 8]), 3, 2)).tolist() == [0, 8]


def test_the_natural_points():
    assert rows(designs.natural(Bench(bowl, [(-1, 5), (0, 10)]).space)) == [(0, 0), (0, 1), (2, 5)]


@seeded
def test_a_sample_gives_one_start_in_each_basin(seed):
    bench = Bench(wells, SQUARE, seed=seed)
    starts = bench.run(samples.sample(bench.context, bench.goal, bench.archive.transform, 4, 100))
    assert rows([np.sign(each.point) for each in starts]) == [(-1, -1), (-1, 1), (1, -1), (1, 1)]
    assert all(each.is_independent and each.values[0] == wells(each.point) for each in starts)


def test_starts_keep_away_from_known_optima():
    bench, points = Bench(wells, LINE), np.array([[1.01], [-1.1], [0], [2]])
    values, _ = bench.evaluate(points), bench.add([1])
    (start,) = samples.choose(bench.context, points, values, values[:, 0], bench.archive.transform, 1)
    assert start.point == [-1.1]


def test_feasible_points_rank_first_and_undefined_ones_not_at_all():
    bench, points = Bench(bowl, LINE, constraints={"type": "ineq", "fun": lambda x: x[0]}), np.c_[[-1.0, 1, 2, 0.5]]
    assert samples.ranking(bench.context, points, np.array([0, 5, 3, np.inf])).tolist() == [2, 1, 0]


def test_the_survey_finds_a_function_that_is_defined_only_near_a_bound():
    bench = Bench(lambda x: x[0] if 0 < x[0] < 1e-7 else np.nan, UNIT_SQUARE)
    points = opening.first_points(bench.context, 1)
    assert 0 < bench.run(opening.survey(bench.context, bench.goal, np.empty((0, 2)), points)).typical.point[0] < 1e-7
    assert bench.spent < 10_000


def test_kicks_move_all_variables_a_little_or_a_whole_term_anywhere():
    bench, moved = Bench(bowl, [(0, 1)] * 6), []
    bench.add([0.5] * 6)
    for _ in range(100):
        (start,) = bench.run(kick(bench.context, bench.goal, [np.array([1, 3, 4])]))
        assert bench.space.holds(start.point) and not start.is_independent
        moved.append(np.flatnonzero(start.point != 0.5).tolist())
    assert moved.count([1, 3, 4]) > 20 and [0, 1, 2, 3, 4, 5] in moved and [] not in moved


def test_each_change_of_sign_is_followed_until_it_is_explained():
    bench = Bench(lambda x: (x**2 - 2) * np.where(x > 0.1, 1, -1), LINE, Roots())
    leads = Leads(bench.context, bench.goal)
    bench.evaluate(np.c_[[1.0, -2, 2, -1]])
    starts = leads.sign_changes()
    assert [(each.point[0], each.across[0][0]) for each in starts] == [(-2, -1), (-1, 1), (1, 2)]
    for start in starts:
        finding = bench.run(search(bench.context, bench.goal, start))
        bench.archive.add(finding.optimum)
        leads.note(start, finding)
    assert [each.point[0] for each in bench.archive.top] == approx([-(2**0.5), 2**0.5])
    assert leads.sign_changes() == []


def test_a_record_low_is_followed_once_and_after_a_wait():
    bench = Bench(bowl, LINE)
    leads, _ = Leads(bench.context, bench.goal), bench.add([1], 1.0)
    bench.evaluate([[1]])
    assert leads.rough_best() == (None, [])
    bench.evaluate([[0.5]])
    assert leads.from_log(2, False) == []
    bench.evaluate([[2]] * 3)
    assert [each.point[0] for each in leads.from_log(2, False)] == [0.5]
    assert leads.from_log(2, False) == []
    rough, _ = leads.rough_best()
    assert (rough.cost, rough.is_polished) == (0.25, False)


def test_a_pit_on_high_ground_is_a_start():
    bench, points = Bench(bowl, [(0, 1)]), np.linspace(0, 1, 20)[:, None]
    values = bench.evaluate(points)
    values[18] = values[16]
    is_pit = designs.pits(values[:, 0], 20, 1)
    starts = samples.choose(bench.context, points, values, values[:, 0], bench.archive.transform, 2, is_pit)
    assert rows([each.point for each in starts]) == rows(points[[0, 18]])


def test_a_dip_in_the_log_is_a_start_unless_it_is_known_or_shallow():
    bench = Bench(lambda x: np.interp(x[0], range(7), [3, 0, 3, 1, 3, 2.9, 3]), [(0, 6)])
    bench.evaluate(np.c_[0:7])
    bench.add([1.0])
    assert [each.point[0] for each in unexplained_dips(bench.context, [])] == [3]
    assert unexplained_dips(bench.context, [3.2]) == []
