"""`niching report mine reference`: a user's algorithm against a small, made-up reference."""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis._compare.choices import Choices
from analysis._compare.naming import chosen_rivals
from analysis._compare.rivals import on_users_problems
from analysis._compare.selection import select
from analysis._compare.study_tables import comparison, complete_table, narrow_comparison, pair_tests
from analysis._compare.tables import cells
from analysis._report.content.across_problems import too_few_problems
from analysis._report.content.captions import caption, too_few_runs
from analysis._report.write import write_report
from analysis._store import manifest as _manifest
from analysis._store.load import read_results
from driver._cli import main
from niching import InputError
from tests.test_analysis.synthetic import random_runs, runs_with, suite_runs, write_folder, write_records

SHIPPED = {"cde": 0.1, "nea2": 0.2, "nea2:step=0.1,tolerance=0.001": 0.2, "official:best-2020": 0.3}


@pytest.fixture
def mine(tmp_path, monkeypatch):
    runs = random_runs(SHIPPED, range(6, 16))
    runs["seconds"] = runs["seconds"].mask(runs["family"] == "official", np.nan)
    write_folder(tmp_path / "shipped/cec2013", runs.assign(budget=500))
    monkeypatch.setattr(_manifest, "REFERENCES", tmp_path / "shipped")
    monkeypatch.chdir(tmp_path)
    return write_folder(tmp_path / "mine", random_runs({"mine": 0.9}, range(6, 15)).assign(budget=500))


def findings_of(page):
    return list(map(html.unescape, re.findall(r"<li>(.*)</li>", page.read_text(encoding="utf-8").partition("<h2")[0])))


def test_the_report_leads_with_the_users_algorithm_and_tests_it_against_official_entries(mine):
    page = write_report(["reference", mine])
    assert page == mine / "report/index.html"
    first = findings_of(page)[0]
    assert first.startswith("mine ranks 1 of 5")
    assert "Against official:best-2020, the best of the others, it is significantly better on 9 of 9 problems" in first
    assert first.endswith("significantly better than 4 of 4 others and worse than 0.")
    tests = pd.read_csv(page.parent / "tables/study-signed-ranks.csv")
    assert set(tests["control"]) == {"mine"} and set(tests["algorithm"]) == set(SHIPPED)
    behind_diagram = pd.read_csv(page.parent / "tables/study-critical-difference.csv")
    assert len(behind_diagram) == 10 and behind_diagram.head(4).equals(tests)
    assert not (mine.parent / "shipped/cec2013/report").exists()


def test_against_keeps_the_named_rivals_and_gives_one_narrow_table(mine):
    assert main(["report", "mine", "reference", "--against", "CDE,official:best-2020"]) == 0
    assert set(pd.read_csv(mine / "report/scores.csv")["algorithm"]) == {"mine", "cde", "official:best-2020"}
    latex = (mine / "report/tables/study-comparison.tex").read_text(encoding="utf-8")
    assert re.findall(r"begin{tabular}{(\w+)}", latex) == ["lrrrrrr"]
    assert "unfinished" not in (mine / "report/index.html").read_text(encoding="utf-8")


def test_a_rival_that_has_no_runs_there_is_refused_before_anything_is_written(mine):
    elsewhere = write_folder(mine.parent / "other", random_runs({"lips": 0.5}, [1]))
    for rival, message in (
        ("lisp", "no runs of 'lisp'; they have cde, lips"),
        ("lips", "lips has no runs on problems 6-14"),
    ):
        with pytest.raises(InputError, match=message):
            write_report([mine, "reference", elsewhere], choices=Choices(against=(rival,)))
    assert not (mine / "report").exists()


def test_a_users_runs_of_a_built_in_algorithm_are_used_and_the_report_says_so(mine):
    own = write_folder(mine.parent / "reseeded", runs_with("cde", 7, [36] * 11, budget=500, seed=12345))
    found = findings_of(write_report([own, "reference"], choices=Choices(against=("nea2",))))
    assert found[0].startswith("cde ranks 1 of 2, with 1.000 as its mean peak ratio at accuracy 1e-4 on problem 7.")
    assert any("Your runs of cde have another study seed" in line for line in found)


def test_the_references_other_cases_do_not_crowd_out_the_users_algorithms(tmp_path, monkeypatch):
    shipped = suite_runs("cec2026", {"hop-es": 0.9, "official:a": 0.8}, [(1, 2), (2, 2), (1, 5), (2, 5)], runs=5)
    write_records(tmp_path / "shipped/cec2026", shipped)
    monkeypatch.setattr(_manifest, "REFERENCES", tmp_path / "shipped")
    own = write_records(tmp_path / "own", suite_runs("cec2026", {"hop-es": 0.9, "cde": 0.2}, [(1, 2)], runs=2))
    study = on_users_problems(read_results([own, "reference"])).runs
    assert study[["problem", "dimension", "instance"]].drop_duplicates().values.tolist() == [[1, 2, 1], [1, 2, 2]]
    assert set(complete_table(select(study, ["hop-es", "cde"])).algorithms) == {"hop-es", "cde", "official:a"}


