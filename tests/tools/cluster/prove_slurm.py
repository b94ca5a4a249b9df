"""Run studies through the real sbatch on three Slurm nodes, in the shapes that jobs have, and lose a node.

    sudo python -m tests.tools.cluster.prove_slurm

It needs Linux, root, two cores, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2. Everything happens in
namespaces that have no route out and vanish with this script.
"""

import os
import pty
import select
import shlex
import subprocess
import tempfile
import time
from pathlib import Path

from tests.test_driver.support import CHECKOUT, NICHING, rows_without_timings, stored_runs, wait_until
from tests.tools.cluster.hosts import enter_namespaces
from tests.tools.cluster.own_study import FLAGS, PAIRINGS, marks, write_study
from tests.tools.cluster.slurm_bed import ask, start_slurm

RUNS = 60
PATIENCE = 900
SCRIPT = "checkout/examples/study.sbatch"
ONE_CORE_EACH = ("--nodes=2", "--cpus-per-task=1")
IDLE_PROGRAMS = {"sh", "sleep", "slurmd"}


def study(out):
    return [*FLAGS.split(), "--runs", str(RUNS), "--out", out]


def submit(out, *shape):
    """The shipped script, with only the job's shape changed."""
    command = ["sbatch", "--parsable", *shape, SCRIPT, *study(out)]
    return subprocess.check_output(command, text=True).strip()


def state(job):
    """That of its first part, if it has several."""
    return ask("squeue", "--states=all", f"--jobs={job}", "--sort=i", "--format=%T").split()[0]


def wait_for_end(job, expected):
    wait_until(lambda: state(job) not in ("PENDING", "RUNNING", "COMPLETING"), f"job {job}", PATIENCE, pause=1)
    print(Path(f"slurm-{job}.out").read_text())
    assert state(job) == expected, state(job)


def wait_for_work(job, witness, hosts=("node1", "node2")):
    def works_everywhere():
        assert state(job) in ("PENDING", "RUNNING"), Path(f"slurm-{job}.out").read_text()
        return {host for host, _ in marks(witness, job).values()} == set(hosts)

    wait_until(works_everywhere, f"job {job} to work on {hosts}", PATIENCE, pause=1)


def cores_seen(job, witness):
    """For each worker: its host, the cores that it may run on, and the cores of its Ray."""
    return sorted((host, *map(int, path.read_text().split())) for path, (host, _) in marks(witness, job).items())


def check_nothing_is_left(hosts, files_before):
    for host in hosts:
        wait_until(lambda host=host: set(host.programs()) <= IDLE_PROGRAMS, f"{host.name} to be idle", 20)
        assert files(host) == files_before[host], files(host)
        assert host.attempts_to_leave() == 0


def files(host):
    return {path.name for folder in ("/tmp", "/dev/shm") for path in host.folder(folder).iterdir()}


def prove_a_bare_environment():
    print("== A job with --export=NONE")
    job = submit("unused", *ONE_CORE_EACH, "--export=NONE")
    wait_for_end(job, "FAILED")
    assert "submit with sbatch --export=ALL" in Path(f"slurm-{job}.out").read_text()


def prove_an_interactive_shell():
    print("== In a shell from srun --pty with two tasks, and in a job submitted from it")
    lines = [
        shlex.join(["niching", "run", *study("shell"), "--slurm"]) + " >shell.out 2>&1",
        shlex.join(["sbatch", "--parsable", *ONE_CORE_EACH, SCRIPT, *study("from-shell")]) + " >job.txt",
        "exit",
    ]
    keyboard, terminal = pty.openpty()
    command = ["srun", "--nodes=2", "--ntasks=2", "--mem=3G", "--pty", "sh"]
    with subprocess.Popen(command, stdin=terminal, stdout=terminal, env=os.environ | {"PS1": "ready"}) as shell:
        wait_until(lambda: select.select([keyboard], [], [], 0)[0] and b"ready" in os.read(keyboard, 999), "the prompt")
        os.write(keyboard, f"{' && '.join(lines[:-1])}; {lines[-1]}\n".encode())
        code = shell.wait(PATIENCE)
    print(Path("shell.out").read_text())
    assert code == 0
    wait_for_end(Path("job.txt").read_text().strip(), "COMPLETED")


def prove_a_heterogeneous_job():
    print("== A heterogeneous job")
    part = ("--nodes=1", "--cpus-per-task=1", "--mem-per-cpu=1G")
    job = submit("parts", *part, ":", *part)
    wait_for_end(job, "COMPLETED")
    assert "Only the first of this heterogeneous job's 2 parts" in Path(f"slurm-{job}.out").read_text()


