"""A disk cache of compiled functions that stays right when sources, processors or writers differ.

numba's own cache misses edits to a callee in another file, and its index file is not safe for several writers. Here
each compiled signature is one file, named by a hash of all that went into it and put in place by renaming.
"""

import contextlib
import functools
import hashlib
import os
import re
import stat
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from niching._compile.notice import announced
from niching._compile.sources import describe_function, describe_type

_SETTINGS = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")
_TOOLS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
_OUR_FILE = re.compile(r"niching\.[\w.]+-[0-9a-f]{24}\.(bin|lock|[0-9a-f]{32}\.partial)")
_KEPT_UNUSED = 30 * 24 * 3600  # Seconds.
_SECONDS_BETWEEN_MARKS = 24 * 3600  # So that the workers of a cluster do not all write to a shared disk.
_LEASE_SECONDS = 20.0
_LONGEST_WAIT = 300.0  # Seconds, for a process that is alive and never ends its compiling.
_CHECKSUM_SIZE = hashlib.sha256().digest_size


def cache_directory() -> Path:
    """Where compiled code is kept: never inside the installation, which may be read-only."""
    if chosen := os.environ.get("NICHING_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "niching"  # noqa: PTH111


class FunctionCache:
    """The stored machine code of one function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        # Read at import, so that a later edit cannot file this code under the new source's name.
        self._function = describe_function(function)
        self._storable = not function.__closure__  # What a closure holds is not in its source.

    def load_or_build(self, arguments: tuple[Any, ...], processor: Any, build: Callable[[], bytes | None]) -> Any:
        """The stored code for these types of argument, or else what `build` returns, which is stored unless None.

        One process builds at a time, and the others load its work instead of repeating it.
        """
        if not self._storable:
            return build()
        settings = [getattr(numba.config, name) for name in _SETTINGS]
        key = repr((self._function, _TOOLS, settings, processor, [describe_type(each) for each in arguments]))
        name = f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.bin"
        if code := _load(cache_directory() / name):
            return code
        directory = _writable(cache_directory()) or _private_directory()
        with announced(_where_kept(directory)):
            if directory is None:
                return build()
            with _locked(directory / name):
                if not (code := _load(directory / name)) and (code := build()):
                    _save(directory / name, code)
                    _remove_unused(directory)
        return code


def _where_kept(directory: Path | None) -> str:
    if directory == cache_directory():
        return f"Later runs load it from {directory}."
    outcome = f"it is kept in {directory}" if directory else "every run will compile again"
    return f"{cache_directory()} cannot be written, so {outcome}. Set NICHING_CACHE_DIR to a folder that can."


def _writable(directory: Path) -> Path | None:
    try:
        directory.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=directory, buffering=0) as probe:
            probe.write(b"A full disk refuses this.")
    except OSError:
        return None
    return directory


def _private_directory() -> Path | None:
    """A temporary folder that only this user can write to. Entries are run as code, so no other will do."""
    user = os.getuid() if hasattr(os, "getuid") else None  # On Windows each user has their own temporary folder.
    try:
        directory = Path(tempfile.gettempdir()) / f"niching-cache-{user or 0}"
        directory.mkdir(mode=0o700, exist_ok=True)
        status = directory.lstat()
    except OSError:
        return None
    private = user is None or (status.st_uid == user and stat.S_ISDIR(status.st_mode) and not status.st_mode & 0o077)
    return _writable(directory) if private else None


@contextlib.contextmanager
def _locked(file: Path) -> Iterator[None]:
    """The lock only saves work. Without it, processes write the same entry, and the last renaming wins.

    It is a file that its owner keeps touching, since shared file systems may lack the system's locks. So it also
    passes on if its owner is suspended, or dies on another machine.
    """
    from filelock import SoftFileLease  # Slow to import, and not needed with a filled cache.

    lease = SoftFileLease(file.with_suffix(".lock"), lease_duration=_LEASE_SECONDS)
    try:
        with contextlib.suppress(OSError):  # The end of our patience is one too.
            lease.acquire(timeout=_LONGEST_WAIT)
        yield
    finally:
        with contextlib.suppress(OSError):
            lease.release()


def _load(file: Path) -> bytes | None:
    """An entry's code, unless it is absent or damaged."""
    try:
        content = file.read_bytes()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        if time.time() - file.stat().st_mtime > _SECONDS_BETWEEN_MARKS:
            os.utime(file)  # Marks it as in use.
    checksum, code = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
    return code if hashlib.sha256(code).digest() == checksum else None


def _save(file: Path, code: bytes) -> None:
    partial = file.with_suffix(f".{uuid.uuid4().hex}.partial")
    with contextlib.suppress(OSError):  # A full cache costs time, nothing else.
        try:
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)


@functools.cache
def _remove_unused(directory: Path) -> None:
    """Remove the entries that nothing has loaded for a month.

    Age decides, not version, since several installations may share the folder. A process reads an entry whole, so
    removing one can cost it a compilation at worst.
    """
    with contextlib.suppress(OSError):
        for file in directory.iterdir():
            with contextlib.suppress(OSError):
                if _OUR_FILE.fullmatch(file.name) and time.time() - file.stat().st_mtime > _KEPT_UNUSED:
                    file.unlink()