def test_the_reference_alone_is_reported_in_the_current_folder(mine):
    assert write_report(["reference"], choices=Choices(against=("cde",))) == Path("reference-report/index.html")
    assert findings_of(Path("reference-report/index.html"))[1].startswith("nea2")


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["cde, NEA2", "cde"], ["cde", "nea2"]),
        (["nea2:tolerance=1e-3,step=0.10,cde"], ["nea2:step=0.1,tolerance=0.001", "cde"]),
        (["cde,nea2:step=0.1,tolerance=0.001,official:best-2020,"], ["cde", *list(SHIPPED)[2:]]),
        (["a, b"], ["a, b"]),
    ],
)
def test_rivals_are_named_as_labels_are(texts, expected):
    assert chosen_rivals(texts, [*SHIPPED, "a, b"]) == expected


@pytest.mark.parametrize(
    ("ours", "theirs", "problems", "is_hopeless"),
    [(3, 3, 1, True), (4, 4, 1, False), (4, 4, 2, True), (1, 51, 2, False), (1, 51, 3, True), (2, 51, 20, False)],
)
def test_too_few_runs_are_exactly_those_with_which_a_rout_is_a_tie(ours, theirs, problems, is_hopeless):
    sides = (("mine", [1] * ours), ("cde", [0] * theirs))
    runs = pd.concat(runs_with(name, problem + 1, found) for name, found in sides for problem in range(problems))
    table = comparison(select(runs))
    tested = cells(runs, table)
    assert bool(too_few_runs(table, tested)) == is_hopeless == (tested["outcome"] != "win").all()


@pytest.mark.parametrize(("problems", "rivals", "needed"), [(5, 1, 6), (6, 1, None), (7, 4, 8), (8, 4, None)])
def test_too_few_problems_are_exactly_those_with_which_a_rout_is_a_tie(problems, rivals, needed):
    found = {"mine": 1} | dict.fromkeys(list(SHIPPED)[:rivals], 0)
    runs = pd.concat(
        runs_with(name, problem + 1, [count]) for name, count in found.items() for problem in range(problems)
    )
    tests = pair_tests(select(runs), runs).query("control == 'mine'")
    assert set(tests["outcome"]) == {"tie" if needed else "win"}
    assert too_few_problems(tests).endswith(f"at least {needed}.") if needed else not too_few_problems(tests)


def test_among_many_rivals_the_first_table_has_the_strongest_on_the_users_problems():
    """`lips` has the best mean of all, but finds nothing where the user ran."""
    skills = {"official:a": 0.9, "official:b": 0.8, "hop-es": 0.7, "nea2": 0.6, "nmmso": 0.5, "dsde": 0.4, "sde": 0.3}
    easy = [runs_with("lips", 7, [0] * 11), runs_with("lips", 1, [2] * 11), runs_with("lips", 2, [5] * 11)]
    others = [runs_with(name, problem, [0] * 11) for name in (*skills, "cde") for problem in (1, 2)]
    runs = pd.concat([random_runs(skills | {"mine": 0.2, "cde": 0.1}, [7]), *easy, *others])
    selection = select(runs, named=["mine", "cde"])
    narrow, whole = narrow_comparison(selection), comparison(selection)
    assert narrow.algorithms == ("mine", "official:a", "hop-es", "nea2", "nmmso", "dsde", "cde")
    assert whole.algorithms == ("mine", *skills, "cde", "lips") and whole.supplement
    assert narrow_comparison(select(runs, named=whole.algorithms)) is None


def test_runs_that_were_imported_far_over_budget_are_flagged_wherever_they_show(tmp_path):
    spent = np.repeat([200_000, 201_000, 600_000, 300_000], 5)
    runs = pd.concat([runs_with("theirs", 7, [36] * 4, evaluations=spent), runs_with("cde", 7, [9] * 4)])
    page = write_report([write_folder(tmp_path, runs)], choices=Choices(against=("cde",)))
    warning = "2 runs of theirs spent up to 3 times the budget"
    assert any(line.startswith(warning) for line in findings_of(page))
    tables = {path.stem: warning in path.read_text(encoding="utf-8") for path in page.parent.glob("tables/*.tex")}
    assert tables["study-comparison"] and tables["study-standings"] and tables["study-convergence"]


def test_a_caption_gives_the_users_number_of_runs_apart():
    runs = pd.concat([runs_with("mine", 7, [30] * 5), runs_with("cde", 7, [9] * 51), runs_with("sde", 7, [9] * 50)])
    table = comparison(select(runs))
    tested = cells(runs, table)
    assert "; 5 runs per problem of mine, and 50 to 51 runs of each rival." in caption(table, tested, tested, None)
