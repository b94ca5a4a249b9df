"""Which runs go next, how many to a task, and how much work is left."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis._internal.wording import counted
from driver._study.algorithms import StudyAlgorithm
from driver._study.definition import Study
from niching._internal import Key

# Tasks per second that the driver is asked to handle at most. It manages about twice as many (docs/cluster.md).
TASK_RATE = 500
_SHORTEST_RUN_SECONDS = 1e-4


@dataclass(eq=False)
class Pairing:
    """The runs still to do of one algorithm on one problem."""

    algorithm: StudyAlgorithm
    key: Key
    guess: float  # seconds per run, before any has been timed
    runs: np.ndarray
    probes: int = 0  # So many of the runs go ahead of all others; see probation.py.


def guess_seconds(study: Study, algorithm: StudyAlgorithm, key: Key) -> float:
    """A rough time for one run, from the costs that the algorithm and the suite state."""
    return _SHORTEST_RUN_SECONDS + study.budget_of(key) * (algorithm.cost + study.suite.microseconds(key)) * 1e-6


class Task(NamedTuple):
    pairing: Pairing
    runs: np.ndarray


class Schedule:
    """Hands out the longest runs first, so that no core idles long at the end, and learns what runs really take."""

    def __init__(self, pairings: Iterable[Pairing]) -> None:
        self.pairings = sorted(pairings, key=lambda pairing: -pairing.guess)
        self.total = sum(len(pairing.runs) for pairing in self.pairings)
        self.finished = 0
        self.failed = 0
        probes = [Task(pairing, pairing.runs[: pairing.probes]) for pairing in self.pairings]
        others = [Task(pairing, pairing.runs[pairing.probes :]) for pairing in self.pairings]
        self._waiting = deque(task for task in probes + others if len(task.runs))
        self._left = {pairing: len(pairing.runs) for pairing in self.pairings}
        # Seconds taken and seconds guessed, summed for each pairing, for each family, and (under None) for all.
        self._taken: defaultdict[Pairing | str | None, float] = defaultdict(float)
        self._guessed: defaultdict[Pairing | str | None, float] = defaultdict(float)

    def examples(self) -> list[Pairing]:
        """For each family that has runs left, the pairing that comes last. It is the cheapest."""
        return list({each.algorithm.family: each for each in self.pairings if self._left[each]}.values())

    def take(self, cores: int) -> Task | None:
        """The next task: one run, unless that many cores would finish such runs faster than `TASK_RATE`."""
        if not self._waiting:
            return None
        pairing, runs = self._waiting.popleft()
        size = math.ceil(max(cores, 1) / (TASK_RATE * self._seconds_a_run(pairing)))
        if len(runs) > size:
            self.put_back(Task(pairing, runs[size:]))
        return Task(pairing, runs[:size])

    def put_back(self, task: Task) -> None:
        """Make these the next runs. They will not be grouped with any others."""
        self._waiting.appendleft(task)

    def withdraw(self, algorithm: StudyAlgorithm) -> list[Task]:
        """Take all of an algorithm's waiting runs."""
        withdrawn = [task for task in self._waiting if task.pairing.algorithm == algorithm]
        self._waiting = deque(task for task in self._waiting if task.pairing.algorithm != algorithm)
        return withdrawn

    def finish(self, pairing: Pairing, runs: int, failed: int, seconds: float) -> None:
        self.finished += runs
        self.failed += failed
        self._left[pairing] -= runs
        for key in (pairing, pairing.algorithm.family, None):
            self._taken[key] += seconds
            self._guessed[key] += runs * pairing.guess

    def share_done(self) -> float:
        """How much of the computing is behind us, from 0 to 1."""
        left = sum(count * self._seconds_a_run(pairing) for pairing, count in self._left.items())
        return self._taken[None] / (self._taken[None] + left) if left else 1.0

    def describe(self, cores: int) -> tuple[float, str]:
        """The share that is done, and the words for a progress display."""
        parts = [f"{self.finished:,} of {self.total:,} runs", *([f"{self.failed:,} failed"] if self.failed else [])]
        parts.append(counted(cores, "core") if cores else "waiting for a node with cores")
        return self.share_done(), ", ".join(parts)

    def _seconds_a_run(self, pairing: Pairing) -> float:
        for key in (pairing, pairing.algorithm.family, None):
            if self._taken[key]:
                return max(pairing.guess * self._taken[key] / self._guessed[key], _SHORTEST_RUN_SECONDS)
        return pairing.guess