def prove_a_lost_node(witness, doomed):
    print("== A job that declines hyperthreads, and whose second node loses power")
    (witness / "slow").touch()
    job = submit("lost-node", *ONE_CORE_EACH, "--partition=mixed", "--hint=nomultithread")
    wait_for_work(job, witness, ("node1", doomed.name))
    assert ask("squeue", f"--jobs={job}", "--format=%C") == "3"  # Slurm counts the thread that the job declined.
    assert [each[2] for each in cores_seen(job, witness)] == [2, 2], cores_seen(job, witness)
    assert doomed.attempts_to_leave() == 0
    doomed.cut_power()
    cut = time.monotonic()
    wait_until(lambda: "down" in ask("sinfo", f"--nodes={doomed.name}", "--format=%T"), "Slurm to notice", pause=1)
    assert state(job) == "RUNNING"
    (witness / "slow").unlink()
    wait_for_end(job, "COMPLETED")
    print(f"== The job ended {time.monotonic() - cut:.0f} s after the cut")


def prove(work):
    # The last commit, so that every job runs the same code even if the checkout is being edited.
    subprocess.run(["git", "clone", "--quiet", CHECKOUT, work / "checkout"], check=True)
    witness, long = work / "witness", work / ("scratch" * 12)
    witness.mkdir()
    long.mkdir()
    write_study(work, witness, seconds_a_batch=0.3)
    os.chdir(work)
    hosts = start_slurm(work)
    files_before = {host: files(host) for host in hosts}
    path = f"{Path(NICHING).parent}:{os.environ['PATH']}"
    os.environ.update(PYTHONPATH=str(work / "checkout"), PATH=path, TMPDIR=str(long))

    print("== A job with one of each node's two cores, until its time limit")
    (witness / "slow").touch()
    job = submit("results", *ONE_CORE_EACH)
    wait_for_work(job, witness)
    wait_until(lambda: stored_runs(work / "results"), "a stored run", PATIENCE, pause=1)
    subprocess.run(["scontrol", "update", f"JobId={job}", "TimeLimit=1"], check=True)  # However long its start took.
    wait_for_end(job, "TIMEOUT")
    kept = stored_runs(work / "results")
    assert 0 < kept < PAIRINGS * RUNS
    assert cores_seen(job, witness) == [("node1", 1, 2), ("node2", 1, 2)], cores_seen(job, witness)
    check_nothing_is_left(hosts, files_before)

    print("== The same job again, while another has the other cores")
    jobs = [submit(out, *ONE_CORE_EACH) for out in ("results", "neighbour")]
    for job in jobs:
        wait_for_work(job, witness)
    assert [state(job) for job in jobs] == ["RUNNING"] * 2
    (witness / "slow").unlink()
    for job in jobs:
        wait_for_end(job, "COMPLETED")
    assert f"already holds {kept} of" in Path(f"slurm-{jobs[0]}.out").read_text()

    print("== A job on one node")
    job = submit("one-node", "--nodes=1", "--cpus-per-task=1")
    wait_for_end(job, "COMPLETED")
    assert [each[1:] for each in cores_seen(job, witness)] == [(1, 1)]

    print("== Under salloc on the login node, with two cores of one node and one of the other")
    job = str(int(job) + 1)
    (witness / "slow").touch()
    command = ["salloc", "--nodes=2", "--ntasks=3", "--mem=3G", NICHING, "run", *study("salloc"), "--slurm"]
    with subprocess.Popen(command) as salloc:
        wait_until(lambda: len(marks(witness, job)) == 3 or salloc.poll() is not None, "three workers", PATIENCE, 1)
        (witness / "slow").unlink()
        assert salloc.wait(PATIENCE) == 0
    assert sorted(each[1:] for each in cores_seen(job, witness)) == [(1, 3), (2, 3), (2, 3)], cores_seen(job, witness)
    check_nothing_is_left(hosts, files_before)

    prove_a_bare_environment()
    prove_an_interactive_shell()
    prove_a_heterogeneous_job()
    check_nothing_is_left(hosts, files_before)
    prove_a_lost_node(witness, hosts[-1])
    check_nothing_is_left(hosts[:-1], files_before)
    assert not any(long.iterdir())

    print("== The same study without Slurm")
    subprocess.run([NICHING, "run", *study("alone"), "--workers", "1"], check=True)
    for out in ("results", "neighbour", "one-node", "salloc", "shell", "from-shell", "parts", "lost-node"):
        assert rows_without_timings(work / out).equals(rows_without_timings(work / "alone")), out
    print(f"== Proved: all {PAIRINGS * RUNS} runs equal those of one machine; the time limit came after {kept}")


def main():
    if os.getpid() != 1:
        enter_namespaces(__spec__.name)
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as work:
        prove(Path(work))


if __name__ == "__main__":
    main()
