"""Two processes at one results folder, or at one entry of the compile cache, on file systems that lack locks."""

import errno
import fcntl
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from analysis._store import lock
from analysis._store.folder import open_folder
from niching import InputError
from niching._compile import cache
from tests.test_driver.support import CHECKOUT, cap_memory, fill, wait_until

LEASE_SECONDS = 3.0  # A live holder would have to stall for two of them to seem dead.
NO_LOCKS = {"Cray": 524, "NFS": errno.ENOLCK, "Lustre": errno.ENOSYS}
# It takes both locks, as if on the host that its second argument names, and writes once it is given a line.
HOLDER = f"""
import fcntl, socket, sys
fcntl.flock = lambda *arguments: None
socket.gethostname = lambda: sys.argv[2]
from analysis._store import folder, lock
from niching._compile import cache
lock.LEASE_SECONDS = cache._LEASE_SECONDS = {LEASE_SECONDS}

with folder.open_folder(sys.argv[1]) as held:
    cache.FunctionCache(lock.has_lost).load_or_build((), "processor", lambda: print(flush=True) or input())
    held.write_manifest()
"""


@pytest.fixture(autouse=True)
def impatient(tmp_path, monkeypatch):
    monkeypatch.setenv("NICHING_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(lock, "LEASE_SECONDS", LEASE_SECONDS)
    monkeypatch.setattr(cache, "_LEASE_SECONDS", LEASE_SECONDS)


@contextmanager
def holder(out, host):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-c", HOLDER, out, host]
    with subprocess.Popen(command, cwd=CHECKOUT, text=True, preexec_fn=cap_memory, **pipes) as process:
        try:
            assert process.stdout.readline() == "\n", process.stderr.read()
            yield process
        finally:
            process.kill()


def refuse_locks(monkeypatch, number):
    def flock(*arguments):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)


def compiled(code):
    return cache.FunctionCache(lock.has_lost).load_or_build((), "processor", lambda: code)


@pytest.mark.parametrize("number", NO_LOCKS.values(), ids=NO_LOCKS)
def test_a_study_is_stored_with_a_warning(tmp_path, monkeypatch, number):
    refuse_locks(monkeypatch, number)
    for runs in (1, 2):
        with pytest.warns(UserWarning, match="on a file system without locks"):
            assert len(fill(tmp_path / "out", runs=runs)) == 1
    assert not (tmp_path / "out" / lock.LEASE).exists()
    assert compiled(b"first") == compiled(b"second") == b"first"


def test_a_writer_on_another_node_keeps_us_out_until_it_is_suspended_and_then_writes_no_more(tmp_path):
    """Its locks are granted and mean nothing here, as with Lustre's `localflock`."""
    out, said = tmp_path / "out", []
    with holder(out, "elsewhere") as process:
        renewed = (out / lock.LEASE).stat().st_mtime_ns
        wait_until(lambda: (out / lock.LEASE).stat().st_mtime_ns > renewed, "the lease to be renewed", pause=0.02)
        with pytest.raises(InputError, match="another niching is writing to"), open_folder(out, said.append):
            pass
        assert "whether the last writer" in said[0]

        process.send_signal(signal.SIGSTOP)
        code = ThreadPoolExecutor().submit(compiled, b"ours")
        with open_folder(out, said.append):
            assert code.result(60) == b"ours"
            process.send_signal(signal.SIGCONT)
            assert "was taken over by another niching" in process.communicate("\n", timeout=60)[1]
            assert not (out / "study.json").exists() and not lock.has_lost(out)


def test_a_killed_writer_on_this_node_is_no_obstacle_and_no_wait_is_endless(tmp_path, monkeypatch):
    refuse_locks(monkeypatch, errno.ENOSYS)
    with holder(tmp_path / "out", os.uname().nodename) as process:
        monkeypatch.setattr(cache, "_LONGEST_WAIT", 0.2)
        assert compiled(None) is None and process.poll() is None
    monkeypatch.setattr(cache, "_LONGEST_WAIT", 60)
    said = []
    with open_folder(tmp_path / "out", said.append):
        assert compiled(b"ours") == b"ours"
    assert len(said) == 1 and [file.suffix for file in (tmp_path / "cache").iterdir()] == [".bin"]
