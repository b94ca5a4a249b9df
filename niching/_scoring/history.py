"""What a run held over time, and the counts and dates that follow from it."""

from typing import NamedTuple

import numpy as np

from niching._compile.arrays import copy, take, take_rows
from niching._compile.jit import Floats, Indices, compiled, inline, kernel
from niching._scoring.rules import ACCURACIES, Target, credited

# The shares of the budget at which a convergence curve is stored. They are closer at first, where most happens.
CHECKPOINTS = (np.arange(1, 21) / 20) ** 2

# The columns of `History.looks`. A look has the rows START to ARCHIVED, and adds ARCHIVED to STOP to the archive.
EVALUATIONS, START, ARCHIVED, STOP = range(4)
_LONGEST_ARCHIVE = 300  # A longer one is thinned to the points that count, or counting would cost more than the run.
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # Odd, with well-spread bits: 2^64 over the golden ratio.


class History(NamedTuple):
    """The set that a run held at each of some moments, in order. It includes all that was archived until then."""

    looks: Indices
    points: Floats
    values: Floats

    def rows_at(self, look: int) -> Indices:
        spans = [self.looks[look, [START, ARCHIVED]], *self.looks[: look + 1, [ARCHIVED, STOP]]]
        return np.concatenate([np.arange(start, stop) for start, stop in spans])


@compiled
def count_at_each_look(target: Target, history: History) -> Indices:
    """The optima held: a row for each look, and a column for each accuracy."""
    counts = np.empty((len(history.looks), len(ACCURACIES)), np.int64)
    rows, archived = np.empty(len(history.values), np.int64), 0  # The archive's rows, then those of one look.
    for index in range(len(history.looks)):
        look = history.looks[index]
        archived = _append_range(rows, archived, look[ARCHIVED], look[STOP])
        if archived > _LONGEST_ARCHIVE:
            counting = _credited_among(target, history, rows[:archived])[0]
            archived = len(counting)
            copy(counting, rows[:archived])
        errors = _credited_among(target, history, rows[: _append_range(rows, archived, look[START], look[ARCHIVED])])[1]
        for level in range(len(ACCURACIES)):
            counts[index, level] = 0
            for error in errors:
                counts[index, level] += error <= ACCURACIES[level]
    return counts


@inline
def _append_range(rows: Indices, length: int, start: int, stop: int) -> int:
    for row in range(start, stop):
        rows[length + row - start] = row
    return length + stop - start


@compiled
def _credited_among(target: Target, history: History, rows: Indices) -> tuple[Indices, Floats]:
    chosen, errors = credited(target, take_rows(history.points, rows), take(history.values, rows), ACCURACIES[0])
    return take(rows, chosen), errors


def last_looks(evaluations: Indices, budget: int) -> Indices:
    """For each checkpoint, the last of the looks at these `evaluations` that is not later; -1 if there is none."""
    return np.searchsorted(evaluations, np.rint(CHECKPOINTS * budget), side="right") - 1


def curves(evaluations: Indices, counts: Indices, budget: int) -> Indices:
    """The optima held at each checkpoint, a row for each accuracy, from the `counts` at those `evaluations`."""
    return np.concatenate([counts, np.zeros((1, len(ACCURACIES)), np.int64)])[last_looks(evaluations, budget)].T


def dynamic_f1(evaluations: Indices, counts: Indices, sizes: Indices, known: int, budget: int) -> Floats:
    """The mean F1 over the budget at each accuracy, if a set of each size and count is held until the next."""
    durations = np.concatenate([evaluations[1:], [budget]]) - evaluations
    return (2 * durations / (budget * (sizes + known))) @ counts


def dates_of(history: History, points: Floats, latest: int) -> Indices:
    """The evaluations spent when each of `points` was first seen, or `latest`."""
    slots = np.full(4 << len(points).bit_length(), -1)
    return _first_seen(history.looks, history.points.view(np.uint64), points.view(np.uint64), slots, latest)


@compiled
def _first_seen(looks: Indices, seen: Indices, wanted: Indices, slots: Indices, latest: int) -> Indices:
    """Rows are the bits of points. `slots` is an empty hash table, for the first row of `wanted` with each content."""
    dates = np.empty(len(wanted), np.int64)
    for i in range(len(wanted)):
        slot, dates[i] = _slot_of(wanted[i], wanted, slots), latest
        slots[slot] = i if slots[slot] < 0 else slots[slot]
    for index in range(len(looks)):
        for row in range(looks[index, START], looks[index, STOP]):
            i = slots[_slot_of(seen[row], wanted, slots)]
            if i >= 0:
                dates[i] = min(dates[i], looks[index, EVALUATIONS])
    for i in range(len(wanted)):
        dates[i] = dates[slots[_slot_of(wanted[i], wanted, slots)]]
    return dates


@kernel
def _slot_of(bits: Indices, wanted: Indices, slots: Indices) -> int:
    """The slot that holds this row, or else the free one where it belongs."""
    key = np.uint64(0)
    for d in range(len(bits)):
        key = (key ^ bits[d] ^ (bits[d] >> np.uint64(32))) * _MIXER
    slot = np.int64(key >> np.uint64(32)) & (len(slots) - 1)
    while slots[slot] >= 0 and not _are_equal(bits, wanted[slots[slot]]):
        slot = (slot + 1) & (len(slots) - 1)
    return int(slot)


@inline
def _are_equal(one: Indices, other: Indices) -> bool:
    are_equal = True
    for d in range(len(one)):
        are_equal &= one[d] == other[d]
    return are_equal


def with_hindsight(points: Floats, values: Floats, dates: Indices) -> History:
    """The history of a run that never held anything but its final points, each from its date on."""
    order = np.argsort(dates, kind="stable")
    ordered = dates[order]
    stops = np.concatenate([(ordered[1:] != ordered[:-1]).nonzero()[0] + 1, [len(order)]])[: len(order)]
    looks = np.zeros((len(stops), 4), np.int64)
    looks[:, EVALUATIONS], looks[:, STOP] = ordered[stops - 1], stops
    looks[1:, START] = looks[1:, ARCHIVED] = stops[:-1]
    return History(looks, points[order], values[order])
