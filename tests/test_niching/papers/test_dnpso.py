import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

from niching._algorithms.papers.dnpso import Case, classify, improve, new_neighbourhoods, update_position
from niching._operators.swarm import Swarm
from tests.test_niching.support import (
    awkward_points,
    dimensions,
    population,
    quick,
    recording_evaluator,
    refreshed,
    rng,
    seeds,
    squared_distances,
)

W, C = 0.7298, 2.05


def plain_neighbourhoods(distances, i, min_pts):
    """Algorithm 1: Ndr and Nr, nearest first."""
    others = [j for j in np.argsort(distances[i], kind="stable") if j != i]
    near = others[:min_pts]
    reached = distances[near].min(axis=0) < distances[i, near[-1]]
    return near, [j for j in others[min_pts:] if reached[j]]


def plain_case_and_guides(values, i, near, far):
    """Section 3.2."""
    better_near, better_far = ([j for j in group if values[j] > values[i]] for group in (near, far))
    if not better_near:
        return Case.LOCAL_PEAK if better_far else Case.PEAK, better_far[:5]
    if far and better_near + better_far == near + far:
        return Case.VALLEY, [max(group, key=values.__getitem__) for group in (near, far)]
    return Case.SLOPE, better_near[:5]


def case_and_guides(kept, bests, i):
    if refreshed(kept.near, bests, i):
        classify(kept, bests, i)
    return Case(kept.cases[i]), kept.guides[i, : kept.guide_counts[i]].tolist()


@settings(quick, max_examples=40)
@given(seeds, st.integers(2, 60), dimensions, st.integers(1, 8), st.sampled_from([3, 1000]))
def test_neighbours_cases_and_guides_stay_right_as_personal_bests_improve(seed, count, dimension, min_pts, levels):
    points, random = awkward_points(seed, count + 10, dimension), rng(seed)
    bests = population(points[:count], random.integers(levels, size=count))
    kept = new_neighbourhoods(bests.values, min_pts)
    for step, newcomer in enumerate(points[count:]):
        distances = squared_distances(bests.points, bests.points)
        for i in range(count):
            near, far = plain_neighbourhoods(distances, i, min_pts)
            assert case_and_guides(kept, bests, i) == plain_case_and_guides(bests.values, i, near, far)
            assert kept.near.members[i].tolist() == near
        moved = 7 * step % count
        improve(kept, bests, moved, newcomer, bests.values[moved] + random.integers(1, levels))


update = njit(lambda *arguments: update_position(*arguments))


def case_of_particle_0(near_values, far_values):
    """Its three near neighbours lie on a line, with the far ones just beyond them."""
    places = [0, 0.8, 0.9, 1, *(1.1 + 0.1 * j for j in range(len(far_values)))]
    bests = population(places, [0, *near_values, *far_values])
    case, guides = case_and_guides(new_neighbourhoods(bests.values, 3), bests, 0)
    return int(case), np.array(guides, np.int64)


def moves(near_values, far_values, spent=0):
    """Many new positions of particle 0, which is at the origin with velocity 2 along axis 0 and a best value of 0.

    Personal best j lies on axis j, at 1, so each coordinate shows the pull of one neighbour.
    """
    values = [0, *near_values, *far_values]
    count = len(values)
    bests, (evaluator, _) = population(np.eye(count), values), recording_evaluator(None, [(-99, 99)] * count, 100)
    evaluator.used[0] = spent
    (case, guides), random, positions = case_of_particle_0(near_values, far_values), rng(), []
    for _ in range(600):
        swarm = Swarm(np.zeros((1, count)), 2 * np.eye(1, count))
        update(evaluator, 0.1, swarm, bests, 0, case, guides, random)
        positions.append(swarm.positions[0])
    return np.array(positions)


@pytest.mark.parametrize("far_values", [[-1, 0], []])
def test_case_1_takes_a_normal_step_from_the_personal_best(far_values):
    positions = moves([-1, 0, -1], far_values)
    np.testing.assert_allclose(positions.mean(axis=0), np.eye(positions.shape[1])[0], atol=0.02)
    np.testing.assert_allclose(positions.std(axis=0), 0.1, rtol=0.1)


@pytest.mark.parametrize(
    ("near_values", "far_values", "spent", "strongest_pulls"),
    [
        pytest.param([-1, -1, -1], [-1, 1, -1], 0, [0, 0, 0, 0, 2 * W * C, 0], id="case 2"),
        pytest.param([-1, -1, -1], [1, 2, 3], 0, [0, 0, 0, W * C, W * C, 0], id="case 2, the nearest nsize"),
        pytest.param([-1, -1, -1], [1, 2, 3], 25, [0, 0, 0, *[2 * W * C / 3] * 3], id="case 2, nsize has grown"),
        pytest.param([1, -1, 1], [9, -1], 0, [W * C, 0, W * C, 0, 0], id="case 3"),
        pytest.param([1, 2, 3], [], 0, [W * C, W * C, 0], id="case 3, no far neighbours"),
        pytest.param([-1, 1, -1], [1, 1], 0, [0, 2 * W * C, 0, 0, 0], id="case 3, worst only of the far"),
        pytest.param([1, 3, 2], [1, 2], 0, [0, C, 0, 0, C], id="case 4"),
    ],
)
def test_the_other_cases_fly_towards_their_informants(near_values, far_values, spent, strongest_pulls):
    positions = moves(near_values, far_values, spent)
    np.testing.assert_allclose(positions[:, 0], 2 * W)
    np.testing.assert_allclose(positions[:, 1:].max(axis=0), strongest_pulls, rtol=0.02)
    np.testing.assert_allclose(positions[:, 1:].mean(axis=0), np.divide(strongest_pulls, 2), rtol=0.1)


@pytest.mark.parametrize("near_values", [pytest.param([1, -1, -1], id="case 3"), pytest.param([1, 1, 1], id="case 4")])
def test_a_particle_stops_only_in_the_coordinates_that_leave_the_box(near_values):
    start = np.array([0.9, -0.9, 0.0])
    bests = population(np.tile(start, (5, 1)), [0, *near_values, 1])  # All at the particle, so nothing pulls it.
    evaluator, _ = recording_evaluator(None, [(-1, 1)] * 3, 100)
    swarm = Swarm(np.array([start]), np.array([[0.5, -0.5, 0.5]]))
    update(evaluator, 0.1, swarm, bests, 0, *case_of_particle_0(near_values, [1]), rng())
    np.testing.assert_allclose(swarm.positions[0], start + W * np.array([0.5, -0.5, 0.5]))
    np.testing.assert_allclose(swarm.velocities[0], [0, 0, W * 0.5])
