"""A Slurm cluster of test hosts. As on a real one, they share the software and a work folder, and not /tmp."""

import os
import secrets
import socket
import subprocess

from tests.test_driver.support import wait_until
from tests.tools.cluster.hosts import Host, make_bridge, sharing, shell

LOGIN = "10.78.0.1"
ADDRESSES = {"node1": "10.78.0.11", "node2": "10.78.0.12", "node3": "10.78.0.13"}
THREADS = {"node1": 1, "node2": 1, "node3": 2}  # of each core
CORES = 2

# The hosts' names resolve to loopback, as a machine's own does on Debian: only NodeAddr says where they are.
_CONFIGURATION = """
ClusterName=bed
SlurmctldHost=login({login})
SlurmUser=root
AuthInfo=socket={state}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
SlurmdTimeout=30
SchedulerParameters=bf_interval=2
MpiDefault=none
MailProg=/bin/true
StateSaveLocation={state}
SlurmctldPidFile={state}/slurmctld.pid
SlurmctldLogFile={state}/slurmctld.log
SlurmdSpoolDir={state}/%n
SlurmdPidFile={state}/%n.pid
SlurmdLogFile={state}/%n.log
{nodes}
PartitionName=alike Nodes=node1,node2 Default=YES State=UP
PartitionName=mixed Nodes=node1,node3 State=UP
"""
_NODE = "NodeName={name} NodeAddr={address} Sockets=1 CoresPerSocket={cores} ThreadsPerCore={threads} RealMemory=8000"
# The last node has one core with two threads. Its kernel is made to agree.
_THREADS = """
echo 0-1 > /tmp/siblings
for list in /sys/devices/system/cpu/cpu[01]/topology/thread_siblings_list; do mount --bind /tmp/siblings $list; done
"""


def start_slurm(work):
    """Start the controller here and a node on each host, and return the hosts. Call it in namespaces of your own."""
    state = work / "slurm"
    state.mkdir()
    socket.sethostname("login")
    make_bridge(LOGIN)
    (state / "hosts").write_text("127.0.0.1 localhost\n127.0.1.1 login " + " ".join(ADDRESSES) + "\n")
    shell(f"mount --bind {state}/hosts /etc/hosts")
    nodes = "\n".join(
        _NODE.format(name=name, address=ADDRESSES[name], cores=CORES // threads, threads=threads)
        for name, threads in THREADS.items()
    )
    (state / "slurm.conf").write_text(_CONFIGURATION.format(login=LOGIN, state=state, nodes=nodes))
    os.environ["SLURM_CONF"] = str(state / "slurm.conf")

    (state / "munge.key").write_bytes(secrets.token_bytes(128))
    (state / "munge.key").chmod(0o600)
    files = " ".join(f"--{kind}-file={state}/munge.{kind}" for kind in ("key", "log", "pid", "seed"))
    shell(f"munged --force --socket={state}/munge.socket {files}")
    shell("slurmctld")

    mounts = {name: sharing(work) + _THREADS * (threads > 1) for name, threads in THREADS.items()}
    hosts = [Host(name, ip, mounts[name], f"slurmd -N {name}") for name, ip in ADDRESSES.items()]
    wait_until(lambda: set(ask("sinfo", "--format=%T").split()) == {"idle"}, "the nodes", pause=1)
    return hosts


def ask(program, *words):
    return subprocess.check_output([program, "--noheader", *words], text=True).strip()
