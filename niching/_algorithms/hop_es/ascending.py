"""An ascent is a quasi-Newton search: BFGS in product form, with forward differences along its own axes.

The axes shrink across a valley or a ridge as the search nears it, and the differences with them. So it also follows
kinks, as BFGS does with exact gradients (A. S. Lewis and M. L. Overton, Mathematical Programming 141, 2013). The
product form is that of K. W. Brodlie, A. R. Gourlay and J. Greenstadt (1973).
"""

import math
from typing import NamedTuple

import numpy as np

from niching._algorithms.hop_es.endings import Ending, Outcome, is_taboo
from niching._algorithms.hop_es.peak_map import f_scale, gap, tie
from niching._algorithms.hop_es.state import Search
from niching._algorithms.hop_es.unit_box import Spot, evaluate_all_folded, evaluate_folded, fold, usual_distance
from niching._compile.arrays import copy, fill
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._evaluator import WORST, Evaluator, remaining
from niching._operators.rows import squared_norm

_EPSILON = 2.0**-52
# A line search as in J. Nocedal and S. J. Wright, "Numerical Optimization", chapter 3.
_GOLDSTEIN = 0.25  # A step must gain between this share and one minus this share of what the slope promises.
_SAFEGUARD = 0.1  # A trial is within this factor of the last.
_MOST_TRIALS = 12


class Frame(NamedTuple):
    """A point, and axes along which the function is thought to have a curvature of -1. Values count in `unit`s."""

    here: Floats  # It is not folded, so that the axes stay right behind a wall.
    axes: Floats  # One per row.
    slopes: Floats  # Along each axis.
    old_slopes: Floats
    direction: Floats  # The quasi-Newton step.
    points: Floats  # Scratch, like the next.
    scratch: Floats
    unit: float


@compiled
def new_frame(start: Floats, step_size: float, unit: float, rng: Rng) -> Frame:
    """The axes have random signs, so that the differences favour no direction."""
    size = len(start)
    axes, rows = np.zeros((size, size)), np.zeros((3, size))
    for d in range(size):
        axes[d, d] = step_size if rng.random() < 0.5 else -step_size
    return Frame(start.copy(), axes, rows[0], rows[1], rows[2], np.empty_like(axes), np.empty_like(axes), unit)


@compiled
def ascend(search: Search, start: Spot, step_size: float, taboo: float, rng: Rng) -> Outcome:
    """`start.value` is WORST if it is not known. `step_size` sets the length of the first trial."""
    evaluator, peak_map, top = search.evaluator, search.peak_map, start.point.copy()
    value = start.value if start.value > WORST else evaluate_folded(evaluator, top, peak_map.scratch)
    frame = new_frame(top, step_size, f_scale(peak_map) if f_scale(peak_map) > 0 else 1.0, rng)
    steps, length, reach, gain, radius = 0, 0.0, 1.0, np.inf, step_size
    while value > WORST and remaining(evaluator) > 0:
        rounding = 2 * math.sqrt(_EPSILON * abs(value) / frame.unit) / (1.0 if steps else step_size)
        differentiate(evaluator, frame, value, max(search.tuned.difference * reach, rounding))
        if steps:
            learn(frame, length, steps == 1)
        slope = squared_norm(frame.slopes)
        if not 0 < slope < np.inf or _is_over(search, value, slope * frame.unit + (gain if steps < 2 else 0.0)):
            break
        length, reached = line_search(evaluator, frame, value, 1.0 if steps else math.sqrt(len(top) / slope))
        if reached <= value:
            break
        reach = (min(length, 1.0) if steps else length) * math.sqrt(slope)
        steps, gain, value, radius = steps + 1, reached - value, reached, advance(frame, length)
        copy(frame.here, top)
        fold(top)
        if is_taboo(peak_map, top, value, taboo):
            return Outcome(Ending.LOST, Spot(top, value), radius)
    return Outcome(Ending.LOST if value == WORST else Ending.PEAK, Spot(top, value), radius)


