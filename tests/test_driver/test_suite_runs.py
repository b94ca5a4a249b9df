"""Whole studies on the new suites and on a user's problems, on one shared Ray instance."""

import re
import runpy
import shlex
import shutil

import pandas as pd
import pytest

import niching
from analysis import load
from driver import run_study
from driver._cli import main
from driver._progress import Progress
from driver._ray import session as _ray
from driver._study.definition import define_study
from driver._study.execution import execute
from driver._study.resources import checked_resources
from tests.test_driver.support import CHECKOUT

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
    with _ray.private_ray(workers=1):
        yield


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *arguments: None)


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
    assert execute(study, "out", checked_resources(None, None, False, None), Progress(False)).failed == 0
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
