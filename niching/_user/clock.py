"""The processor time of a user's search: with its child processes, and without compiling, importing or scoring."""

import builtins
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import event


class Clock(event.Listener):
    """It listens for numba's compiler. Pauses nest, also across threads."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._pauses, self._paused_at = 0, 0.0
        self._lock = threading.RLock()
        self._process = os.getpid()

    def on_start(self, _: Any = None) -> None:
        if os.getpid() == self._process:  # A fork may inherit the lock while it is held.
            with self._lock:
                self._pauses += 1
                if self._pauses == 1:
                    self._paused_at = time.process_time()

    def on_end(self, _: Any = None) -> None:
        if os.getpid() == self._process:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self.seconds -= time.process_time() - self._paused_at

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.on_start()
        try:
            yield
        finally:
            self.on_end()

    @contextmanager
    def running(self) -> Iterator[None]:
        plain_import = builtins.__import__

        def untimed_import(*arguments: Any, **keywords: Any) -> Any:
            with self.paused():
                return plain_import(*arguments, **keywords)

        children, started = _seconds_of_children(), time.process_time()
        builtins.__import__ = untimed_import
        try:
            with event.install_listener("numba:compiler_lock", self):
                yield
        finally:
            builtins.__import__ = plain_import
            self.seconds += time.process_time() - started
            self.seconds = max(self.seconds, 0.0) + max(_seconds_of_children() - children, 0.0)


def _seconds_of_children() -> float:
    """Of all this process's descendants: those that it has waited for, and those that are still there."""
    times = os.times()
    seconds = times.children_user + times.children_system
    if _may_have_children():
        import psutil

        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                seconds += sum(child.cpu_times()[:4])
    return seconds


def _may_have_children() -> bool:
    """Listing them takes milliseconds, and this takes a microsecond. It reaps nothing."""
    try:
        if hasattr(os, "waitid"):
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True
