"""Workers are fresh interpreters, survive a crash or a hang, and leave no process."""

import contextlib
import importlib
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings

import numpy as np
import psutil
import pytest

from niching import find_optima
from niching._solve.executors.parcel import Parcel
from niching._solve.executors.processes import Processes

BOX = [(-6, 6)] * 2
SCRIPT = """import ctypes, os, subprocess, niching
print("once", flush=True)
def hang(x):
    program = subprocess.Popen(["sleep", "600"])
    print(os.getpid(), program.pid, flush=True)
    ctypes.PyDLL(None).sleep(600)  # No other thread can run meanwhile.
niching.find_optima(hang, [(0, 1)] * 2, timeout=600)
"""


def forked(function):
    """A function that holds a lock cannot be pickled. Its workers are forks, which start far sooner."""
    lock = threading.Lock()
    return lambda x: lock and function(x)


def assert_ended(*pids):
    deadline = time.monotonic() + 30
    for pid in pids:
        with contextlib.suppress(psutil.NoSuchProcess):
            while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline
                time.sleep(0.02)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_script_needs_no_guard_and_leaves_no_process(tmp_path, number):
    (tmp_path / "script.py").write_text(f"import signal\nsignal.signal(2, signal.default_int_handler)\n{SCRIPT}")
    with subprocess.Popen([sys.executable, tmp_path / "script.py"], stdout=subprocess.PIPE, text=True) as script:
        try:
            assert script.stdout.readline() == "once\n"
            pids = list(map(int, script.stdout.readline().split()))
            family = [each.pid for each in psutil.Process(script.pid).children(recursive=True)]
        finally:
            script.send_signal(number)
    assert len(pids) == 2 and set(pids) <= set(family)
    assert_ended(*family)


@pytest.mark.parametrize("options", [{"workers": 1}, {"workers": 3, "asynchronous": True}])
def test_a_crash_or_a_hang_costs_only_its_point(tmp_path, options):
    def fragile(x):
        if x[0] == 1:
            os._exit(3)
        if x[0] == 2:
            program = subprocess.Popen(["sleep", "600"], start_new_session=True)
            (tmp_path / "pid").write_text(str(program.pid))
            program.wait()
        return x @ x

    with pytest.warns(UserWarning, match="forked instead"):
        result = find_optima(
            forked(fragile), BOX, x0=[[1, 5], [2, 5]], budget=30, on_error="skip", timeout=2, **options
        )
    assert sorted(result.history.x[np.isnan(result.history.fun), 0]) == [1, 2]
    assert result.nfev > 20 and not multiprocessing.active_children()
    assert_ended(int((tmp_path / "pid").read_text()))


@pytest.mark.filterwarnings("ignore:.*forked instead")
def test_a_timeout_is_raised_unless_it_is_skipped():
    with pytest.raises(TimeoutError, match=r"timeout of 0\.05 seconds") as caught:
        find_optima(forked(lambda x: time.sleep(600)), BOX, timeout=0.05)
    assert caught.value.optima.nfev == 0


@pytest.mark.filterwarnings("ignore:.*forked instead")
def test_a_worker_that_is_killed_while_idle_is_replaced():
    with contextlib.closing(Processes(Parcel(forked(lambda _: os.getpid())), 1, None, True)) as pool:
        pool.submit(["first"], [0])
        ((_, pid),) = pool.collect()
        os.kill(pid, signal.SIGKILL)
        assert_ended(pid)
        pool.submit(["second"], [0])
        ((ticket, other),) = pool.collect()
    assert ticket == "second" and isinstance(other, int) and other != pid


def test_an_open_file_travels_as_one_of_its_own(tmp_path):
    np.savez(tmp_path / "data.npz", a=[1, 2])
    with np.load(tmp_path / "data.npz") as data, (tmp_path / "data.npz").open("rb") as file:
        theirs, their_file = pickle.loads(pickle.dumps(Parcel(lambda _: (data, file))))(0)
    with theirs, their_file:
        assert theirs["a"].tolist() == [1, 2] and their_file.read(2) == b"PK"


def test_a_worker_sees_what_the_script_has_changed_in_its_own_modules(tmp_path, monkeypatch):
    (tmp_path / "its_settings.py").write_text("centre = 0\n")
    (tmp_path / "its_model.py").write_text("""import threading, its_settings
LOCK, UNSET, floor = threading.Lock(), object(), None
def f(x, unset=UNSET):
    with LOCK:
        return (x[0] - its_settings.centre) ** 2 + floor + (unset is not UNSET)
""")
    monkeypatch.syspath_prepend(tmp_path)
    model = importlib.import_module("its_model")
    model.floor, model.its_settings.centre = 7, 2
    with warnings.catch_warnings(action="error", category=UserWarning):
        history = find_optima(model.f, BOX, budget=5, timeout=600).history
    np.testing.assert_allclose(history.fun, (history.x[:, 0] - 2) ** 2 + 7)
