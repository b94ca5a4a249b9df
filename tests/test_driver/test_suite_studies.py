"""Choosing a suite, its problems and its dimensions. Nothing here starts Ray."""

import importlib
import runpy
import sys
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy.spatial import KDTree

import analysis
import niching
from driver._cli import main
from driver._progress import Progress
from driver._ray import session as _ray
from driver._study.definition import define_study
from driver._user_code.fingerprint import pack, revision_from
from niching._problems.suite import InDimension
from tests.test_driver.processes import is_alive
from tests.test_driver.support import fill, memory_cap, time_cap, wait_until

HEAD = "import niching\nimport numpy as np\ndef f(x): return float(x @ x)\n"
GOOD = HEAD + "PROBLEMS = [niching.Problem(f, [(-1, 1)] * size, name) for size, name in ((2, 'flat'), (3, 'deep'))]\n"


@pytest.fixture(autouse=True)
def without_ray(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(globals(), "__package__", "")  # Or all of `tests` would travel with each function.
    monkeypatch.setattr(_ray, "_session", lambda *arguments: pytest.fail("Ray was started"))
    (tmp_path / "good.py").write_text(GOOD)
    with memory_cap(), time_cap():
        monkeypatch.setattr("signal.signal", lambda *arguments: None)
        yield
        monkeypatch.undo()


def refusal(capsys, *words):
    assert main(list(words)) == 2
    (line,) = capsys.readouterr().err.splitlines()
    return line


@pytest.mark.parametrize("suite", ["cec2026", "GECCO2024"])
def test_a_new_suite_has_960_cases_and_cycles_through_its_instances(suite):
    study = define_study(None, "hop-es", suite=suite)
    assert (study.size, study.name) == (960, suite.lower())
    assert [study.suite.problem(InDimension(7, 10), run).instance for run in (1, 15, 16, 32)] == [1, 15, 1, 2]


def test_dimensions_narrow_any_suite():
    assert define_study(None, "hop-es", "1-2", suite="cec2026", dimensions="5,2").keys == [
        InDimension(number, dimension) for number in (1, 2) for dimension in (2, 5)
    ]
    assert define_study("main", dimensions=[10, 20]).keys == [18, 19, 20]
    assert define_study(None, "hop-es", suite="good.py", dimensions=3).keys == ["deep"]


def test_a_bundled_study_keeps_no_problem_numbers_on_another_suite():
    assert {len(keys) for keys in define_study("dsde", suite="cec2026").problems.values()} == {64}


@pytest.mark.parametrize("problems", ["deep", " DEEP", 2, ["2"]])
def test_own_problems_go_by_name_or_place(problems):
    assert define_study(None, "hop-es", problems, suite="good.py").keys == ["deep"]


def test_a_study_file_sets_the_suite_and_flags_override_it(tmp_path):
    (tmp_path / "s.toml").write_text(
        'Suite = "CEC2026"\ndimensions = [2, 5]\nproblems = 3\nalgorithms = ["fbk-de:alpha=0.5|1|2,balance=true|false"]'
    )
    study = define_study("s.toml")
    assert (study.keys, len(study.problems), study.runs) == ([InDimension(3, 2), InDimension(3, 5)], 6, 15)
    study = define_study("s.toml", suite="gecco2024", dimensions=20)
    assert (study.suite.name, study.keys) == ("gecco2024", [InDimension(3, 20)])


def test_a_study_file_finds_problems_beside_itself(tmp_path, monkeypatch):
    (tmp_path / "s.toml").write_text('suite = "good.py"\nalgorithms = "hop-es"')
    monkeypatch.chdir("/")
    assert define_study(tmp_path / "s.toml").keys == ["flat", "deep"]


@pytest.mark.parametrize(
    "content", [GOOD.encode("utf-8-sig"), GOOD.encode("utf-16"), GOOD.replace("\n", "\r\n").encode()]
)
def test_a_problem_file_however_it_was_saved(tmp_path, content):
    (tmp_path / "saved").mkdir()
    (tmp_path / "saved/good.py").write_bytes(content)
    clean, saved = (define_study(None, "hop-es", suite=path).suite for path in ("good.py", "saved/good.py"))
    assert saved.keys == clean.keys and saved.revision_of("flat") == clean.revision_of("flat")


def test_a_dry_run_prints_the_suite_seed_budget_and_time(capsys):
    command = "run -a dsde:stagnation=5|9 --suite cec2026 --dimensions 2,5 --seed 4 --dry-run"
    assert main(command.split()) == 0
    rows, facts = ([" ".join(line.split()) for line in text.splitlines() if line] for text in capsys.readouterr())
    assert rows[-2:] == ["dsde:stagnation=9 1-16 (D = 2,5) 480", "total 960"]
    assert facts[:2] == ["suite cec2026", "seed 4"]
    assert facts[2].startswith("budget 40,000 to 100,000") and facts[3].startswith("estimated time about")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--suite cec2020", "unknown suite 'cec2020'"),
        ("--suite own", "unknown suite 'own'"),
        ("--suite cec2026 -p 17", "no problem '17'"),
        ("--suite cec2026 --dimensions 3", "no dimension '3'"),
        ("--suite cec2026 --dimensions two", "no dimension 'two'"),
        ("-p 1 --dimensions 2", "none of these problems has dimension 2"),
        ("--suite absent.py", "cannot read absent.py"),
        ("--suite good.py -p steep", "no problem 'steep': give names (flat, deep)"),
    ],
)
def test_an_unknown_choice_gets_one_line(capsys, flags, message):
    assert message in refusal(capsys, "run", "-a", "hop-es", *flags.split())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PROBLEMS = [", "bad.py"),
        ("import no_such_module", "no_such_module"),
        ("raise SystemExit", "bad.py"),
        ("", "has no list PROBLEMS"),
        ("PROBLEMS = []", "is empty"),
        ("PROBLEMS = [f]", "must be a list of niching.Problem"),
        ("PROBLEMS = [niching.cec2013(1)]", "must be a list of niching.Problem"),
        ("PROBLEMS = [niching.Problem(f, [(0, 1)], name) for name in 'aA']", "two problems called 'A'"),
        ("PROBLEMS = [niching.Problem(lambda x: 0, [(0, 1)])]", "without a name"),
        ("PROBLEMS = [niching.Problem(f, [(1, 0)])]", "bound"),
        ("PROBLEMS = [niching.Problem(f, [(0, 1)], optima=[[2]])]", "outside the bounds"),
        ("PROBLEMS = [niching.Problem(lambda x: x[5], [(0, 1)], 'short')]", "with size 1 (bad.py, line 4)"),
        ("PROBLEMS = [niching.Problem(lambda x: x, [(0, 1)] * 2, 'many')]", "must return one number"),
        ("PROBLEMS = [niching.Problem(lambda x: None, [(0, 1)], 'none')]", "must return one number"),
        ("PROBLEMS = [niching.Problem(np.sum, [(0, 1)], vectorized=True)]", "a number for each"),
        ("PROBLEMS = [niching.Problem(lambda x: np.nan, [(0, 1)], 'void')]", "the problem void is undefined"),
        (
            "import ctypes\nPROBLEMS = [niching.Problem(lambda x: ctypes.string_at(0), [(0, 1)], 'wild')]",
            "the problem wild: its first calls, from [0.382], ended their process with signal 11",
        ),
    ],
)
def test_a_malformed_problem_file_gets_one_line(tmp_path, capsys, text, message):
    (tmp_path / "bad.py").write_text(HEAD + text)
    assert message in refusal(capsys, "run", "-a", "hop-es", "--suite", "bad.py")
    assert not (tmp_path / "results").exists()


