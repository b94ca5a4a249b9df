"""Processes that call one function.

Each has a pipe of its own. The standard pools pass every call through two threads and a shared queue, which keeps many
workers waiting when a call takes only milliseconds.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from typing import Any

import numpy as np

_CHUNKS_A_WORKER = 4  # Small chunks even out calls of unequal length, and large ones save messages.


class Processes:
    def __init__(self, function: Callable, count: int) -> None:
        self._function, self._count = function, count
        self._processes: dict[Any, Any] = {}  # By their pipes.

    def map(self, items: list) -> list:
        size = max(1, len(items) // (_CHUNKS_A_WORKER * self._count))
        firsts, results = list(range(0, len(items), size)), [None] * len(items)
        idle = list(self._processes)
        busy: dict[Any, int] = {}  # For each pipe, where its chunk starts.
        while firsts or busy:
            while firsts and len(busy) < self._count:
                pipe, first = idle.pop() if idle else self._start(), firsts.pop()
                pipe.send(items[first : first + size])
                busy[pipe] = first
            for pipe in wait(list(busy)):
                first = busy.pop(pipe)
                results[first : first + size] = self._receive(pipe)
                idle.append(pipe)
        return results

    def close(self, at_once: bool) -> None:
        """`at_once` does not wait for calls that are under way, which may take hours."""
        for pipe, process in self._processes.items():
            if at_once:
                process.kill()
            else:
                pipe.send([])
        for pipe, process in self._processes.items():
            process.join()
            pipe.close()

    def _start(self) -> Any:
        # A fork starts at once, and needs neither a function that pickles nor a guard around the user's script.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(self._function, theirs))
        process.start()
        self._processes[ours] = process
        theirs.close()
        return ours

    def _receive(self, pipe: Any) -> list:
        try:
            answer = pipe.recv()
        except (EOFError, ConnectionError):
            self._processes[pipe].join()
            raise RuntimeError(f"a worker ended during a call, with code {self._processes[pipe].exitcode}") from None
        if isinstance(answer, BaseException):
            raise answer
        return answer


def _serve(function: Callable, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process, which then ends the workers.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    np.random.seed()  # Forks would otherwise all draw the same noise.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while items := pipe.recv():
        try:
            pipe.send([function(item) for item in items])
        except BaseException as error:
            pipe.send_bytes(_pickled(error))


def _pickled(error: BaseException) -> bytes:
    """With its traceback as a note. One that cannot be rebuilt becomes a RuntimeError."""
    note = f"In a worker:\n{''.join(traceback.format_exception(error))}"
    error.add_note(note)
    try:
        pickle.loads(message := pickle.dumps(error))
    except Exception:
        return pickle.dumps(RuntimeError(note))
    return message


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
