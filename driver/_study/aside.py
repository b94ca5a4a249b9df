"""Calling a user's problems in a process of their own, where a crash or an endless loop cannot stop the driver."""

import json
import mmap
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from driver._user_code.data_files import watching
from niching import InputError, Problem
from niching._internal import explaining

if TYPE_CHECKING:
    from driver._user_code.packing import Packed

_START = f"import json, sys; sys.path[:] = json.loads(sys.argv.pop()); from {__name__} import serve; serve()"
# This shell ends the process, and the programs that it started, once the driver is done with it or has been killed.
_GUARD = ("/bin/sh", "-c", 'read line; kill -s KILL -- "-$0" 2>/dev/null')
_IS_POSIX = os.name == "posix"
_POLL_SECONDS = 0.2
_SILENT_SECONDS = 15.0


class Ended(Exception):
    """The process has ended. The message says how, as in "with code 3"."""

    def __init__(self, code: int, seconds: float) -> None:
        name = signal.strsignal(-code) if code < 0 else None
        super().__init__(f"with signal {-code} ({name})" if name else f"with code {code}")
        self.seconds = seconds  # since it was asked


class Aside:
    """It loads the problems as a worker does. `folder` has the user's files, for naming their lines in errors."""

    def __init__(self, process: subprocess.Popen, say: Callable[[str], None], folder: Path) -> None:
        self._process, self._say, self._folder = process, say, folder
        self._replies: queue.SimpleQueue = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def load(self, packed: "Packed") -> Any:
        """Returns the files that were used. Raises `InputError` or `Ended`."""
        self._send((packed.parcel, packed.size, self._folder), packed.write_to)
        return self._reply("the problems to load")

    def call(self, function: Callable[..., Any], name: str, *arguments: Any) -> Any:
        """Returns `function(problem, *arguments)`. Raises `InputError` or `Ended`."""
        self._send((function, name, arguments))
        return self._reply(f"the function of the problem {name} to return")

    def _send(self, message: Any, write_more: Callable[[Any], None] = lambda pipe: None) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # Waiting for the reply will tell why.
            pickle.dump(message, self._process.stdin)
            write_more(self._process.stdin)
            self._process.stdin.flush()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(pipe))

    def _reply(self, awaited: str) -> Any:
        started, has_spoken = time.monotonic(), False
        while True:
            code = self._process.poll()
            with suppress(queue.Empty):
                error, value = self._replies.get(timeout=_POLL_SECONDS)
                break
            if code is not None:
                raise Ended(code, time.monotonic() - started)
            if not has_spoken and (has_spoken := time.monotonic() - started > _SILENT_SECONDS):
                self._say(f"Still waiting for {awaited}.")
        if error:
            raise InputError(error)
        return value


@contextmanager
def open_aside(say: Callable[[str], None], folder: Path) -> Iterator[Aside]:
    command = [sys.executable, "-P", "-c", _START, json.dumps([str(each) for each in sys.path])]
    pipe, environment = subprocess.PIPE, os.environ | {"OMP_NUM_THREADS": "1"}  # as in a worker
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=_IS_POSIX)
    guard = [*_GUARD, str(process.pid)]
    try:
        with subprocess.Popen(guard, stdin=pipe, start_new_session=True) if _IS_POSIX else nullcontext():
            yield Aside(process, say, folder)
    finally:
        process.kill()
        assert process.stdin
        with suppress(OSError):
            process.stdin.close()
        process.wait()


def serve() -> None:
    """The life of the process. The user's code reads nothing, and what it prints goes to standard error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    parcel, size, folder = pickle.load(requests)
    parcel.content = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    requests.readinto(parcel.content)
    problems: dict[str, Problem] = {}

    def load() -> Any:
        with watching() as uses, loaded.problems() as every:
            problems.update({name: Problem(**arguments) for name, arguments in every.items()})
        return uses

    loaded = parcel.load()
    folder = loaded.place(str(folder))
    _answer(replies, "the problems", folder, load)
    with suppress(EOFError):
        while True:
            function, name, arguments = pickle.load(requests)
            with loaded.problems():
                _answer(replies, f"the problem {name}", folder, function, problems[name], *arguments)


def _answer(replies: IO[bytes], label: str, folder: Path, function: Callable[..., Any], *arguments: Any) -> None:
    try:
        with explaining(label, folder):
            reply = "", function(*arguments)
    except InputError as error:
        reply = str(error), None
    sys.stdout.flush()
    pickle.dump(reply, replies)
    replies.flush()
