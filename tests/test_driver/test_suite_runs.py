"""Whole studies on the new suites and on a user's problems, on one shared Ray instance."""

import ctypes.util
import json
import os
import re
import runpy
import shlex
import shutil
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import ioh
import numpy as np
import pandas as pd
import pytest

import niching
from analysis import load
from driver import run_study, tune
from driver._cli import main
from driver._progress import Progress
from driver._ray import session as _ray
from driver._study import pool
from driver._study.definition import define_study
from driver._study.execution import execute
from driver._study.resources import checked_resources
from tests.test_driver.support import CHECKOUT, memory_cap, time_cap

KINDS = """
from pathlib import Path

import numba
import numpy as np

import niching
import wells

CENTRE = float(np.loadtxt(Path(__file__).with_name("centre.txt")))


def plain(x):
    return wells.depth(x[0], CENTRE) + x[1] * x[1]


def vectorised(x):
    return wells.depth(x[:, 0], CENTRE) + x[:, 1] * x[:, 1]


@numba.njit(cache=True)
def compiled(x):
    return (x[0] * x[0] - CENTRE) * (x[0] * x[0] - CENTRE) + x[1] * x[1]


PROBLEMS = [
    niching.Problem(f, [(-3, 3), (-1, 2)], budget=3000, optima=[(-2, 0), (2, 0)], vectorized=f is vectorised)
    for f in (plain, vectorised, compiled)
]
"""


@pytest.fixture(scope="module", autouse=True)
def shared_ray():
    with memory_cap(), _ray.private_ray(workers=1):
        yield


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(globals(), "__package__", "")  # Or all of `tests` would travel with each function.
    with time_cap():
        monkeypatch.setattr("signal.signal", lambda *arguments: None)
        yield
        monkeypatch.undo()


def execute_quietly(study):
    return execute(study, "out", checked_resources(None, None, False, None), Progress(False))


def test_every_row_on_a_new_suite_replays_and_opens_in_plain_pandas(capsys):
    command = "run --suite cec2026 -a lmseda -p 2,9 --dimensions 2,5 --runs 16 --budget 4000"
    assert main(command.split()) == 0
    assert re.search(r"algorithm +D = 2 +D = 5 +mean\nlmseda ", capsys.readouterr().out)
    rows = pd.read_parquet("results/cec2026/runs")
    assert len(rows) == 2 * 2 * 16 * 5 and rows["seed"].nunique() == 64 and rows["score"].max() > 0
    assert (rows["instance"] == (rows["run"] - 1) % 15 + 1).all()
    for row in rows.query("accuracy == 0.1").itertuples():
        problem = niching.cec2026(row.problem, row.dimension, row.instance)
        result = niching.run("lmseda", problem, row.seed, row.budget)
        assert (row.score, row.dynamic_f1) == pytest.approx((result.score, result.dynamic_f1[0.1]))
        assert row.curve.tolist() == result.curve[0.1].tolist()
    assert run_study(algorithms="lmseda", suite="cec2026", problems=2, dimensions=2, runs=17, budget=4000).new == 1


def test_every_kind_of_function_travels_without_its_files(tmp_path):
    folder = tmp_path / "project"
    folder.mkdir()
    (folder / "kinds.py").write_text(KINDS)
    (folder / "wells.py").write_text("def depth(x, centre): return (x * x - centre) * (x * x - centre)")
    (folder / "centre.txt").write_text("4")
    algorithms = ["hop-es", f"{CHECKOUT}/examples/my_algorithm.py:crowding_de"]
    study = define_study(None, algorithms, suite=folder / "kinds.py", runs=2)
    shutil.rmtree(folder)
    assert execute_quietly(study).failed == 0
    rows = load("out").query("accuracy == 0.1")
    assert len(rows) == 2 * 3 * 2 and (rows["known"] == 2).all() and (rows["found"] == 2).all()
    assert (rows.query("algorithm == 'hop-es'")["score"] == 1).all()


def test_without_optima_a_better_run_in_another_folder_lowers_a_score():
    def lazy(objective, bounds, budget, rng):
        return [[1e6]]

    problem = niching.Problem(lambda x: 1e-9 * ((x[0] / 1e6) ** 2 - 1) ** 2, [(-2e6, 2e6)], "wells", 2000)
    run_study(algorithms=lazy, suite=[problem], runs=2, out="lazy")
    run_study(algorithms="hop-es", problems=[problem], runs=2, out="better")
    assert set(load("lazy")["score"]) == {1}
    for sources in (("lazy", "better"), ("better", "lazy")):
        rows = load(*sources)
        assert rows.groupby("algorithm")["score"].mean().to_dict() == {"hop-es": 1, "lazy": 0.5}
        assert sorted(rows["optima"][0]) == pytest.approx([-1e6, 1e6], rel=1e-3)


