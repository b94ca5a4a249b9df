"""The real command, with a Ray instance of its own, under bad treatment."""

import ipaddress
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import niching
from analysis import load
from tests.test_driver.processes import is_alive, isolated, needs_namespaces, started
from tests.test_driver.support import (
    NICHING,
    niching_command,
    rows_without_timings,
    stored_runs,
    wait_until,
    write_logged_algorithm,
)


def is_loopback(address):
    ip = ipaddress.ip_address(address)
    return (getattr(ip, "ipv4_mapped", None) or ip).is_loopback


def test_the_same_command_recovers_from_every_kind_of_kill(tmp_path):
    for name in ("analysis", "driver"):
        (tmp_path / f"{name}.py").write_text("raise RuntimeError('this is the user\\'s own file')")
    (tmp_path / "slow").touch()
    label, finished = write_logged_algorithm(tmp_path, seconds=f"0.4 * __import__('os').path.exists('{tmp_path}/slow')")
    study, out = ["run", "-a", label, "-p", "2,4", "--runs", "400"], tmp_path / "out"

    for kill, code in [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]:
        stored, earlier = stored_runs(out), len(finished())
        with started([*study, "--out", "out", "--workers", "2"], tmp_path) as (process, descendants):
            wait_until(lambda before=stored: stored_runs(out) > before, "new runs")
            descendants += psutil.Process(process.pid).children(recursive=True)
            sockets = [each for child in descendants if is_alive(child) for each in child.net_connections()]
            assert sockets and all(is_loopback(each.laddr.ip) for each in sockets)
            if kill == signal.SIGKILL:
                old_enough = finished()[earlier][1] + 10.1  # for some of this start's work to be 10 seconds old
                assert "another niching" in niching_command(*study, "--out", out).stderr
                assert niching_command("report", out).returncode == 0
                time.sleep(max(old_enough - time.time(), 0))
            killed = time.time()
            (os.killpg if kill == signal.SIGINT else os.kill)(process.pid, kill)
            assert process.wait(60) == code
        assert "Traceback" not in (tmp_path / "output.txt").read_text()
        # What an earlier kill lost in its last moments may not have had its turn again.
        owed = {seed for seed, when in finished()[earlier:] if when < killed - 10}
        assert owed <= set(load(out)["seed"])
        assert owed or kill != signal.SIGKILL

    (tmp_path / "slow").unlink()
    missing, computed = 800 - stored_runs(out), len(finished())
    assert niching_command(*study, "--out", "out", "--workers", 2, cwd=tmp_path).returncode == 0
    assert len(finished()) - computed == missing > 0
    # With --workers, a job from `ray job submit` gets a Ray of its own, which must not look for the job's files.
    in_job = os.environ | {"RAY_JOB_CONFIG_JSON_ENV_VAR": '{"runtime_env": {"working_dir": "gcs://_ray_pkg_0.zip"}}'}
    assert niching_command(*study, "--out", "unbroken", "--workers", 1, cwd=tmp_path, env=in_job).returncode == 0
    assert rows_without_timings(out).equals(rows_without_timings(tmp_path / "unbroken"))


@pytest.mark.parametrize(
    ("kill", "program"), [(signal.SIGTERM, "gcs_server"), (signal.SIGINT, "raylet"), (signal.SIGKILL, "raylet")]
)
def test_a_kill_while_ray_starts_leaves_no_process(tmp_path, kill, program):
    with started(["run", "-a", "lmseda"], tmp_path) as (process, descendants):
        children = psutil.Process(process.pid).children

        def has_started():
            # A raylet has, once it has started its agents.
            return any(each.name() == program and (program != "raylet" or each.children()) for each in children())

        wait_until(has_started, program, pause=0.01)
        descendants += children(recursive=True)
        process.send_signal(kill)
        assert process.wait(60) == (-9 if kill == signal.SIGKILL else 130)
    if kill != signal.SIGKILL:
        assert (tmp_path / "output.txt").read_text().splitlines()[-1].startswith("niching: interrupted. The finished")


@needs_namespaces
def test_a_full_disk_is_a_clear_error_that_keeps_what_was_written(tmp_path):
    label, _ = write_logged_algorithm(tmp_path, seconds=0.01)
    (tmp_path / "disk").mkdir()
    script = f"""
        mount -t tmpfs -o size=1m tmpfs disk
        {shlex.join([NICHING, "run", "-a", label, "-p", "2", "--runs", "100000", "--out", "disk/out"])} &
        while kill -0 $! && ! ls disk/out/runs/*/*/*.parquet >/dev/null 2>&1; do sleep 0.1; done
        cat /dev/zero > disk/filler 2>/dev/null || cp -r disk/out before
        while kill -0 $! 2>/dev/null; do cat /dev/zero >> disk/filler 2>/dev/null || sleep 0.1; done
        cp -r disk/out after
        wait $!
    """
    ended = isolated(script, tmp_path)
    assert ended.returncode == 2
    assert "cannot write to the folder disk/out: No space left on device" in ended.stderr.splitlines()[-1]
    assert stored_runs(tmp_path / "after") >= stored_runs(tmp_path / "before") > 0


@needs_namespaces
@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_a_first_start_from_a_read_only_install_stays_on_loopback(tmp_path):
    """Three things share this start, because it compiles: two workers fill an empty cache, from two families."""
    install = shlex.quote(str(Path(niching.__file__).parents[1]))
    study = "run -a lmseda -a lmceda -p 2 --runs 4 --budget 2000 --workers 2 --out out"
    script = f"""
        for package in niching analysis driver; do mount --bind -o ro {install}/$package {install}/$package; done
        strace --seccomp-bpf -f -e trace=bind,connect -o trace {shlex.quote(NICHING)} {study}
    """
    cache = tmp_path / "cache"
    ended = isolated(script, tmp_path, NICHING_CACHE_DIR=str(cache))
    assert ended.returncode == 0, ended.stderr
    addresses = re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"(.*?)"', (tmp_path / "trace").read_text())
    assert addresses and all(map(is_loopback, addresses))

    # A new process gets the same result from the cache that they left, and finds nothing there to compile again.
    row = load(tmp_path / "out").iloc[0]
    files = {path: path.stat().st_mtime_ns for path in cache.glob("*.bin")}
    replay = (
        f"import niching; print(niching.run('lmceda', niching.cec2013(2), {row.seed}, 2000).optima.ravel().tolist())"
    )
    environment = os.environ | {"NICHING_CACHE_DIR": str(cache)}
    assert (
        subprocess.check_output([sys.executable, "-c", replay], env=environment, text=True)
        == f"{row.optima.tolist()}\n"
    )
    assert files and {path: path.stat().st_mtime_ns for path in cache.glob("*.bin")} == files
