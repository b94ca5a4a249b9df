import math

import numpy as np
import pytest
from pytest import approx

from niching._solve.context import Finding
from niching._solve.symmetry.images import Images, confirm, probe
from niching._solve.symmetry.maps import between, image, layouts
from niching._solve.tuning import TUNED
from tests.test_niching.solver.support import SQUARE, Bench, bowl, rows, seeded, wells


def probed(bench, point):
    images, point = Images(bench.context), np.array(point, float)
    images.accept(bench.run(probe(bench.context, images.untried, point, bench.f(point))), point)
    return images


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (lambda x: x[0] + 3 * x[1], []),
        (lambda x: x[0] + x[1], [(0.5, 1)]),
        (lambda x: x[0] ** 2 + x[1], [(-1, 0.5)]),
        (lambda x: x[0] * x[1], [(-1, -0.5), (-0.5, -1), (0.5, 1)]),
    ],
)
def test_only_the_true_symmetries_are_learnt_and_they_are_combined(f, expected):
    bench = Bench(f, SQUARE)
    images = probed(bench, [0.3, 1.7])
    images.note(bench.add([1, 0.5]))
    assert rows([point for _, point in images.take(99)]) == expected


def test_a_symmetry_that_leaves_the_point_in_place_stays_undecided():
    images = probed(Bench(lambda x: x[0] + 3 * x[1], SQUARE), [1, 1])
    assert images.untried and all(group[0].order.tolist() == [1, 0] for group in images.untried)
    assert images.largest_orbit == 0


def test_images_outside_the_box_are_left_out():
    bench = Bench(bowl, [(-1, 2)])
    images = probed(bench, [0.3])
    images.note(bench.add([1.5]))
    assert images.waiting == 0


def test_the_images_of_a_beaten_optimum_are_dropped():
    bench = Bench(bowl, SQUARE)
    images = probed(bench, [0.3, 1.7])
    images.note(bench.add([1, 0.5]))
    assert images.waiting == 7
    bench.add([0, 0], -1.0)
    assert images.waiting == 0


def test_a_large_orbit_is_held_back_until_it_is_reached_again():
    count = next(count for count in range(2, 9) if 2**count * math.factorial(count) > TUNED.trusted_orbit)
    bench, point = Bench(bowl, [(-2, 2)] * count), np.linspace(0.1, 1.7, count)
    images, optimum = probed(bench, point), bench.add(point)
    images.note(optimum)
    assert (images.waiting, images.held_back) == (0, {optimum.family})
    optimum.family.hits = 2
    images.line_up(optimum)
    assert (images.waiting, images.held_back) == (2**count * math.factorial(count) - 1, set())


def test_a_symmetry_is_learnt_from_two_optima():
    bench = Bench(bowl, SQUARE)
    images, _ = Images(bench.context), bench.add([1, 0.5])
    images.note(bench.add([-0.5, 1]))
    assert set(rows([point for _, point in images.take(99)])) >= {(-1, -0.5), (0.5, -1)}


@seeded
def test_the_map_between_two_points_is_recovered(seed):
    bench = Bench(bowl, [(-2, 2)] * 5, seed=seed)
    first, other = bench.rng.uniform(-2, 2, (2, 5))
    order, signs = bench.rng.permutation(5), bench.rng.choice([-1, 1], 5)
    assert image(between(first, signs * first[order], bench.space), other, bench.space) == approx(signs * other[order])
    assert between(first, other, bench.space) is None


def test_a_half_turn_is_found_and_wrapped():
    bench = Bench(lambda x: x[0] * np.sin(0.4 + x[1]), [(-2, 2), (0, 2 * np.pi)])
    orbit = probed(bench, [0.3, 1.1]).orbit(np.array([1.0, 5]), bench.archive.transform, 9)
    assert rows(orbit) == rows([[-1, 5 - np.pi]])


def test_terms_pair_only_variables_whose_ranges_overlap():
    assert [each.tolist() for each in layouts(Bench(bowl, [(0, 1), (5, 6)] * 2).space)] == [[[0, 1], [2, 3]]]


def test_an_image_is_evaluated_before_it_is_believed():
    bench = Bench(wells, SQUARE)
    original = bench.add([1, 1], hits=4)

    def confirmed(*point):
        return bench.run(confirm(bench.context, bench.goal, original, np.array(point, float)))

    assert confirmed(1, 1) == Finding(known=original) and bench.spent == 0
    assert confirmed(1, 0.5) == Finding()
    copy, known, *_ = confirmed(-1, 1)
    assert (copy.point.tolist(), copy.hits, known) == ([-1, 1], 0, None)
