"""Moves of the variables that are whole numbers."""

from collections.abc import Callable

import numpy as np

from niching._compile.jit import Floats, Rng
from niching._model.constraints import Constraints
from niching._model.space import Space
from niching._solve.tasks import Task
from niching._solve.tuning import TUNED

_MOST_PAIRS = 100  # Their number grows with the square of the variables'.

Rank = tuple[float, float]  # How far a point breaks the constraints, and its cost.


def rank(constraints: Constraints, point: Floats, cost: float) -> Rank:
    return constraints.violations(point[None])[0] if constraints else 0.0, cost


def pattern_search(space: Space, constraints: Constraints, point: Floats, cost: float, rng: Rng) -> Task[Floats]:
    """Change one whole number at a time by ever shorter steps, and then two at a time, until nothing gains."""
    best, axes = rank(constraints, point, cost), np.eye(space.dimension)[space.integer]
    steps = np.ceil(TUNED.first_step * space.width * space.integer)
    singles = np.vstack([axes, -axes])

    def improves(moves: Floats) -> Task[bool]:
        nonlocal point, best
        trials = (point + moves)[space.holds(point + moves)]
        if not len(trials):
            return False
        ranks = [rank(constraints, *each) for each in zip(trials, (yield trials)[:, 0], strict=True)]
        if min(ranks) < best:
            point, best = trials[ranks.index(min(ranks))], min(ranks)
            return True
        return False

    first, second = np.triu_indices(len(singles), 1)
    pairs = np.flatnonzero(second - first != len(axes))
    while True:
        if (yield from improves(singles * steps)):
            continue
        if steps.max() > 1:
            steps = np.ceil(steps / 2)
            continue
        chosen = rng.permutation(pairs)[:_MOST_PAIRS]
        if not (yield from improves(singles[first[chosen]] + singles[second[chosen]])):
            return point


def step_and_settle(space: Space, point: Floats, improves: Callable[[Floats], Task[Floats | None]]) -> Task[None]:
    """Change each whole number and let the continuous variables follow, until nothing gains.

    `improves` searches from a point, and returns where that ends if it is the best so far.
    """
    axes = np.eye(space.dimension)[space.integer]
    moves, failures, turn = np.vstack([axes, -axes]), 0, 0
    while failures < len(moves):
        move, failures, turn = moves[turn % len(moves)], failures + 1, turn + 1
        while space.holds(point + move) and (better := (yield from improves(point + move))) is not None:
            point, move, failures = better, 2 * move, 0


def least_rise(space: Space, point: Floats, values: Floats) -> Task[Floats]:
    """How much each of the first values changes when a whole number does by 1: the least change that is not zero."""
    axes = np.eye(space.dimension)[space.integer]
    changes = abs((yield point + np.vstack([axes, -axes]))[:, : len(values)] - values)
    least = np.where(changes > 0, changes, np.inf).min(axis=0)
    return np.where(least < np.inf, least, 0.0)
