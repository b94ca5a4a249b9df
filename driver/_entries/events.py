"""A run of an entry as a log of changes to its solution set, and its score at the end and over time."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis._internal.store import GRACE
from niching import ACCURACIES
from niching._internal import (
    Floats,
    Indices,
    Result,
    ScoredProblem,
    Target,
    Timeline,
    count_by_accuracy,
    credited,
    curves,
    dynamic_f1,
    last_looks,
    score,
)

ADD, REMOVE, RESET = 1, -1, 0
DECIMALS = 6  # The organisers match points to so many, and files are often written with no more.
_NO_TIME = math.nan  # The stated times are in no fixed unit, and come from another machine.

# The optima are counted after every change, unless that would mean looking at more points than this.
_MOST_POINTS_COUNTED = 20_000_000
_FEWEST_COUNTS = 1_000


class Event(NamedTuple):
    point: list[float]
    value: float  # As stated. It is never scored.
    evaluations: int | None  # None in a file that does not date its points.
    action: int = ADD


def is_late(event: Event, problem: ScoredProblem) -> bool:
    return (event.evaluations or 0) > (1 + GRACE) * problem.budget


def score_events(problem: ScoredProblem, events: Sequence[Event]) -> Result:
    """Score the set that the events leave, but for the late ones. Dates are taken on trust, and values are not."""
    kept = [event for event in events if not is_late(event, problem)]
    points = np.array([event.point for event in kept]).reshape(-1, problem.dimension)
    actions = np.array([event.action for event in kept], np.int64)
    final = points[_ends(points, actions) == len(kept)]
    if any(event.evaluations is None for event in events):
        return score_undated(problem, final)
    dates = np.array([event.evaluations for event in kept], np.int64)
    spent = max(int(dates.max(initial=0)), problem.budget if len(kept) < len(events) else 0)
    order = np.argsort(dates, kind="stable")
    timeline = _timeline(problem, points[order], actions[order], dates[order].clip(max=problem.budget))
    return score(problem, final, spent, _NO_TIME, timeline)


def score_undated(problem: ScoredProblem, points: Floats) -> Result:
    return score(problem, points, problem.budget, _NO_TIME)


def _ends(points: Floats, actions: Indices) -> Indices:
    """For each event, the one that takes its point out of the set, or else the number of events.

    So the point of event i is held after event j if i <= j < ends[i]. That of a removal never is.
    """
    ends = np.full(len(points), len(points))
    copies: dict[tuple, list[int]] = defaultdict(list)  # The events that added each point now held.
    for index, (key, action) in enumerate(zip(points.round(DECIMALS).tolist(), actions.tolist(), strict=True)):
        if action == RESET:
            ends[[held for same in copies.values() for held in same]] = index
            copies.clear()
        same = copies[tuple(key)]
        if action == REMOVE:
            ends[[index, same.pop() if same else index]] = index
        else:
            same.append(index)
    return ends


def _timeline(problem: ScoredProblem, points: Floats, actions: Indices, dates: Indices) -> Timeline:
    """The competitions' dynamic F1, and the curves, from events in order of date."""
    target, ends = problem._target(), _ends(points, actions)
    assert target and problem.known
    looks = np.flatnonzero(np.diff(dates, append=-1))  # The last event of each date.
    moments, sizes = dates[looks], looks + 1 - np.searchsorted(np.sort(ends), looks, side="right")
    heights = problem._heights(problem.evaluate(points))
    counts = _count_optima(target, points, heights, ends, looks, last_looks(moments, problem.budget))
    to_all = np.array([next(iter(moments[column == problem.known]), 0) for column in counts.T])
    f1 = dynamic_f1(moments, counts, sizes, problem.known, problem.budget) if len(looks) else np.zeros(len(ACCURACIES))
    return Timeline(to_all, curves(moments, counts, problem.budget), f1, dates[ends == len(ends)])


def _count_optima(
    target: Target, points: Floats, heights: Floats, ends: Indices, looks: Indices, checkpoints: Indices
) -> Indices:
    """The optima held after each of the events `looks`, by accuracy. In a huge log, some repeat the count before."""
    accurate = np.flatnonzero(heights >= target.heights.min() - 2 * ACCURACIES[0])  # Twice, to be safe from rounding.
    ends = ends[accurate]
    changes = np.unique(np.searchsorted(looks, np.concatenate([accurate, ends])))
    changes = changes[changes < len(looks)]
    most = max(_FEWEST_COUNTS, _MOST_POINTS_COUNTED // max(len(accurate), 1))
    counted = np.union1d(changes[:: len(changes) // most + 1], checkpoints[checkpoints >= 0])
    counts = np.zeros((len(counted) + 1, len(ACCURACIES)), np.int64)  # The first row is for the empty start.
    for row, event in enumerate(looks[counted], start=1):
        held = accurate[(accurate <= event) & (event < ends)]
        counts[row] = count_by_accuracy(credited(target, points[held], heights[held], ACCURACIES[0])[1])
    return counts[np.searchsorted(counted, np.arange(len(looks)), side="right")]
