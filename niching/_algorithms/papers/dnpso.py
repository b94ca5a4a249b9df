"""DNPSO: a particle swarm that chooses each move from how a personal best ranks among its near and far neighbours.

Equation numbers are those printed beside the equations; the paper's text cites them one too high. Eq. 4 is used
without its stray division by nsize, as in the paper that it comes from. docs/algorithms.md has the other readings.
"""

from enum import IntEnum
from typing import Annotated, NamedTuple

import numpy as np

from niching._algorithms.algorithm import Algorithm, common_population, with_population
from niching._compile.arrays import copy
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
from niching._operators.distances import distances_at, new_row
from niching._operators.neighbours import Neighbours, mark_within, new_neighbours, refresh
from niching._operators.ordering import Selection, sort_places
from niching._operators.population import Population, first_population, fittest, place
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
_MOST_GUIDES = 5  # The largest nsize.


class Parameters(NamedTuple):
    min_pts: Annotated[int, About("number of near neighbours, MinPts", 1, 1000)] = 3
    sigma: Annotated[float, About("standard deviation of the step from a peak", 0, 1000)] = 0.1
    population: PopulationSize = AUTO


class Case(IntEnum):
    PEAK = 1
    LOCAL_PEAK = 2
    SLOPE = 3
    VALLEY = 4


class Neighbourhoods(NamedTuple):
    """Ndr is `near`. Of Nr, only what follows from it is kept: each particle's case, and the guides that pull it.

    Those hold until a personal best moves among Ndr, or moves within `outer_reach` and matters. It matters if its
    new value is at least `high`, or its old one at most `low`.
    """

    near: Neighbours
    cases: Indices
    guides: Indices  # guides[i, :guide_counts[i]]. Informants are listed nearest first.
    guide_counts: Indices
    values: Floats  # Those of the personal bests, padded.
    outer_reach: Floats
    high: Floats
    low: Floats


