"""Watching a run: copying its solution set now and then, so that it can be scored over time afterwards."""

import mmap
from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats, Indices, callback, compiled, kernel
from niching._evaluator import Observer
from niching._scoring import all_held
from niching._scoring.all_held import note_all_held
from niching._scoring.history import (
    ARCHIVED,
    CHECKPOINTS,
    EVALUATIONS,
    START,
    STOP,
    History,
    count_at_each_look,
    curves,
    dates_of,
    dynamic_f1,
    with_hindsight,
)
from niching._scoring.rules import ACCURACIES, Target, count_by_accuracy, credited

# Between checkpoints, a point is copied for every so many evaluations at most. That bounds the cost of watching.
_EVALUATIONS_A_POINT = 40
_POINTS_A_LOOK = 4  # What a look costs beyond its points.
_LONGER_GENERATION = 1.5  # The next generation is taken to be at most so many times as long as the last.
_MOST_POINTS_BETWEEN = 2**15
_LOOKS_A_CHECKPOINT = 50  # Room for far more than are usual. Looks that find no room are skipped.
_MOST_NUMBERS = 2**24  # Of the copied coordinates. Memory is touched only as it fills.

# The observer's one matrix has a row of these numbers, then the notes of `all_held`, then the history.
_BUDGET, _PRICE, _PAID, _LAST_SHOWN, _LOOKS, _ROWS, _ARCHIVE_SEEN, _MOST_LOOKS, _MOST_ROWS, _HISTORY = range(10)


class Timeline(NamedTuple):
    """How a run got to its result. All but `dates` have an entry for each accuracy."""

    evaluations_to_all: Indices  # Zero where all optima were never seen together.
    curves: Indices
    dynamic_f1: Floats
    dates: Indices  # For each final point, the evaluations spent when it was first seen.


