"""Putting a study's worker on Ray."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from driver._progress import Progress
from driver._ray.connection import connect
from driver._ray.scratch import scratch_folder
from driver._study import time_limit, worker
from driver._study.definition import Study
from driver._study.resources import Resources
from driver._user_code import bundle, parcel
from niching import InputError

if TYPE_CHECKING:
    from driver._ray.pool import Pool
    from driver._user_code.packing import Packed

_MOST_BYTES_INSIDE = 2**22  # of the function that Ray gives to every worker


@contextmanager
def open_pool(study: Study, resources: Resources, purpose: str, progress: Progress) -> Iterator[Pool]:
    """A pool whose tasks call `Worker.serve`. It can do many schedules, and its workers load their code once."""
    user_code = {algorithm.family: algorithm.code for algorithm in study.problems if algorithm.code}
    workers, address, slurm, timeout = resources
    shows_output = bool(user_code or study.own)
    packed = study.own.packed if study.own else None
    with _stowed(packed) as stowed, connect(purpose, progress, workers, address, slurm, shows_output) as connection:
        from driver._ray.nodes import Nodes
        from driver._ray.pool import Pool

        expected = None if connection.is_private else worker.software()
        serve = worker.Worker(study.suite.name, study.budget, expected, user_code, stowed, timeout).serve
        nodes = Nodes(progress.warn, connection.may_get_nodes)
        pool = Pool(serve, (worker, time_limit, bundle, parcel), nodes, is_timed=timeout is not None)
        if packed and stowed and stowed.path:
            from driver._ray.cargo import Cargo

            pool.cargo = Cargo(stowed.path, packed.pieces, partial(parcel.copy_on_this_node, stowed.path))
        try:
            yield pool
        finally:
            if connection.is_borrowed:
                pool.clear()
            if pool.cargo:
                pool.cargo.remove_copies()


@contextmanager
def _stowed(packed: Packed | None) -> Iterator[parcel.Parcel | None]:
    """The parcel of a user's problems, with its content inside it or in a temporary file."""
    if packed is None:
        yield None
        return
    stowed = copy.copy(packed.parcel)
    if packed.size <= _MOST_BYTES_INSIDE:
        stowed.content = bytearray().join(packed.pieces())
        yield stowed
        return
    with scratch_folder() as folder:
        stowed.path = str(Path(folder, "problems"))
        try:
            with Path(stowed.path).open("wb") as file:
                packed.write_to(file)
        except OSError as error:
            raise InputError(
                f"cannot keep the problems' {packed.size / 1e6:,.0f} MB of data in {Path(folder).parent}: "
                f"{error.strerror}; set RAY_TMPDIR to a local folder with room"
            ) from None
        yield stowed
