"""One run of one algorithm on one problem."""

import dataclasses
import time
from typing import NamedTuple

import numba
import numpy as np

from niching._callbacks import python_observer, whole_set_observer
from niching._compile.internals import seed_compiled_random
from niching._compile.jit import Floats, Rng
from niching._errors import whole_number
from niching._evaluator import NO_OBSERVER, WORST, Observer, new_evaluator
from niching._labels import Variant, parse
from niching._problems.scored import BenchmarkProblem, ScoredProblem, check_scored
from niching._result import Reports, Result, score
from niching._scoring.sightings import best_distinct, sight
from niching._scoring.watcher import Watcher
from niching._search_problem import SearchProblem


class Findings(NamedTuple):
    """What a search reported, before any scoring."""

    points: Floats
    values: Floats
    evaluations: int
    seconds: float


class Generation(NamedTuple):
    """A search's population after one generation."""

    points: Floats
    values: Floats
    evaluations: int


def run_built_in(
    algorithm: str, problem: ScoredProblem, seed: int = 0, budget: int | None = None, generations: bool = False
) -> Result:
    variant, view = parse(algorithm), view_of(problem, budget)
    watcher = Watcher(problem._target(), view.dimension, view.budget)
    if not isinstance(problem, BenchmarkProblem):  # A user's numba function may draw from numba's own generators.
        seed_compiled_random(whole_number("seed", seed, 0))
    keeper = _Keeper(problem, watcher) if generations else None
    findings = search(variant, view, seed, whole_set_observer(keeper.look) if keeper else watcher.observer)
    result = conclude(problem, problem._from_view(findings.points), findings, watcher)
    if not keeper:
        return result
    seconds = max(result.seconds - keeper.seconds, 0.0)
    return dataclasses.replace(result, seconds=seconds, generations=keeper.reports.ending(result))


class _Keeper:
    """Stands between a search and its watcher, and keeps each generation."""

    def __init__(self, problem: ScoredProblem, watcher: Watcher) -> None:
        self.reports, self.seconds = Reports(problem), 0.0
        self._problem, self._observer = problem, watcher.observer

    def look(self, points: Floats, values: Floats, changing: int, evaluations: int) -> None:
        started = time.thread_time()
        self._observer.look(points, values, changing, evaluations, self._observer.notes)
        self.reports.add(self._problem._from_view(points[values > WORST]), evaluations)
        self.seconds += time.thread_time() - started


def conclude(problem: ScoredProblem, points: Floats, findings: Findings, watcher: Watcher) -> Result:
    """Score a watched run. `points` are in the problem's units, and `findings` has the same ones in its view."""
    viewed, viewed_values, evaluations, seconds = findings
    if problem.known:
        return score(problem, points, evaluations, seconds, watcher.timeline(viewed, viewed_values, evaluations))
    values, best = problem.evaluate(points), best_distinct(viewed, viewed_values, problem.radius)
    sightings = sight(watcher.history(), viewed, viewed_values, evaluations, watcher.budget, problem.radius)
    return Result(points, values, evaluations, seconds, points[best], values[best], _sightings=sightings)


def replay(algorithm: str, problem: ScoredProblem, seed: int, budget: int | None = None) -> list[Generation]:
    """Repeat a run and return its populations, starting with the first."""
    generations: list[Generation] = []
    observer = python_observer(lambda *generation: generations.append(Generation(*generation)))
    search(parse(algorithm), view_of(problem, budget), seed, observer)
    return generations


def prepare(algorithm: str, problem: ScoredProblem) -> None:
    """Compile, or load from the cache, all that a run needs."""
    run_built_in(algorithm, problem, budget=1)


def new_rng(seed: int) -> Rng:
    return np.random.Generator(np.random.SFC64(whole_number("seed", seed, 0)))


def search(variant: Variant, problem: SearchProblem, seed: int, observer: Observer = NO_OBSERVER) -> Findings:
    """Run the compiled search on any problem. Points without a usable value are left out."""
    variant.algorithm.check(problem)
    rng = new_rng(seed)
    function = variant.algorithm.search
    arguments = new_evaluator(problem, observer), variant.algorithm.complete(variant.parameters, problem), rng
    if not function.signatures:
        function.compile(tuple(map(numba.typeof, arguments)))
    started = time.thread_time()
    points, values = function(*arguments)
    seconds = time.thread_time() - started
    usable = values > WORST
    return Findings(points[usable], values[usable], int(arguments[0].used[0]), seconds)


def view_of(problem: ScoredProblem, budget: int | None) -> SearchProblem:
    """The problem as a search sees it. `budget` replaces its own."""
    check_scored(problem)
    view = problem._view()
    return view if budget is None else dataclasses.replace(view, budget=whole_number("budget", budget, 1, 2**62))
