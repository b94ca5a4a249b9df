"""Processes that call one function. Each is a fresh interpreter, and is replaced if it dies or hangs.

Each has a pipe of its own. The standard pools cannot end a single call, and they pass every call through two threads
and a shared queue, which keeps many workers waiting when a call takes only milliseconds.
"""

import contextlib
import math
import multiprocessing
import signal
import sys
import time
import warnings
from collections import deque
from collections.abc import Iterator
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from typing import Any

import loky.backend.resource_tracker

from niching._errors import InputError
from niching._solve.executors.parcel import Failure, Parcel
from niching._solve.executors.serving import IS_POSIX, descendants, end_programs, serve

_CHUNKS_A_WORKER = 4  # Small chunks even out calls of unequal length, and large ones save messages.
_CHUNK_SECONDS = 0.01  # Calls are sent together only as far as they take this long in all.
_POLL_SECONDS = 0.5  # A dead worker's pipe stays open while a process that it forked is alive.
_EXIT_SECONDS = 5.0  # For a worker to run its exit handlers.


class _Worker:
    def __init__(self, forked: Parcel | None, others: list["_Worker"]) -> None:
        context: Any = multiprocessing.get_context("fork") if forked else loky.backend.get_context("loky")
        (self.pipe, pipe), (lifeline, self.lifeline) = context.Pipe(), context.Pipe(duplex=False)
        inherited = [end for each in (self, *others) for end in (each.pipe, each.lifeline)] if forked else []
        self.process = context.Process(target=serve, args=(pipe, lifeline, forked, inherited))
        self.process.start()
        pipe.close()
        lifeline.close()
        self.is_ready, self.since = False, 0.0
        self.chunk: list[tuple[Any, Any]] = []  # The calls that it is making, each with its ticket.

    @property
    def tickets(self) -> list:
        return [ticket for ticket, _ in self.chunk]

    def end(self, patience: float = 0.0) -> None:
        programs = descendants(self.process.pid)
        if patience:
            self.process.join(patience)
        if self.process.is_alive():
            with contextlib.suppress(OSError):
                self.process.terminate()
        end_programs(self.process.pid, programs)
        self.process.join()
        self.pipe.close()
        self.lifeline.close()


class Processes:
    """With `one_by_one`, each result is sent as its call ends, and a death or a timeout costs only that call."""

    def __init__(self, parcel: Parcel, count: int, timeout: float | None, one_by_one: bool) -> None:
        self._parcel, self._count, self._timeout = parcel, count, timeout or math.inf
        self._one_by_one, self._forks = one_by_one or timeout is not None, False
        self._workers: list[_Worker] = []
        self._queue: deque[tuple[Any, Any]] = deque()
        self._call_seconds = math.inf
        try:
            self._packed = parcel.with_settings()
        except InputError as error:
            self._resort_to_forks(str(error))

    def submit(self, tickets: list, items: list) -> None:
        self._queue.extend(zip(tickets, items, strict=True))
        self._hand_out()

    def collect(self) -> list[tuple[Any, Any]]:
        ended: list[tuple[Any, Any]] = []
        while not ended:
            self._hand_out()
            active = [each for each in self._workers if each.tickets or not each.is_ready]
            deadline = min((each.since + self._timeout for each in active if each.tickets), default=math.inf)
            heard = wait([each.pipe for each in active], min(max(deadline - time.monotonic(), 0), _POLL_SECONDS))
            for worker in active:
                if worker.pipe in heard or not worker.process.is_alive():
                    ended += self._hear(worker)
                elif worker.tickets and time.monotonic() - worker.since >= self._timeout:
                    self._dismiss(worker)
                    error = TimeoutError(f"a call took longer than the timeout of {self._timeout:g} seconds")
                    ended += [(ticket, Failure(error)) for ticket in worker.tickets]
        self._hand_out()
        return ended

    def close(self) -> None:
        """It does not wait for calls that are under way, which may take hours."""
        with contextlib.ExitStack() as endings:
            for worker in self._workers:
                is_idle = worker.is_ready and not worker.tickets
                endings.callback(end_programs, worker.process.pid, descendants(worker.process.pid))
                endings.callback(worker.end, _EXIT_SECONDS * is_idle)
                if is_idle:
                    with contextlib.suppress(OSError):
                        worker.pipe.send([])
        self._workers = []

    def _hand_out(self) -> None:
        for worker in [each for each in self._workers if each.is_ready and not each.tickets]:
            if self._queue:
                self._send(worker)
        starting = sum(not each.is_ready for each in self._workers)
        for _ in range(min(len(self._queue) - starting, self._count - len(self._workers))):
            with _holding_ctrl_c():
                self._workers.append(_Worker(self._parcel if self._forks else None, self._workers))

    def _send(self, worker: _Worker) -> None:
        size = min(len(self._queue) // (_CHUNKS_A_WORKER * self._count), int(_CHUNK_SECONDS / self._call_seconds))
        chunk = [self._queue.popleft() for _ in range(1 if self._one_by_one else max(size, 1))]
        try:
            worker.pipe.send([item for _, item in chunk])
        except OSError:  # It died while it was idle, which is no call's fault.
            self._queue.extendleft(reversed(chunk))
            self._dismiss(worker)
        else:
            worker.chunk, worker.since = chunk, time.monotonic()

    def _hear(self, worker: _Worker) -> list[tuple[Any, Any]]:
        try:
            if not worker.pipe.poll():
                raise EOFError
            message = worker.pipe.recv()
            if message is None:
                worker.pipe.send_bytes(self._packed)
                return []
        except (EOFError, ConnectionError) as error:
            if not (isinstance(error, ConnectionResetError) and worker.is_ready):
                return self._mourn(worker)
            # A socket is reset only if its message was never read. So the worker was dying already, by no call's fault.
            self._queue.extendleft(reversed(worker.chunk))
            self._dismiss(worker)
            return []
        if isinstance(message, Failure):
            self._dismiss(worker)
            self._resort_to_forks(f"the function cannot be loaded in a worker: {message.error!r}")
            return []
        tickets, worker.chunk, worker.is_ready = worker.tickets, [], True
        if tickets:
            self._call_seconds = max(time.monotonic() - worker.since, 1e-6) / len(tickets)
        return list(zip(tickets, message, strict=True))

    def _mourn(self, worker: _Worker) -> list[tuple[Any, Any]]:
        self._dismiss(worker, _POLL_SECONDS)
        when = "during a call" if worker.is_ready else "while it started"
        error = RuntimeError(f"a worker ended {when}, with code {worker.process.exitcode}")
        if not worker.is_ready:
            raise error
        return [(ticket, Failure(error)) for ticket in worker.tickets]

    def _dismiss(self, worker: _Worker, patience: float = 0.0) -> None:
        worker.end(patience)
        self._workers.remove(worker)

    def _resort_to_forks(self, cause: str) -> None:
        """A fork needs no function that pickles."""
        cure = "define it in a module that can be imported, and let it open its own files and connections"
        if sys.platform != "linux":
            raise InputError(f"{cause}: {cure}")
        if not self._forks:
            risk = "The workers are forked instead, which can hang after OpenMP was used, and shares open files"
            warnings.warn(f"{cause}. {risk}. To avoid that, {cure}.", stacklevel=2)
        self._forks = True


@contextlib.contextmanager
def _holding_ctrl_c() -> Iterator[None]:
    """A new worker inherits this, and so prints no traceback if Ctrl-C comes while it loads its modules."""
    if not IS_POSIX:
        yield
        return
    for tracker in (resource_tracker, loky.backend.resource_tracker):  # Starting one would lift the block.
        tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
