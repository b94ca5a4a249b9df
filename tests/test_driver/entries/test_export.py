import dataclasses
import multiprocessing
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from analysis import load
from analysis._store.folder import open_folder
from analysis._store.seeds import derive_seed
from analysis._store.writer import Writer
from driver._cli import main
from driver._entries import replay
from driver._entries.storing import store_results
from driver._study.definition import define_study
from driver._study.execution import plan
from driver._study.records import new_record
from driver._study.worker import Worker, measure
from niching import Problem, cec2013
from niching._algorithms import ALGORITHMS
from niching._result import score
from tests.test_driver.entries.support import import_entry, refusal
from tests.test_driver.support import fill

SCORES = ["suite", "problem", "dimension", "instance", "run", "accuracy", "found", "reported", "score"]
SAMPLER = """
import numpy as np

def search(objective, bounds, budget, rng):
    points = np.random.uniform(*bounds.T, (40, len(bounds)))
    return points[objective(points).argsort()[-{kept}:]]
"""


def study(algorithm, problems, runs=2, **settings):
    """Do a study's runs into the folder `mine`, without Ray."""
    defined = define_study(None, algorithm, problems, runs=runs, **settings)
    with open_folder("mine") as folder:
        pairings, writer, suite = plan(defined, folder).pairings, Writer(folder), defined.suite
        for pairing in pairings:
            each, key = pairing.algorithm, pairing.key
            worker = Worker(suite.name, defined.budget, None, {each.label: each.code} if each.code else {}, None)
            for run in pairing.runs.tolist():
                seed = derive_seed(defined.seed, each.label, key, run, suite.name)
                origin = {"family": each.family, "algorithm": each.label, "revision": each.revision, "seed": seed}
                measured = measure(worker.run(each.label, key, run, seed))
                writer.add(new_record(suite, key, run, defined.budget, **origin, **measured))
        writer.close()
    return load("mine")


def sampler(kept=10):
    Path("code").mkdir(exist_ok=True)
    Path("code/sampler.py").write_text(SAMPLER.format(kept=kept))
    return "code/sampler.py:search"


def export(algorithm, *words, folder="mine"):
    return main(["export", folder, "-a", algorithm, "--out", "entry.zip", *words])


def assert_imports_to(stored, suite="cec2013"):
    assert import_entry("entry.zip", "--suite", suite) == 0
    pd.testing.assert_frame_equal(load("out")[SCORES], stored[SCORES].reset_index(drop=True))


@pytest.mark.parametrize("algorithm", ["hop-es", "cde"])
@pytest.mark.parametrize("suite", ["cec2013", "cec2026", "gecco2024"])
def test_export_then_import_gives_the_same_scores(suite, algorithm):
    stored = study(algorithm, "5,6,10", suite=suite, dimensions=2, seed=7)
    assert export(algorithm.upper()) == 0
    assert_imports_to(stored, suite)
    assert stored["score"].nunique() > 1 or algorithm == "hop-es"
    if suite == "cec2013":
        assert load("out")["dynamic_f1"].tolist() == pytest.approx(stored["dynamic_f1"].tolist())


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_users_algorithm_replays_in_any_number_of_processes(workers, monkeypatch):
    monkeypatch.setattr(replay, "_SECONDS_WORTH_A_PROCESS", 1e-9)
    stored = study(sampler(), "2,3")
    assert export(sampler(), "--workers", workers) == 0
    assert_imports_to(stored)
    for process in multiprocessing.active_children():
        process.join(30)
        assert not process.is_alive()


def test_points_that_are_all_stored_need_no_replay(monkeypatch):
    stored = study("hop-es", "9", suite="cec2026", dimensions=2)
    assert (stored["reported"] == stored["found"]).all()
    monkeypatch.delattr(Worker, "run")
    assert export("hop-es") == 0
    assert_imports_to(stored, "cec2026")
    assert zipfile.ZipFile("entry.zip").namelist() == ["pid09_pin01_dim02.csv", "pid09_pin02_dim02.csv"]


def test_an_entry_has_one_run_of_each_instance_and_says_what_it_lacks(capsys):
    stored = study(sampler(), "1", runs=16, suite="cec2026", dimensions=2, budget=100)
    assert export(sampler()) == 0
    notes = capsys.readouterr().err
    assert "after number 15" in notes and "missing: all instances" in notes and "less than the competition" in notes
    assert_imports_to(stored.query("run <= 15"), "cec2026")


def test_a_run_that_does_not_replay_leaves_an_earlier_entry_alone(capsys):
    study(sampler(), "2")
    Path("entry.zip").write_text("earlier")
    line = refusal(export(sampler(kept=11)), capsys)
    assert "run 1 of sampler.py:search on problem 2 does not replay" in line and "code has changed" in line
    assert Path("entry.zip").read_text() == "earlier" and not list(Path().glob(".entry*"))


def test_an_unseeded_function_does_not_replay(capsys):
    Path("wild.py").write_text(SAMPLER.format(kept=10).replace("np.random.", "np.random.default_rng()."))
    study("wild.py:search", "2", runs=5)
    assert "draws only from `rng`" in refusal(export("wild.py:search"), capsys)


def test_runs_that_cannot_be_replayed_are_refused(capsys, monkeypatch):
    study([sampler(), "cde"], "2")
    fill("mine", {"from-python": lambda objective, bounds, budget, rng: []})
    store_results("mine", "theirs", {(2, 1): score(cec2013(2), [[0.1], [0.2]], 7, 0.0)})
    assert "needs its code: cannot read sampler.py" in refusal(export("sampler.py:search"), capsys)
    assert "needs its code in a file" in refusal(export("from-python"), capsys)
    assert "imported runs have no seed" in refusal(export("theirs"), capsys)
    monkeypatch.setitem(ALGORITHMS, "cde", dataclasses.replace(ALGORITHMS["cde"], revision=99))
    assert "this release has revision 99" in refusal(export("cde:,"), capsys)  # A label that is not yet cached.
    assert not Path("entry.zip").exists()


@pytest.mark.parametrize(
    ("settings", "words", "cause"),
    [
        ({}, ["dsde"], "no runs of dsde; it holds lmseda"),
        ({}, ["nobody"], "no runs of nobody; it holds lmseda"),
        ({}, ["lmseda:population=20|30"], "stands for 2"),
        ({}, ["lmseda", "--out", "entry.csv"], "an entry is a zip"),
        ({}, ["lmseda", "--out", "mine/study.json/entry.zip"], "cannot write"),
        ({}, ["lmseda", "--workers", "0"], "workers must be"),
        ({"budget": 50_001}, ["lmseda"], "more than the competition's 50,000"),
        ({"suite": Problem(sum, [(0, 1)], optima=[[0]])}, ["lmseda"], "your own problems"),
    ],
)
def test_a_bad_request_is_named(settings, words, cause, capsys):
    fill("mine", **settings)
    assert cause in refusal(export(*words), capsys)
