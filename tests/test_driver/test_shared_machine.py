"""One machine, of which a job gets only a part."""

import ntpath
import os
import shlex
import shutil
from pathlib import Path

import pytest

from driver._ray import scratch, session
from niching import InputError
from niching import _cores as limits
from tests.test_driver.processes import isolated, needs_namespaces
from tests.test_driver.support import NICHING, stored_runs

VERSION_2 = ("0::/slurm/job/step", "30 20 0:26 / {root} rw shared:4 - cgroup2 cgroup2 rw")
VERSION_1 = (
    "5:memory:/slurm/job\n3:cpu,cpuacct:/slurm/job\n2:cpuset:/other",
    "31 20 0:27 / {root}/cpu rw - cgroup cgroup rw,cpu,cpuacct\n32 20 0:28 / {root}/mem rw - cgroup cgroup rw,memory",
)
CONTAINER = ("4:cpu:/docker/1f", "31 20 0:27 /docker/1f {root} ro master:3 - cgroup cgroup rw,cpu")


@pytest.fixture
def with_64_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(limits, "_PROCESS", tmp_path)
    monkeypatch.delenv("SLURM_CPUS_ON_NODE", raising=False)


@pytest.mark.parametrize(
    ("hierarchy", "files", "cores"),
    [
        (("", ""), {}, 64),
        (VERSION_2, {"slurm/job/step/cpu.max": "max 100000", "slurm/memory.max": "max"}, 64),
        (VERSION_2, {"slurm/job/step/cpu.max": "800000 100000", "slurm/job/cpu.max": "250000 100000"}, 3),
        (VERSION_2, {"slurm/other/cpu.max": "100000 100000"}, 64),
        (VERSION_2, {"cpu.max": "10000 100000"}, 1),
        (VERSION_2, {"slurm/job/memory.max": limits.DRIVER_BYTES + 5 * limits.WORKER_BYTES}, 5),
        (VERSION_2, {"slurm/job/memory.high": 1000}, 1),
        (VERSION_1, {"cpu/slurm/job/cpu.cfs_quota_us": -1, "cpu/slurm/job/cpu.cfs_period_us": 100000}, 64),
        (VERSION_1, {"cpu/slurm/cpu.cfs_quota_us": 200000, "cpu/slurm/cpu.cfs_period_us": 50000}, 4),
        (VERSION_1, {"mem/slurm/job/memory.limit_in_bytes": limits.DRIVER_BYTES + 2 * limits.WORKER_BYTES}, 2),
        (CONTAINER, {"cpu.cfs_quota_us": 600000, "cpu.cfs_period_us": 100000}, 6),
    ],
)
def test_the_tightest_cgroup_above_us_sets_the_cores(tmp_path, with_64_cores, hierarchy, files, cores):
    root = tmp_path / "with space"
    (tmp_path / "cgroup").write_text(hierarchy[0])
    (tmp_path / "mountinfo").write_text(hierarchy[1].format(root=str(root).replace(" ", r"\040")))
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{content}\n")
    assert limits.usable_cores() == cores


def test_slurms_word_counts_where_nothing_enforces_it(with_64_cores, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "6")
    assert limits.usable_cores() == 6


@pytest.mark.parametrize(
    ("name", "value", "cores"),
    [("SLURM_HINT", "nomultithread", 16), ("SLURM_THREADS_PER_CORE", "2", 32), ("SLURM_HINT", "multithread", 64)],
)
def test_a_job_that_declines_hyperthreads_gets_no_workers_for_them(
    tmp_path, with_64_cores, monkeypatch, name, value, cores
):
    for thread in range(64):
        (tmp_path / f"cpu{thread}/topology").mkdir(parents=True)
        (tmp_path / f"cpu{thread}/topology/thread_siblings_list").write_text(f"{thread // 4 * 4}-{thread // 4 * 4 + 3}")
    monkeypatch.setattr(limits, "_PROCESSORS", tmp_path)
    monkeypatch.setenv(name, value)
    assert limits.usable_cores() == cores


@pytest.mark.parametrize("name", ["long" * 15, "a b", "it's", "é", "missing/folder", "/proc"])
def test_a_tmpdir_that_does_not_suit_ray_is_passed_over(tmp_path, monkeypatch, name):
    if name.startswith("long"):
        (tmp_path / name).mkdir()
    elif "/" not in name:
        monkeypatch.setattr(scratch, "_LONGEST_PATH", 1000)
        (tmp_path / name).mkdir()
    monkeypatch.delenv("RAY_TMPDIR", raising=False)
    monkeypatch.setenv("TMPDIR", str(tmp_path / name))
    with scratch.scratch_folder() as folder:
        assert Path(folder).parent == Path("/tmp") and Path(folder).is_dir()
    assert not Path(folder).exists() and not list(tmp_path.glob("*/*"))


def test_having_no_folder_for_ray_names_the_cure(monkeypatch):
    monkeypatch.setattr(scratch, "_LONGEST_PATH", 20)
    with pytest.raises(InputError, match="set RAY_TMPDIR to a writable local folder"), scratch.scratch_folder():
        pass


def test_windows_too_finds_the_file_that_stops_metadata_requests():
    with session.confined() as folder, session.starting_in(folder):
        assert Path(ntpath.expanduser("~/ray_bootstrap_config.yaml")).is_file()
    assert folder not in ntpath.expanduser("~")


@needs_namespaces
@pytest.mark.skipif(not shutil.which("taskset"), reason="needs taskset")
def test_a_job_with_one_core_and_a_long_tmpdir_has_one_worker_and_leaves_nothing(tmp_path):
    long = tmp_path / ("a long folder " * 8).strip()
    long.mkdir()
    (tmp_path / "own.py").write_text(
        "import os, ray\n"
        "def search(objective, bounds, budget, rng):\n"
        "    assert ray.cluster_resources()['CPU'] == 1\n"
        f"    assert (os.environ['TMPDIR'], os.environ['HOME']) == {(str(long), str(Path.home()))}\n"
        f"    open({str(tmp_path / 'folder')!r}, 'w').write(os.environ['RAY_TMPDIR'])\n"
        "    return []\n"
    )
    core = min(os.sched_getaffinity(0))
    command = f"taskset -c {core} {shlex.quote(NICHING)} run -a own.py:search -p 1 --runs 3 --out out"
    ended = isolated(command, tmp_path, TMPDIR=str(long))
    assert ended.returncode == 0, ended.stderr
    assert stored_runs(tmp_path / "out") == 3
    assert not Path((tmp_path / "folder").read_text()).exists() and not any(long.iterdir())
