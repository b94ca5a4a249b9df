import re
import resource
import shlex
import shutil
import signal
import sys

import numpy as np
import pandas as pd
import pytest

from driver._cli import main
from driver._cli.solve_plot import draw
from niching import find_optima
from niching._model.box import Box
from tests.test_driver.support import CHECKOUT

GUIDE = (CHECKOUT / "docs/own-function.md").read_text()
SET_HANDLER = signal.signal
WELLS = "def wells(x):\n    return (x[0] ** 2 - 1) ** 2\n"


@pytest.fixture(autouse=True)
def in_a_users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *arguments: None)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (tmp_path / "mine.py").write_text(WELLS)
    before = set(sys.modules)
    yield
    for name in set(sys.modules) - before:  # The command keeps the user's modules, and other tests reuse their names.
        if str(vars(sys.modules[name]).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


def solve(words):
    return main(["solve", *shlex.split(words)])


def test_the_guide(tmp_path, capsys):
    names, code = {}, "".join(re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL))
    exec(code, names)
    promised = re.findall(r"^(\w+) = niching.find.*# (\d+) row", code, re.MULTILINE)
    assert len(promised) == code.count("niching.find")
    assert [(name, str(len(names[name].x))) for name, _ in promised] == promised

    shutil.copytree(CHECKOUT / "examples", "examples")
    assert [solve(words) for words in re.findall(r"^niching solve (.*)", GUIDE, re.MULTILINE)] == [0, 0]
    printed = capsys.readouterr().out
    assert "Found 4 global in" in printed and "Found 1 global and 3 local in" in printed
    table = pd.read_csv("optima.csv")
    np.testing.assert_allclose(table[["x[0]", "x[1]"]], names["optima"].x, rtol=1e-14)
    assert (tmp_path / "optima.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_file_runs_where_it_lies(tmp_path, capsys, encoding):
    folder = tmp_path / "my models"
    folder.mkdir()
    (folder / "wells_next_door.py").write_text(WELLS)
    (folder / "floor.txt").write_text("7")
    source = """from pathlib import Path
from wells_next_door import wells
FLOOR = float(Path(__file__).with_name("floor.txt").read_text())  # Ångström
def model(x):
    return wells(x) + FLOOR
if __name__ == "__main__":
    raise SystemExit
"""
    (folder / "model.py").write_text(source, encoding, newline="\r\n")
    assert solve("'my models/model.py:model' --bounds=-2:2 --budget 1e3") == 0
    assert len(re.findall(r" 7 +global", capsys.readouterr().out)) == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("mine.py --bounds=0:1", "name a file and a function"),
        ("absent.py:f --bounds=0:1", "cannot read absent.py"),
        ("mine.py:well --bounds=0:1", "no function 'well'; it defines wells"),
        ("broken.py:f --bounds=0:1", "broken.py, line 2: ZeroDivisionError"),
        ("mine.py:wells --bounds=0,1", "LO:HI"),
        ("mine.py:wells --bounds=1:0", "reversed"),
        ("mine.py:wells --bounds=0:inf", "finite"),
        ("mine.py:wells --bounds=0:1 --budget 0", "--budget must be"),
        ("mine.py:wells --bounds=0:1 -a best", "unknown algorithm"),
        ("mine.py:wells --bounds=0:1 --vectorized", "one point a row"),
        ("mine.py:wells --bounds=0:1 --roots --maximize", "--roots cannot be combined with --maximize"),
        ("mine.py:wells --bounds=0:1 --x0 low", "--x0 needs"),
        ("mine.py:wells --bounds=0:1 --stop soon", "--stop needs"),
        ("mine.py:wells --bounds=0:1 --log a.csv --out a.csv", "would replace the log"),
        ("mine.py:wells --bounds=0:1 --periodic 2", "--periodic needs"),
        ("mine.py:wells --bounds=0:1 --constraints mine.py:RULES", "no variable 'RULES'"),
        ("mine.py:wells --bounds=0:1 --out mine.py", ".csv"),
        ("mine.py:wells --bounds=0:1 --out nowhere/a.csv", "no folder nowhere"),
        ("mine.py:wells --bounds=0:1,0:1,0:1 --plot a.png", "one or two variables"),
    ],
)
def test_bad_input_gets_one_line_and_code_2(tmp_path, capsys, words, message):
    (tmp_path / "broken.py").write_text("one = 1\none / 0\n")
    assert solve(words) == 2
    printed = capsys.readouterr()
    assert message in printed.err and printed.err.count("\n") == 1
    assert not printed.out


def test_a_slow_search_shows_progress_and_a_small_budget_a_warning(monkeypatch, capsys):
    monkeypatch.setattr("driver._progress._QUIET_SECONDS", 0)
    assert solve("mine.py:wells --bounds=-2:2 --budget 12") == 0
    progress, warning = capsys.readouterr().err.splitlines()
    assert progress.startswith("8%: 1 of at most 12 evaluations")
    assert "too small" in warning


@pytest.mark.parametrize("bounds", [[(-2, 2)], [(-2, 2), (5, 5), (0, 1e-6)]])
@pytest.mark.parametrize("budget", [1, 500])
def test_the_plot_marks_the_optima(bounds, budget):
    optima = find_optima(lambda x: (x[0] ** 2 - 1) ** 2 if x[0] < 1.9 else np.inf, bounds, budget=budget)
    figure = draw(optima, Box(bounds), "$a_$", maximize=False)
    figure.savefig("plot.svg")
    np.testing.assert_array_equal(figure.axes[0].collections[0].get_offsets()[:, 0], optima.x[:, 0])


