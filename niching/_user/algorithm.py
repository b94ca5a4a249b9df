"""One run of a user's algorithm, a Python function, on the same terms as ours."""

import dataclasses
import random
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from niching._compile.internals import seed_compiled_random
from niching._compile.jit import Floats
from niching._errors import InputError
from niching._problems.scored import ScoredProblem
from niching._result import Reports, Result
from niching._run import Findings, conclude, new_rng, view_of
from niching._scoring.watcher import Watcher
from niching._user.clock import Clock
from niching._user.compiled import Raised
from niching._user.objective import BudgetedObjective, BudgetSpent


def seed_global_generators(seed: int) -> None:
    """Much code draws from `random` or `np.random` rather than from its `rng`. Inside numba, those are two others."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    seed_compiled_random(seed)


def run_user_algorithm(
    algorithm: Callable, problem: ScoredProblem, seed: int = 0, budget: int | None = None, generations: bool = False
) -> Result:
    """Run `algorithm(objective, bounds, budget, rng)`, and score the points that it returns, or last reports.

    Raises `InputError` if it evaluates or reports anything but points in the box. docs/own-algorithm.md has the rules.
    """
    run, rng = _Run(problem, budget, Reports(problem) if generations else None), new_rng(seed)
    objective, watcher = run.objective, run.watcher
    problem.evaluate(np.empty((0, problem.dimension)))  # Compiles the function before the clock starts.
    seed_global_generators(seed)
    try:
        is_cut_short = run.search(algorithm, rng)
        objective._raise_any_violation()
        evaluations = objective._used
    finally:
        objective._close()
        del run.watcher  # The run waits for the collector of cycles, and a few dozen watchers exceed a `ulimit -v`.
    overran = is_cut_short and run.points is None
    points = objective._last_batch if overran else run.points
    if points is None and overran:  # Compiled code keeps no last call.
        raise InputError(
            "the algorithm overran its budget before reporting any points: "
            "stop when objective.remaining runs low, or report as you go with objective.report(points)"
        )
    if points is None:
        raise InputError("the algorithm ended without yielding or returning any points")
    result = conclude(problem, points, Findings(*run.in_view(points), evaluations, run.clock.seconds), watcher)
    return dataclasses.replace(result, overran=overran, generations=run.kept.ending(result) if run.kept else None)


class _Run:
    """Takes an algorithm's reports, however it makes them."""

    def __init__(self, problem: ScoredProblem, budget: int | None, kept: Reports | None) -> None:
        view = view_of(problem, budget)
        self.problem, self.budget, self.kept = problem, view.budget, kept
        self.watcher, self.clock = Watcher(problem._target(), view.dimension, view.budget), Clock()
        self.objective = BudgetedObjective(problem, view.budget, self._take)
        self.points: Floats | None = None
        self._taking = threading.Lock()

    def search(self, algorithm: Callable, rng: np.random.Generator) -> bool:
        """Whether the end of the budget cut it short."""
        try:
            with self.clock.running():
                returned = algorithm(self.objective, self.problem.bounds.copy(), self.budget, rng)
                if returned is not None or self.points is None:
                    for reported in _reports(returned):
                        self._take(reported)
        except BudgetSpent:
            return True
        except Raised:
            raise self.objective._bridge.error from None
        return False

    def in_view(self, points: Floats) -> tuple[Floats, Floats]:
        return self.problem._to_view(points), self.problem._heights(self.problem.evaluate(points))

    def _take(self, reported: Any) -> None:
        if reported is None:
            raise InputError("the algorithm reported None: return its points, one per row")
        with self._taking, self.clock.paused():
            rows, _ = self.objective._checked(reported, "the algorithm reported")
            # Scoring evaluates the points again, which must not become a larger search than the budget allows.
            if len(rows) > self.budget:
                raise InputError(f"the algorithm reported {len(rows)} points, more than its budget of {self.budget}")
            self.points, used = rows.copy(), self.objective._used
            if self.watcher.wants(len(rows), used):
                self.watcher.show(*self.in_view(self.points), used)
            if self.kept:
                self.kept.add(self.points, used)


def _reports(returned: Any) -> Iterator[Any]:
    """What a plain function returned; or what a generator, Python's or numba's, yields and then returns."""
    if "generator" not in type(returned).__name__.lower() or not hasattr(returned, "__next__"):
        yield returned
    elif (last := (yield from returned)) is not None:
        yield last
