"""Starting Ray on the nodes of a Slurm allocation.

The head runs beside the driver and has no cores. One job step adds a Ray node on each Slurm node (`slurm_node.py`).
Ports are chosen by the system, and the token travels in the step's environment.
"""

import ipaddress
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from driver._ray import session
from niching import InputError

# A node reports in one line: one of these words, its name, and if it failed, why.
JOINED, FAILED = "niching-joined", "niching-failed"
# The shell speaks for a node on which our Python does not even start.
_NODE_SCRIPT = f'"$@" || echo "{FAILED} $SLURMD_NODENAME $1 ended there with exit code $?"'
_SRUN_OPTIONS = (
    "--ntasks-per-node=1",
    "--overlap",  # with the shell of an interactive job
    "--cpu-bind=none",
    "--mpi=none",
    "--export=ALL",
    "--input=all",  # A node stops when its input ends, as it does however the driver ends.
    # One node's end is not the others'.
    "--kill-on-bad-exit=0",
    "--no-kill",
    "--wait=0",
)
# `srun` reads the job's own shape from these. Without them, a task gets all that the job has on its node.
_SHAPE = re.compile(
    r"SRUN_.*|SLURM_(NTASKS.*|NPROCS|CPUS_PER_.*|TRES_PER_TASK|CPU_BIND.*|MEM_PER_.*|DISTRIBUTION|EXACT|EXCLUSIVE"
    r"|HINT|THREADS_PER_CORE|GPUS_PER_TASK|LABELIO|STD(IN|OUT|ERR)MODE)"
)
_JOIN_SECONDS = 60  # A node that takes longer joins the study under way.
_LEAVE_SECONDS = 20
_ANSWER_SECONDS = 60
_DISCARD_PORT = 9


def check_allocation() -> None:
    if "SLURM_JOB_ID" not in os.environ or "SLURM_JOB_NODELIST" not in os.environ:
        raise InputError("--slurm needs an allocation: put the command in a script for sbatch, or run it under salloc")
    # The count of tasks says nothing: a shell from `srun --pty` has it too, and hands it down to the jobs it submits.
    if os.environ.get("SLURM_PROCID", "0") != "0":
        raise InputError("--slurm starts its own tasks on the nodes: run the command once, without srun")
    if not _has_all_here() and not (shutil.which("srun") and shutil.which("scontrol")):
        raise InputError("--slurm needs Slurm's srun and scontrol on the PATH")


@contextmanager
def allocation(shows_output: bool, say: Callable[[str], None]) -> Iterator[Callable[[], bool]]:
    """Run Ray on the job's nodes. Gives a function that tells whether any node is at work or may yet be."""
    if (parts := os.environ.get("SLURM_HET_SIZE", "1")) != "1":
        say(
            f"Only the first of this heterogeneous job's {parts} parts is used. "
            "Ask for all the nodes in one part: they need not be alike."
        )
    if _has_all_here() and not _one_greedy_run_ends_a_step():
        with session.private_ray(None, shows_output):
            yield lambda: True
        return

    nodes = _node_addresses()
    environment = {name: value for name, value in os.environ.items() if not _SHAPE.fullmatch(name)}
    environment["SLURM_OOM_KILL_STEP"] = "0"  # or one greedy run could end the step on every node
    # The head stops first, or it would report the end of each node as a crash.
    with ExitStack() as afterwards, session.head(0, shows_output, _own_address(nodes)):
        import ray

        environment["RAY_AUTH_TOKEN"] = os.environ["RAY_AUTH_TOKEN"]
        command = _node_command(ray.get_runtime_context().gcs_address, shows_output)
        step = _Step(list(nodes), command, environment, say)
        afterwards.callback(step.end)
        step.wait_for_nodes()
        yield step.is_running


def address_towards(host: str) -> str:
    """This machine's address on the way to `host`. Connecting a UDP socket sends nothing."""
    family, kind, _, _, target = min(socket.getaddrinfo(host, _DISCARD_PORT, type=socket.SOCK_DGRAM))  # IPv4 first
    with socket.socket(family, kind) as probe:
        probe.connect(target)
        return probe.getsockname()[0]


def _has_all_here() -> bool:
    """Whether this is the batch script of a job with one node, whose cores it then has."""
    step = os.environ.get("SLURM_STEP_ID", "")  # A batch script has none, or since Slurm 26.05 a negative one.
    is_batch_script = "SLURMD_NODENAME" in os.environ and not step.isdecimal()
    return is_batch_script and os.environ.get("SLURM_JOB_NUM_NODES") == "1"