@inline
def _is_over(search: Search, value: float, promise: float) -> bool:
    """Whether it has reached the best value, or the next step promises far too little for that.

    The axes know nothing of a direction until a step has gone that way, so the promise can be much too small.
    """
    shortfall, equal = gap(search.peak_map, value), tie(search.peak_map)
    return search.tuned.ascent_hope * promise < max(shortfall, equal) or max(abs(shortfall), promise) < equal / 10


@kernel
def differentiate(evaluator: Evaluator, frame: Frame, value: float, step: float) -> None:
    """Measure the slopes, in one batch. Where the function is undefined they are 0."""
    copy(frame.slopes, frame.old_slopes)
    for i in range(len(frame.axes)):
        for d in range(len(frame.here)):
            frame.points[i, d] = frame.here[d] + step * frame.axes[i, d]
    evaluate_all_folded(evaluator, frame.points, frame.slopes, frame.scratch)
    for i in range(len(frame.slopes)):
        frame.slopes[i] = (frame.slopes[i] - value) / frame.unit / step if frame.slopes[i] > WORST else 0.0


@kernel
def learn(frame: Frame, length: float, is_first: bool) -> None:
    """The BFGS update of the axes A, and of the slopes along them, after a step of `length` directions.

    With g the old slopes, s = length · g and y = g - slopes: A ← (I + w sᵀ) A, where w = s / (|s| √(s·y)) - y / (s·y).
    The first update also scales A by √(s·y / y·y), after D. F. Shanno and K. H. Phua (1978).
    """
    old, new = frame.old_slopes, frame.slopes
    gg, gy, yy = squared_norm(old), 0.0, 0.0
    for i in range(len(old)):
        gy, yy = gy + old[i] * (old[i] - new[i]), yy + (old[i] - new[i]) ** 2
    if gy > 0:
        scaling = math.sqrt(length * gy / yy) if is_first else 1.0
        for i in range(len(old)):
            w = old[i] / math.sqrt(gg * length * gy) - scaling * (old[i] - new[i]) / (length * gy)
            new[i] = scaling * new[i] + w * length * (gg - gy)
            for d in range(len(old)):
                frame.axes[i, d] = scaling * frame.axes[i, d] + w * length * frame.direction[d]


@kernel
def line_search(evaluator: Evaluator, frame: Frame, value: float, length: float) -> tuple[float, float]:
    """Set the direction. Return a multiple of it that meets Goldstein's conditions, or else the best, and its value."""
    _aim(frame)
    trial, slope = frame.points[0], squared_norm(frame.slopes) * frame.unit
    longest = usual_distance(len(trial)) / math.sqrt(squared_norm(frame.direction))
    too_short, too_long, best_length, best = 0.0, np.inf, 0.0, value
    for _ in range(_MOST_TRIALS if 0 < longest < np.inf else 0):
        length = min(length, longest)
        for d in range(len(trial)):
            trial[d] = frame.here[d] + length * frame.direction[d]
        reached = evaluate_folded(evaluator, trial, trial)
        share = (reached - value) / (length * slope)
        if share >= _GOLDSTEIN and (share <= 1 - _GOLDSTEIN or length == longest):
            return length, reached
        if reached > best:
            best_length, best = length, reached
        too_short, too_long = (length, too_long) if share > _GOLDSTEIN else (too_short, length)
        to_parabolas_top = max(_SAFEGUARD, 1 / max(2 * (1 - share), _SAFEGUARD))
        length = (too_short + too_long) / 2 if too_short > 0 and too_long < np.inf else length * to_parabolas_top
    return best_length, best


@inline
def _aim(frame: Frame) -> None:
    fill(frame.direction, 0.0)
    for i in range(len(frame.axes)):
        for d in range(len(frame.here)):
            frame.direction[d] += frame.slopes[i] * frame.axes[i, d]


@inline
def advance(frame: Frame, length: float) -> float:
    """Return how far it moved."""
    for d in range(len(frame.here)):
        frame.here[d] += length * frame.direction[d]
    return length * math.sqrt(squared_norm(frame.direction))
