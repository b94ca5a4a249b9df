"""Packing a user's algorithm, and noticing edits to it."""

import functools
import os
import pickle
import shutil
import subprocess
import sys
import threading

import pytest

import analysis
from driver._study.algorithms import resolve
from niching import InputError

FILES = {
    "own.py": "import numpy\nfrom helper import VALUE\ndef search(objective, bounds, budget, rng):\n    return VALUE\n",
    "helper.py": "def later():\n    import lazy\nfrom tools.inner import VALUE\n",
    "lazy.py": "",
    "tools/__init__.py": "",
    "tools/inner.py": "VALUE = 1\n",
    "unrelated.py": "",
    "numpy/notes.py": "",
}

# Prints the revision of a callable that leans on most kinds of thing that a script can hold.
SCRIPT = """
import dataclasses, functools, numba, numpy as np
import helper
from driver._study.algorithms import resolve

NAMES, WEIGHTS, UNUSED = {"a", "b", "c", "d"}, np.array([1.0, 2.0]), 1

@dataclasses.dataclass
class Settings:
    rate: float = 0.5
    def double(self):
        return 2 * self.rate

@numba.njit
def kernel(x):
    return x + 3

def recurse(n):
    return recurse(n - 1) if n else kernel(n) + helper.VALUE

def search(objective, bounds, budget, rng, size=10):
    return [recurse(n) for n in NAMES], WEIGHTS, Settings().double(), size in {"x", "y", "z"}

print(resolve({"mine": functools.partial(search, size=20)}, None)[0].revision)
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def algorithm(folder):
    return resolve("own.py:search", folder)[0]


def call(code):
    with code.loaded() as function:
        return function(None, None, None, None)


def test_a_file_travels_with_what_it_imports_and_nothing_else(tmp_path):
    code = algorithm(write(tmp_path / "source", FILES)).code
    assert set(code.files) == set(FILES) - {"unrelated.py", "numpy/notes.py"}
    shutil.rmtree(tmp_path / "source")
    assert call(pickle.loads(pickle.dumps(code))) == 1


@pytest.mark.parametrize(("edited", "is_new"), [("own.py", True), ("tools/inner.py", True), ("unrelated.py", False)])
def test_an_edit_to_what_it_uses_in_any_imported_file_is_a_new_revision(tmp_path, edited, is_new):
    before = algorithm(write(tmp_path, FILES))
    after = algorithm(write(tmp_path, {edited: FILES[edited] + "VALUE = 2\n"}))
    assert (after.revision != before.revision) == is_new


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_saving_on_windows_is_no_edit(tmp_path, encoding):
    before = algorithm(write(tmp_path, FILES))
    (tmp_path / "own.py").write_text(FILES["own.py"], encoding=encoding, newline="\r\n")
    assert algorithm(tmp_path) == before


def test_neighbours_of_the_same_name_stay_apart_even_from_ours(tmp_path):
    own = "from analysis import VALUE\ndef search(*arguments): return VALUE"
    folders = [write(tmp_path / name, {"own.py": own, "analysis.py": f"VALUE = {name!r}"}) for name in "ab"]
    codes = [algorithm(folder).code for folder in folders]
    assert [call(code) for code in codes * 2] == ["a", "b", "a", "b"]
    assert sys.modules["analysis"] is analysis


def test_a_callables_revision_follows_what_it_does(tmp_path):
    def revision(old="", new="", helper="VALUE = 1", hash_seed="1"):
        assert old in SCRIPT
        write(tmp_path, {"script.py": SCRIPT.replace(old, new), "helper.py": helper})
        environment = os.environ | {"PYTHONHASHSEED": hash_seed, "PYTHONDONTWRITEBYTECODE": "1"}
        return int(subprocess.check_output([sys.executable, tmp_path / "script.py"], env=environment))

    original = revision()
    assert revision("UNUSED = {", "UNUSED = \\\n {", hash_seed="2") == original
    assert revision("2.0]), 1", "2.0]), 7") == original
    edits = [("size=20", "size=21"), ("1.0, 2.0", "1.0, 2.5"), ("2 * self", "3 * self"), ("x + 3", "x + 4")]
    assert original not in [revision(*edit) for edit in edits] + [revision(helper="VALUE = 2")]


@pytest.mark.parametrize(
    ("source", "label", "message"),
    [
        ("", "own.py", "name the function too"),
        ("", "own.py:search", "has no attribute 'search'"),
        ("search = 3", "own.py:search", "must be a function of"),
        ("def search(objective): ...", "own.py:search", r"must be a function of \(objective, bounds, budget, rng\)"),
        ("\ndef search(:", "own.py:search", r"SyntaxError.*own\.py, line 2"),
        ("\nimport absent_module", "own.py:search", r"No module named 'absent_module' \(own\.py, line 2\)"),
        ("raise SystemExit(3)", "own.py:search", "SystemExit: 3"),
        ("open(__file__ + '.txt')", "own.py:search", "open other files by an absolute path"),
        ("", "random.py:search", "would hide Python's module random"),
    ],
)
def test_a_file_that_cannot_run_is_refused(tmp_path, source, label, message):
    with pytest.raises(InputError, match=message):
        resolve(label, write(tmp_path, {"own.py": source}))


def search(objective, bounds, budget, rng, option=None): ...


@pytest.mark.parametrize(
    ("algorithms", "message"),
    [
        (lambda objective, bounds, budget, rng: None, "has no name"),
        ({"DSDE:mine": search}, "name of a built-in"),
        ({"two\nlines": search}, "printable"),
        ({"locked": functools.partial(search, option=threading.Lock())}, "cannot be sent to the workers"),
        ([search, {"search": functools.partial(search, option=1)}], "two different algorithms are both called search"),
    ],
)
def test_a_callable_that_cannot_run_is_refused(algorithms, message):
    with pytest.raises(InputError, match=message):
        resolve(algorithms, None)
