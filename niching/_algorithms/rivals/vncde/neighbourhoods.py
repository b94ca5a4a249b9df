"""Each individual's neighbours in the Gabriel graph, and the role that they give it."""

import math
from enum import Enum, IntEnum
from typing import Any, NamedTuple

import numpy as np

from niching._compile.arrays import aligned, fill, padded
from niching._compile.jit import Floats, Indices, compiled, inline, kernel
from niching._compile.lane_bits import first_true
from niching._compile.lanes import LANES, count_true, load
from niching._operators.distances import measure
from niching._operators.population import Population

_ARCSINE_EXCESS = math.pi / 2 - 1  # |asin(c) - c| is at most this times |c|³.
FEWEST_DONORS = 3


class Reading(Enum):
    INTENDED = 0
    PROGRAM = 1  # The scalar product for an angle keeps only the last coordinate's term.


class Role(IntEnum):
    DOMINATOR = 0
    CHALLENGER = 1
    EXPLORER = 2


class Neighbourhoods(NamedTuple):
    """Row i of `members` starts with the `sizes[i]` neighbours of individual i. The first `fitter[i]` are fitter."""

    members: Indices
    sizes: Indices
    fitter: Indices
    roles: Indices
    distances: Floats  # Squared, between all pairs.
    blockers: Any  # For each pair, the individual that last came between them.
    inverse_lengths: Floats  # Working room: one over the distance to each fitter neighbour.


@compiled
def new_neighbourhoods(size: int) -> Neighbourhoods:
    members, counts = np.empty((size, size), np.int64), np.empty((3, size), np.int64)
    distances, blockers = aligned(size, padded(size), np.float64), np.zeros((size, size), np.uint16)
    return Neighbourhoods(members, counts[0], counts[1], counts[2], distances, blockers, np.empty(size))


@kernel
def connect(graph: Neighbourhoods, population: Population) -> None:
    """Two individuals are neighbours if no other is strictly closer to their midpoint than they are."""
    size, distances = len(population.values), graph.distances
    for i in range(size):
        measure(population.columns, size, population.points[i], distances[i])
    fill(graph.sizes, 0)
    for i in range(size):
        for j in range(i):
            k = graph.blockers[i, j]  # It usually still comes between them, which saves the search.
            if distances[i, k] + distances[j, k] >= distances[i, j] and not _find_blocker(graph, i, j):
                graph.members[i, graph.sizes[i]], graph.members[j, graph.sizes[j]] = j, i
                graph.sizes[i] += 1
                graph.sizes[j] += 1


@inline
def _find_blocker(graph: Neighbourhoods, i: int, j: int) -> bool:
    for start in range(0, len(graph.sizes), LANES):
        is_between = load(graph.distances, (i, start)) + load(graph.distances, (j, start)) < graph.distances[i, j]
        if count_true(is_between) > 0:
            graph.blockers[i, j] = start + first_true(is_between)
            return True
    return False


@kernel
def assign_roles(graph: Neighbourhoods, population: Population, reading: Reading) -> None:
    for i in range(len(population.values)):
        graph.fitter[i] = _put_fitter_first(graph.members[i, : graph.sizes[i]], population.values, i)
        if graph.fitter[i] == 0:
            graph.roles[i] = Role.DOMINATOR.value
        elif graph.sizes[i] >= FEWEST_DONORS and graph.fitter[i] > 1 and _is_surrounded(graph, population, i, reading):
            graph.roles[i] = Role.EXPLORER.value
        else:
            graph.roles[i] = Role.CHALLENGER.value


@inline
def _put_fitter_first(neighbours: Indices, values: Floats, i: int) -> int:
    count = 0
    for place in range(len(neighbours)):
        neighbour = neighbours[place]
        neighbours[place], neighbours[count] = neighbours[count], neighbour
        count += values[neighbour] > values[i]
    return count


@inline
def _is_surrounded(graph: Neighbourhoods, population: Population, i: int, reading: Reading) -> bool:
    """Whether the mean angle between the directions to the fitter neighbours is at least π/2.

    An angle is π/2 less the arcsine of its cosine, so the question is the sign of the sum of those arcsines. The sum of
    the cosines themselves usually settles it.
    """
    count, total, doubt = graph.fitter[i], 0.0, 0.0
    for a in range(count):
        graph.inverse_lengths[a] = 1 / math.sqrt(graph.distances[i, graph.members[i, a]])
        for b in range(a):
            cosine = _cosine(graph, population, i, a, b, reading)
            total, doubt = total + cosine, doubt + abs(cosine * cosine * cosine)
    if abs(total) <= _ARCSINE_EXCESS * doubt:
        total = 0.0
        for a in range(count):
            for b in range(a):
                total += math.asin(min(max(_cosine(graph, population, i, a, b, reading), -1.0), 1.0))
    return total <= 0


@inline
def _cosine(graph: Neighbourhoods, population: Population, i: int, a: int, b: int, reading: Reading) -> float:
    """Of the angle at individual i between its neighbours in places a and b."""
    j, k, last = graph.members[i, a], graph.members[i, b], population.columns[-1]
    if reading == Reading.PROGRAM:
        product = (last[j] - last[i]) * (last[k] - last[i])
    else:  # By the law of cosines.
        product = (graph.distances[i, j] + graph.distances[i, k] - graph.distances[j, k]) / 2
    return product * graph.inverse_lengths[a] * graph.inverse_lengths[b]
