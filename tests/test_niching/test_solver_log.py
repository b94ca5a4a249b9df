"""The log: carrying on from it, its format, and whose it is."""

import codecs
import os
import signal
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from niching import InputError, find_optima, find_roots
from niching._solve.records.fingerprint import fingerprint
from tests.tools.solver.cases import himmelblau

BOX = [(-6, 6)] * 2
FIXTURE = (Path(__file__).parents[1] / "fixtures/solver-log.csv").read_text()


class Counted:
    """Its fingerprint leaves out what it counts."""

    def __init__(self, function=himmelblau, fails_at=None):
        self.function, self.fails_at, self.points = function, fails_at, []

    def __call__(self, x):
        if len(self.points) == self.fails_at:
            raise OSError("the licence server is down")
        self.points.append(tuple(x))
        return self.function(x)

    def __reduce__(self):
        return Counted, (self.function,)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.csv"


def assert_same(one, other):
    np.testing.assert_array_equal(one.x, other.x)
    np.testing.assert_array_equal(one.history.x, other.history.x)
    assert (one.nfev, one.message) == (other.nfev, other.message)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_solve_that_is_killed_at_seeded_moments_ends_with_the_same_optima(log):
    class Deadly(Counted):
        def __call__(self, x):
            if len(self.points) == self.fails_at:
                os.kill(os.getpid(), signal.SIGKILL)
            return super().__call__(x)

    whole = find_optima(himmelblau, BOX, budget=150)
    for calls in np.random.default_rng(0).integers(1, 35, 4):
        if not (child := os.fork()):
            try:
                find_optima(Deadly(fails_at=calls), BOX, budget=150, log=log)
            finally:
                os._exit(1)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    logged = len(pd.read_csv(log))
    assert_same(find_optima(rest := Deadly(), BOX, budget=150, log=log), whole)
    assert logged > 20 and len(rest.points) == whole.nfev - logged


def test_a_batch_that_was_logged_out_of_order_and_in_part_is_finished(log):
    def backwards(function, points):
        return [function(point) for point in points[::-1]][::-1]

    whole = find_optima(Counted(), BOX, budget=150, workers=backwards, log=log)
    lines = log.read_text().splitlines(keepends=True)
    log.write_text("".join([*lines[:2], lines[9], lines[5]]))
    assert_same(find_optima(rest := Counted(), BOX, budget=150, workers=backwards, log=log), whole)
    assert len(rest.points) == whole.nfev - 3


def test_a_larger_budget_extends_the_search_and_can_be_replayed_itself(log):
    function = Counted()
    results = [find_optima(function, BOX, budget=budget, log=log) for budget in (60, 250, 250)]
    assert len(set(function.points)) == len(function.points) == len(pd.read_csv(log)) == results[1].nfev > 200
    assert_same(results[1], results[2])
    assert find_optima(function, BOX, budget=20, log=log).nfev == len(function.points) == results[1].nfev


def test_an_asynchronous_search_is_replayed(log):
    function = Counted()
    with ThreadPoolExecutor(4) as pool:
        first, again = (find_optima(function, BOX, budget=120, workers=pool, asynchronous=True, log=log) for _ in "ab")
    assert_same(first, again)
    assert len(set(function.points)) == len(function.points) == first.nfev <= 120


def test_residuals_derivatives_and_early_failures_are_replayed(log):
    def circle(x):
        return None if x[0] > -1 else ([x @ x - 9, x[0] + 2], [2 * x, [1, 0]])

    options = {"jac": True, "on_error": "skip", "budget": 80, "log": log}
    first, again = find_roots(Counted(circle), BOX, **options), find_roots(rest := Counted(circle), BOX, **options)
    table = pd.read_csv(log)
    assert list(table) == ["x1", "x2", "r1", "r2", "dr1/dx1", "dr1/dx2", "dr2/dx1", "dr2/dx2"]
    assert table["r1"].isna().equals(table["x1"] > -1) and np.isnan(table["r1"][0])
    np.testing.assert_array_equal(first.x, again.x)
    assert len(first.x) == 2 and not rest.points


def test_a_torn_last_line_is_dropped_wherever_it_ends(log):
    whole = find_optima(Counted(), BOX, budget=20, log=log)
    data = log.read_bytes()
    for cut in (1, 3, 25, 45):
        log.write_bytes(data[:-cut])
        with pytest.warns(UserWarning, match="cut short"):
            assert_same(find_optima(Counted(), BOX, budget=20, log=log), whole)
        assert log.read_bytes() == data


GERMAN = FIXTURE.replace(",", ";").replace(".", ",").replace("nan", "#NV")
STYLES = {
    "ours": FIXTURE.encode(),
    "no last newline": FIXTURE.rstrip().encode(),
    "German": codecs.BOM_UTF8 + f"Versuch 3\n\n{GERMAN.upper()};;\n".replace("\n", "\r\n").encode(),
    "Unicode text": codecs.BOM_UTF16_BE + FIXTURE.replace(",", "\t").replace("nan", "").encode("utf-16-be"),
    "with notes": "".join(f'"a, b",{line}\n' for line in FIXTURE.splitlines()).encode(),
    "savetxt": f"# {FIXTURE.replace(',', ' ')}".encode(),
}


