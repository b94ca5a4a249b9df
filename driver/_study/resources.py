"""Where a study's runs are done, and how long each may take. None of this changes a result."""

import numbers
from typing import NamedTuple

from driver._ray import session
from driver._ray.slurm import check_allocation
from driver._study.definition import checked
from niching import InputError

_LONGEST_TIMEOUT = 10**6  # seconds; about the most that every system's timers take


class Resources(NamedTuple):
    workers: int | None
    address: str | None
    slurm: bool
    timeout: float | None


def checked_resources(workers: int | None, address: str | None, slurm: bool, timeout: float | None) -> Resources:
    if workers is not None:
        workers = checked("workers", workers)
    if not isinstance(slurm, bool):
        raise InputError(f"slurm must be True or False, not {slurm!r}")
    if (workers is not None) + (address is not None) + slurm + session.is_connected() > 1:
        raise InputError("workers, an address, slurm and a Ray connection that is already open exclude each other")
    if timeout is not None:
        if isinstance(timeout, bool) or not isinstance(timeout, numbers.Real) or not 0 < timeout <= _LONGEST_TIMEOUT:
            raise InputError(f"timeout must be a number of seconds, above 0 and at most 1,000,000, not {timeout!r}")
        timeout = float(timeout)
    if slurm:
        check_allocation()
    return Resources(workers, address, slurm, timeout)
