"""Compiled searches as sources of starts: Hop-ES, or the algorithm that the user named."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from greenlet import getcurrent, greenlet

from niching._algorithms.hop_es.peak_map import Quantiles
from niching._algorithms.hop_es.search import companion, new_search
from niching._algorithms.hop_es.state import Parameters
from niching._callbacks import python_problem
from niching._compile.jit import Floats, Rng
from niching._evaluator import new_evaluator
from niching._labels import Variant
from niching._run import search
from niching._solve.charts import Chart
from niching._solve.descent import Start
from niching._solve.landscape import Landscape
from niching._solve.strands import strand
from niching._solve.tasks import ask, suspendable

_EVALUATIONS_A_STRAND, _MOST_STRANDS = 2_000, 16  # The first is for each variable.
_POINTS_A_STRAND = 3  # About how many it asks for at a time.
_OPENING = 0.1
_CROWD = 0.005
_STRIDE = 1e-3  # A peak is already near its top.

Peaks = list[tuple[float, Start]]  # Each with its cost, best first.


class Heights:
    """The landscape as compiled searches see it: over the unit box, higher where better, and in units of relief."""

    def __init__(self, landscape: Landscape, chart: Chart, relief: float) -> None:
        self.landscape, self.chart, self._relief = landscape, chart, relief
        self._origin = landscape.lowest.cost if landscape.lowest.cost < np.inf else 0.0
        self.bounds = np.tile([0.0, 1.0], (landscape.space.dimension, 1))

    def __call__(self, units: Floats) -> Floats:
        return self.of(self.landscape.costs(self.chart.points(units)))

    def of(self, costs: Floats) -> Floats:
        return (self._origin - costs) / self._relief

    def starts(self, units: Floats, heights: Floats) -> Peaks:
        order = np.argsort(-heights, kind="stable")
        starts = [Start(point, self.chart, _STRIDE) for point in self.chart.points(units[order])]
        return list(zip(self._origin - self._relief * heights[order], starts, strict=True))


def run_named(variant: Variant, heights: Heights, budget: int, seed: int) -> Peaks:
    """Run an algorithm to its end. It reports all its peaks, since polishing may show that more of them tie."""
    variant = replace(variant, parameters=variant.parameters._replace(**variant.algorithm.reporting_all))
    found = search(variant, python_problem(heights, heights.bounds, budget), seed)
    return heights.starts(found.points, found.values)


def thinned(peaks: Peaks) -> Peaks:
    """A population crowds round each peak. Keep the best of each crowd."""
    units = np.array([start.chart.units(start.point) for _, start in peaks])
    return [peak for index, peak in enumerate(peaks) if (abs(units[:index] - units[index]).max(axis=1) > _CROWD).all()]


class Hopper:
    """Hop-ES, run a little at a time. Its strands share one map, and their points are evaluated together."""

    def __init__(self, heights: Heights, sample: Floats, rng: Rng) -> None:
        calls, dimension = heights.landscape.calls, len(heights.bounds)
        count = min(calls.remaining // (_EVALUATIONS_A_STRAND * dimension), _MOST_STRANDS)
        count = max(count, -(-calls.width // _POINTS_A_STRAND))
        levels = heights.of(np.quantile(sample[sample < np.inf], [0.5, 0.1, 0], method="lower"))
        self._heights, self._harvested = heights, 0
        problem = python_problem(ask, heights.bounds, calls.budget)
        shared = new_search(new_evaluator(problem), Parameters(), Quantiles(*levels[:2]), levels[2])
        self._map, opening = shared.peak_map, int(_OPENING * calls.remaining / count)
        self._waiting: dict[greenlet, Floats] = {}
        self._unstarted: list[Callable[[], None]] = []
        for own_rng in rng.spawn(count):
            arguments = companion(shared, new_evaluator(problem)), opening, own_rng
            self._unstarted.append(functools.partial(strand, *arguments))

    def run(self, evaluations: int) -> Peaks:
        """Go on for about so many evaluations, and return the new peaks."""
        for task in self._waiting:
            task.parent = getcurrent()
        while self._unstarted:
            task = suspendable(self._unstarted.pop())
            self._waiting[task] = task.switch()
        while evaluations > 0:
            values, start = self._heights(np.concatenate(list(self._waiting.values()))), 0
            for task, points in self._waiting.items():
                self._waiting[task] = task.switch(values[start : start + len(points)])
                start += len(points)
            evaluations -= start
        peaks, first, self._harvested = self._map.peaks, self._harvested, self._map.peaks.size[0]
        return self._heights.starts(
            peaks.spots.points[first : self._harvested], peaks.spots.values[first : self._harvested]
        )

    def close(self) -> None:
        for task in self._waiting:
            task.parent = getcurrent()
            task.throw()
