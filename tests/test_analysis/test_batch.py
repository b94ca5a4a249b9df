"""Sharing a report's work with forks."""

import multiprocessing
import os
import signal
import sys
import threading
from functools import partial

import pytest

from analysis._report import batch
from analysis._report.batch import Batch, spare_cores
from analysis._report.write import write_report
from tests.test_analysis.synthetic import random_runs, write_folder

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture
def two_forks(monkeypatch):
    monkeypatch.setattr(batch, "spare_cores", lambda: 2)


def test_each_task_is_done_once_and_the_results_are_in_order(two_forks, tmp_path):
    def task(index):
        (tmp_path / str(index)).touch(exist_ok=False)
        return index

    with Batch([partial(task, index) for index in range(300)]) as work:
        work.take_part(lambda index: None)
        assert work.results() == list(range(300))
    with Batch([os.getpid] * 8) as work:
        assert os.getpid() not in work.results()


@pytest.mark.parametrize("failure", [lambda: 1 / 0, lambda: os.kill(os.getpid(), signal.SIGKILL)])
def test_what_fails_in_a_fork_is_done_here(two_forks, failure):
    home = os.getpid()
    with Batch([lambda: "done" if os.getpid() == home else failure()] * 8) as work:
        assert work.results() == ["done"] * 8


def test_an_error_is_raised_here_and_leaves_no_process(two_forks):
    before = multiprocessing.active_children()
    with pytest.raises(ZeroDivisionError), Batch([lambda: 1 / 0] * 8) as work:
        work.results()
    with pytest.raises(KeyboardInterrupt), Batch([signal.pause] * 8):
        raise KeyboardInterrupt
    assert set(multiprocessing.active_children()) <= set(before)


@pytest.mark.parametrize(("cores", "threads", "spare"), [(1, 1, 0), (2, 1, 1), (64, 1, 7), (2, 2, 0)])
def test_there_is_no_fork_on_one_core_or_beside_a_thread(monkeypatch, cores, threads, spare):
    monkeypatch.setattr(batch, "usable_cores", lambda: cores)
    monkeypatch.setattr(threading, "enumerate", lambda: [threading.main_thread()] * threads)
    assert spare_cores() == spare


def test_forks_write_the_same_report(tmp_path, request):
    folder = write_folder(tmp_path / "results", random_runs({"a": 0.7, "b": 0.5}, [4, 7], runs=3))

    def files_in(name):
        out = write_report([folder], tmp_path / name).parent
        return {path.relative_to(out): path.read_bytes() for path in out.rglob("*.*")}

    alone = files_in("alone")
    request.getfixturevalue("two_forks")
    assert files_in("shared") == alone
