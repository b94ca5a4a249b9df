"""Running the real command, and watching its processes."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager, suppress

import psutil
import pytest

from tests.test_driver.support import NICHING, cap_memory, wait_until

ISOLATED = ["unshare", "--user", "--map-root-user", "--net", "--mount", "sh", "-ec"]
needs_namespaces = pytest.mark.skipif(
    not (shutil.which("unshare") and shutil.which("ip")) or subprocess.run([*ISOLATED, "true"]).returncode != 0,
    reason="needs Linux user namespaces and iproute2",
)


@contextmanager
def started(command, folder):
    """The command, in a process group of its own as at a terminal, and a list for descendants that must end with it."""
    descendants = []
    with (folder / "output.txt").open("w") as output:
        process = subprocess.Popen(
            [NICHING, *command],
            start_new_session=True,
            # If a script started the tests in the background, they and their children ignore Ctrl-C.
            preexec_fn=lambda: (signal.signal(signal.SIGINT, signal.SIG_DFL), cap_memory()),
            cwd=folder,
            stdout=output,
            stderr=output,
        )
    try:
        yield process, descendants
        wait_until(lambda: not any(map(is_alive, descendants)), "Ray's processes to end", seconds=20)
    finally:
        for each in [process, *descendants]:
            with suppress(psutil.NoSuchProcess):
                each.kill()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def isolated(script, folder, **environment):
    """Run shell commands with private mounts, on a network that has nothing but loopback."""
    command = [*ISOLATED, f"ip link set lo up\n{script}"]
    return subprocess.run(
        command,
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
        preexec_fn=cap_memory,
    )
