"""The points that stored runs reported. The results keep only those that counted, so most runs must be repeated."""

import math
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis._internal.store import IMPORTED
from driver._entries.run_file import Report
from driver._study.algorithms import StudyAlgorithm, resolve
from driver._study.earlier_revisions import whole_file_revision
from driver._study.problems import format_problems
from driver._study.worker import Worker
from niching import InputError
from niching._internal import ALGORITHMS, Floats, Key, Result, family_of, one_line

_SECONDS_WORTH_A_PROCESS = 5.0  # It takes about half as long to start.


class StoredRun(NamedTuple):
    label: str
    revision: int
    key: Key
    run: int
    seed: int
    found: list[int]
    reported: int
    evaluations: int
    seconds: float
    score: float
    optima: Floats | None  # Those that counted, one per row. The reference has none.

    def __str__(self) -> str:
        return f"run {self.run} of {self.label} on problem {format_problems([self.key])}"


def algorithm_to_replay(run: StoredRun, name: str, folder: Path) -> StudyAlgorithm:
    """The algorithm that the user's `name` for it gives today. Raises `InputError` if that cannot repeat the run."""
    lacking = f"{folder} does not hold all the points of {run.label}"
    if run.revision == IMPORTED:
        raise InputError(f"{lacking}, and imported runs have no seed to replay: use the entry that they came from")
    is_built_in = family_of(run.label) in ALGORITHMS
    if not is_built_in and ".py:" not in run.label.lower():
        raise InputError(f"{lacking}, and a replay needs its code in a file: run the study with -a file.py:function")
    try:
        (algorithm,) = resolve(name, Path())
    except InputError as error:
        raise InputError(f"{lacking}, and a replay needs its code: {error}") from None
    if is_built_in and run.revision != algorithm.revision:
        raise InputError(
            f"{lacking}, and revision {run.revision} cannot be replayed, since this release has revision "
            f"{algorithm.revision}: run the study again into another folder"
        )
    return algorithm


class Replayer:
    """Repeats runs as a study's worker did them, but without Ray."""

    def __init__(self, suite: str, budget: int | None, algorithm: StudyAlgorithm) -> None:
        self._worker = Worker(suite, budget, None, {algorithm.family: algorithm.code} if algorithm.code else {}, None)
        self._revisions = {algorithm.revision, whole_file_revision(algorithm)}

    def replay_all(self, runs: Sequence[StoredRun], workers: int) -> Generator[Report, None, None]:
        """In order. Raises `InputError` at the first run that does not give its stored result."""
        workers = min(workers, len(runs), int(sum(run.seconds for run in runs) / _SECONDS_WORTH_A_PROCESS))
        if workers <= 1:
            yield from map(self._replay, runs)
            return
        others = set(multiprocessing.active_children())
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_process, (self,))
        try:
            yield from pool.map(_replay_in_process, runs)
        except BrokenProcessPool:
            raise InputError("a process died while replaying, perhaps for lack of memory: try --workers 1") from None
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for process in set(multiprocessing.active_children()) - others:  # Or each would first finish its run.
                process.terminate()

    def _replay(self, run: StoredRun) -> Report:
        try:
            result = self._worker.run(run.label, run.key, run.run, run.seed)
        except (Exception, SystemExit) as error:
            raise InputError(f"cannot replay {run}: {one_line(error)}") from None
        if difference := _difference(run, result):
            raise InputError(f"{run} does not replay: {difference}. {self._likely_cause(run)}")
        return Report(result.points, result.values, result._dates, run.seconds / max(run.evaluations, 1))

    def _likely_cause(self, run: StoredRun) -> str:
        if run.revision not in self._revisions:
            return "Its code has changed: restore that from the folder's code/, or run the study again elsewhere"
        if family_of(run.label) in ALGORITHMS:
            return "Export with the versions and the kind of processor in study.json, or run the study again here"
        return "A function replays if it draws only from `rng`, and keeps nothing from one run to the next"


_replayer: Replayer  # In a process of the pool. It is sent once, so that a user's file is loaded once.


def _start_process(replayer: Replayer) -> None:
    global _replayer
    _replayer = replayer
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent deals with Ctrl-C.
    threading.Thread(target=_end_with_the_parent, daemon=True).start()


def _end_with_the_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _replay_in_process(run: StoredRun) -> Report:
    return _replayer._replay(run)


def _difference(run: StoredRun, result: Result) -> str | None:
    pairs = {
        "the optima found at each accuracy are": (list(result.found.values()), run.found),
        "the number of points is": (len(result.points), run.reported),
        "the number of evaluations is": (result.evaluations, run.evaluations),
    }
    for what, (now, stored) in pairs.items():
        if now != stored:
            return f"{what} {now}, not the stored {stored}"
    if not math.isclose(result.score, run.score, abs_tol=1e-9):
        return f"its score is {result.score:.9f}, not the stored {run.score:.9f}"
    if run.optima is not None and not np.array_equal(result.optima, run.optima):
        return "its optima are other points than the stored ones"
    return None