@pytest.mark.parametrize("style", STYLES)
def test_a_users_file_is_used_and_extended_in_its_own_style(log, style):
    log.write_bytes(STYLES[style])
    first = find_optima(function := Counted(), BOX, budget=20, log=log)
    assert [3, 2] in first.x.tolist() and np.isnan(first.history.fun).sum() == 1
    assert first.nfev == 8 + len(function.points) <= 20 and (0, 0) not in function.points
    assert log.read_bytes().startswith(STYLES[style])
    assert_same(find_optima(rest := Counted(), BOX, budget=20, log=log), first)
    assert not rest.points


def test_a_log_that_a_spreadsheet_has_rounded_and_sorted_is_not_evaluated_again(log):
    find_optima(himmelblau, BOX, budget=40, log=log)
    table = pd.read_csv(log).sort_values("f")
    table.to_csv(log, index=False, float_format="%.9g")
    find_optima(function := Counted(), BOX, budget=50, log=log)
    assert abs(np.array(function.points)[:, None] - table[["x1", "x2"]].to_numpy()).max(axis=2).min() > 1e-8


def test_rows_outside_the_bounds_or_repeated_do_not_count(log):
    log.write_text(FIXTURE + "3.0,2.0,0.0\n")
    with pytest.warns(UserWarning, match="4 of its 9 rows"):
        result = find_optima(function := Counted(), [(0, 5), (-2, 5)], budget=12, log=log)
    assert result.nfev == 4 + len(function.points) <= 12


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x1,f\n1,2\n", "has the columns x1, f, but this problem needs x1, x2 and f"),
        ("x1,x2,r1\n1,2,3\n", "needs x1, x2 and f"),
        ("dear diary\n", "is no log"),
        ("x1,x2,f\n1,two,3\n", "line 2: x2 must be a plain number, not 'two'"),
        ("x1,x2,f\n# A comment, of course\n#REF!,2,3\n", "line 3: x1 must be a plain number"),
        ("x1,x2,f\n1,5,2,3\n", "line 2: there are 4 cells"),
        ("x1;x2;f\n0,5;1;1.234\n", "one decimal mark"),
        (FIXTURE.replace("x1,x2", "x2,x1"), "another function"),
    ],
)
def test_a_wrong_file_is_refused_and_left_alone(log, text, cause):
    log.write_text(text)
    with pytest.raises(InputError, match=cause):
        find_optima(himmelblau, BOX, log=log)
    assert log.read_text() == text


def test_a_full_log_of_another_function_is_refused_without_repeating_a_point(log):
    def shifted(x, by):
        asked.append(tuple(x))
        return himmelblau(x) + by

    asked = []
    find_optima(shifted, BOX, args=0.0, budget=30, log=log)
    with pytest.raises(InputError, match="another function") as caught:
        find_optima(shifted, BOX, args=0.1, budget=30, log=log)
    assert len(set(asked)) == len(asked) and not len(caught.value.optima.x)


def test_another_number_of_residuals_is_refused(log):
    find_roots(lambda x: x - 1, BOX, budget=10, log=log)
    with pytest.raises(InputError, match="has 2 residuals, but the function has 3"):
        find_roots(lambda x: [*(x - 1), 0], BOX, budget=10, log=log)


@pytest.mark.parametrize("noise", [0, 0.5])
def test_an_edit_that_mends_a_crash_carries_on(log, noise):
    rng = np.random.default_rng(0)
    with pytest.raises(OSError, match="licence"):
        find_optima(Counted(lambda x: himmelblau(x) + noise * rng.normal(), 25), BOX, budget=40, log=log)
    result = find_optima(mended := Counted(lambda x: noise * rng.normal() + himmelblau(x)), BOX, budget=40, log=log)
    assert result.nfev == 25 + len(mended.points) <= 40


def test_a_fingerprint_follows_what_a_function_reads():
    def of(source, *args):
        exec(f"import numpy as np\n{source}", names := {})
        return fingerprint(names["f"], args)

    source = "A = np.ones(3)\nclass B:\n    def g(self): return 2\nb = B()\nf = lambda x: np.sin(A * x) + b.g() + 4"
    edits = [("ones", "zeros"), ("2", "5"), ("4", "6"), ("sin", "cos")]
    assert of(source) == of(f"# A comment.\nunused = 1\n{source}")
    assert len({of(source), of(source, 1), *(of(source.replace(*edit)) for edit in edits)}) == 6


def test_whole_numbers_are_never_repeated_even_if_none_is_defined(log):
    function = Counted(lambda x: np.nan)
    with warnings.catch_warnings(action="error"), pytest.raises(InputError, match="at all 6 points"):
        find_optima(function, [(0, 5)], integrality=True, budget=10, log=log)
    assert len(function.points) == 6
