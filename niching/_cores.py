"""How many workers this process may start: a job on a shared machine gets only some of its cores and memory.

The whole cgroup tree is read. Its root alone is right in a container, and misses the limits of Slurm and systemd.
"""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# Memory for the driver with Ray's own processes, and for a worker while it compiles.
DRIVER_BYTES = 500 * 2**20
WORKER_BYTES = 400 * 2**20
_PROCESS = Path("/proc/self")
_PROCESSORS = Path("/sys/devices/system/cpu")
_ESCAPE = re.compile(r"\\([0-7]{3})")  # how mountinfo writes a space


def usable_cores() -> int:
    """The least of what CPU affinity, Slurm, and the cgroups' CPU and memory limits allow. At least 1."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    # Not every Slurm cluster holds a job to the cores that it was given.
    if (given := os.environ.get("SLURM_CPUS_ON_NODE", "")).isdecimal():
        limits.append(int(given))
    if (threads := _threads_a_core()) and (cores := _physical_cores()):
        limits.append(threads * cores)
    for group in _cgroups("cpu"):
        quota = _numbers(group / "cpu.max") + _numbers(group / "cpu.cfs_quota_us")
        quota += _numbers(group / "cpu.cfs_period_us")
        if len(quota) == 2:  # microseconds of processor time, in each period of so many
            limits.append(math.ceil(quota[0] / quota[1]))
    for group in _cgroups("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += [(size - DRIVER_BYTES) // WORKER_BYTES for size in _numbers(group / name)]
    return max(min(limits), 1)


def _threads_a_core() -> int | None:
    """How many of a core's hyperthreads a Slurm job asked to use. Slurm gives it all of them, and counts them all."""
    if (asked := os.environ.get("SLURM_THREADS_PER_CORE", "")).isdecimal():
        return int(asked)
    return 1 if {"nomultithread", "compute_bound"} & set(os.environ.get("SLURM_HINT", "").split(",")) else None


def _physical_cores() -> int:
    """Those that this process may run on, or 0 if the system does not say."""
    threads = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return len({_text(_PROCESSORS / f"cpu{thread}/topology/thread_siblings_list") for thread in threads} - {""})


def _cgroups(controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of those above it, in both versions of the hierarchy."""
    memberships = [line.split(":", 2) for line in _text(_PROCESS / "cgroup").splitlines()]
    for mount in _text(_PROCESS / "mountinfo").splitlines():
        fields = [_ESCAPE.sub(lambda match: chr(int(match[1], 8)), field) for field in mount.split(" ")]
        root, mount_point, kind, options = fields[3], fields[4], fields[-3], fields[-1].split(",")
        if kind != "cgroup2" and not (kind == "cgroup" and controller in options):
            continue
        wanted = controller if kind == "cgroup" else ""
        for _, controllers, path in memberships:
            if wanted in controllers.split(",") and PurePosixPath(path).is_relative_to(root):
                own = PurePosixPath(path).relative_to(root)
                yield from (Path(mount_point, group) for group in (own, *own.parents))


def _numbers(path: Path) -> list[int]:
    """The limits in a cgroup's file. "max" and -1 mean that there is none."""
    return [int(word) for word in _text(path).split() if word.isdecimal()]


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
