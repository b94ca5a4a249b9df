"""DNPSO: a particle swarm that chooses each move from how a personal best ranks among its near and far neighbours.

Equation numbers are those printed beside the equations; the paper's text cites them one too high. Eq. 4 is used
without its stray division by nsize, as in the paper that it comes from. docs/algorithms.md has the other readings.
"""

from enum import Enum
from typing import Annotated, NamedTuple

import numpy as np

from niching._algorithms.algorithm import Algorithm, common_population, with_population
from niching._compile.jit import Floats, Indices, Rng, compiled, inline, kernel
from niching._compile.lanes import (
    LANES,
    count_true,
    filled,
    lane_numbers,
    load,
    minimum,
    store_where,
    to_float32,
    where,
)
from niching._evaluator import Evaluator, end_generation, evaluate, remaining
from niching._operators.distances import distances_at
from niching._operators.neighbours import Neighbours, move, new_neighbours, refresh
from niching._operators.ordering import sort_places
from niching._operators.population import Population, first_population, fittest
from niching._operators.sampling import draw_normal, latin_hypercube
from niching._operators.swarm import (
    ACCELERATION,
    Swarm,
    constrict,
    fly,
    informant_count,
    new_swarm,
    pull,
    pull_informed,
)
from niching._parameters import AUTO, About, PopulationSize
from niching._search_problem import SearchProblem

_TABLE_2_POPULATIONS = {**dict.fromkeys(range(1, 6), 100), 6: 300}  # Where they differ from the common sizes.


class Parameters(NamedTuple):
    min_pts: Annotated[int, About("number of near neighbours, MinPts", 1, 1000)] = 3
    sigma: Annotated[float, About("standard deviation of the step from a peak", 0, 1000)] = 0.1
    population: PopulationSize = AUTO


class Case(Enum):
    PEAK = 1
    LOCAL_PEAK = 2
    SLOPE = 3
    VALLEY = 4


class Neighbourhoods(NamedTuple):
    """Ndr is `near`, and Nr of particle i is far[i, :far_counts[i]]. Both list the nearest first."""

    near: Neighbours
    far: Indices
    far_counts: Indices


