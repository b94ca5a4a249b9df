"""Each individual's nearest neighbours, searched for again only after a move close enough to change them."""

from typing import NamedTuple

import numpy as np

from niching._compile.arrays import copy, fill
from niching._compile.jit import Floats, Indices, compiled, inline
from niching._compile.lanes import LANES, Lanes, load, minimum, store, where
from niching._operators.distances import distances_at, measure, new_row
from niching._operators.ordering import Selection, new_selection, select_up_to
from niching._operators.population import Population, place

_STALE = -1.0


class Neighbours(NamedTuple):
    """Row i of `members` lists the nearest other individuals to i, nearest first, once `refresh` has been called."""

    members: Indices
    reach: Floats  # Row i holds until an individual arrives or leaves within this squared distance of i.
    selection: Selection


@compiled
def new_neighbours(population_size: int, count: int) -> Neighbours:
    reach = new_row(population_size)
    fill(reach, _STALE)
    members = np.empty((population_size, min(count, population_size - 1)), np.int64)
    for i in range(population_size):
        for j in range(members.shape[1]):
            members[i, j] = j + (j >= i)  # Any others will do to bound the first search.
    return Neighbours(members, reach, new_selection(population_size))


@inline
def refresh(neighbours: Neighbours, population: Population, i: int) -> bool:
    """Bring row i up to date. If that took a search, return true and leave i's distances in `selection.row`."""
    if neighbours.reach[i] != _STALE:
        return False
    _search(neighbours, population, i)
    return True


@inline
def _search(neighbours: Neighbours, population: Population, i: int) -> None:
    members, selection = neighbours.members[i], neighbours.selection
    measure(population.columns, len(population.values), population.points[i], selection.row)
    selection.row[i] = np.inf
    farthest = 0.0  # The new neighbours are no farther away than the old ones are now.
    for j in range(len(members)):
        farthest = max(farthest, selection.row[members[j]])
    select_up_to(selection, len(population.values), len(members), farthest)
    copy(selection.chosen, members)
    neighbours.reach[i] = selection.row[members[-1]]


@inline
def move(neighbours: Neighbours, population: Population, i: int, point: Floats, value: float) -> None:
    """Put `point` in the place of individual i, and mark the rows that this may change."""
    for start in range(0, len(population.values), LANES):
        mark_within(load(neighbours.reach, start), neighbours, population, start, i, point)
    place(population, i, point, value)


@inline
def mark_within(
    reach: Lanes, neighbours: Neighbours, population: Population, start: int, i: int, point: Floats
) -> None:
    """Mark those of the LANES rows from `start` on that have individual i, or its next place, within `reach`."""
    columns = population.columns
    gap = minimum(distances_at(columns, start, population.points[i]), distances_at(columns, start, point))
    store(neighbours.reach, start, where(gap <= reach, _STALE, load(neighbours.reach, start)))
