"""`--slurm`, with shell scripts in place of Slurm's commands. tests/tools/cluster/prove_slurm.py uses the real ones."""

import os
import shlex
from pathlib import Path

import psutil
import pytest

import niching
from driver import run_study
from driver._ray import slurm
from niching._cores import DRIVER_BYTES
from tests.test_driver.processes import isolated, needs_namespaces
from tests.test_driver.support import NICHING, stored_runs

SCONTROL = """#!/bin/sh
[ "$2" != config ] || exec echo "TaskPluginParam = $TASK_PLUGIN"
for node in good broken; do echo "NodeName=$node Arch=x86_64 NodeAddr=127.0.0.1 NodeHostName=$node"; done
"""
SRUN = """#!/bin/sh
while [ "${1#--}" != "$1" ]; do shift; done
[ -z "$SLURM_CPUS_PER_TASK$SLURM_HINT" ] && [ "$SLURM_OOM_KILL_STEP" = 0 ] || exit 1
SLURMD_NODENAME=broken PYTHONHOME=/nowhere "$@" 2>/dev/null
SLURMD_NODENAME=good SLURM_CPUS_ON_NODE=1 $GOOD_NODE "$@"
"""
ALGORITHM = """
import os, psutil, ray

def search(objective, bounds, budget, rng):
    assert (os.environ["SLURMD_NODENAME"], ray.cluster_resources()["CPU"]) == ("good", 1)
    assert (os.environ["RAY_AUTH_MODE"], os.environ["SLURM_HINT"]) == ("token", "nomultithread")
    driver = next(each for each in psutil.Process().parents() if each.name() == "niching")
    others = [each for each in (driver, *driver.children(recursive=True)) if not each.name().startswith("ray::")]
    # Pages of files, which the kernel can drop, do not count against a job's limit.
    held = sum(each.memory_info().rss - each.memory_info().shared for each in others)
    open({note!r}, "w").write(f"{{os.getppid()}} {{os.environ['NICHING_RAY_FOLDER']}} {{held}}")
    return []
"""
JOB = {"SLURM_JOB_ID": "7", "SLURM_JOB_NODELIST": "good,broken", "SLURM_JOB_NUM_NODES": "2", "SLURM_CPUS_PER_TASK": "1"}


def run_in_job(folder, **environment):
    for name, text in {"scontrol": SCONTROL, "srun": SRUN, "own.py": ALGORITHM.format(note=f"{folder}/note")}.items():
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)
    command = f"{shlex.quote(NICHING)} run -a own.py:search -p 2 --runs 3 --out out --slurm"
    return isolated(command, folder, PATH=f"{folder}:{os.environ['PATH']}", **JOB | environment)


@needs_namespaces
def test_a_study_uses_the_nodes_that_start_and_leaves_nothing(tmp_path):
    """The job is heterogeneous, and was submitted from the shell of a step with two tasks."""
    ended = run_in_job(tmp_path, SLURM_HINT="nomultithread", SLURM_HET_SIZE="2", SLURM_STEP_NUM_TASKS="2")
    assert ended.returncode == 0, ended.stderr
    assert "Node broken is left out" in ended.stderr and stored_runs(tmp_path / "out") == 3
    assert "Only the first of this heterogeneous job's 2 parts is used" in ended.stderr
    raylet, folder, held = (tmp_path / "note").read_text().split()
    assert 0 < int(held) < DRIVER_BYTES
    assert not psutil.pid_exists(int(raylet)) and not Path(folder).exists()


@needs_namespaces
def test_having_no_node_is_an_error_and_no_wait(tmp_path):
    """Even a job on one node uses `srun`, at a site where one greedy run would end the batch script's step."""
    one_node = {"SLURM_JOB_NUM_NODES": "1", "SLURMD_NODENAME": "good", "TASK_PLUGIN": "OOMKillStep"}
    ended = run_in_job(tmp_path, GOOD_NODE="env PYTHONHOME=/nowhere", **one_node)
    assert ended.returncode == 2
    assert "Ray started on none of the job's nodes" in ended.stderr.splitlines()[-1]


@pytest.mark.parametrize(("step", "is_batch_script"), [("", True), ("-5", True), ("0", False)])
def test_a_batch_script_on_one_node_needs_no_srun(monkeypatch, step, is_batch_script):
    for name, value in {"SLURM_JOB_NUM_NODES": "1", "SLURMD_NODENAME": "good", "SLURM_STEP_ID": step}.items():
        monkeypatch.setenv(name, value)
    assert slurm._has_all_here() == is_batch_script


@pytest.mark.parametrize(
    ("environment", "arguments", "message"),
    [
        ({}, {}, "needs an allocation"),
        (JOB | {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "1"}, {}, "run the command once, without srun"),
        (JOB | {"PATH": ""}, {}, "srun and scontrol on the PATH"),
        (JOB, {"workers": 2}, "exclude each other"),
    ],
)
def test_a_misuse_is_refused_before_any_work(tmp_path, monkeypatch, environment, arguments, message):
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(niching.InputError, match=message):
        run_study("quick", slurm=True, out=tmp_path / "out", **arguments)
    assert not any(tmp_path.iterdir())
