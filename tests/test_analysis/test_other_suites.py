"""Analysis and the report on the suites with dimensions and instances, and on a user's own problems."""

import html
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis._compare.cases import cases_phrase
from analysis._compare.selection import select
from analysis._compare.statistics.corrections import holm_adjusted
from analysis._compare.statistics.exact import rank_sum_test
from analysis._compare.study_tables import comparison, complete_table, pair_tests
from analysis._compare.tables import cells
from analysis._report.content.captions import too_few_runs
from analysis._report.content.convergence import convergence_jobs
from analysis._report.write import write_report
from niching import InputError
from niching._problems.registry import OWN, SUITES
from niching._scoring.history import CHECKPOINTS
from tests.test_analysis.latex import needs_latex, typeset_text
from tests.test_analysis.synthetic import random_runs, suite_runs, write_records

SKILLS = {"dsde": 0.9, "fbk-de": 0.7, "fbk-de:alpha=1": 0.5}
CASES = list(product([6, 7], [2, 10]))  # In 10 dimensions they have the budget of CEC'2013's problems 6 and 7.
NAMES = ["007", "7", "<b>A&B_1%</b>", "=1+1", r"../$\x--{y}$", "梁 λ é"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_records(tmp_path_factory.mktemp("cec2026"), suite_runs("cec2026", SKILLS, CASES, runs=6))


@pytest.fixture(scope="module")
def runs(folder):
    return analysis.load(folder)


def text_of(page):
    return html.unescape(re.sub(r'src="[^"]+"', "", page.read_text(encoding="utf-8")))


def test_each_dimension_is_scored_apart(runs):
    keys = ["algorithm", "problem", "dimension", "accuracy"]
    expected = runs.assign(pr=runs["found"] / 20).groupby(keys)[["pr", "score", "dynamic_f1"]].mean().reset_index()
    pd.testing.assert_frame_equal(analysis.scores(runs)[expected.columns], expected)


def test_each_dimension_is_tested_apart(runs):
    tests = analysis.compare(runs, "dsde", metric="score", holm=True).query("algorithm == 'fbk-de'")
    samples = runs.query("accuracy == 1e-4").groupby(["algorithm", "problem", "dimension"])["score"].agg(list)
    p = [rank_sum_test(*(np.round(samples[name, *case], 12) for name in ("dsde", "fbk-de"))).p for case in CASES]
    assert tests[["problem", "dimension"]].values.tolist() == list(map(list, CASES))
    assert tests["p"].tolist() == pytest.approx(holm_adjusted(p))


def test_each_dimension_counts_as_a_problem(runs):
    scores = analysis.scores(runs)
    assert analysis.ranks(scores, metric="score")[["problems", "rank"]].values.tolist() == [[4, 1], [4, 2], [4, 3]]
    assert analysis.signed_rank(scores, "dsde", metric="score")["p"].tolist() == [0.125, 0.125]
    assert analysis.friedman(scores, "dsde", metric="score")["friedman_statistic"].iloc[0] == 8
    with pytest.raises(InputError, match="several scores on one problem"):
        analysis.ranks(scores.drop(columns="dimension"))


def test_standings_are_in_the_order_of_the_suites_score(runs):
    upside_down = runs.assign(score=1 - runs["score"])
    table = analysis.standings(upside_down).set_index("algorithm")
    assert list(table.index) == list(SKILLS)[::-1] and set(table["problems"]) == {4}
    assert table["score"].to_dict() == pytest.approx(upside_down.groupby("algorithm")["score"].mean().to_dict())
    assert (table["score_low"] < table["score"]).all() and (table["score"] < table["score_high"]).all()


def test_algorithms_meet_only_on_the_instances_that_both_ran(runs):
    """Both score the same on each instance, and the later instances are easier."""
    alike = runs.assign(score=runs["instance"] / 6).query("algorithm == 'dsde' or (algorithm == 'fbk-de' and run <= 3)")
    assert set(analysis.compare(alike, "dsde", metric="score")["effect"]) == {0.5}
    assert analysis.standings(alike)["score"].tolist() == pytest.approx([1 / 3, 1 / 3])
    assert pair_tests(select(alike), alike)["equal"].tolist() == [4]


def test_runs_on_instances_that_the_rival_lacks_do_not_count_as_enough(runs):
    uneven = runs.query("problem == 6 and dimension == 2 and (algorithm == 'dsde' or run <= 3)")
    table = comparison(select(uneven))
    assert table.control == "dsde" and too_few_runs(table, cells(uneven, table))


def test_one_thin_rival_does_not_thin_the_standings_of_all(runs):
    uneven = runs.query("algorithm != 'fbk-de' or run == 1")
    assert complete_table(select(uneven)).algorithms == ("dsde", "fbk-de:alpha=1")


@pytest.mark.parametrize("dropped", [[], ["suite"]])
def test_the_papers_say_nothing_of_another_suite(runs, dropped):
    runs = runs.drop(columns=dropped)
    assert analysis.verdicts(runs).empty
    assert analysis.paper_table(runs, "dsde", "II")["quoted"].all()


def test_suites_are_not_mixed(runs):
    with pytest.raises(InputError, match=r"different suites \(cec2013, cec2026\)"):
        analysis.scores(pd.concat([runs, random_runs({"dsde": 1}, [1])]))


def test_frames_with_and_without_the_new_columns_go_together(tmp_path):
    new = analysis.load(write_records(tmp_path, suite_runs("cec2013", {"dsde": 0.9}, [6, 7])))
    both = pd.concat([new, random_runs({"mine": 0.1}, [6, 7])])
    assert list(analysis.compare(both, "mine")) == ["algorithm", "problem", "rank_sum", "p", "effect", "outcome"]
    assert analysis.standings(both)["dynamic_f1"].notna().tolist() == [True, False]
    assert set(analysis.verdicts(both)["problem"]) == {6, 7}


def test_how_cases_are_written():
    assert cases_phrase(product(range(1, 17), [5, 2, 10])) == "problems 1-16 in 2, 5 and 10 dimensions"
    assert cases_phrase([(1, 2), (2, 2), (1, 5)]) == "problems 1-2 in 2 dimensions and problem 1 in 5 dimensions"
    assert cases_phrase(["b", "a"]) == "2 problems (a, b)"


@pytest.fixture(scope="module")
def page(folder):
    return write_report([folder])


def test_the_report_has_standings_by_dimension_beside_the_record_and_no_papers(page, runs):
    table = pd.read_csv(page.parent / "tables/study-by-dimension.csv").set_index("algorithm")
    expected = runs.query("algorithm == 'dsde'").groupby("dimension")["score"].mean()
    assert table.loc["dsde", ["2", "10", "all"]].tolist() == pytest.approx([*expected, expected.mean()])
    assert table.loc["S-CARD-CMSA", ["2", "10", "all"]].tolist() == pytest.approx([0.949, 0.832, 0.8905])
    by_problem = pd.read_csv(page.parent / "tables/study-by-problem.csv").set_index("algorithm")
    assert by_problem["7"].to_dict() == pytest.approx(
        runs.query("problem == 7").groupby("algorithm")["score"].mean().to_dict()
    )
    text = text_of(page)
    assert "Dikshit Chauhan" in text and "have fewer problems and fewer instances, so they cannot be compared" in text
    assert not re.search("CEC'2013|DSDE|replicates|printed|unfinished|\\bnan\\b", text)


def test_the_curves_are_the_mean_peak_ratio_at_each_share_of_the_budget(page, runs):
    rows = runs.query("algorithm == 'fbk-de' and accuracy == 1e-4")
    overall = pd.read_csv(page.parent / "tables/study-curves.csv").query("algorithm == 'fbk-de'")
    np.testing.assert_allclose(overall[["share", "pr"]].T, [CHECKPOINTS, np.mean(rows["curve"].tolist(), axis=0) / 20])
    one = pd.read_csv(page.parent / "tables/study-curves-by-problem-10-d.csv").query(
        "algorithm == 'fbk-de' and problem == 7"
    )
    expected = np.mean(rows.query("problem == 7 and dimension == 10")["curve"].tolist(), axis=0) / 20
    np.testing.assert_allclose(one[["evaluations", "pr"]].T, [CHECKPOINTS * 200_000, expected])
    assert {"study-curves", "study-curves-by-problem-2-d", "study-sweep-1-curve"} <= {
        path.stem for path in page.parent.glob("figures/*")
    }


def test_a_whole_pass_is_set_beside_the_official_results(tmp_path):
    records = suite_runs("gecco2024", {"mine": 0.9}, SUITES["gecco2024"].keys, runs=15, curve=(), dynamic_f1=())
    page = write_report([write_records(tmp_path, records)])
    rows = (page.parent / "tables/study-by-dimension.md").read_text(encoding="utf-8").replace("*", "")
    assert "| TRDE-LR† | 0.988 | 0.845 | 0.608 | 0.371 | 0.703 |" in rows
    assert "| RR-CMA-ES† | 0.881 | 0.715 | 0.573 | 0.445 | 0.653 |" in rows
    assert "cannot be compared directly" not in rows
    assert "Not drawn: no algorithm has curves" in text_of(page) and "Dynamic F1" not in text_of(page)


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    return write_records(tmp_path_factory.mktemp("own"), suite_runs(OWN, {"dsde": 0.9, "mine": 0.5}, NAMES))


@pytest.fixture(scope="module")
def own_page(own):
    return write_report([own])


def test_a_problems_name_stays_text_in_every_function(own):
    runs = analysis.load(own).query("problem in ('007', '7')")
    assert analysis.scores(runs)["problem"].unique().tolist() == ["007", "7"]
    assert analysis.compare(runs, "mine")["problem"].tolist() == ["007", "7"]
    assert analysis.standings(runs)["problems"].tolist() == analysis.ranks(analysis.scores(runs))["problems"].tolist()
    assert analysis.verdicts(runs).empty and set(analysis.claims(runs)["status"]) == {"untested"}


def test_a_problems_name_stays_text_in_the_report(own_page):
    assert "<b>" not in own_page.read_text(encoding="utf-8")
    assert all(name in text_of(own_page) for name in NAMES) and "any run in these folders" not in text_of(own_page)
    written = set(pd.read_csv(own_page.parent / "scores.csv", dtype=str)["problem"])
    assert written == set(NAMES) - {"=1+1"} | {"'=1+1"}
    assert all(re.fullmatch(r"[a-z0-9.-]+", path.name) for path in own_page.parent.rglob("*"))


@needs_latex
def test_a_problems_name_stays_text_in_latex(own_page):
    text = typeset_text(own_page.parent)
    assert all(name.replace("_", " ") in text.replace("_", " ") for name in [*NAMES[:-1], "[U+6881] λ"])


def test_without_given_optima_the_report_says_what_scores_are_against(tmp_path):
    def finding(algorithm, *points):
        unknown = dict.fromkeys(("found", "evaluations_to_all", "dynamic_f1", "curve"), ()) | {
            "known": None,
            "score": None,
        }
        sightings = np.array([[len(CHECKPOINTS) - 1, 1.0, x, x] for x in points])
        return suite_runs(OWN, {algorithm: 1}, ["bracket"], sightings=sightings, **unknown)

    folder = write_records(tmp_path, finding("dsde", 0.1, 0.5, 0.9) + finding("cde", 0.5))
    scores = analysis.scores(analysis.load(folder)).query("accuracy == 1e-4")
    assert scores["score"].tolist() == pytest.approx([1 / 3, 1]) and scores["ave_fes"].isna().all()
    text = text_of(write_report([folder]))
    assert "against the best distinct optima that any run in these folders found: 3 for bracket" in text
    assert "Convergence speed" not in text


def test_an_algorithm_that_shows_only_its_final_points_gets_no_line(tmp_path):
    silent = {"curve": [[0] * 19 + [2]] * 5}
    records = suite_runs(OWN, {"mine": 1, "cde": 1}, ["a"], **silent) + suite_runs(OWN, {"yields": 1}, ["a"])
    runs = analysis.load(write_records(tmp_path, records))
    overall = next(convergence_jobs(runs, select(runs)))()
    assert overall.frame.groupby("algorithm")["pr"].count().to_dict() == {"mine": 1, "cde": 20, "yields": 20}
    assert "Only the end is marked for mine," in overall.caption
