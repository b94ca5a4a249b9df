"""Sorting and selection by counting comparisons, which spares the mispredicted branches of the usual ways.

A `row` is padded with infinity to whole vectors. Equal entries keep their order.
"""

from typing import Any, NamedTuple

import numpy as np

from niching._compile.arrays import aligned, copy, padded
from niching._compile.jit import Floats, Indices, compiled, inline, kernel
from niching._compile.lane_bits import new_tally, tally
from niching._compile.lanes import (
    LANES,
    count_true,
    filled,
    lane_max,
    lane_numbers,
    load,
    minimum,
    store,
    store_where,
    to_float32,
    where,
)
from niching._operators.distances import first_minimum, new_row

_MOST_TO_RANK = 2 * LANES  # Ranking takes quadratic time, so more entries than this are thinned first.
_RANKED_RUN = 256  # Beyond this length, merging is quicker than ranking.


class Selection(NamedTuple):
    """Room to select the smallest entries of `row`. Their indices come out in `chosen`."""

    row: Floats
    chosen: Indices
    entries: Floats
    places: Any  # float32, so that a vector of them is packed in one step.
    spare: Floats
    ranks: Indices
    ties: Indices


@compiled
def new_selection(count: int) -> Selection:
    room, places = aligned(2, padded(count), np.float64), aligned(1, padded(count), np.float32)[0]
    whole = np.empty((3, padded(count)), np.int64)
    return Selection(new_row(count), whole[0], room[0], places, room[1], whole[1], whole[2])


@inline
def smallest_of(row: Floats, count: int) -> int:
    """argmin of a row of `count` entries."""
    smallest, starts = filled(np.inf), filled(0.0)
    for start in range(0, count, LANES):
        starts = where(load(row, start) < smallest, start, starts)
        smallest = minimum(load(row, start), smallest)
    return first_minimum(smallest, starts)


@inline
def _rank(entries: Floats, count: int, ranks: Indices, ties: Indices) -> None:
    """Give each of entries[:count] its place in sorted order. `ties` is room to count those of each rank."""
    for start in range(0, count, LANES):
        these, smaller = load(entries, start), new_tally()
        for other in range(count):
            smaller = tally(smaller, entries[other] < these)
        store(ranks, start, smaller)
        store(ties, start, new_tally())
    for i in range(count):
        rank = np.uint64(ranks[i])
        ranks[i] += ties[rank]
        ties[rank] += 1


@kernel
def select_smallest(selection: Selection, count: int, wanted: int) -> None:
    """Put the indices of the `wanted` smallest of row[:count] at the start of `chosen`, smallest first."""
    if wanted == 1:
        selection.chosen[0] = smallest_of(selection.row, count)
        return
    bound = np.inf
    if wanted <= LANES:
        bound = _bound_from_lanes(selection.row, count, wanted, selection.entries)
    elif count > max(wanted, _MOST_TO_RANK):
        copy(selection.row, selection.spare[:count])
        bound = order_statistic(selection.spare, count, wanted - 1)
    select_up_to(selection, count, wanted, bound)


@inline
def select_up_to(selection: Selection, count: int, wanted: int, bound: float) -> None:
    """The same, given a number that at least `wanted` entries do not exceed. The fewer others, the quicker."""
    kept = find_up_to(selection.row, count, bound, selection.places)
    _fetch(selection, kept)
    if kept > max(wanted, LANES):
        kept = _thin(selection, kept, wanted, bound)
    _sort(selection, kept)


@inline
def sort_places(selection: Selection, count: int) -> None:
    """Put the first `count` of `places` in `chosen`, those with the smallest entries first."""
    _fetch(selection, count)
    _sort(selection, count)


@inline
def _fetch(selection: Selection, count: int) -> None:
    for i in range(count):
        selection.entries[i] = selection.row[np.uint32(selection.places[i])]


@inline
def _sort(selection: Selection, count: int) -> None:
    _rank(selection.entries, count, selection.ranks, selection.ties)
    for i in range(count):
        selection.chosen[np.uint64(selection.ranks[i])] = int(selection.places[i])


@inline
def _bound_from_lanes(row: Floats, count: int, wanted: int, room: Floats) -> float:
    """A number that at least `wanted` entries do not exceed, and seldom many more: so many lanes' minima do not."""
    minima = filled(np.inf)
    for start in range(0, count, LANES):
        minima = minimum(load(row, start), minima)
    store(room, 0, minima)
    smaller = filled(0.0)
    for lane in range(LANES):
        smaller += where(room[lane] < minima, 1.0, 0.0)
    return lane_max(where(smaller < wanted, minima, -np.inf))


