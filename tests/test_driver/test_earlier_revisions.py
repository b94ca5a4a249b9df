"""Folders in which earlier releases stored the runs of a user's algorithm."""

import json
import sys

import pytest

from analysis import load
from driver._study.algorithms import resolve
from driver._study.earlier_revisions import first_revision
from driver._user_code.bundle import UserCode
from driver._user_code.fingerprint import pack
from driver._user_code.first_fingerprint import first_digest
from niching import InputError
from tests.test_driver.support import fill

SOURCE = """
SHIFT = 0.25

def search(objective, bounds, budget, rng):
    return bounds.T * SHIFT
"""


def forget_the_code(out):
    manifest = json.loads((out / "study.json").read_text())
    del manifest["algorithms"]
    (out / "study.json").write_text(json.dumps(manifest))


def defined(source):
    exec(source, scope := {"__name__": "__main__"})
    return scope["search"]


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="that revision follows the bytecode")
def test_the_first_revision_is_what_that_version_printed(tmp_path):
    (algorithm,) = resolve(defined(SOURCE), tmp_path)
    assert first_revision(algorithm) == 16630410199177 != algorithm.revision


def test_they_resume_unless_edited_and_then_pool_with_new_folders(tmp_path, monkeypatch):
    old, new = tmp_path / "old", tmp_path / "new"
    with monkeypatch.context() as patch:
        patch.setattr(
            "driver._study.algorithms.pack_algorithm", lambda function: (pack(function)[0], first_digest(function))
        )
        patch.setattr("driver._study.execution.renumber", lambda *arguments: None)
        fill(old, defined(SOURCE), "1-2", runs=2)
    with pytest.raises(InputError, match="search has changed"):
        fill(old, defined(SOURCE.replace("0.25", "0.5")))
    assert fill(old, defined(SOURCE), "1", runs=3) == {("search", 1, 3)}
    fill(new, defined(SOURCE), "3", runs=1)
    assert len(load(old, new)) == 5 * 6


def test_a_files_runs_from_version_0_2_resume_and_then_survive_a_comment(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(SOURCE)
    label, out = f"{tmp_path}/mine.py:search", tmp_path / "out"
    with monkeypatch.context() as patch:
        patch.setattr("driver._study.algorithms.used_digest", lambda files, *_: UserCode(files, b"").digest)
        fill(out, label, runs=2)
    forget_the_code(out)
    fill(tmp_path / "new", label, "2", runs=1)
    assert len(load(out, tmp_path / "new")) == 5 * 3
    assert fill(out, label, runs=3) == {("mine.py:search", 1, 3)}
    (tmp_path / "mine.py").write_text(f"# A remark.\n{SOURCE}")
    assert fill(out, label, runs=4) == {("mine.py:search", 1, 4)}
    assert set(load(out)["revision"]) == {72600057288181}  # as that version printed it