@compiled
def dnpso(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    """Algorithm 2."""
    points = latin_hypercube(evaluator.lower, evaluator.upper, parameters.population, rng)
    bests = first_population(evaluator, points)
    swarm = new_swarm(evaluator, bests.points, rng)
    neighbourhoods = new_neighbourhoods(bests.values, parameters.min_pts)
    while remaining(evaluator) > 0:
        _iterate(evaluator, parameters.sigma, swarm, bests, neighbourhoods, rng)
        end_generation(evaluator, bests.points, bests.values)
    return bests.points, bests.values


@compiled
def new_neighbourhoods(values: Floats, min_pts: int) -> Neighbourhoods:
    size = len(values)
    cases, guides, counts = np.empty(size, np.int64), np.empty((size, _MOST_GUIDES), np.int64), np.empty(size, np.int64)
    padded = new_row(size)
    copy(values, padded[:size])
    near = new_neighbours(size, min_pts)
    return Neighbourhoods(near, cases, guides, counts, padded, new_row(size), new_row(size), new_row(size))


@kernel
def _iterate(
    evaluator: Evaluator, sigma: float, swarm: Swarm, bests: Population, neighbourhoods: Neighbourhoods, rng: Rng
) -> None:
    for i in range(len(bests.values)):
        if refresh(neighbourhoods.near, bests, i):
            classify(neighbourhoods, bests, i)
        guides = neighbourhoods.guides[i, : neighbourhoods.guide_counts[i]]
        update_position(evaluator, sigma, swarm, bests, i, neighbourhoods.cases[i], guides, rng)
        value = evaluate(evaluator, swarm.positions[i])
        if value > bests.values[i]:
            improve(neighbourhoods, bests, i, swarm.positions[i], value)


@kernel
def classify(neighbourhoods: Neighbourhoods, bests: Population, i: int) -> None:
    """Section 3.2, straight after i's near neighbours were found.

    A particle that is worst among its far neighbours but not among its near ones is on a slope.
    """
    near, guides, values = neighbourhoods.near.members[i], neighbourhoods.guides[i], bests.values
    case, count, high, low = Case.SLOPE, 0, np.inf, -np.inf
    for j in range(len(near)):
        if count < _MOST_GUIDES:
            guides[count] = near[j]
        count += values[near[j]] > values[i]
    if count == 0 or count == len(near):  # Any other is in case 3, whatever Nr is.
        selection = neighbourhoods.near.selection
        far_count = _find_far_neighbours(neighbourhoods, bests, i, values[i] if count == 0 else -np.inf)
        if count == 0:
            sort_places(selection, far_count)
            copy(selection.chosen, guides[:far_count])
            case, count, high = Case.LOCAL_PEAK if far_count else Case.PEAK, far_count, values[i]
        else:
            best, high, least = _best_and_extremes(values, selection, far_count)
            low = values[i]
            if far_count and least > values[i]:
                case, count, guides[0], guides[1] = Case.VALLEY, 2, fittest(values, near), best
    neighbourhoods.cases[i], neighbourhoods.guide_counts[i] = case, min(count, _MOST_GUIDES)
    neighbourhoods.high[i], neighbourhoods.low[i] = high, low


@inline
def _find_far_neighbours(neighbourhoods: Neighbourhoods, bests: Population, i: int, floor: float) -> int:
    """Algorithm 1: all others within ε of a near neighbour. List those with a value above `floor`, and count them."""
    near, selection = neighbourhoods.near.members[i], neighbourhoods.near.selection
    squared_radius = selection.row[near[-1]]  # ε²
    reach = neighbourhoods.outer_reach[i] = 4 * squared_radius  # Nothing beyond 2ε of i can be a far neighbour.
    for j in range(len(near)):
        selection.row[near[j]] = np.inf
    starts, vectors, count = selection.ranks, 0, 0  # Listing the vectors first spares a branch that is hard to predict.
    for start in range(0, len(bests.values), LANES):
        starts[np.uint64(vectors)] = start
        vectors += count_true((load(selection.row, start) <= reach) & (load(neighbourhoods.values, start) > floor)) > 0
    for vector in range(vectors):
        start, from_near = starts[vector], filled(np.inf)
        for j in range(len(near)):
            from_near = minimum(distances_at(bests.columns, start, bests.points[near[j]]), from_near)
        is_listed = (load(selection.row, start) < np.inf) & (load(neighbourhoods.values, start) > floor)
        is_far = is_listed & (from_near < squared_radius)
        count += store_where(selection.places, np.uint64(count), to_float32(lane_numbers()) + start, is_far)
    return count


@inline
def _best_and_extremes(values: Floats, selection: Selection, count: int) -> tuple[int, float, float]:
    """Of the far neighbours: the fittest, which among equals is the nearest; its value; and the least value."""
    best, gap, most, least = 0, np.inf, -np.inf, np.inf
    for n in range(count):
        j = int(selection.places[n])
        if (values[j] > most) | ((values[j] == most) & (selection.row[j] < gap)):
            best, gap, most = j, selection.row[j], values[j]
        least = min(least, values[j])
    return best, most, least


@inline
def improve(neighbourhoods: Neighbourhoods, bests: Population, i: int, point: Floats, value: float) -> None:
    """Move personal best i to a better point, and mark the particles whose case or guides this may change."""
    near = neighbourhoods.near
    for start in range(0, len(bests.values), LANES):
        matters = (value >= load(neighbourhoods.high, start)) | (bests.values[i] <= load(neighbourhoods.low, start))
        reach = where(matters, load(neighbourhoods.outer_reach, start), load(near.reach, start))
        mark_within(reach, near, bests, start, i, point)
    place(bests, i, point, value)
    neighbourhoods.values[i] = value


@inline
def update_position(
    evaluator: Evaluator, sigma: float, swarm: Swarm, bests: Population, i: int, case: int, guides: Indices, rng: Rng
) -> None:
    if case == Case.PEAK:  # Eq. 5
        draw_normal(bests.points[i], sigma, swarm.positions[i], rng)
        return
    if case == Case.VALLEY:  # Eq. 6, towards the best of the near neighbours and of the far ones.
        constrict(swarm, i)
        for j in range(2):
            pull(swarm, i, bests.points[guides[j]], ACCELERATION, rng)
    else:  # Eq. 3, informed by the better ones among the near neighbours, or on a local peak among the far ones.
        pull_informed(swarm, i, bests.points, guides[: informant_count(evaluator)], rng)
        constrict(swarm, i)
    fly(evaluator, swarm, i)
    _stop_at_walls(evaluator, swarm, i)


@inline
def _stop_at_walls(evaluator: Evaluator, swarm: Swarm, i: int) -> None:
    """Lose the velocity in each coordinate that has left the box. The evaluator then puts the particle on the wall."""
    for d in range(len(evaluator.lower)):
        if swarm.positions[i, d] < evaluator.lower[d] or swarm.positions[i, d] > evaluator.upper[d]:
            swarm.velocities[i, d] = 0.0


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
    cost=0.6,
    complete=with_population(_population),
)
