"""Getting a connection to Ray in the way that the user chose."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from driver._progress import Progress
from driver._ray import session
from driver._ray.slurm import allocation


@dataclass(frozen=True)
class Connection:
    is_private: bool = False  # Its one node is this machine, with this process's software.
    is_borrowed: bool = False  # The caller opened it, and it stays open.
    may_get_nodes: Callable[[], bool] = lambda: True  # Whether any node is at work or may yet be.


@contextmanager
def connect(
    purpose: str, progress: Progress, workers: int | None, address: str | None, slurm: bool, shows_output: bool
) -> Iterator[Connection]:
    """Join a cluster, start one on Slurm, borrow the open connection, or else start Ray here.

    In a job from `ray job submit`, the job's cluster takes the place of that last choice, unless there are `workers`.

    `purpose` ends the sentence "Starting Ray for". `shows_output` passes on what the workers print.
    """
    if workers is None and address is None and not slurm and not session.is_connected():
        address = session.address_of_job()
    if address is not None:
        with session.cluster(address, shows_output):
            yield Connection()
    elif slurm:
        progress.say(f"Starting Ray on the job's nodes for {purpose}.")
        with allocation(shows_output, progress.warn) as may_get_nodes:
            yield Connection(may_get_nodes=may_get_nodes)
    elif session.is_connected():
        yield Connection(is_borrowed=True)
    else:
        progress.say(f"Starting Ray for {purpose}.")
        with session.private_ray(workers, shows_output):
            yield Connection(is_private=True)
