"""Tuning, and a user's sweep from the study to the entry. They share one start of Ray."""

import json
import zipfile
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

import analysis
import driver
import niching
from analysis._compare.choices import checked_choices
from analysis._report.content.charts import SweepCurve
from analysis._report.content.report import report_on, subject_of
from analysis._store.load import read_results
from driver._cli import main
from driver._ray import session
from driver._study.algorithms import resolve
from driver._tuning.execution import gain_of
from driver._tuning.space import Range, read_space

# It knows the optima from the objective's problem, so that its score is a known function of its parameters.
MINE = """
import time

def oracle(objective, bounds, budget, rng, count=1, dummy=0.5, trouble="none", noisy=False):
    if trouble == "error":
        raise ZeroDivisionError
    time.sleep(60 * (trouble == "sleep"))
    while trouble == "overrun":
        objective(objective._problem.optima[:1].repeat(30, axis=0))
    if noisy:
        count = rng.integers(1, 6, 1 + int(100 * dummy))[-1]
    return objective._problem.optima[:count]
"""


@pytest.fixture(autouse=True)
def in_a_folder_with_an_algorithm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("driver._cli.signal", Mock())
    monkeypatch.setattr("driver._tuning.race._RUNS_A_BLOCK", 2)
    Path("mine.py").write_text(MINE)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("mine.py:oracle --space cuont=1..5", "unknown parameter 'cuont'; choose from count, dummy"),
        ("mine.py:oracle --space count=1..2.5", "count must be a whole number, not '2.5'"),
        ("mine.py:oracle --space noisy=yes|no", "noisy must be true or false"),
        ("mine.py:oracle --space count=5..1", "is reversed"),
        ("mine.py:oracle --space count=5..5", "is empty"),
        ("mine.py:oracle --space count=..5", "needs two ends"),
        ("mine.py:oracle --space count=", "has no values"),
        ("mine.py:oracle --space count=3", "nothing to tune"),
        ("mine.py:oracle --space dummy=0..inf", "finite numbers"),
        ("mine.py:oracle --space trouble=a..b", "finite numbers"),
        ("mine.py:oracle --space count=1..5,count=2|3", "given twice"),
        ("mine.py:oracle", "give a space"),
        ("mine.py:oracle:count=x", "count must be a whole number"),
        ("cde --space scale=0..3", "scale must be a number from 0 to 2"),
        ("cde --space population=auto..50", "finite numbers"),
        ("cde:scale=1|2", "tune one algorithm"),
        ("cde --trials 0", "trials must be"),
    ],
)
def test_bad_input_gets_one_line_before_ray_starts(words, message, capsys, monkeypatch):
    monkeypatch.delattr("driver._tuning.runner.open_pool")
    assert main(["tune", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not Path("results").exists()


def test_a_built_in_space_is_what_the_label_leaves_free():
    space = read_space(resolve("cde:crossover=0.3", Path())[0], None)
    assert space.axes == {"scale": Range(0, 2, False), "population": Range(10, 10_000, True)}
    assert space.variant({"scale": 0.123456, "population": 50}).label == "cde:scale=0.12,crossover=0.3,population=50"


@pytest.mark.parametrize("family", niching._algorithms.ALGORITHMS)
def test_the_corners_of_every_declared_space_are_labels(family):
    (start,) = resolve(family, Path())
    if start.parameters:
        space = read_space(start, None)
        ends = {name: axis[:2] if isinstance(axis, Range) else (axis[0], axis[-1]) for name, axis in space.axes.items()}
        assert len({space.variant({name: each[end] for name, each in ends.items()}).label for end in (0, 1)}) == 2


def test_the_interval_is_students_for_paired_samples():
    gain, interval = gain_of(np.array([[0.1, 0.5, 0.3], [0.2, 0.7, 0.6]]))
    assert (gain, *interval) == pytest.approx((0.2, -0.04841, 0.44841), abs=1e-5)


@pytest.fixture(scope="class")
def shared_ray():
    with session.private_ray(workers=1):
        yield


def tune(space, label="mine.py:oracle", **options):
    return driver.tune(label, space, **{"problems": 2, "budget": 100, "out": "out", "progress": False} | options)


@pytest.mark.usefixtures("shared_ray")
class TestOnRay:
    def test_it_finds_the_best_setting_drops_poor_ones_and_resumes(self, monkeypatch):
        space = {"count": (1, 5), "dummy": (0, 1)}
        tune(space, trials=5)
        with Path("out/runs.csv").open("a") as runs:
            runs.write("mine.py:oracle,2,9")  # as a kill leaves it
        tuned = tune(space, trials=20)
        assert tuned.best.startswith("mine.py:oracle:count=5") and tuned.interval == pytest.approx((0.8, 0.8))
        assert tuned.importances["count"] > 0.9 and Path("out/parameters.png").stat().st_size
        runs, trials = pd.read_csv("out/runs.csv"), pd.read_csv("out/trials.csv")
        assert not runs.duplicated(["algorithm", "run"]).any() and set(trials["rungs"]) >= {1, 3}
        assert set(runs.query("run > 1000")["algorithm"]) == {tuned.best, tuned.default}
        assert json.loads(Path("out/tuning.json").read_text())["suite"] == "cec2013-training"
        monkeypatch.delattr("driver._tuning.runner.open_pool")
        assert tune(space, trials=20) == tuned
        with pytest.raises(niching.InputError, match=r"another seed \(0 then, 1 now\)"):
            tune(space, seed=1)

    def test_a_dummy_parameter_gains_nothing(self, capsys):
        assert main(["tune", "mine.py:oracle", "--space", "dummy=0..1", "-p", "2", "--trials", "10"]) == 0
        said = capsys.readouterr().out
        assert "no gain: keep mine.py:oracle" in said and "+0.000" in said and "dummy 0%" in said

    def test_a_parameter_that_only_changes_the_luck_gains_nothing(self):
        low, high = tune("dummy=0..1", "mine.py:oracle:noisy=true", trials=10).interval
        assert low < 0 < high

    def test_a_failure_an_overrun_or_a_timeout_counts_as_zero(self):
        with pytest.warns(UserWarning, match="counted as 0"):
            tuned = tune("trouble=error|overrun|sleep,count=5", trials=1, timeout=0.2)
            tune("trouble=error|overrun,count=5", trials=5, timeout=0.2)
        failed = pd.read_csv("out/runs.csv").query("algorithm != 'mine.py:oracle'")
        assert tuned.best == tuned.default and tuned.failed and not failed["score"].any()
        assert failed["error"].notna().all()

    def test_it_stops_if_nothing_runs(self):
        with pytest.raises(niching.InputError, match=r"every run of mine\.py:oracle has failed: ZeroDivisionError"):
            tune("count=1..5", "mine.py:oracle:trouble=error")

    def test_a_sweep_from_a_study_file_replays_and_exports(self):
        Path("study.toml").write_text('algorithms = ["mine.py:oracle:dummy=0.1|0.5,noisy=true"]\nproblems = 2')
        runs = analysis.load(driver.run_study("study.toml", runs=3, progress=False).out).query("accuracy == 0.1")
        assert set(runs["family"]) == {"mine.py:oracle"} and runs["algorithm"].nunique() == 2
        for run in runs.itertuples():
            assert niching.run(run.algorithm, niching.cec2013(2), run.seed).found[0.1] == run.found
        assert main(["export", "results/study", "-a", "mine.py:oracle:noisy=TRUE,dummy=.1", "--out", "entry.zip"]) == 0
        assert len(zipfile.ZipFile("entry.zip").namelist()) == 3

    def test_a_training_study_stores_its_instances(self):
        driver.run_study(algorithms="cde", suite="cec2013-training", problems=4, runs=3, budget=5000, out="out")
        for run in analysis.load("out").query("accuracy == 0.1").itertuples():
            replayed = niching.run("cde", niching.cec2013(4, training=run.instance), run.seed, 5000)
            assert run.instance == run.run and replayed.optima.ravel().tolist() == run.optima.tolist()

    def test_an_overrun_is_stored_and_shown_with_its_cure(self, capsys):
        words = ["-a", "mine.py:oracle:trouble=none|overrun", "-p", "2", "--runs", "2", "--budget", "100"]
        for command in (["run", *words, "--out", "out"], ["status", "out"]):
            assert main(command) == 0
            said = capsys.readouterr().out
            assert "In 2 runs, mine.py:oracle:trouble=overrun overran" in said and "objective.report" in said
        runs = analysis.load("out")
        assert runs["overran"].tolist() == runs["algorithm"].str.contains("overrun").tolist()

    def test_the_report_has_the_sweep_with_its_default_and_each_table_has_the_caution(self):
        labels = ["mine.py:oracle:count=0|1|3", "mine.py:oracle:trouble=overrun"]
        driver.run_study(algorithms=labels, problems=2, runs=2, budget=100, out="out")
        for path in Path("out").glob("code/*/*/*.py"):
            path.write_text("open('ran', 'w')")
        report = report_on(subject_of(read_results(["out"]), checked_choices(*[None] * 8)))
        (section,) = [each for each in report.sections if each.key == "study"]
        exhibits = [job() for job in section.jobs]
        assert ["0", "1", "3"] in [list(each.chart.settings) for each in exhibits if isinstance(each.chart, SweepCurve)]
        tables = [each for each in exhibits if each.grid and "trouble=overrun" in each.frame.to_csv()]
        assert tables and [each.name for each in tables if "overran its budget" not in each.caption] == []
        assert not Path("ran").exists()
