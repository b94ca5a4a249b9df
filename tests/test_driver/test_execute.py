"""Whole studies, on one shared Ray instance."""

import json
import os
import re
import runpy
import shlex
import time
from pathlib import Path

import pytest

import niching
from analysis import load
from driver import run_study
from driver._cli import main
from driver._ray import session as _ray
from driver._study import schedule as _schedule
from driver._study import worker as _worker
from tests.test_driver.support import CHECKOUT, write_logged_algorithm


@pytest.fixture(scope="module", autouse=True)
def shared_ray():
    with _ray.private_ray(workers=2):
        yield


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *arguments: None)


def failures(out):
    return json.loads((out / "failures.json").read_text())


def test_every_row_replays_from_its_seed():
    outcome = run_study(algorithms=["lmseda", "lmseda:population=20"], problems=[2, 4], runs=2, budget=3000)
    assert (outcome.out, outcome.done, outcome.new, outcome.failed) == (Path("results/custom"), 8, 8, 0)
    rows = load(outcome.out)
    assert len(rows) == 8 * 5 and rows["seed"].nunique() == 8
    for row in rows.itertuples():
        result = niching.run(row.algorithm, niching.cec2013(row.problem), seed=row.seed, budget=row.budget)
        assert (row.found, row.reported, row.evaluations) == (result.found[row.accuracy], len(result.points), 3000)
        assert row.optima is None or row.optima.tolist() == result.optima.ravel().tolist()
    (environment,) = json.loads((outcome.out / "study.json").read_text())["environments"]
    assert {"niching", "numba", "python", "processor", "architecture"} <= environment.keys()


@pytest.mark.parametrize("task_rate", [10**6, 1e-3], ids=["apart", "grouped"])
def test_each_run_is_computed_once_as_the_study_grows(tmp_path, monkeypatch, task_rate):
    monkeypatch.setattr(_schedule, "TASK_RATE", task_rate)
    monkeypatch.setattr(_worker, "LONGEST_GROUP_SECONDS", 0.02)
    label, finished = write_logged_algorithm(tmp_path, seconds=0.002)
    assert run_study(algorithms=label, problems="1-2", runs=100).new == 200
    assert run_study(algorithms=label, problems="1-2", runs=110).new == 20
    assert sorted(seed for seed, _ in finished()) == sorted(load("results/custom")["seed"].unique())
    assert len(finished()) == 220


def test_a_run_that_raises_is_recorded_and_retried_alone(tmp_path, capsys):
    _, finished = write_logged_algorithm(tmp_path)
    (tmp_path / "flaky.py").write_text(
        "import os, logged\n"
        "def search(*arguments):\n"
        f"    try: os.remove({str(tmp_path / 'fault')!r})\n"
        "    except FileNotFoundError: return logged.search(*arguments)\n"
        "    raise ZeroDivisionError('bad luck')\n"
    )
    (tmp_path / "fault").touch()
    command = ["run", "-a", "flaky.py:search", "-p", "1", "--runs", "6", "--out", "out"]
    assert main(command) == 1
    (failure,) = failures(tmp_path / "out")
    assert "flaky.py" in failure["traceback"]
    assert len(finished()) == load("out")["run"].nunique() == 5
    assert main(["status", "out"]) == 1
    assert f"problem 1, run {failure['run']}: ZeroDivisionError: bad luck" in capsys.readouterr().out

    assert main(command) == 0
    assert [seed for seed, _ in finished()[5:]] == [failure["seed"]]
    assert failures(tmp_path / "out") == []


def test_the_runs_of_a_killed_worker_are_retried(tmp_path):
    fault = tmp_path / "fault"
    fault.touch()

    def dies_once(objective, bounds, budget, rng):
        try:
            fault.unlink()
        except FileNotFoundError:
            return bounds.T
        os.kill(os.getpid(), 9)

    outcome = run_study(algorithms=dies_once, problems=1, runs=5)
    assert (outcome.done, outcome.failed, fault.exists()) == (5, 0, False)


def test_a_run_that_always_kills_its_worker_fails_alone(monkeypatch):
    from analysis._store.seeds import derive_seed
    from driver._study import dispatch as _dispatch

    monkeypatch.setattr(_dispatch, "_RETRIES", 0)
    monkeypatch.setattr(_schedule, "TASK_RATE", 1e-3)
    fatal = derive_seed(0, "crashes", 1, 2)

    def crashes(objective, bounds, budget, rng):
        return os._exit(1) if rng.bit_generator.seed_seq.entropy == fatal else bounds.T

    outcome = run_study(algorithms=crashes, problems=1, runs=3)
    (failure,) = failures(outcome.out)
    assert (outcome.done, failure["run"]) == (2, 2)
    assert "worker died" in failure["error"]


def test_global_generators_repeat_too():
    def careless(objective, bounds, budget, rng):
        import numpy as np

        return np.random.uniform(0, 1, (200, 1))

    first, second = (load(run_study(algorithms=careless, problems=2, runs=3, out=out).out) for out in "ab")
    optima = [[tuple(each) for each in rows["optima"].dropna()] for rows in (first, second)]
    assert optima[0] == optima[1] and len(set(optima[0])) == 3


def test_an_interrupt_frees_a_borrowed_cluster(monkeypatch):
    import ray

    def endless(objective, bounds, budget, rng):
        time.sleep(600)

    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("driver._progress.Progress.update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run_study(algorithms=endless, problems=1, runs=4)
    assert ray.get(ray.remote(num_cpus=2)(lambda: "free").remote(), timeout=60) == "free"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (CHECKOUT / "docs" / page).read_text(), re.DOTALL)


def test_the_guide_to_own_algorithms(tmp_path):
    module, script = blocks("own-algorithm.md", "python")
    (tmp_path / "my_file.py").write_text(module)
    (tmp_path / "examples").symlink_to(CHECKOUT / "examples")
    for command in "".join(blocks("own-algorithm.md", "sh")).splitlines():
        assert main(shlex.split(command)[1:]) == 0
    rows = load("results/custom").query("accuracy == 1e-1 and problem == 2")
    peak_ratios = (rows["found"] / rows["known"]).groupby(rows["algorithm"]).mean().to_dict()
    assert peak_ratios == {"my_file.py:hill_climbers": 1, "my_algorithm.py:crowding_de": 1, "lmseda": 1}

    (tmp_path / "script.py").write_text(script)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        outcome = runpy.run_path("script.py")["outcome"]
    assert outcome.failed == 0 and load(outcome.out)["algorithm"].nunique() == 2


def test_the_study_file_of_the_guide(tmp_path, capsys):
    (tmp_path / "ablation.toml").write_text(*blocks("studies.md", "toml"))
    assert main(["run", "ablation.toml", "--dry-run"]) == 0
    assert ["total", "540"] in map(str.split, capsys.readouterr().out.splitlines())
