"""The life of a worker process, and how it ends together with the programs that it started."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from multiprocessing.connection import Connection

import numpy as np
import psutil

from niching._solve.executors.parcel import Failure, Parcel, unpacked_with_settings

IS_POSIX = os.name == "posix"
# A call that hangs in compiled code can keep every thread of a worker from running. This shell then ends its group.
_GUARD = ("/bin/sh", "-c", "read line; sleep 1; kill -s KILL 0")


def serve(pipe: Connection, lifeline: Connection, parcel: Parcel | None, inherited: list[Connection]) -> None:
    """Ask for the function unless it is given, say that it is ready, and answer each list of items with their results.

    Nothing is ever sent on the `lifeline`. It closes when the main process ends, however that happens.
    """
    for each in inherited:
        each.close()
    _leave_the_terminal(pipe, lifeline)
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()
    np.random.seed()  # Forks would otherwise all draw the same noise.
    try:
        if parcel := parcel or _fetch(pipe):
            pipe.send([])
            while items := pipe.recv():
                _answer(pipe, [parcel(item) for item in items])
    except (EOFError, ConnectionError):
        _end_with_parent(lifeline)


def descendants(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def end_programs(pid: int, programs: list[psutil.Process]) -> None:
    """Kill `programs`, and the group of the worker `pid`, which also holds those whose parent is gone."""
    for program in programs:
        with contextlib.suppress(psutil.Error):
            program.kill()
    if IS_POSIX:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def _leave_the_terminal(pipe: Connection, lifeline: Connection) -> None:
    """Ctrl-C is for the main process, which then ends the workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if IS_POSIX:
        os.setsid()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        os.set_inheritable(pipe.fileno(), False)
        quiet = subprocess.DEVNULL
        subprocess.Popen(_GUARD, stdin=lifeline.fileno(), stdout=quiet, stderr=quiet).returncode = 0  # Never awaited.


def _fetch(pipe: Connection) -> Parcel | None:
    pipe.send(None)
    packed = pipe.recv_bytes()
    try:
        return unpacked_with_settings(packed)
    except BaseException as error:
        pipe.send(Failure(error))
        return None


def _answer(pipe: Connection, results: list) -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()
    try:
        pipe.send(results)
    except ConnectionError:
        raise
    except Exception as error:  # The function returned something that cannot be pickled.
        pipe.send([Failure(error)] * len(results))


def _end_with_parent(lifeline: Connection) -> None:
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv()
    end_programs(os.getpid(), descendants(os.getpid()))
    os._exit(1)