def test_the_flags_reach_the_solver(tmp_path, capsys):
    (tmp_path / "job.py").write_text("""import math
def gaps(n, angle, target):
    return [n - target, math.sin(angle)]
RULES = [{"type": "ineq", "fun": lambda x: 2 - x[0]}]
""")
    common = "job.py:gaps --bounds=0:9,0:6.283185307179586 --integrality 1,0 --periodic False,TRUE --budget 1000"
    assert solve(f"{common} --roots --args 3 --x0 3,3 --x0 3,0 --workers 2 --out a.csv --plot a.png") == 0
    assert "Found 2 roots" in capsys.readouterr().out
    np.testing.assert_allclose(np.cos(pd.read_csv("a.csv")["x[1]"]).sort_values(), [-1, 1])
    assert solve(f"{common} --least-squares --args 3.5 --constraints job.py:RULES --tolerance 1e-6 --out a.csv") == 0
    assert pd.read_csv("a.csv")["value"].round(6).tolist() == [2.25, 2.25]


def test_no_root_gives_an_empty_table(tmp_path, capsys):
    assert solve("mine.py:wells --roots --bounds=2:3 --budget 500 --out a.csv --plot a.svg") == 0
    assert "Found 0 roots" in capsys.readouterr().out
    assert pd.read_csv("a.csv").empty


@pytest.mark.parametrize(("calls", "rows"), [(0, None), (3, 1), (600, 2)])
def test_ctrl_c_prints_and_saves_what_was_found(tmp_path, capsys, calls, rows):
    (tmp_path / "slow.py").write_text(f"""calls = iter(range({calls}))
def wells(x):
    if next(calls, None) is None:
        raise KeyboardInterrupt
    return (x[0] ** 2 - 1) ** 2
""")
    assert solve("slow.py:wells --bounds=-2:2 --out a.csv") == 130
    printed = capsys.readouterr()
    assert "interrupted" in printed.err
    if rows:
        assert len(pd.read_csv("a.csv")) == rows and f"Found {rows} global" in printed.out
    else:
        assert not (tmp_path / "a.csv").exists()


def failing_at(call, statement):
    return f"""import os, signal, sys
calls = iter(range({call}))
def wells(x):
    if next(calls, None) is None:
        {statement}
    return (x[0] ** 2 - 1) ** 2
"""


@pytest.mark.parametrize(
    ("statement", "cause"), [("raise BrokenPipeError", "BrokenPipeError"), ("sys.exit(0)", "SystemExit: 0")]
)
def test_a_failure_of_the_function_is_named_and_fails_the_command(tmp_path, capsys, statement, cause):
    (tmp_path / "frail.py").write_text(failing_at(9, statement))
    assert solve("frail.py:wells --bounds=-2:2 --out a.csv") == 1
    printed = capsys.readouterr()
    assert cause in printed.err and "in 9 evaluations" in printed.out and len(pd.read_csv("a.csv"))


@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM"])
def test_a_signal_saves_what_was_found(tmp_path, monkeypatch, capsys, name):
    (tmp_path / "frail.py").write_text(failing_at(9, f"signal.raise_signal(signal.{name})"))
    monkeypatch.setattr("signal.signal", SET_HANDLER)
    before = {number: SET_HANDLER(number, lambda *_: None) for number in (signal.SIGHUP, signal.SIGTERM)}
    try:
        assert solve("frail.py:wells --bounds=-2:2 --budget 20 --out a.csv") == 130
    finally:
        for number, handler in before.items():
            SET_HANDLER(number, handler)
    assert "in 9 evaluations" in capsys.readouterr().out and len(pd.read_csv("a.csv"))


@pytest.mark.parametrize(("flag", "old"), [("--out", "old\n"), ("--log", "x1,f\n")])
def test_a_full_disk_leaves_the_old_file(tmp_path, capsys, flag, old):
    (tmp_path / "a.csv").write_text(old)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20, limits[1]))
    try:
        code = solve(f"mine.py:wells --bounds=-2:2 --budget 20 {flag} a.csv")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    printed = capsys.readouterr()
    assert code == 2 and "cannot write" in printed.err and "Found" in printed.out
    assert (tmp_path / "a.csv").read_text() == old
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.csv", "mine.py"]


def test_the_flags_for_slow_functions_reach_the_solver(tmp_path, capsys):
    (tmp_path / "model.py").write_text("""def f(x):
    return (x[0] ** 2 - 1) ** 2 if x[0] < 1.5 else 1 / 0
def slope(x):
    return 4 * x * (x**2 - 1)
def size(x):
    return abs(x)
""")
    common = "model.py:f --bounds=-2:2 --jac model.py:slope --key model.py:size --on-error skip --log runs.csv"
    assert solve(f"{common} --time-limit 1e-9s") == 0
    assert "time limit" in capsys.readouterr().err and pd.read_csv("runs.csv").shape == (1, 3)
    assert solve(f"{common} --stop 1 --asynchronous") == 0
    printed = "".join(capsys.readouterr())
    assert "Found 1 global" in printed and "1 optimum was found" in printed and "ZeroDivisionError" in printed
