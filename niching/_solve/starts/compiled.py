"""Compiled searches as sources of starts: Hop-ES, or the algorithm that the user named.

They work in the unit box, and larger values are better there.
"""

import functools
from dataclasses import replace

import numpy as np

from niching._algorithms.hop_es.peak_map import Quantiles
from niching._algorithms.hop_es.search import companion, new_search
from niching._algorithms.hop_es.state import Parameters
from niching._algorithms.hop_es.tuning import TUNED as HOP_ES_TUNED
from niching._callbacks import python_problem
from niching._compile.jit import Floats
from niching._evaluator import new_evaluator
from niching._labels import Variant
from niching._run import search
from niching._solve import foreign
from niching._solve.context import Context, Start
from niching._solve.starts.hop_steps import steps
from niching._solve.tasks import Task
from niching._solve.tolerances import NUDGE, SAFETY
from niching._solve.transform import Transform, linear
from niching._solve.tuning import TUNED

NAMED_SHARE = 0.6  # Of the budget, for an algorithm that the user names. The manual promises it.
_POINTS_A_STRAND = 3  # About how many it asks for at a time.
_MOST_STRANDS = 16
_SHORTEST_TURN = 100  # Evaluations. No climb ends in fewer.


def named(context: Context, variant: Variant, seed: int, costs: Floats) -> Task[list[Start]]:
    """Run an algorithm to its end. It reports all its peaks, since polishing may show that more of them tie."""
    variant = replace(variant, parameters=variant.parameters._replace(**variant.algorithm.reporting_all))
    transform, (_, good, best) = linear(context.space), _quantiles(costs)
    unit = best - good or abs(best) or 1.0  # Some algorithms have tolerances that assume values near 1.

    def heights(shares: Floats) -> Floats:
        return (-_feasible_costs(context, transform.at_shares(shares)) - best) / unit

    problem = python_problem(heights, _unit_box(context), max(1, int(NAMED_SHARE * context.log.remaining)))
    found = yield from foreign.as_task(lambda: search(variant, problem, seed))
    order = np.argsort(-found.values, kind="stable")
    shares, values = found.points[order], found.values[order]
    # A population crowds round each peak. Keep the best of each crowd.
    is_first = [
        (abs(shares[:index] - each).max(axis=1) > 2 * TUNED.reach[0]).all() for index, each in enumerate(shares)
    ]
    is_wanted = (np.cumsum(is_first) <= TUNED.side_by_side) | (values > values[:1] - TUNED.settled)
    return _starts(transform, shares[is_first & (is_wanted | context.archive.keeps_local)])


def _feasible_costs(context: Context, points: Floats) -> Floats:
    costs = foreign.evaluate(points)[:, 0]
    return np.where(context.constraints.violations(points) > 0, np.inf, costs) if context.constraints else costs


class Hopper:
    """Hop-ES, run a little at a time. Several strands of it share one map, and their points are evaluated together."""

    def __init__(self, context: Context, costs: Floats, workers: int) -> None:
        log, dimension = context.log, context.space.dimension
        count = min(log.remaining // (TUNED.strand_evaluations * dimension), _MOST_STRANDS)
        problem = python_problem(foreign.evaluate, _unit_box(context), log.budget)
        median, good, best = _quantiles(costs)
        shared = new_search(new_evaluator(problem), Parameters(), HOP_ES_TUNED, Quantiles(median, good), best)
        self._context, self._map, self._good, self._handed_over = context, shared.peak_map, good, 0
        self._seen_summits: set[bytes] = set()
        self._strands = [
            foreign.as_task(functools.partial(steps, companion(shared, new_evaluator(problem)), rng))
            for rng in context.rng.spawn(max(count, -(-workers // _POINTS_A_STRAND)))
        ]
        self._wanted = [next(strand) for strand in self._strands]

    def turn(self) -> Task[list[Start]]:
        """Go on for a while, and hand over the new peaks that may be reported."""
        context, transform = self._context, self._context.archive.transform
        evaluations = max(min(context.log.budget // TUNED.hop_turns, context.log.remaining // 3), _SHORTEST_TURN)
        while evaluations > 0:
            points = transform.at_shares(np.concatenate(self._wanted))
            heights, first = -(yield from context.feasible_values(points))[:, 0], 0
            for index, strand in enumerate(self._strands):
                last = first + len(self._wanted[index])
                self._wanted[index], first = strand.send(heights[first:last]), last
            evaluations -= first
        return _starts(transform, self._new_peaks())

    def close(self) -> None:
        for strand in self._strands:
            strand.close()

    def _new_peaks(self) -> Floats:
        """The best of them, and all that nearly tie with the best optimum."""
        peaks, archive = self._map.peaks, self._context.archive
        new = np.arange(self._handed_over, peaks.size[0])
        new, self._handed_over = new[np.argsort(-peaks.spots.values[new], kind="stable")], peaks.size[0]
        best = max(self._map.best[0], -archive.ceiling)
        is_wanted = (peaks.spots.values[new] > best - TUNED.settled * (best - self._good)) | archive.keeps_local
        is_wanted[:1] = True
        shares = peaks.spots.points[new[is_wanted]]
        if peaks.size[0] == len(peaks.distances):  # A full map takes only summits.
            summits = self._map.summits.spots.points[: self._map.summits.size[0]]
            shares = np.vstack([shares, *(each for each in summits if each.tobytes() not in self._seen_summits)])
        self._seen_summits.update(each.tobytes() for each in shares)
        return shares


def _quantiles(costs: Floats) -> tuple[float, float, float]:
    """The median, the upper decile and the best of a sample's heights."""
    defined = costs[costs < np.inf] if costs.min() < np.inf else np.zeros(1)
    median, good, best = (-np.quantile(defined, [0.5, 0.1, 0], method="lower")).tolist()
    return median, good, best


def _unit_box(context: Context) -> Floats:
    return np.tile([0.0, 1.0], (context.space.dimension, 1))


def _starts(transform: Transform, shares: Floats) -> list[Start]:
    """A peak is already near its top, so the first step is short."""
    return [Start(point, transform, SAFETY * NUDGE) for point in transform.at_shares(shares)]