def revision(text, tmp_path):
    (tmp_path / "good.py").write_text(text)
    return define_study(None, "hop-es", suite="good.py").suite.revision_of("flat")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("x @ x", "x @ x + 1"),
        ("(-1, 1)", "(-1, 2)"),
        ("name) for", "name, 99) for"),
        ("name) f", "name, maximize=True) f"),
    ],
)
def test_an_edit_changes_a_problems_revision(tmp_path, old, new):
    assert revision(GOOD, tmp_path) != revision(GOOD.replace(old, new), tmp_path)


def test_a_change_to_a_data_file_or_a_neighbour_is_an_edit(tmp_path):
    text = GOOD.replace(
        "def f(x): return float(x @ x)", "import helper\nA = np.loadtxt('a.txt')\ndef f(x): return A + helper.g(x)"
    )
    revisions = set()
    for data, result in ((1, 1), (2, 1), (2, 20)):
        (tmp_path / "a.txt").write_text(str(data))
        (tmp_path / "helper.py").write_text(f"def g(x): return {result}")
        revisions.add(revision(text, tmp_path))
    assert len(revisions) == 3


def test_a_comment_or_another_problem_is_no_edit(tmp_path):
    more = f"# Mine.\n\n{GOOD}PROBLEMS.insert(0, niching.Problem(np.sum, [(0, 1)]))"
    assert revision(GOOD, tmp_path) == revision(more, tmp_path)


