"""Runs that would hang a study, or could never succeed."""

import json
import os
import shlex
import threading
import time
from contextlib import suppress
from unittest.mock import Mock

import numba
import numpy as np
import psutil
import pytest

import niching
from driver import run_study
from driver._cli import main
from driver._ray import session
from driver._study import schedule
from driver._study.time_limit import time_limit
from tests.test_driver.processes import isolated, needs_namespaces
from tests.test_driver.support import NICHING, rows_without_timings, stored_runs


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(globals(), "__package__", "")  # Or all of `tests` would travel with each function.
    monkeypatch.setattr("driver._cli.signal", Mock())


def failures(out):
    return json.loads((out / "failures.json").read_text())


def errors(out):
    return [(failure["algorithm"], failure["error"]) for failure in failures(out)]


@pytest.fixture(scope="class")
def one_worker():
    with session.private_ray(workers=1):
        yield


@pytest.mark.usefixtures("one_worker")
class TestOnOneWorker:
    def test_a_run_that_takes_too_long_fails_once_and_the_others_go_on(self, tmp_path):
        def sleeps(*arguments):
            while True:
                with suppress(Exception):
                    time.sleep(600)

        def compiled_loop(*arguments):
            with (tmp_path / "tries").open("a") as tries:
                tries.write("x")

            @numba.njit
            def endless(x):
                while x > 0:
                    x = np.sqrt(x) + 1
                return x

            endless(1.0)

        def corners(objective, bounds, budget, rng):
            return bounds.T

        outcome = run_study(algorithms=[sleeps, compiled_loop, corners], problems=2, runs=1, timeout=1)
        overrun = "TimeoutError: the run took longer than its timeout of 1 s"
        assert errors(outcome.out) == [("compiled_loop", overrun), ("sleeps", overrun)]
        assert "in sleeps" in failures(outcome.out)[1]["traceback"]
        assert (outcome.done, (tmp_path / "tries").read_text()) == (1, "x")

    def test_a_problem_that_never_returns_fails_its_own_runs_only(self, monkeypatch):
        monkeypatch.setattr(schedule, "TASK_RATE", 1e-3)  # in groups
        stuck = niching.Problem(lambda x: time.sleep(600) if x[0] > 0.9 else x[0], [(0, 1)], "stuck", budget=300)
        sound = niching.Problem(lambda x: x[0], [(0, 1)], "sound", budget=300)
        outcome = run_study(algorithms="lmseda", suite=[stuck, sound], runs=2, timeout=1.5)
        assert [(each["problem"], each["error"][:12]) for each in failures(outcome.out)] == [
            ("stuck", "TimeoutError")
        ] * 2
        assert outcome.done == 2

    def test_an_error_in_compiling_stops_the_study_at_once(self, tmp_path, capsys):
        (tmp_path / "typo.py").write_text(
            "import numba\n"
            "step = numba.njit(lambda points: pionts)\n"
            "def search(objective, bounds, budget, rng):\n"
            f"    open({str(tmp_path / 'tries')!r}, 'a').write('x')\n"
            "    return step(bounds)\n"
        )
        assert main(["run", "-a", "typo.py:search", "--out", "out"]) == 2
        message = capsys.readouterr().err.splitlines()[-1]
        assert "it cannot run typo.py:search: TypingError" in message and "'pionts' is not defined" in message
        assert len((tmp_path / "tries").read_text()) < 20 * 51 / 5

    def test_so_does_one_in_preparing_a_built_in_algorithm(self):
        import ray

        @ray.remote
        def sabotage(broken):
            from niching import _internal

            _internal.sound = getattr(_internal, "sound", _internal.prepare)
            _internal.prepare = (lambda *arguments: 1 / 0) if broken else _internal.sound

        ray.get(sabotage.remote(True))
        try:
            with pytest.raises(
                niching.InputError, match=r"this machine cannot .* it cannot load lmseda: ZeroDivisionError"
            ):
                run_study(algorithms="lmseda", out="out")
        finally:
            ray.get(sabotage.remote(False))

    def test_so_does_code_that_kills_every_worker_that_loads_it(self, tmp_path, monkeypatch):
        monkeypatch.setattr("driver._study.dispatch._RETRIES", 1)
        (tmp_path / "fatal.py").write_text(
            f"import os\nif os.getpid() != {os.getpid()}: os._exit(1)\ndef search(objective, bounds, budget, rng): ..."
        )
        with pytest.raises(niching.InputError, match=r"its worker died.* each time that it loaded fatal.py:search"):
            run_study(algorithms="fatal.py:search")

    def test_an_algorithm_that_fails_everywhere_is_given_up_but_not_one_that_fails_somewhere(self, tmp_path):
        def slip(objective, bounds, budget, rng):
            with (tmp_path / "tries").open("a") as tries:
                tries.write("x")
            time.sleep(0.05)
            return bounds.lower

        def one_variable(objective, bounds, budget, rng):
            return bounds.reshape(2, 1)

        with pytest.warns(UserWarning, match="Giving up on slip.*AttributeError") as heard:
            outcome = run_study(algorithms=[slip, one_variable], problems=[2, 6], runs=60, progress=False)
        assert (outcome.done, outcome.failed, len(failures(outcome.out)), len(heard)) == (60, 180, 180, 1)
        assert 20 <= len((tmp_path / "tries").read_text()) < 120

    @pytest.mark.filterwarnings("ignore:The problem .* is noisy")
    def test_draws_inside_numba_repeat_in_any_order_of_runs(self):
        draw = numba.njit(lambda: np.random.random())

        def careless(objective, bounds, budget, rng):
            return [[draw()]]

        noisy = niching.Problem(numba.njit(lambda x: x[0] + np.random.random()), [(0, 1)], "noisy", 200, optima=[0])
        rough = niching.Problem(lambda x: x[0] + draw(), [(0, 1)], "rough", 200)
        for out, runs in [("whole", 3), ("resumed", 1), ("resumed", 3)]:
            assert not run_study(algorithms=[careless, "lmseda"], suite=[noisy, rough], runs=runs, out=out).failed
        rows = rows_without_timings("whole")
        assert rows.equals(rows_without_timings("resumed"))
        assert rows.query("problem == 'rough'")["sightings"].nunique() == 6


