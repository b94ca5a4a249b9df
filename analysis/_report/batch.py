"""Sharing a list of tasks between this process and forks of it, one for each further core.

A fork has the runs, the libraries and the tasks already, and does not run the user's script again. Wherever a fork
fails, this process does its tasks afterwards, so an error is raised here as it would be on one core.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from typing import Any, Generic, Self, TypeVar

import tqdm

from niching._internal import usable_cores

_MOST_FORKS = 7  # More would wait for the longest figure.
_TASKS_A_FORK = 4  # Fewer would not repay it.

Result = TypeVar("Result")


def spare_cores() -> int:
    """0 where forking is not safe: outside Linux, and beside a thread that may hold a lock."""
    others = [each for each in threading.enumerate() if not isinstance(each, tqdm.TMonitor)]
    is_safe = sys.platform == "linux" and len(others) == 1 and not multiprocessing.current_process().daemon
    return min(usable_cores() - 1, _MOST_FORKS) if is_safe else 0


class Batch(Generic[Result]):
    """Within `with`, the forks are at work. Results must be picklable."""

    def __init__(self, tasks: Sequence[Callable[[], Result]]) -> None:
        self._tasks, self._results = tasks, dict[int, Result]()
        self._forks: list[tuple[Any, Connection]] = []
        self._untaken: Iterator[int] = iter(range(len(tasks)))
        self._undo = contextlib.ExitStack()

    def __enter__(self) -> Self:
        if count := min(spare_cores(), len(self._tasks) // _TASKS_A_FORK):
            with contextlib.suppress(OSError):  # Such as a limit on processes.
                self._untaken = self._tickets()
                for _ in range(count):
                    self._fork()
        return self

    def __exit__(self, *error: object) -> None:
        for process, _ in self._forks:
            process.kill()
            process.join()
        self._undo.close()

    def take_part(self, on_task: Callable[[int], None]) -> None:
        """Do tasks here until all are taken. `on_task` is told the index of each."""
        for index in self._untaken:
            on_task(index)
            self._results[index] = self._tasks[index]()

    def results(self) -> list[Result]:
        for _, answers in self._forks:
            with contextlib.suppress(EOFError, OSError):
                self._results |= answers.recv()
        return [self._results[index] if index in self._results else task() for index, task in enumerate(self._tasks)]

    def _tickets(self) -> Iterator[int]:
        """Indices that each go to one process. Forks share the offset of a file, so no dying one can hold a lock."""
        file = self._undo.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
        file.write(b"".join(index.to_bytes(4) for index in range(len(self._tasks))))
        file.seek(0)
        return map(int.from_bytes, iter(lambda: file.read(4), b""))

    def _fork(self) -> None:
        answers, reply = multiprocessing.Pipe(duplex=False)
        self._undo.enter_context(answers)
        process = multiprocessing.get_context("fork").Process(target=self._work, args=(os.getpid(), answers, reply))
        # Python warns of the threads of BLAS and Arrow, which both prepare for a fork.
        with reply, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            process.start()
        self._forks.append((process, answers))

    def _work(self, parent: int, answers: Connection, reply: Connection) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent ends its forks.
        answers.close()
        with contextlib.suppress(Exception):
            for index in self._untaken:
                if os.getppid() != parent:
                    return
                self._results[index] = self._tasks[index]()
        with contextlib.suppress(OSError):
            reply.send(self._results)