def test_the_guides_example_runs_as_written(tmp_path, capsys):
    page = (CHECKOUT / "docs/own-problems.md").read_text()
    (tmp_path / "my_problems.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    for line in re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1].splitlines():
        assert main(shlex.split(line, comments=True)[1:]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "4 of himmelblau" in printed and "A run's score is the share of the optima that it found" in printed
    assert (tmp_path / "results/my_problems/report/index.html").exists()


def test_the_shipped_example_has_the_optima_that_it_says():
    arm, tones = runpy.run_path(str(CHECKOUT / "examples/my_problems.py"))["PROBLEMS"]
    assert len(niching.run("hop-es", arm).optima) == 2
    assert tones.evaluate(tones.optima) == pytest.approx([0] * 6, abs=1e-20)


def test_the_example_with_ioh_runs_and_resumes(capsys):
    command = ["run", "--suite", str(CHECKOUT / "examples/with_ioh.py"), "-a", "hop-es", "--runs"]
    assert main([*command, "2"]) == main([*command, "3", "-p", "Gallagher21"]) == 0
    assert "already holds 2 of the 3 runs" in capsys.readouterr().err
    rows = load("results/with_ioh").groupby("problem")
    assert rows["known"].first().to_dict() == {"CEC2013Himmelblau": 4, "Gallagher21": 1}
    assert rows["score"].max().tolist() == [1, 1]


SHARED = """
import functools, os, pathlib
import numba, numpy as np, niching

DATA = np.ones(2**20)

class Model:
    def __init__(self, data):
        self.data = data

    def __setstate__(self, state):
        vars(self).update(state)
        with open({log!r}, "a") as log:
            print(os.getpid(), file=log)

    def __call__(self, x):
        return x[0] ** 2 + self.data[0]

def enclosed(data):
    return lambda x: x[0] ** 2 + data[-1]

def with_data(data, x):
    return x[0] ** 2 + data[7]

FUNCTIONS = [Model(DATA), enclosed(DATA[1:]), functools.partial(with_data, DATA[::2]), lambda x: x[0] ** 2 + DATA[3]]
FUNCTIONS.append(numba.njit(enclosed(DATA)))
PROBLEMS = [niching.Problem(f, [(-1, 1)], f"p{{i}}", 300, optima=[0]) for i, f in enumerate(FUNCTIONS)]
"""


def test_shared_data_travels_once_and_is_loaded_once_however_it_is_held(tmp_path):
    (tmp_path / "shared.py").write_text(SHARED.format(log=str(tmp_path / "loads")))
    study = define_study(None, "hop-es", suite="shared.py", runs=3)
    assert 8 * 2**20 < study.own.packed.size < 8.1 * 2**20
    assert execute_quietly(study).done == 15 and set(load("out")["score"]) == {1}
    loads = (tmp_path / "loads").read_text().split()
    assert len(loads) == len(set(loads)) == 2  # by the trial and by the worker


UNPICKLABLE = """
import ctypes, ctypes.util, threading
from pathlib import Path
import numpy as np, niching
import model

LOCK, TABLE, ARCHIVE = threading.Lock(), np.load(Path(__file__).with_name("table.npy")), np.load("project/more.npz")
cosine = ctypes.CDLL(ctypes.util.find_library("m")).cos
cosine.argtypes, cosine.restype = [ctypes.c_double], ctypes.c_double

def locked(x):
    with LOCK:
        return (x[0] - TABLE[0]) ** 2

FUNCTIONS = [locked, lambda x: -cosine(x[0] - 1), lambda x: (x[0] - ARCHIVE["centre"]) ** 2, model.misfit]
PROBLEMS = [niching.Problem(f, [(-1, 2)], f"p{i}", 300, optima=[1]) for i, f in enumerate(FUNCTIONS)]
"""
MODEL = """
import numpy as np
CENTRE = np.loadtxt(__file__.replace("model.py", "centre.txt"))
def misfit(x): return (x[0] - CENTRE) ** 2
"""


def test_a_node_without_the_files_is_sent_them_and_runs_what_cannot_be_pickled(tmp_path, monkeypatch):
    (folder := tmp_path / "project").mkdir()
    (folder / "unpicklable.py").write_text(UNPICKLABLE)
    (folder / "model.py").write_text(MODEL)
    (folder / "centre.txt").write_text("1")
    np.save(folder / "table.npy", np.ones(3 * 2**20))  # in several pieces
    np.savez(folder / "more.npz", centre=1.0)
    stow, copies = pool._stowed, []

    @contextmanager
    def out_of_sight(packed):
        with stow(packed) as parcel:
            shutil.rmtree(folder)
            Path(parcel.path).unlink()
            copies.append(pool.parcel.copy_on_this_node(parcel.path).parent)
            yield parcel

    monkeypatch.setattr(pool, "_stowed", out_of_sight)
    assert run_study(algorithms="hop-es", suite=folder / "unpicklable.py", runs=2, out="out").done == 8
    assert set(load("out")["score"]) == {1} and not copies[0].exists()


def test_from_python_locks_ctypes_and_ioh_are_made_anew_also_for_tuning():
    library, lock, sphere = ctypes.CDLL(ctypes.util.find_library("m")), threading.RLock(), ioh.get_problem(1, 1, 2)
    library.modf.argtypes, library.modf.restype = [ctypes.c_double, ctypes.POINTER(ctypes.c_double)], ctypes.c_double

    def all_three(x):
        with lock:
            return sphere(x) * library.modf(2.5, ctypes.c_double())

    problem = niching.Problem(all_three, [(-5, 5)] * 2, budget=300, optima=sphere.optimum.x)
    tuned = tune("lmseda", "population=10..40", [problem], trials=1, progress=False)
    assert tuned.failed == 0 and tuned.default_score > 0


def test_a_beaten_optimum_and_noise_are_told_once_and_kept_for_the_report(capsys):
    def rough_near_zero(x):
        return x[0] ** 2 + 0.01 * np.random.random() * (abs(x[0]) < 0.1)

    problems = [
        niching.Problem(lambda x: (x[0] - 0.5) ** 2, [(-1, 1)], "wrong", 300, optima=[-0.5]),
        niching.Problem(lambda x: x[0] ** 2 + 0.01 * np.random.random(), [(-1, 1)], "noisy", 300, optima=[0]),
        niching.Problem(rough_near_zero, [(-1, 1)], "partly", 300),
        niching.Problem(lambda x: (x[0] - 1 / 3) ** 2, [(-1, 1)], "rounded", 300, optima=[0.33333]),
    ]
    expected = [
        "A stated optimum of the problem wrong was beaten",
        "The problem noisy is noisy",
        "The problem partly is noisy",
    ]
    with pytest.warns(UserWarning) as heard:
        run_study(algorithms="hop-es", suite=problems, runs=3, out="out", progress=False)
    assert sorted(str(each.message).partition(":")[0] for each in heard) == expected
    assert main(["status", "out"]) == 0 and all(map(capsys.readouterr().out.__contains__, expected))
    with pytest.warns(UserWarning) as heard:
        load("out")
    assert sorted(str(each.message).partition(":")[0] for each in heard) == expected


def test_a_long_valley_is_one_optimum_and_separate_ones_stay_apart():
    def scattered(objective, bounds, budget, rng):
        objective(np.zeros((budget, 2)))
        angles = rng.uniform(0, 2 * np.pi, 2)
        return np.column_stack([np.cos(angles), np.sin(angles)]) * [[0.3], [0.8]]

    def rings(x):
        return ((np.hypot(*x) - 0.3) * (np.hypot(*x) - 0.8)) ** 2

    problem = niching.Problem(rings, [(-1, 1)] * 2, budget=4000)
    run_study(algorithms=scattered, suite=[problem], runs=20, out="out")
    assert set(load("out")["known"]) == {2} and set(load("out")["score"]) == {1}
    Path("out/valleys.parquet").write_text("damaged")
    with pytest.raises(niching.InputError, match="repeat the study's command"):
        load("out")
    Path("out/valleys.parquet").unlink()
    assert load("out")["known"].min() > 8


def test_a_worker_that_ran_out_of_memory_is_replaced_and_no_other_run_pays(tmp_path):
    def hoards_once(objective, bounds, budget, rng):
        with (tmp_path / "pids").open("a") as pids:
            print(os.getpid(), file=pids)
        if not (tmp_path / "has_hoarded").exists():
            (tmp_path / "has_hoarded").touch()
            sys.hoard = []
            while True:  # It is never written to, and so takes only from the cap.
                sys.hoard.append(np.empty(2**27, np.uint8))
        return bounds.T + np.empty(2**28, np.uint8)[0] * 0

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("driver._study.dispatch._RETRIES", 0)
        outcome = run_study(algorithms=hoards_once, problems=2, runs=4, out="out")
    assert (outcome.done, outcome.failed) == (3, 1)
    assert "MemoryError" in json.loads(Path("out/failures.json").read_text())[0]["error"]
    first, *later = (tmp_path / "pids").read_text().split()
    assert len(later) == 3 and first not in later