def test_compiling_does_not_count_against_the_time():
    from numba.core.compiler_lock import global_compiler_lock

    with time_limit(0.2), global_compiler_lock, global_compiler_lock:
        time.sleep(0.4)
    with pytest.raises(TimeoutError), time_limit(0.2):
        with global_compiler_lock:
            pass
        time.sleep(0.4)


def test_a_run_that_hides_the_alarm_is_still_late():
    with pytest.raises(TimeoutError), time_limit(0.05), suppress(BaseException):
        time.sleep(1)


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), float("inf"), "5", True])
def test_a_bad_timeout_is_refused_before_any_work(tmp_path, timeout):
    with pytest.raises(niching.InputError, match="timeout must be a number of seconds"):
        run_study("quick", timeout=timeout)
    assert not any(tmp_path.iterdir())


HOG = """
import os, pathlib, time

def search(objective, bounds, budget, rng):
    if len(bounds) == 2:
        with open({pids!r}, "a") as pids:
            print(os.getpid(), file=pids)
        hoard = b"x" * {size}
        time.sleep(600)
    return bounds.T
"""


@needs_namespaces
def test_a_run_that_runs_out_of_memory_fails_after_four_tries(tmp_path):
    """Ray's own monitor kills it. It is shown a control group that is full whenever a worker holds a mere 100 MB."""
    group, pids, limit = tmp_path / "group", tmp_path / "pids", 2 * 2**30
    group.mkdir()
    pids.touch()
    (group / "memory.max").write_text(f"{limit}\n")
    (group / "memory.stat").write_text("anon 0\nshmem 0\ninactive_file 0\nactive_file 0\n")
    (tmp_path / "hog.py").write_text(HOG.format(pids=str(pids), size=100 * 2**20))
    has_ended = threading.Event()

    def keep_accounts():
        while not has_ended.wait(0.02):
            used = 2**20
            with suppress(IndexError, psutil.Error):
                used = limit if psutil.Process(int(pids.read_text().split()[-1])).memory_info().rss else used
            (group / "next").write_text(f"{used}\n")
            (group / "next").replace(group / "memory.current")

    threading.Thread(target=keep_accounts).start()
    try:
        study = "run -a hog.py:search -p 2,4 --runs 1 --workers 1 --out out"
        ended = isolated(f"mount --bind group /sys/fs/cgroup\n{shlex.quote(NICHING)} {study}", tmp_path)
    finally:
        has_ended.set()
    assert ended.returncode == 1, ended.stderr
    assert errors(tmp_path / "out") == [
        ("hog.py:search", "OutOfMemoryError: its worker ran out of memory each time the run was tried")
    ]
    assert (len(pids.read_text().split()), stored_runs(tmp_path / "out")) == (4, 1)