def test_an_edited_problem_is_never_pooled(tmp_path):
    text = GOOD.replace("name) for", "name, optima=[0] * size) for")
    (tmp_path / "good.py").write_text(text)
    fill("before", "hop-es", "flat", suite="good.py")
    (tmp_path / "good.py").write_text(text.replace("x @ x", "2 * x @ x"))
    fill("after", "lmseda", "flat", suite="good.py")
    with pytest.raises(niching.InputError, match="the problem flat was edited since its runs"):
        fill("before", "lmseda", "flat", suite="good.py")
    with pytest.raises(niching.InputError, match="different revisions of problem flat"):
        analysis.load("before", "after")
    with pytest.raises(niching.InputError, match="no runs on your own problems"):
        analysis.load("before", "reference")


def test_names_stay_text_in_paths(tmp_path):
    names = ["../../up", "a/b\\c", "50% = half", "007", "7", ".hidden", "end.", "Größe 梁", "NaN", "<b>&"]
    problems = [niching.Problem(sum, [(0, 1)], name, optima=[0]) for name in names]
    fill("deep/out", "hop-es", None, suite=problems)
    assert sorted(analysis.load("deep/out")["problem"].unique()) == sorted(names)
    assert sorted(pd.read_parquet("deep/out/runs")["problem"].unique()) == sorted(names)
    assert {path.parents[1] for path in tmp_path.rglob("*.parquet")} == {tmp_path / "deep/out/runs/family=hop-es"}
    assert not fill("deep/out", "hop-es", None, suite=problems)


def test_a_first_call_that_never_returns_meets_the_timeout_and_leaves_no_program(tmp_path, capsys):
    (tmp_path / "stuck.py").write_text(
        f"""{HEAD}import subprocess
def stuck(x):
    open("pid", "w").write(str(subprocess.Popen(["sleep", "600"]).pid))
    while True: pass
PROBLEMS = [niching.Problem(f, [(0, 1)]), niching.Problem(stuck, [(0, 1)])]"""
    )
    line = refusal(capsys, "run", "-a", "hop-es", "--suite", "stuck.py", "--timeout", "0.5")
    assert "the problem stuck: its first calls took longer than the timeout of 0.5 s (stuck.py, line 7)" in line
    with suppress(psutil.NoSuchProcess):
        program = psutil.Process(int((tmp_path / "pid").read_text()))
        wait_until(lambda: not is_alive(program), "the program to end", seconds=20)


def tried(suite):
    study = define_study(None, "hop-es", suite=suite)
    study.own.try_out(None, Progress(False))
    return study


def test_a_function_with_values_in_a_small_part_of_its_box_is_not_refused():
    problem = niching.Problem(lambda x: x[0] if 0.7 < x[0] < 0.701 else np.nan, [(0, 1)], "narrow")
    assert tried([problem]).suite.microseconds("narrow") > 0


OPAQUE = """
import os, threading, ioh, numpy as np, niching, model
class Guarded:
    def __init__(self, table):
        self.lock, self.handle, self.table = threading.Lock(), os.urandom(4).__hash__(), np.array(table)
    def __call__(self, x):
        return x[0] * self.table[0]
FUNCTIONS = {"same": Guarded([1.0]), "table": Guarded([1.0, 2.0]), "bbob": ioh.get_problem(21, 1, 2), "data": model.f}
PROBLEMS = [niching.Problem(f, [(0, 1)] * 2, name) for name, f in FUNCTIONS.items()]
"""


