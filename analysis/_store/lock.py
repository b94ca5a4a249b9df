"""Keeping two writers out of one folder, on any file system.

The system's lock is exact, but some shared file systems refuse it, and others keep it to one node without saying so.
So a writer also holds a *lease*: a file that names it, and that it touches every few seconds. A lease passes on at once
if its owner is known to be dead, and otherwise when it has gone untouched for a while.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, SoftFileLease, Timeout

from niching import InputError

LOCK = ".lock"
LEASE = ".lease"
LEASE_SECONDS = 20.0  # All releases that share a folder must agree on it.
_leases: dict[Path, bytes] = {}  # what this process wrote in each lease that it holds


@contextmanager
def exclusive(folder: Path, warn: Callable[[str], None]) -> Iterator[None]:
    """Raises `InputError` if the folder has a live writer."""
    with ExitStack() as held:
        try:
            _take_system_lock(folder, held, warn)
            _take_lease(folder, held, warn)
        except Timeout:
            raise InputError(f"another niching is writing to {folder}: wait for it, or choose another --out") from None
        yield


def has_lost(folder: Path) -> bool:
    """Whether the lease that this process took is gone, as when it was suspended and another writer came."""
    try:
        return folder in _leases and (folder / LEASE).read_bytes() != _leases[folder]
    except FileNotFoundError:
        return True


def _take_system_lock(folder: Path, held: ExitStack, warn: Callable[[str], None]) -> None:
    (folder / LOCK).touch()  # Any error after this one is about locking, and not about writing.
    try:
        held.enter_context(FileLock(folder / LOCK, blocking=False, fallback_to_soft=False))
    except Timeout:
        raise
    except OSError as error:
        warn(
            f"{folder} is on a file system without locks ({error.strerror}). Its file {LEASE} keeps other writers out, "
            f"unless this one is suspended for {LEASE_SECONDS:.0f} seconds."
        )


def _take_lease(folder: Path, held: ExitStack, warn: Callable[[str], None]) -> None:
    lease = SoftFileLease(folder / LEASE, lease_duration=LEASE_SECONDS)
    try:
        lease.acquire(timeout=LEASE_SECONDS / 20)
    except Timeout:
        warn(f"Waiting about {LEASE_SECONDS:.0f} seconds to see whether the last writer of {folder} is still alive.")
        lease.acquire(timeout=1.25 * LEASE_SECONDS)

    @held.callback
    def release() -> None:
        _leases.pop(folder, None)
        with suppress(OSError):  # It then runs out.
            lease.release()

    _leases[folder] = (folder / LEASE).read_bytes()
