"""The parts that do runs, each alone: a pool of plain tasks, the worker, and schedules without a folder."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest

import niching
from driver._progress import Progress
from driver._ray import session
from driver._ray.replies import Death, Reply
from driver._study.definition import define_study
from driver._study.dispatch import Dispatcher
from driver._study.pool import open_pool
from driver._study.resources import checked_resources
from driver._study.schedule import Pairing, Schedule


@pytest.fixture(scope="module")
def shared_ray():
    with session.private_ray(workers=1):
        yield


class InMemory:
    """A recorder that gives all algorithms the same seeds."""

    def __init__(self):
        self.optima, self.environments = {}, []

    def seed(self, pairing, run):
        return run

    def add(self, pairing, run, outcome):
        self.optima[pairing.algorithm.label, run] = outcome["optima"]

    def add_environment(self, environment):
        self.environments.append(environment)

    def flush_if_due(self):
        pass


def test_one_pool_does_many_schedules_on_the_same_worker(shared_ray):
    study = define_study(None, "cde:population=10|20|30", 2, budget=2000)
    recorder, progress = InMemory(), Progress(is_shown=False)
    with open_pool(study, checked_resources(None, None, False, None), "a test", progress) as pool:
        for algorithm in study.problems:
            schedule = Schedule([Pairing(algorithm, 2, 0.01, np.arange(1, 3))])
            Dispatcher(pool, schedule, recorder, progress, None).run()
    assert len(recorder.optima) == 6 and len(recorder.environments) == 1
    for (label, seed), optima in recorder.optima.items():
        np.testing.assert_array_equal(optima, niching.run(label, niching.cec2013(2), seed, 2000).optima)


def test_a_task_ends_in_a_reply_or_a_death_under_its_tag(shared_ray):
    from driver._ray.nodes import Nodes
    from driver._ray.pool import Pool

    def halve_or_crash(number):
        if number % 2:
            time.sleep(2)
            os._exit(1)
        return number // 2

    pool, ends = Pool(halve_or_crash, (), Nodes(print, lambda: True), is_timed=True), {}
    (node,) = pool.new_nodes()
    pool.send("even", 8, node=node)
    pool.send("odd", 7)
    while pool.tags:
        ends |= dict(pool.collect())
    assert ends["even"] == Reply(node, 4)
    assert isinstance(ends["odd"], Death) and ends["odd"].kind == "WorkerCrashedError"
    assert ends["odd"].crashed_after > 0


def test_the_worker_needs_no_ray_even_to_report_a_fault():
    script = """
import sys
sys.modules["ray"] = None
from driver._study.worker import Worker
worker = Worker("cec2013", 500, None, {}, None)
print(worker.serve("cde", 2, [(1, 7)])["outcomes"][0]["evaluations"], worker.serve("absent", 2, [])["fault"])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.startswith("500 it cannot load absent")
