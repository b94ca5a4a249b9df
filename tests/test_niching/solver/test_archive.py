import numpy as np
from pytest import approx

from niching._solve import archive as module
from niching._solve.goals.minima import Minima
from tests.test_niching.solver.support import LINE, SQUARE, Bench, bowl, seeded


def test_optima_tie_within_the_sum_of_their_tolerances_until_a_better_one_comes():
    bench = Bench(bowl, LINE)
    first, tied, _ = (
        bench.add([0], 1.0, ftol=0.1, f_scale=1),
        bench.add([1], 1.25, ftol=0.2),
        bench.add([2], 1.25, ftol=0.1),
    )
    bench.add([-1], -5.0, is_located=False)
    assert bench.archive.reported() == [first, tied]
    better = bench.add([-2], 0.0)
    assert bench.archive.reported() == [better] and bench.archive.best is better


def test_an_uncertain_cost_does_not_tie_with_one_that_is_far_better():
    bench = Bench(bowl, LINE)
    best, _ = bench.add([0], 0.0, ftol=1e-9, f_scale=1e-3), bench.add([1], 5.0, ftol=10.0)
    assert bench.archive.reported() == [best]


def test_distances_are_shares_of_the_range_by_the_short_way_round():
    bench = Bench(bowl, [(0, 10), (0, 360), (0, 5)], periodic=[0, 1, 0], integrality=[0, 0, 1])
    for point in ([3, 0, 2], [1, 342, 2], [1, 0, 3]):
        bench.add(point)
    assert bench.archive.distances(np.array([1.0, 0, 2])) == approx([0.2, 0.05, np.inf])


@seeded
def test_the_nearest_are_those_of_a_plain_search_after_any_changes(seed):
    bench = Bench(bowl, SQUARE, seed=seed)
    archive, rng = bench.archive, bench.rng
    for _ in range(150):
        bench.add(rng.uniform(-2, 2, 2), rng.integers(5), is_located=rng.random() < 0.7)
        if rng.random() < 0.2:
            archive.remove(rng.choice(archive.optima))
        point = rng.uniform(-2, 2, 2)
        located = sorted(
            (each for each in archive.optima if each.is_located), key=lambda each: abs(each.point - point).max()
        )
        assert [each for each, _ in archive.nearest(point, 3)] == located[:3]
    assert set(archive.top) == {each for each in located if each.cost == 0}


def test_an_entry_keeps_the_better_point_and_its_hits():
    bench = Bench(bowl, LINE)
    known, _ = bench.add([1], 1.0, hits=3), bench.add([-1], 1.0)
    bench.archive.improve(known, bench.optimum([1.5], 0.5))
    bench.archive.improve(known, bench.optimum([1.7], 0.7))
    bench.archive.improve(known, bench.optimum([1.9], 0.1, is_located=False))
    assert bench.archive.nearest(np.array([1.5]), 1) == [(known, 0)]
    assert (known.cost, known.hits, bench.archive.top) == (0.5, 3, [known])


def test_united_families_pool_their_hits():
    bench = Bench(bowl, LINE)
    first, second = bench.add([1]), bench.add([-1])
    first.family.hits, second.family.hits, first.family.found_at, second.family.found_at = 2, 3, 50, 20
    for _ in range(2):
        bench.archive.unite(first.family, second.family)
    (family,) = bench.archive.families()
    assert (family.members, family.hits, family.found_at) == ([first, second], 5, 20)


def test_a_full_archive_drops_its_worst_local_optimum(monkeypatch):
    monkeypatch.setattr(module, "MOST_ROWS", 3)
    bench = Bench(bowl, [(0, 9)], Minima(keeps_local=True))
    assert [bench.archive.add(bench.optimum([cost], cost)) for cost in (1, 5, 3, 7, 2)] == [1, 1, 1, 0, 1]
    assert sorted(each.cost for each in bench.archive.reported()) == [1, 2, 3]
    assert bench.archive.is_full


def test_only_the_best_rough_ends_are_remembered(monkeypatch):
    monkeypatch.setattr(module, "MOST_ROUGH", 2)
    bench = Bench(bowl, [(0, 9)])
    for cost in (4, 1, 5, 2):
        bench.add([cost], cost, is_located=False)
    assert sorted(each.cost for each in bench.archive.optima) == [1, 2]
