"""Ending a run that takes too long. Like the worker's, this module travels by value."""

from __future__ import annotations

import faulthandler
import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

# Compiled code does not notice an alarm, and a run may catch it. This much later, the whole process ends.
GRACE_SECONDS = 2.0
_SOONEST_SECONDS = 1e-6  # An alarm in 0 seconds is no alarm.


class _TimeIsUp(BaseException):
    """It is no `Exception`, so that the run's own handlers let it pass."""


def overrun(seconds: float) -> str:
    return f"the run took longer than its timeout of {seconds:g} s"


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Raise `TimeoutError` inside after so long. Time in numba's compiler does not count: only first runs have it."""
    if seconds is None:
        yield
        return
    from numba.core import event

    class PauseForCompiler(event.Listener):
        def on_start(self, _: Any) -> None:
            countdown.pause()

        def on_end(self, _: Any) -> None:
            countdown.resume()

    with open(os.devnull, "w") as nowhere:  # noqa: PTH123
        countdown = _Countdown(seconds, nowhere)
        try:
            with event.install_listener("numba:compiler_lock", PauseForCompiler()):
                try:
                    countdown.start()
                    yield
                finally:
                    countdown.stop()
        except BaseException as error:
            countdown.stop()  # The alarm may have cut the first try short.
            if countdown.left > 0:
                raise
            # On its way out through compiled code, the alarm may have become another error.
            raise TimeoutError(overrun(seconds)).with_traceback(error.__traceback__) from None
    if countdown.left <= 0:
        raise TimeoutError(overrun(seconds))


class _Countdown:
    def __init__(self, seconds: float, nowhere: TextIO) -> None:
        self.left = seconds
        self._nowhere = nowhere
        self._pauses = 1  # They nest.
        self._resumed = 0.0
        self._handler: Any = None

    def start(self) -> None:
        if hasattr(signal, "SIGALRM"):  # Windows has none.
            self._handler = signal.signal(signal.SIGALRM, self._ring)
        self.resume()

    def stop(self) -> None:
        self.pause()
        if self._handler is not None:
            signal.signal(signal.SIGALRM, self._handler)

    def resume(self) -> None:
        self._pauses -= 1
        if not self._pauses:
            self._resumed = time.monotonic()
            # Its thread is written in C, and does not wait for the interpreter's lock.
            faulthandler.dump_traceback_later(max(self.left, 0) + GRACE_SECONDS, file=self._nowhere, exit=True)
            _set_alarm(max(self.left, _SOONEST_SECONDS))

    def pause(self) -> None:
        self._pauses += 1
        if self._pauses == 1:
            _set_alarm(0)
            faulthandler.cancel_dump_traceback_later()
            self.left -= time.monotonic() - self._resumed

    def _ring(self, *_: object) -> None:
        if not self._pauses:
            raise _TimeIsUp


def _set_alarm(seconds: float) -> None:
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_REAL, seconds)
