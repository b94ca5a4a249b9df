"""Resuming, locking and writing, on real files and processes but without Ray."""

import json
import random
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import niching
from analysis import load
from analysis._store import writer as _writer
from analysis._store.folder import Folder
from analysis._store.schema import Record
from driver._entries.storing import store_results
from niching import InputError
from niching._result import score
from tests.test_driver.support import CHECKOUT, fill, rows_without_timings, stored_runs, wait_until

# Adds a few runs at a time for ever, to files that fill up quickly.
ENDLESS_WRITER = """
import itertools, sys
from analysis._store import writer as _writer
from tests.test_driver.support import fill
_writer.FULL_PART_BYTES = 8000
for runs in itertools.count(5, 5):
    fill(sys.argv[1], problems="1-2", runs=runs)
"""


@contextmanager
def python(script, *arguments):
    """A process that gets `kill -9` at the end of the block."""
    with subprocess.Popen([sys.executable, "-c", script, *arguments], cwd=CHECKOUT, stdout=subprocess.PIPE) as process:
        try:
            yield process
            assert process.poll() is None
        finally:
            process.kill()


def test_only_what_is_new_is_planned(tmp_path):
    fill(tmp_path, ["lmseda", "lmceda"], runs=2)
    assert fill(tmp_path, ["lmceda", "lmseda"], runs=2) == set()
    assert fill(tmp_path, ["lmseda"], runs=3) == {("lmseda", 1, 3)}
    assert fill(tmp_path, ["dsde", "lmseda"], runs=1) == {("dsde", 1, 1)}
    asked = json.loads((tmp_path / "study.json").read_text())["asked"]
    assert asked == {"lmseda": {"1": 3}, "lmceda": {"1": 2}, "dsde": {"1": 1}}


@pytest.mark.parametrize(
    ("change", "message"),
    [({"seed": 1}, "study seed 0, not 1.*--seed 0.*--out"), ({"budget": 9}, "own budgets, not a budget of 9.*--out")],
)
def test_another_seed_or_budget_is_refused(tmp_path, change, message):
    fill(tmp_path)
    manifest = (tmp_path / "study.json").read_text()
    with pytest.raises(InputError, match=message):
        fill(tmp_path, **change)
    assert (tmp_path / "study.json").read_text() == manifest


def test_another_revision_is_refused_until_the_old_runs_are_deleted(tmp_path):
    source, out = tmp_path / "own.py", tmp_path / "out"
    source.write_text("def search(objective, bounds, budget, rng): return 1")
    fill(out, ["lmseda", f"{source}:search"])
    source.write_text("def search(objective, bounds, budget, rng): return 2")
    with pytest.raises(InputError, match=r"own\.py:search has changed") as refusal:
        fill(out, ["lmseda", f"{source}:search"])
    shutil.rmtree(str(refusal.value).split("delete ")[1].removesuffix(" to run it afresh"))
    assert fill(out, ["lmseda", f"{source}:search"]) == {("own.py:search", 1, run) for run in (1, 2, 3)}


def test_a_file_from_another_study_seed_is_never_counted(tmp_path):
    fill(tmp_path / "a")
    fill(tmp_path / "b", seed=1)
    shutil.copytree(tmp_path / "b/runs", tmp_path / "a/runs", dirs_exist_ok=True)
    with pytest.raises(InputError, match=r"part-0\.parquet.*another study seed"):
        fill(tmp_path / "a")


def test_a_second_writer_is_refused_and_a_dead_one_is_no_obstacle(tmp_path):
    holder = "import sys, time\nfrom analysis._store.folder import open_folder\n"
    holder += "with open_folder(sys.argv[1]):\n    print(flush=True)\n    time.sleep(600)"
    with python(holder, tmp_path) as process:
        process.stdout.readline()
        with pytest.raises(InputError, match="another niching is writing to"):
            fill(tmp_path)
    assert len(fill(tmp_path)) == 3


def test_a_writer_waits_for_a_reader_as_windows_demands(tmp_path, monkeypatch):
    refusals = iter([True, True])

    def replace(staged, target, replace=Path.replace):
        if next(refusals, False):
            raise PermissionError(13, "Access is denied")
        return replace(staged, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr("analysis._store.folder._READERS_SECONDS", 60)
    fill(tmp_path)
    assert stored_runs(tmp_path) == 3


def test_files_grow_until_they_are_full(tmp_path, monkeypatch):
    for runs in range(1, 6):
        fill(tmp_path, runs=runs)
    assert [path.name for path in tmp_path.rglob("*.parquet")] == ["part-0.parquet"]
    monkeypatch.setattr(_writer, "FULL_PART_BYTES", 1)
    fill(tmp_path, runs=6)
    assert sorted(path.name for path in tmp_path.rglob("*.parquet")) == ["part-0.parquet", "part-1.parquet"]
    assert stored_runs(tmp_path) == 6


def test_readers_and_kills_always_find_a_sound_folder(tmp_path):
    out, moments, most = tmp_path / "out", random.Random(0), 0
    for _ in range(4):
        with python(ENDLESS_WRITER, out):
            wait_until(lambda before=most: stored_runs(out) > before, "the writer to add runs", pause=0)
            stop = time.monotonic() + moments.uniform(0.2, 0.6)
            while time.monotonic() < stop:
                assert len(load(out)) >= 5 * most
                most, before = stored_runs(out), most
                assert most >= before
        most = stored_runs(out)

    fill(out, problems="1-2", runs=most)
    fill(tmp_path / "unbroken", problems="1-2", runs=most)
    assert rows_without_timings(out).equals(rows_without_timings(tmp_path / "unbroken"))


@pytest.fixture
def entry():
    return {
        (number, run): score(niching.cec2013(number), [[0.1], [0.3]], 7, 0.0) for number in (1, 2) for run in (1, 3)
    }


def test_imported_runs_join_a_folder_of_any_seed(tmp_path, entry):
    store_results(tmp_path, "NEA2+/β", entry)
    fill(tmp_path, seed=4)
    rows = load(tmp_path).query("family == 'NEA2+/β' and problem == 2 and accuracy == 1e-5")
    assert rows[["run", "found", "evaluations", "seed"]].to_numpy().tolist() == [[1, 2, 7, 0], [3, 2, 7, 0]]
    with pytest.raises(InputError, match="already holds NEA2"):
        store_results(tmp_path, "NEA2+/β", entry)


def test_a_failed_import_stores_nothing(tmp_path, entry, monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def fail_on_the_second_problem(folder, part, rows, write=Folder.write_part):
        if part.problem == 2:
            raise InputError("no space")
        write(folder, part, rows)

    fill(tmp_path)
    before = contents()
    monkeypatch.setattr(Folder, "write_part", fail_on_the_second_problem)
    with pytest.raises(InputError, match="no space"):
        store_results(tmp_path, "theirs", entry)
    assert contents() == before


def test_the_format_page_lists_every_column():
    page = (CHECKOUT / "docs/results-format.md").read_text()
    assert [name for name in (*Record._fields, "accuracy") if f"| `{name}` |" not in page] == []
