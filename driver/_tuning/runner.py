"""Scoring settings on common instances and seeds, through a study's pool."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis._internal.store import derive_seed
from driver._progress import Progress
from driver._study.algorithms import StudyAlgorithm
from driver._study.definition import Study
from driver._study.dispatch import Dispatcher
from driver._study.pool import open_pool
from driver._study.resources import Resources
from driver._study.schedule import Pairing, Schedule, guess_seconds
from driver._tuning.journal import Journal, Scored
from niching._internal import OVERRUN, Floats, Key

if TYPE_CHECKING:
    from driver._ray.pool import Pool

Case = tuple[Key, int]  # a problem, and the run on it, which gives the instance and the seed


class _Shown(Progress):
    """Shows the state of the whole tuning in place of that of one schedule."""

    def __init__(self, progress: Progress, state: Callable[[], tuple[float, str]]) -> None:
        super().__init__(is_shown=False)
        self._progress, self._state = progress, state

    def warn(self, message: str) -> None:
        self._progress.warn(message)

    def update(self, state: Callable[[], tuple[float, str]]) -> None:
        self._progress.update(self._state)


class Runner:
    """It is its dispatchers' `Recorder`. Ray starts when a run is first missing, and stays until `stack` closes."""

    def __init__(
        self, study: Study, resources: Resources, journal: Journal, progress: Progress, stack: ExitStack
    ) -> None:
        self.stage = (0.0, "")  # the share of the tuning that is done, and words for what it is doing
        self.used: dict[tuple[str, str, int], Scored] = {}  # the runs that were asked for, new or stored
        self._study, self._resources, self._journal = study, resources, journal
        self._progress, self._stack = progress, stack
        self._pool: Pool | None = None

    def scores(self, algorithms: Sequence[StudyAlgorithm], cases: Sequence[Case]) -> Floats:
        """A row for each algorithm and a column for each case. A run that failed or timed out scores 0."""
        missing = defaultdict(list)
        for algorithm in dict.fromkeys(algorithms):
            for key, run in cases:
                if (algorithm.label, str(key), run) not in self._journal.runs:
                    missing[algorithm, key].append(run)
        if missing:
            pairings = [Pairing(*of, guess_seconds(self._study, *of), np.array(runs)) for of, runs in missing.items()]
            self._compute(Schedule(pairings))
        wanted = [(algorithm.label, str(key), run) for algorithm in algorithms for key, run in cases]
        self.used |= {run: self._journal.runs[run] for run in wanted}
        return np.array([self.used[run].score for run in wanted]).reshape(len(algorithms), len(cases))

    def _compute(self, schedule: Schedule) -> None:
        is_first = self._pool is None
        if self._pool is None:
            self._pool = self._stack.enter_context(open_pool(self._study, self._resources, "tuning", self._progress))
        shown = _Shown(self._progress, lambda: self.stage)
        dispatcher = Dispatcher(self._pool, schedule, self, shown, self._resources.timeout)
        if is_first:
            dispatcher.compile()
        dispatcher.run()

    def seed(self, pairing: Pairing, run: int) -> int:
        """No label enters it, so all settings meet the same luck."""
        return derive_seed(self._study.seed, "tuning", pairing.key, run, self._study.suite.name)

    def add(self, pairing: Pairing, run: int, outcome: dict[str, Any]) -> None:
        if self._study.own:
            self._study.own.tell(pairing.key, outcome.get("doubts", {}))
        error = outcome.get("error", f"It {OVERRUN}" if outcome.get("overran") else "")
        scored = Scored(0.0 if error else outcome["score"], outcome.get("seconds", 0.0), error)
        self._journal.add(pairing.algorithm.label, str(pairing.key), run, scored)

    def add_environment(self, environment: dict[str, str]) -> None:
        if environment not in (known := self._journal.about.setdefault("environments", [])):
            known.append(environment)
            self._journal.write_about()

    def flush_if_due(self) -> None:
        self._journal.flush()