@inline
def find_up_to(row: Floats, count: int, bound: float, places: Any) -> int:
    """List in `places` where row[:count] does not exceed `bound`. Return how many places that is."""
    found, these = 0, to_float32(lane_numbers())
    for start in range(0, count, LANES):
        found += store_where(places, np.uint64(found), these, load(row, start) <= bound)
        these += LANES
    while found > 0 and places[found - 1] >= count:
        found -= 1
    return found


@inline
def _keep_first_ties(selection: Selection, count: int, bound: float, ties: int) -> int:
    """Keep, of the `count` entries kept so far, those below `bound` and the first `ties` that equal it."""
    entries, places, kept = selection.entries, selection.places, 0
    for i in range(count):
        entry = entries[i]
        entries[kept], places[kept] = entry, places[i]
        kept += (entry < bound) | ((entry == bound) & (ties > 0))
        ties -= entry == bound
    return kept


@kernel
def _thin(selection: Selection, count: int, wanted: int, bound: float) -> int:
    """Of the `count` entries kept so far, keep the `wanted` smallest and no more others than are quick to rank."""
    count = _keep_first_ties(selection, count, bound, wanted)
    if count <= max(wanted, _MOST_TO_RANK):
        return count
    copy(selection.entries, selection.spare[:count])
    bound = order_statistic(selection.spare, count, wanted - 1)
    ties = wanted
    for i in range(count):
        ties -= selection.entries[i] < bound
    return _keep_first_ties(selection, count, bound, ties)


@kernel
def order_statistic(entries: Any, count: int, rank: int) -> float:
    """sorted(entries[:count])[rank], by quickselect. It overwrites `entries`, which must be padded."""
    while True:
        first, middle, last = entries[0], entries[count // 2], entries[count - 1]
        pivot = max(min(first, middle), min(max(first, middle), last))
        store(entries, count, filled(entries.dtype.type(np.nan)))  # Neither below, at nor above any pivot.
        below = above = 0
        for start in range(0, count, LANES):
            below += count_true(load(entries, start) < pivot)
            above += count_true(load(entries, start) > pivot)
        if below <= rank < count - above:
            return pivot
        side = -1.0 if rank < below else 1.0
        rank -= 0 if rank < below else count - above
        kept = 0
        for start in range(0, count, LANES):
            these = load(entries, start)
            kept += store_where(entries, np.uint64(kept), these, these * side > pivot * side)
        count = kept


@compiled
def best_first(values: Floats) -> Indices:
    """The indices of `values` from largest to smallest: ranked within runs, then merged."""
    count = len(values)
    keys, spare_keys = np.empty(padded(count)), np.empty(padded(count))
    order, spare_order = np.empty(padded(count), np.int64), np.empty(padded(count), np.int64)
    for i in range(count):
        spare_keys[i] = -values[i]
    for start in range(0, count, _RANKED_RUN):
        length = min(_RANKED_RUN, count - start)
        _rank(spare_keys[start:], length, spare_order, order[start:])
        for i in range(length):
            keys[start + spare_order[i]], order[start + spare_order[i]] = spare_keys[start + i], start + i
    run = _RANKED_RUN
    while run < count:
        _merge_runs(keys, order, count, run, spare_keys, spare_order)
        keys, spare_keys, order, spare_order = spare_keys, keys, spare_order, order
        run *= 2
    return order[:count]


@kernel
def _merge_runs(keys: Floats, order: Indices, count: int, run: int, new_keys: Floats, new_order: Indices) -> None:
    for start in range(0, count, 2 * run):
        middle, stop = min(start + run, count), min(start + 2 * run, count)
        left, right = start, middle
        for place in range(start, stop):
            from_right = (right < stop) & ((left == middle) | (keys[right] < keys[left]))
            source = left + from_right * (right - left)
            new_keys[place], new_order[place] = keys[source], order[source]
            right += from_right
            left += 1 - from_right


@compiled
def grouped(labels: Indices) -> tuple[Indices, Indices]:
    """The indices sorted by label, and where each of the labels 0, 1, ... starts among them, with the end appended."""
    groups = 0
    for label in labels:
        groups = max(groups, label + 1)
    starts, order = np.zeros(groups + 2, np.int64), np.empty(len(labels), np.int64)
    for label in labels:
        starts[label + 2] += 1
    for group in range(2, groups + 2):
        starts[group] += starts[group - 1]
    for i in range(len(labels)):
        order[starts[labels[i] + 1]] = i
        starts[labels[i] + 1] += 1
    return order, starts[:-1]
