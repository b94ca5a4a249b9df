"""Entries for GECCO 2024 and CEC 2026."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import niching
from analysis import load
from tests.test_driver.entries.support import import_entry, refusal, zipped

NAME = "pid09 pin03 dim2.csv"


def rows(suite="cec2026"):
    """Five of the ten minima, and a point just outside the box."""
    problem = getattr(niching, suite)(9, 2, 3)
    points = np.vstack([problem.optima[:5], [5.25, 0.5]])
    return np.column_stack([points, problem.evaluate(points)])


def text(table):
    return "".join(",".join(f"{number:.12g}" for number in row) + "\n" for row in table)


def imported(content, suite="cec2026", name=NAME):
    return import_entry(zipped({name: content}), "--suite", suite)


CLEAN = text(rows())
SCORE = (5 / 10 + 2 * 5 / (10 + 6)) / 2


@pytest.mark.parametrize("suite", ["cec2026", "gecco2024"])
@pytest.mark.parametrize("name", [NAME, "a/b/pid09_pin_03_dim_02.csv", "PID9PIN3DIM2.CSV"])
def test_a_file_is_the_run_on_its_instance(suite, name, capsys):
    assert imported(text(rows(suite)), suite, name) == 0
    row = load("out").iloc[0]
    assert row[["suite", "problem", "dimension", "instance", "run", "score"]].tolist() == [suite, 9, 2, 3, 3, SCORE]
    assert row["evaluations"] == row["budget"] and row["curve"] is None
    output = capsys.readouterr()
    assert "mean score 0.562500" in output.out and "missing: instance 1-2,4-15 of problem 9 (D = 2)" in output.err


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("utf-8-sig"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "   ").replace("\n", " \n  "),
        CLEAN.replace("\n", ",,\n") + ",,,,\n\n",
        "".join('"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in CLEAN.splitlines()),
        text(rows() * [1, 1, -1]),
        CLEAN.replace(",", " ").replace(".", ","),
        CLEAN.replace(",", ", "),
        pd.DataFrame(rows()).to_csv(header=False, index=False, sep=" ", decimal=",", float_format="%.9e"),
    ],
    ids=range(12),
)
def test_a_file_reads_the_same_however_it_was_saved(content, capsys):
    assert imported(content) == 0
    assert load("out")["score"].iloc[0] == SCORE and "stated values" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x1,x2,f\n" + CLEAN, "line 1: the format has no heading"),
        ("0,1,2\n" + CLEAN, "line 1: the format has no heading"),
        (CLEAN.replace("3.2", "\N{MINUS SIGN}3.2", 1), "line 1: '\N{MINUS SIGN}3.2"),
        (CLEAN + "1,2\n", "line 7: expected 2 coordinates and their value"),
        (CLEAN + "1,2,3,4\n", "line 7: this row has 4 columns, and the first has 3"),
        (CLEAN + "1,,3\n", "line 7: '' is not a number"),
        (CLEAN + "nan,1,3\n", "line 7: x1 = nan"),
        (CLEAN + '"1,2,3\n', "line 7: this is not a row of CSV"),
        (CLEAN.replace(".", ","), "line 1: expected 2 coordinates"),
        (text(rows()[:, ::-1]), "line 1: x1 = -50.8 is far outside"),
        (text(np.column_stack([range(6), rows()])), "line 1: the evaluations must be a whole number"),
        ("1;2;3;12,000\n", "line 1: 12,000 evaluations is ambiguous"),
        (pd.DataFrame(rows()).to_csv(), "line 1: the format has no heading and no index"),
        (pd.DataFrame(rows(), columns=["x1", "x2", "f"]).to_csv(), "line 1: the format has no heading and no index"),
        (pd.DataFrame(rows()).to_csv(sep=";", decimal=","), "line 1: the format has no heading and no index"),
        (pd.DataFrame(rows() * [1, 1, 0]).abs().to_csv(header=False), "line 1: the first column numbers the rows"),
    ],
    ids=range(16),
)
def test_a_bad_row_is_named(content, cause, capsys):
    assert f"entry.zip/{NAME}, {cause}" in refusal(imported(content), capsys)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("name", "cause"),
    [("pid17pin1dim2.csv", "from 1 to 16"), ("pid1pin16dim2.csv", "1 to 15"), ("pid1pin1dim3.csv", "2, 5, 10, 20")],
)
def test_a_case_that_does_not_exist_is_named(name, cause, capsys):
    assert cause in refusal(imported(CLEAN, name=name), capsys)


@pytest.mark.parametrize(("made_on", "said"), [("cec2026", "gecco2024"), ("gecco2024", "cec2026")])
@pytest.mark.parametrize(
    "spoil", [lambda table: table, lambda table: table * [1, 1, 0], lambda table: table[5:]], ids=range(3)
)
def test_the_other_edition_is_known_by_its_points_or_its_values(made_on, said, spoil, capsys):
    assert f"need --suite {made_on}" in refusal(imported(text(spoil(rows(made_on))), said), capsys)
    assert not Path("out").exists()


def test_an_entry_for_another_kind_of_suite_is_refused(capsys):
    assert "need --suite cec2026 or --suite gecco2024" in refusal(import_entry(zipped({NAME: CLEAN})), capsys)
    assert "need --suite cec2013" in refusal(imported("", name="problem001run001.dat"), capsys)
    assert "unknown suite 'cec2025'" in refusal(imported(CLEAN, "cec2025"), capsys)


def test_wrong_values_are_noted_and_not_scored(capsys):
    assert imported(text(rows() * [1, 1, 0])) == 0
    assert load("out")["score"].iloc[0] == SCORE and "1 run stated values that are not" in capsys.readouterr().err


def test_an_empty_run_scores_nothing_and_is_as_undated_as_the_others():
    assert import_entry(zipped({NAME: CLEAN, "pid9pin4dim2.csv": ""}), "--suite", "cec2026") == 0
    runs = load("out")
    assert runs["score"].unique().tolist() == [SCORE, 0] and runs["dynamic_f1"].isna().all()


def test_dated_points_get_a_curve_and_are_held_to_the_budget():
    dates = [50_000] * 4 + [200_000] * 2
    assert imported(text(np.column_stack([rows("gecco2024"), dates, range(6)])), "gecco2024") == 0
    row = load("out").iloc[-1]
    assert (row["found"], row["reported"], row["dynamic_f1"]) == (4, 4, pytest.approx(0.5 * 2 * 4 / 14))
    assert row["curve"].tolist() == [0] * 14 + [4] * 6