def test_what_cannot_be_pickled_has_a_revision_that_only_its_own_edits_change(tmp_path):
    (tmp_path / "model.py").write_text("TEXT = open('centre.txt').read()\ndef f(x): return float(TEXT[0])")
    edited = OPAQUE.replace("2.0]", "3.0]").replace("(21,", "(22,").replace("{", '{"new": Guarded([5.0]), ')
    revisions = []
    for text, data in ((OPAQUE, "10"), (f"# A remark.{edited}", "11")):
        (tmp_path / "opaque.py").write_text(text)
        (tmp_path / "centre.txt").write_text(data)
        revisions.append(tried("opaque.py").suite.revisions)
    assert [name for name, revision in revisions[0].items() if revisions[1][name] == revision] == ["same"]


def test_a_file_that_gives_a_module_its_data_is_run_by_the_workers(tmp_path):
    (tmp_path / "blank.py").write_text("def f(x): return DATA[0]")
    source = f"{HEAD}import blank\nblank.DATA = np.ones(1)\nPROBLEMS = [niching.Problem(blank.f, [(0, 1)])]"
    (tmp_path / "fills.py").write_text(source)
    study = tried("fills.py")
    assert study.own.packed.parcel.samples == {"f": ([0.382], 1)}
    assert study.suite.revision_of("f") != define_study(None, "hop-es", suite="fills.py").suite.revision_of("f")


def test_from_python_a_module_is_run_again_for_what_cannot_be_made_anew(tmp_path, monkeypatch):
    source = (
        "import sqlite3\nBASE = sqlite3.connect(':memory:')\ndef g(x): return BASE.execute('select 1').fetchone()[0]"
    )
    (tmp_path / "with_base.py").write_text(
        f"{HEAD}{source}\nMINE = [niching.Problem(lambda x: g(x) + bool(BASE), [(0, 1)], 'base')]"
    )
    with pytest.raises(niching.InputError, match=r"base cannot be sent .*Connection.* Put PROBLEMS in a file"):
        tried(runpy.run_path("with_base.py")["MINE"])
    monkeypatch.syspath_prepend(tmp_path)
    try:
        assert tried(importlib.import_module("with_base").MINE).own.packed.parcel.samples == {"base": ([0.382], 2)}
    finally:
        del sys.modules["with_base"]


def revision_with(held):
    problem = niching.Problem(lambda x: bool(held), [(0, 1)], "holding")
    return define_study(None, "hop-es", suite=[problem]).suite.revision_of("holding")


def test_a_tree_counts_with_its_points_and_not_its_addresses():
    points = np.random.default_rng(0).random((100, 2))
    trees = [KDTree(points), KDTree(points), KDTree(points + 1)]
    first, same, other = map(revision_with, trees)
    assert first == same != other


def test_large_views_of_one_array_are_told_apart():
    table = np.arange(2.0**22)
    views = [table[1:], table[:-1], table[::2], (table + 1)[1:], table.copy()[1:]]
    first, *others, same = map(revision_with, views)
    assert first == same and len({first, *others}) == 4


@pytest.mark.parametrize("is_bulky", [False, True])
def test_a_folder_resumes_with_the_revision_that_earlier_releases_gave(monkeypatch, is_bulky):
    def holding(last):
        table, items = np.arange(2.0**14).reshape(128, -1), [0.5] * (30_000 if is_bulky else 30) + [last]
        views = [table, table.T, table[::2], table]
        return [niching.Problem(lambda x: views[0][0, 0] + items[0], [(0, 1)], "held", optima=[0])]

    earlier = revision_from(pack(holding(1.0)[0]._arguments())[1])
    assert (define_study(None, "hop-es", suite=holding(1.0)).suite.revision_of("held") == earlier) != is_bulky
    with monkeypatch.context() as patch:
        patch.setattr("driver._study.own_problems.revision_from", lambda digest: earlier)
        fill("out", "hop-es", None, suite=holding(1.0))
    assert fill("out", "hop-es", None, suite=holding(1.0), runs=4) == {("hop-es", "held", 4)}
    with pytest.raises(niching.InputError, match="held was edited"):
        fill("out", "hop-es", None, suite=holding(2.0))
