"""Try the installed release of Ray: trace a study on one machine, and send the same one through `ray job submit`.

    sudo python -m tests.tools.cluster.prove_ray

It needs Linux, root, `ray[default]`, and Debian's iproute2 and strace. Everything happens in namespaces that have no
route out and vanish with this script. Run it on a release of Ray before `pyproject.toml` allows that release.
"""

import ipaddress
import os
import re
import secrets
import shlex
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from niching._compile.cache import cache_directory
from tests.test_driver.support import CHECKOUT, NICHING, rows_without_timings, stored_runs
from tests.tools.cluster.hosts import Host, enter_namespaces, make_bridge, sharing
from tests.tools.cluster.own_study import FLAGS, PAIRINGS, marks, write_study

LAUNCHER, HEAD, WORKER = "10.79.0.1", "10.79.0.10", "10.79.0.11"
RAY = [sys.executable, "-m", "ray.scripts.scripts"]
RUNS = 10
STUDY = [NICHING, "run", *FLAGS.split(), "--runs", str(RUNS)]
PATIENCE = 600


def addresses_used(trace):
    """Those listened on, and those called. Older releases also bind sockets only to see which ports are free."""
    bound = {}
    for thread, call, socket, rest in re.findall(r"^(\d+) +(\w+)\((\d+)(.*)", trace, re.MULTILINE):
        addresses = re.findall(r'inet_(?:addr\(|pton\(AF_INET6, )"(.*?)"', rest)
        if call == "bind":
            bound[thread, socket] = addresses
        else:
            yield from bound[thread, socket] if call == "listen" else addresses


def run_traced(work):
    trace = ["strace", "--seccomp-bpf", "-f", "-e", "trace=bind,listen,connect,sendto", "-o", work / "trace"]
    subprocess.run([*trace, *STUDY, "--workers", "1", "--out", work / "alone"], cwd=work / "job", check=True)
    addresses = set(addresses_used((work / "trace").read_text()))
    ips = [getattr(ip, "ipv4_mapped", None) or ip for ip in map(ipaddress.ip_address, addresses)]
    assert ips and all(ip.is_loopback for ip in ips), addresses


def start_cluster(work):
    """As its owners would, with all of Ray's parts. Only the worker has cores, so the runs must leave the head."""
    (work / "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")  # or Ray asks the metadata addresses
    (work / "hosts").write_text(f"127.0.0.1 localhost\n{HEAD} head\n{WORKER} worker\n")
    mounts = f"mount --bind {work}/hosts /etc/hosts\n{sharing(work)}"
    os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex(32))
    os.environ.update(RAY_USAGE_STATS_ENABLED="0", RAY_USAGE_STATS_REPORT_URL="")
    start = f"HOME={work} {shlex.join(RAY)} start --num-gpus=0 --object-store-memory=100000000 >&2"
    head = f"{start} --head --num-cpus=0 --node-ip-address={HEAD} --include-dashboard=true --dashboard-host={HEAD}"
    worker = f"{start} --address={HEAD}:6379 --num-cpus=1 --node-ip-address={WORKER}"
    return Host("head", HEAD, mounts, head), Host("worker", WORKER, mounts, worker)


def submit(work, out):
    command = [*RAY, "job", "submit", f"--address=http://{HEAD}:8265", "--working-dir=.", "--", *STUDY, "--out", out]
    ended = subprocess.run(command, cwd=work / "job", capture_output=True, text=True, timeout=PATIENCE)
    print(ended.stdout, ended.stderr)
    return ended


def prove(work):
    # The last commit, so that every study runs the same code even if the checkout is being edited.
    subprocess.run(["git", "clone", "--quiet", CHECKOUT, work / "checkout"], check=True)
    paths = [str(work / "checkout"), *filter(None, [os.environ.get("PYTHONPATH")])]
    os.environ.update(PYTHONPATH=os.pathsep.join(paths), NICHING_CACHE_DIR=str(cache_directory()))
    (work / "job").mkdir()
    write_study(work / "job", work / "witness", seconds_a_batch=0)
    make_bridge(LAUNCHER)

    print("== A study on one machine, traced")
    run_traced(work)

    print("== A job whose results would vanish")
    hosts = start_cluster(work)
    refused = submit(work, "results")
    assert refused.returncode != 0 and "which Ray deletes" in refused.stdout

    print("== A job that runs the study")
    (work / "witness").mkdir()
    lookups = [host.attempts_to_leave() for host in hosts]
    assert submit(work, work / "results").returncode == 0
    assert {host for host, _ in marks(work / "witness").values()} == {"worker"}
    # `ray start` asks for a route, to learn its own address. A request off the bridge would add to the count.
    assert [host.attempts_to_leave() for host in hosts] == lookups, [host.attempts_to_leave() for host in hosts]
    assert stored_runs(work / "results") == PAIRINGS * RUNS
    assert rows_without_timings(work / "results").equals(rows_without_timings(work / "alone"))
    print(f"== Proved: with Ray {version('ray')}, a job's {PAIRINGS * RUNS} runs equal those of one machine")


def main():
    if os.getpid() != 1:
        enter_namespaces(__spec__.name)
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as work:
        prove(Path(work))


if __name__ == "__main__":
    main()
