"""Putting a study's worker on Ray."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from driver._progress import Progress
from driver._ray.connection import connect
from driver._study import time_limit, worker
from driver._study.definition import Study
from driver._study.resources import Resources
from driver._user_code import bundle

if TYPE_CHECKING:
    from driver._ray.pool import Pool


@contextmanager
def open_pool(study: Study, resources: Resources, purpose: str, progress: Progress) -> Iterator[Pool]:
    """A pool whose tasks call `Worker.serve`. It can do many schedules, and its workers load their code once."""
    user_code = {algorithm.family: algorithm.code for algorithm in study.problems if algorithm.code}
    problem_code = {key: study.problem_code[key] for key in study.keys if key in study.problem_code}
    workers, address, slurm, timeout = resources
    shows_output = bool(user_code or problem_code)
    with connect(purpose, progress, workers, address, slurm, shows_output) as connection:
        from driver._ray.nodes import Nodes
        from driver._ray.pool import Pool

        expected = None if connection.is_private else worker.software()
        serve = worker.Worker(study.suite.name, study.budget, expected, user_code, problem_code, timeout).serve
        nodes = Nodes(progress.warn, connection.may_get_nodes)
        pool = Pool(serve, (worker, time_limit, bundle), nodes, is_timed=timeout is not None)
        try:
            yield pool
        finally:
            if connection.is_borrowed:
                pool.clear()