@compiled
def dnpso(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    """Algorithm 2."""
    size = parameters.population
    bests = first_population(evaluator, latin_hypercube(evaluator.lower, evaluator.upper, size, rng))
    swarm = new_swarm(evaluator, bests.points, rng)
    neighbourhoods = new_neighbourhoods(size, parameters.min_pts)
    informants = np.empty(size, np.int64)
    while remaining(evaluator) > 0:
        _iterate(evaluator, parameters.sigma, swarm, bests, neighbourhoods, informants, rng)
        end_generation(evaluator, bests.points, bests.values)
    return bests.points, bests.values


@compiled
def new_neighbourhoods(size: int, min_pts: int) -> Neighbourhoods:
    return Neighbourhoods(new_neighbours(size, min_pts), np.empty((size, size), np.int64), np.empty(size, np.int64))


@kernel
def _iterate(
    evaluator: Evaluator,
    sigma: float,
    swarm: Swarm,
    bests: Population,
    neighbourhoods: Neighbourhoods,
    informants: Indices,
    rng: Rng,
) -> None:
    for i in range(len(bests.values)):
        if refresh(neighbourhoods.near, bests, i):
            neighbourhoods.far_counts[i] = 0
            if _is_extreme(bests.values, i, neighbourhoods.near.members[i]):  # Any other is in case 3, whatever Nr is.
                find_far_neighbours(neighbourhoods, bests, i)
        near, far = neighbourhoods.near.members[i], neighbourhoods.far[i, : neighbourhoods.far_counts[i]]
        update_position(evaluator, sigma, swarm, bests, i, near, far, informants, rng)
        value = evaluate(evaluator, swarm.positions[i])
        if value > bests.values[i]:
            move(neighbourhoods.near, bests, i, swarm.positions[i], value)


@kernel
def find_far_neighbours(neighbourhoods: Neighbourhoods, bests: Population, i: int) -> None:
    """Algorithm 1, straight after i's near neighbours were found: all others within ε of one of them."""
    near, selection = neighbourhoods.near.members[i], neighbourhoods.near.selection
    squared_radius = selection.row[near[-1]]  # ε²
    reach = neighbourhoods.near.reach[i] = 4 * squared_radius  # Nothing beyond 2ε of i can be a far neighbour.
    for j in range(len(near)):
        selection.row[near[j]] = np.inf
    count = 0
    for start in range(0, len(bests.values), LANES):
        from_i, from_near = load(selection.row, start), filled(np.inf)
        if count_true(from_i <= reach) > 0:
            for j in range(len(near)):
                from_near = minimum(distances_at(bests.columns, start, bests.points[near[j]]), from_near)
            is_far = where(from_i < np.inf, from_near, np.inf) < squared_radius
            count += store_where(selection.places, count, to_float32(lane_numbers()) + start, is_far)
    sort_places(selection, count)
    neighbourhoods.far_counts[i] = count
    for j in range(count):
        neighbourhoods.far[i, j] = selection.chosen[j]


@inline
def classify(values: Floats, i: int, near: Indices, far: Indices) -> Case:
    """Section 3.2. A particle that is worst among its far neighbours but not among its near ones is on a slope."""
    better_near, better_far = _count_better(values, i, near), _count_better(values, i, far)
    if better_near == 0:
        return Case.PEAK if better_far == 0 else Case.LOCAL_PEAK
    return Case.VALLEY if len(far) > 0 and better_near + better_far == len(near) + len(far) else Case.SLOPE


@inline
def update_position(
    evaluator: Evaluator,
    sigma: float,
    swarm: Swarm,
    bests: Population,
    i: int,
    near: Indices,
    far: Indices,
    informants: Indices,
    rng: Rng,
) -> None:
    case = classify(bests.values, i, near, far)
    if case == Case.PEAK:  # Eq. 5
        draw_normal(bests.points[i], sigma, swarm.positions[i], rng)
        return
    if case == Case.VALLEY:  # Eq. 6
        constrict(swarm, i)
        pull(swarm, i, bests.points[fittest(bests.values, near)], ACCELERATION, rng)
        pull(swarm, i, bests.points[fittest(bests.values, far)], ACCELERATION, rng)
    else:  # Eq. 3
        count = _list_better(bests.values, i, far if case == Case.LOCAL_PEAK else near, informants)
        pull_informed(swarm, i, bests.points, informants[: min(count, informant_count(evaluator))], rng)
        constrict(swarm, i)
    fly(evaluator, swarm, i)
    _stop_at_walls(evaluator, swarm, i)


@inline
def _stop_at_walls(evaluator: Evaluator, swarm: Swarm, i: int) -> None:
    """Lose the velocity in each coordinate that has left the box. The evaluator then puts the particle on the wall."""
    for d in range(len(evaluator.lower)):
        if swarm.positions[i, d] < evaluator.lower[d] or swarm.positions[i, d] > evaluator.upper[d]:
            swarm.velocities[i, d] = 0.0


@inline
def _is_extreme(values: Floats, i: int, group: Indices) -> bool:
    better = _count_better(values, i, group)
    return better == 0 or better == len(group)


@inline
def _count_better(values: Floats, i: int, group: Indices) -> int:
    count = 0
    for j in range(len(group)):
        count += values[group[j]] > values[i]
    return count


@inline
def _list_better(values: Floats, i: int, group: Indices, better: Indices) -> int:
    count = 0
    for j in range(len(group)):
        better[count] = group[j]
        count += values[group[j]] > values[i]
    return count


def _population(problem: SearchProblem) -> int:
    number = problem._cec2013.number if problem._cec2013 else 0
    return _TABLE_2_POPULATIONS.get(number, common_population(problem))


DNPSO = Algorithm(
    "Dynamic neighbourhood-based particle swarm optimisation",
    'X.-T. Zhang, B. Xu, W. Zhang, J. Zhang and X.-F. Ji, "Dynamic Neighborhood-Based Particle Swarm Optimization '
    'for Multimodal Problems", open-access research article (CC BY), 2020',
    dnpso,
    Parameters(),
    revision=2,
    cost=0.7,
    complete=with_population(_population),
)
