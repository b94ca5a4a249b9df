"""Which edits to a user's files make a new revision, and what the folder keeps of them."""

import importlib
import json
import shutil
import sys
from functools import partial
from importlib.metadata import version

import pytest

from analysis import load
from driver._cli import main
from driver._study.algorithms import check_name, resolve
from niching import InputError
from tests.test_driver.support import fill

MINE = '''"""Mine."""
import numpy as np
import near
from near import SHIFT as MOVED

RATE, MOVES = 0.5, {}
MOVES["first"] = 1

def register(move):
    MOVES[move.__name__] = move

@register
def second(): return 2

def step(x):
    return x * RATE

def search(objective, bounds, budget, rng, size=10, adapt=True):
    points = np.zeros((size, len(bounds)))
    return step(points) + near.scale() + MOVED + len(MOVES)

def unused(): return 3

if __name__ == "__main__":
    print(4)
'''
NEAR = "SHIFT = 5\nSPARE = 6\ndef scale(): return 7\n"


def write(folder, old="", new=""):
    assert old in MINE + NEAR
    for name, text in {"mine.py": MINE, "near.py": NEAR, "far.py": "print(8)"}.items():
        (folder / name).write_text(text.replace(old, new) if old else text)
    return f"{folder}/mine.py:search"


def revisions(folder, monkeypatch, *edit):
    """As a label, and as a function that a script has imported."""
    folder.mkdir()
    label = write(folder, *edit)
    with monkeypatch.context() as patch:
        patch.syspath_prepend(folder)
        found = resolve([label, importlib.import_module("mine").search], folder)
    del sys.modules["mine"], sys.modules["near"]
    return [each.revision for each in found]


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("def step(x):", '# A remark.\n\ndef step(x):\n    """Why."""', False),
        ("def unused", "import json\nLIMIT = np.sqrt(2)\ndef points():\n    import far\ndef unused", False),
        ("import SHIFT", "import SPARE, SHIFT", False),
        *((old, old[:-1] + "9", False) for old in ("return 3", "print(4", "SPARE = 6")),
        *((old, old[:-1] + "9", True) for old in ("0.5", '"] = 1', "return 2", "size=10", "SHIFT = 5", "return 7")),
        ("def unused", "np.seterr(all='raise')\ndef unused", True),
        ("def unused", "import far\ndef unused", True),
        ("def unused", "def len(x): return 0\ndef unused", True),
    ],
)
def test_only_what_the_function_uses_counts(tmp_path, monkeypatch, old, new, counts):
    before, after = revisions(tmp_path / "a", monkeypatch), revisions(tmp_path / "b", monkeypatch, old, new)
    assert [one != other for one, other in zip(before, after, strict=True)] == [counts] * 2


def test_everything_counts_if_it_looks_names_up(tmp_path):
    def revision(value):
        source = f"def search(o, b, n, r, move='a'): return globals()['move_' + move]()\ndef move_a(): return {value}"
        (tmp_path / "mine.py").write_text(source)
        return resolve("mine.py:search", tmp_path)[0].revision

    assert revision(1) != revision(2)


def test_the_folder_keeps_the_code_from_which_a_study_resumes(tmp_path):
    out = tmp_path / "out"
    fill(out, write(tmp_path) + ":size=5|10", runs=1)
    about = json.loads((out / "study.json").read_text())["algorithms"]["mine.py:search"]
    assert about["libraries"] == [{"numpy": version("numpy")}]
    kept = {path.name: path.read_text() for path in (out / about["code"]).iterdir()}
    assert kept == {
        "mine.py": MINE,
        "near.py": NEAR,
    }
    with pytest.raises(InputError, match=f"restore the code in {out / about['code']}"):
        fill(out, write(tmp_path, "0.5", "0.6"))
    assert fill(out, f"{out / about['code']}/mine.py:search", runs=2) == {("mine.py:search", 1, 2)}


def test_the_folder_keeps_the_script_of_a_callable(tmp_path):
    script, out = tmp_path / "script.py", tmp_path / "out"
    script.write_text("import pytest\ndef search(*arguments):\n    return pytest.approx\n")
    exec(compile(script.read_text(), script, "exec"), scope := {"__name__": "__main__"})
    fill(out, scope["search"])
    about = json.loads((out / "study.json").read_text())["algorithms"]["search"]
    assert (out / about["code"] / "script.py").read_text() == script.read_text()
    assert about["libraries"] == [{"pytest": version("pytest")}]


def test_reading_a_folder_runs_none_of_its_code(tmp_path):
    fill(out := tmp_path / "out", write(tmp_path), runs=1)
    for path in out.glob("code/*/*/*.py"):
        path.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    assert len(load(out)) == 5 and main(["status", str(out)]) == 0
    assert main(["export", str(out), "-a", "mine.py:other", "--out", str(tmp_path / "entry.zip")]) == 2
    assert not (tmp_path / "ran").exists()


def test_code_that_a_cleaner_removed_from_the_cache_is_unpacked_again(tmp_path):
    label = write(tmp_path, "def unused", f"# {tmp_path}\ndef unused")
    folder = resolve(label, tmp_path)[0].code.folder
    (folder / "mine.py").unlink()
    (folder / "near.py").write_text("")
    with resolve(label, tmp_path)[0].code.loaded() as function:
        assert function(None, [0], 1, None, size=1) == 14
    shutil.rmtree(folder)


exec("def sweepable(o, b, n, r, size=10, adapt=True): ...", _SCRIPT := {"__name__": "__main__"})
sweepable = _SCRIPT["sweepable"]


@pytest.mark.parametrize(
    ("algorithms", "labels", "family"),
    [
        ("{}:adapt=False, size=10|2e1", [":adapt=false", ":size=20,adapt=false"], "mine.py:search"),
        ({"a:size=10|20": sweepable}, ["", ":size=20"], "a"),
        ({"a:size=20": sweepable}, [":size=20"], "a"),
        ([sweepable, partial(sweepable, size=20)], ["", ":size=20"], "sweepable"),
        ({"a:size=20": partial(sweepable, size=20)}, [""], "a:size=20"),
    ],
)
def test_a_sweep_is_one_family(tmp_path, algorithms, labels, family):
    found = resolve(algorithms.format(write(tmp_path)) if isinstance(algorithms, str) else algorithms, tmp_path)
    assert [(each.family, each.label) for each in found] == [(family, family + label) for label in labels]


@pytest.mark.parametrize("name", ["official:x", "Official :x", " lmseda", "mine ", "LMSEDA", "cde :x", "ｃｄｅ"])
def test_a_misleading_name_is_refused(name):
    with pytest.raises(InputError, match=r"space|built-in|competitions"):
        check_name(name)


def test_names_that_differ_only_in_case_cannot_share_a_folder(tmp_path, capsys):
    with pytest.raises(InputError, match="too alike"):
        resolve({"Mine": sweepable, "mine": sweepable}, tmp_path)
    fill(tmp_path, {"Mine": sweepable})
    with pytest.raises(InputError, match="too alike"):
        fill(tmp_path, {"mine": sweepable})
    assert main(["import", "examples/entry", "--name", "MINE", "--out", str(tmp_path)]) == 2
    assert "too alike" in capsys.readouterr().err


def test_a_dry_run_guesses_no_time_for_a_users_algorithm(tmp_path, capsys):
    assert main(["run", "-a", write(tmp_path), "--dry-run"]) == 0
    said = capsys.readouterr().err
    assert "unknown for your own" in said and "on one core" not in said