def _one_greedy_run_ends_a_step() -> bool:
    """Whether Slurm ends a whole step when one process runs out of memory. The workers then need their own."""
    if "SLURM_OOM_KILL_STEP" in os.environ:
        return os.environ["SLURM_OOM_KILL_STEP"] != "0"
    try:
        answer = subprocess.run(["scontrol", "show", "config"], capture_output=True, timeout=_ANSWER_SECONDS)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return b"oomkillstep" in answer.stdout.lower()


def _node_command(head: str, shows_output: bool) -> list[str]:
    """The job's choice of threads is kept from `srun`, with the rest of its shape, and given to the node instead."""
    threads = [f"{name}={os.environ[name]}" for name in ("SLURM_HINT", "SLURM_THREADS_PER_CORE") if name in os.environ]
    node = [sys.executable, "-P", "-m", "driver._ray.slurm_node", head, str(shows_output)]
    return ["/usr/bin/env", *threads, "/bin/sh", "-c", _NODE_SCRIPT, "sh", *node]


def _node_addresses() -> dict[str, str]:
    """The job's nodes, each with the host name or address at which Slurm reaches it."""
    command = ["scontrol", "--oneliner", "show", "node", os.environ["SLURM_JOB_NODELIST"]]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_ANSWER_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(f"Slurm's scontrol did not answer in {_ANSWER_SECONDS} seconds") from None
    if nodes := dict(re.findall(r"^NodeName=(\S+) .*?\bNodeAddr=(\S+)", answer.stdout, re.MULTILINE)):
        return nodes
    # A site may hide its nodes' details (PrivateData). Their names are then the best guess.
    command = ["scontrol", "show", "hostnames", command[-1]]
    if names := subprocess.run(command, capture_output=True, text=True, errors="replace").stdout.split():
        return {name: name for name in names}
    raise InputError(f"Slurm does not list the job's nodes: {' '.join((answer.stderr + answer.stdout).split())}")


def _own_address(nodes: dict[str, str]) -> str:
    """Where the nodes reach us. Our own name will not do: it may stand for loopback, or for an outside network."""
    others_first = sorted(nodes, key=lambda name: name == os.environ.get("SLURMD_NODENAME"))
    loopback = None
    for name in others_first:
        with suppress(OSError):
            own = address_towards(nodes[name])
            if not ipaddress.ip_address(own).is_loopback:
                return own
            loopback = own
    if loopback is None:
        raise InputError(f"this machine has no route to the job's nodes, such as {others_first[0]}")
    return loopback


class _Step:
    """The job step that keeps a Ray node running on each Slurm node."""

    def __init__(
        self, names: list[str], command: list[str], environment: dict[str, str], say: Callable[[str], None]
    ) -> None:
        self._names, self._say = names, say
        self._reports: dict[str, str] = {}  # JOINED or FAILED, by node
        self._all_reported = threading.Event()
        self._is_ending = False
        size = [f"--nodes={len(names)}", f"--ntasks={len(names)}", "--job-name=niching-ray"]
        self._srun = subprocess.Popen(
            ["srun", *size, *_SRUN_OPTIONS, *command],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            errors="replace",
            process_group=0,  # Ctrl-C is for the driver, which then ends the step.
        )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def is_running(self) -> bool:
        return self._srun.poll() is None

    def wait_for_nodes(self) -> None:
        self._all_reported.wait(_JOIN_SECONDS)
        reports = dict(self._reports)
        if self._all_reported.is_set() and JOINED not in reports.values():
            raise InputError("Ray started on none of the job's nodes, for the reasons above")
        if late := [name for name in self._names if name not in reports]:
            self._say(f"Going on without {', '.join(late)}, where Ray has not started yet.")

    def end(self) -> None:
        self._is_ending = True
        assert self._srun.stdin is not None
        self._srun.stdin.close()
        try:
            self._srun.wait(_LEAVE_SECONDS)
        except subprocess.TimeoutExpired:
            self._srun.terminate()  # srun then kills its tasks.
        self._listener.join(_LEAVE_SECONDS)

    def _listen(self) -> None:
        assert self._srun.stdout is not None
        with self._srun.stdout as lines:
            for line in lines:
                word, name, reason, *_ = [*line.strip().split(" ", 2), "", ""]
                if word not in (JOINED, FAILED):
                    self._say(line.rstrip())
                    continue
                if word == FAILED and self._reports.get(name) != FAILED and not self._is_ending:
                    self._say(f"Node {name} is left out: {reason}.")
                self._reports[name] = word
                if len(self._reports) >= len(self._names):
                    self._all_reported.set()
        self._all_reported.set()
