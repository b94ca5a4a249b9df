"""`--address`, on a cluster of several nodes on loopback, and the file for Ray's launcher."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack

import pytest
import yaml

from analysis import load
from driver import run_study
from driver._ray import session as _ray
from niching import InputError
from niching._compile.cache import cache_directory
from tests.test_driver.support import CHECKOUT, NICHING, cap_memory, niching_command, stored_runs, wait_until

# Each run signs the log with its node's name, and waits while the test holds it. A worker outlives its node by a
# moment, in which it could still hand in a run, so those of the doomed node are never let go.
ALGORITHM = """
import os, pathlib, time
from neighbour import POINTS

def search(objective, bounds, budget, rng):
    folder = pathlib.Path({folder!r})
    with (folder / "nodes.log").open("a") as log:
        log.write(os.environ["TEST_NODE"] + "\\n")
    while (folder / "hold").exists() or os.environ["TEST_NODE"] == "doomed":
        time.sleep(0.05)
    return POINTS
"""
OTHER_PATCH_VERSION = """
import collections, sys
Version = collections.namedtuple("Version", "major minor micro releaselevel serial")
sys.version_info = Version(*sys.version_info)._replace(micro=sys.version_info.micro + 1)
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture(scope="module")
def cluster():
    with _ray.confined() as home, pytest.MonkeyPatch.context() as patch:
        from ray.cluster_utils import Cluster

        patch.setenv("NICHING_CACHE_DIR", str(cache_directory()))
        patch.setenv("HOME", home)
        patch.setenv("RAY_TMPDIR", home)
        cluster = Cluster()
        try:
            quick_to_notice_death = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 500}
            settings = quick_to_notice_death | _ray._LEAN
            with _ray._environment({"TEST_NODE": "head"}):
                cluster.add_node(include_dashboard=False, _system_config=settings)
            yield cluster
        finally:
            cluster.shutdown()


def add_node(cluster, name, environment=()):
    """The head has all of Ray's parts, as on anyone's cluster. These nodes start sooner without them."""
    from driver._ray.lean import lean_nodes

    with lean_nodes({"TEST_NODE": name, **dict(environment)}, shows_output=False):
        return cluster.add_node()


def on_path(*folders):
    return {"PYTHONPATH": os.pathsep.join(map(str, filter(None, [*folders, os.environ.get("PYTHONPATH")])))}


def run_on(address, out, **environment):
    study = ["run", "-a", "lmseda", "-p", 1, "--runs", 10**6, "--out", "out", "--address", address]
    return niching_command(*study, env=os.environ | environment, cwd=out)


def test_a_late_node_is_used_and_its_death_loses_nothing(cluster, tmp_path):
    """The study is started as by `ray job submit`, and finds the cluster by itself."""
    source, log, hold = tmp_path / "source", tmp_path / "nodes.log", tmp_path / "hold"
    source.mkdir()
    (source / "own.py").write_text(ALGORITHM.format(folder=str(tmp_path)))
    (source / "neighbour.py").write_text("POINTS = [[0.1], [0.3]]")
    log.touch()
    hold.touch()
    study = ["run", "-a", "source/own.py:search", "-p", "2", "--runs", "8", "--out", "out"]
    in_job = os.environ | {"RAY_JOB_CONFIG_JSON_ENV_VAR": '{"runtime_env": {}}', "RAY_ADDRESS": cluster.address}
    with subprocess.Popen([NICHING, *study], cwd=tmp_path, env=in_job, preexec_fn=cap_memory) as driver:
        try:
            wait_until(lambda: "head" in log.read_text(), "the head to work")
            shutil.rmtree(source)
            late = add_node(cluster, "doomed")
            wait_until(lambda: "doomed" in log.read_text(), "the late node to work")
            cluster.remove_node(late, allow_graceful=False)
            hold.unlink()
            assert driver.wait(120) == 0
        finally:
            driver.kill()
    assert stored_runs(tmp_path / "out") == log.read_text().count("head") == 8
    assert set(load(tmp_path / "out")["found"]) == {2}


def test_unfit_nodes_are_named_and_left_out_while_the_others_go_on(cluster, tmp_path):
    """They join a study under way, so runs reach them. The driver's Python has another patch version than the rest."""
    log, hold, output = tmp_path / "nodes.log", tmp_path / "hold", tmp_path / "output.txt"
    files = {
        "own.py": ALGORITHM.format(folder=str(tmp_path)),
        "neighbour.py": "import os\nPOINTS = []\nif os.getenv('TEST_NODE') == 'bare': import some_library",
        "other/niching/__init__.py": "",
        "patched/sitecustomize.py": OTHER_PATCH_VERSION,
        log.name: "",
        hold.name: "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    study = f"run -a own.py:search --suite cec2026 -p 1 --dimensions 2 --runs 9 --out out --address {cluster.address}"
    patched = os.environ | on_path(tmp_path / "patched", CHECKOUT)
    with (
        output.open("w") as errors,
        subprocess.Popen([NICHING, *study.split()], cwd=tmp_path, env=patched, stderr=errors) as driver,
        ExitStack() as afterwards,
    ):
        afterwards.callback(driver.kill)
        wait_until(lambda: "head" in log.read_text() or driver.poll() is not None, "the head to work")
        for name, environment in {"other": on_path(tmp_path / "other"), "bare": {}}.items():
            afterwards.callback(cluster.remove_node, add_node(cluster, name, environment))
        wait_until(lambda: output.read_text().count("left out") == 2 or driver.poll() is not None, "two messages")
        hold.unlink()
        assert driver.wait(120) == 0, output.read_text()
    assert stored_runs(tmp_path / "out") == 9 and log.read_text().split() == ["head"] * 9
    for reason in ("its code is", "it cannot load own.py:search: ModuleNotFoundError: No module named 'some_library'"):
        assert output.read_text().count(f"Node {socket.gethostname()} (127.0.0.1) is left out: {reason}") == 1


@pytest.mark.parametrize("mistake", ["token", "not Ray"])
def test_a_wrong_token_or_address_is_a_clear_error(cluster, tmp_path, mistake):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address, message = {
            "token": (cluster.address, "did not accept our token"),
            "not Ray": (f"127.0.0.1:{silent.getsockname()[1]}", "cannot join a Ray cluster at 127.0.0.1"),
        }[mistake]
        started = time.monotonic()
        ended = run_on(address, tmp_path, RAY_AUTH_TOKEN="wrong")
    assert time.monotonic() - started < 30
    assert ended.returncode == 2
    assert message in ended.stderr.splitlines()[-1]


def test_so_is_a_closed_port(tmp_path):
    with pytest.raises(InputError, match=r"no Ray cluster answers at 127\.0\.0\.1"):
        run_study("quick", address=f"127.0.0.1:{free_port()}", out=tmp_path)


def test_the_launchers_file_fits_rays_schema():
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = prepare_config(yaml.safe_load((CHECKOUT / "cluster.yaml").read_text()))
    validate_config(config)
    assert (config["provider"]["type"], config["auth_mode"]) == ("local", "token")