class Watcher:
    """Hand `observer` to a search. Points and values are as the search sees them."""

    def __init__(self, target: Target | None, dimension: int, budget: int) -> None:
        self._target, self._dimension, self.budget = target, dimension, budget
        held = all_held.new_notes(target, dimension)
        price = max(_EVALUATIONS_A_POINT, budget / _MOST_POINTS_BETWEEN)
        most_looks = int(budget / price / _POINTS_A_LOOK) + _LOOKS_A_CHECKPOINT * len(CHECKPOINTS)
        most_rows = min(_LOOKS_A_CHECKPOINT * len(CHECKPOINTS) * budget, _MOST_NUMBERS // dimension)
        history, columns = 1 + len(held), held.shape[1]
        notes = _uninitialised(history + (4 * most_looks + (dimension + 1) * most_rows) // columns + 1, columns)
        notes[0], notes[1:history] = 0, held
        notes[0, [_BUDGET, _PRICE, _MOST_LOOKS, _MOST_ROWS, _HISTORY]] = budget, price, most_looks, most_rows, history
        self.observer = Observer(_look, notes)

    def wants(self, size: int, evaluations: int) -> bool:
        """Whether a set of this size is needed now. If not, it counts as shown, and need not be evaluated."""
        state = self.observer.notes[0]
        is_due = _is_near_checkpoint(state, evaluations) or _is_paid_for(state, size, evaluations)
        if is_due or (self._target and self._target.radius):
            return True
        state[_LAST_SHOWN] = evaluations
        return False

    def show(self, points: Floats, values: Floats, evaluations: int) -> None:
        _look(points, values, len(points), evaluations, self.observer.notes)

    def history(self) -> History:
        state, flat = self.observer.notes[0], self.observer.notes.reshape(-1)
        looks, points, values = _starts.py_func(self.observer.notes, self._dimension)  # type: ignore[attr-defined]
        rows = int(state[_ROWS])
        return History(
            flat[looks : looks + 4 * int(state[_LOOKS])].reshape(-1, 4).astype(np.int64),
            flat[points : points + rows * self._dimension].reshape(rows, self._dimension),
            flat[values : values + rows],
        )

    def timeline(self, points: Floats, values: Floats, evaluations: int) -> Timeline:
        """Score the run over time, given its final set. The dynamic F1 dates that set with hindsight."""
        assert self._target
        history, known = self.history(), len(self._target.heights)
        dates = dates_of(history, points, evaluations)
        hindsight = with_hindsight(points, values, dates)
        moments, sizes = hindsight.looks[:, EVALUATIONS], hindsight.looks[:, STOP]
        f1 = dynamic_f1(moments, count_at_each_look(self._target, hindsight), sizes, known, self.budget)

        final = count_by_accuracy(credited(self._target, points, values, ACCURACIES[0])[1])
        moments = np.concatenate([history.looks[:, EVALUATIONS], [evaluations]])
        counts = np.concatenate([count_at_each_look(self._target, history), [final]])
        if self._target.radius:
            to_all = self.observer.notes[1 + all_held.EVALUATIONS_TO_ALL, : len(ACCURACIES)].astype(np.int64)
        else:
            to_all = np.array([next(iter(moments[column == known]), 0) for column in counts.T])
        return Timeline(to_all, curves(moments, counts, self.budget), f1, dates)


def _uninitialised(rows: int, columns: int) -> Floats:
    """An uninitialised matrix. numpy would ask for huge pages for one so large, and clearing those takes too long."""
    return np.frombuffer(mmap.mmap(-1, 8 * rows * columns, access=mmap.ACCESS_COPY)).reshape(rows, columns)


@callback
@compiled
def _look(points: Floats, values: Floats, changing: int, evaluations: int, notes: Floats) -> None:
    state = notes[0]
    note_all_held(points, values, changing, evaluations, notes[1 : int(state[_HISTORY])])
    is_due = _is_near_checkpoint(state, evaluations)
    if not is_due and _is_paid_for(state, changing, evaluations):
        state[_PAID] += state[_PRICE] * (changing + _POINTS_A_LOOK)
        is_due = True
    if is_due:
        _remember(points, values, changing, evaluations, notes)
    state[_LAST_SHOWN] = evaluations


@kernel
def _is_near_checkpoint(state: Floats, evaluations: int) -> bool:
    """Whether this may be the last generation before a checkpoint."""
    for share in CHECKPOINTS:
        checkpoint = np.rint(share * state[_BUDGET])
        if checkpoint >= evaluations:
            return evaluations + _LONGER_GENERATION * (evaluations - state[_LAST_SHOWN]) > checkpoint
    return False


@kernel
def _is_paid_for(state: Floats, size: int, evaluations: int) -> bool:
    return state[_PAID] + state[_PRICE] * (size + _POINTS_A_LOOK) <= evaluations


@kernel
def _remember(points: Floats, values: Floats, changing: int, evaluations: int, notes: Floats) -> None:
    """Add to the history the changing points, and those of the archive that are new."""
    state = notes[0]
    first_new = changing + int(state[_ARCHIVE_SEEN])
    index, start, fresh = int(state[_LOOKS]), int(state[_ROWS]), max(len(points) - first_new, 0)
    archived, stop = start + changing, start + changing + fresh
    if index == state[_MOST_LOOKS] or stop > state[_MOST_ROWS]:
        return
    flat, dimension = notes.reshape(-1), points.shape[1]
    looks, kept_points, kept_values = _starts(notes, dimension)
    look = looks + 4 * index
    flat[look + EVALUATIONS], flat[look + START] = evaluations, start
    flat[look + ARCHIVED], flat[look + STOP] = archived, stop
    for row in range(start, stop):
        i = row - start if row < archived else first_new + row - archived
        flat[kept_values + row] = values[i]
        for d in range(dimension):
            flat[kept_points + row * dimension + d] = points[i, d]
    state[_LOOKS], state[_ROWS], state[_ARCHIVE_SEEN] = index + 1, stop, state[_ARCHIVE_SEEN] + fresh


@kernel
def _starts(notes: Floats, dimension: int) -> tuple[int, int, int]:
    """Where the looks, the points and the values begin in the notes, read as one row."""
    looks = int(notes[0, _HISTORY]) * notes.shape[1]
    points = looks + 4 * int(notes[0, _MOST_LOOKS])
    return looks, points, points + int(notes[0, _MOST_ROWS]) * dimension
