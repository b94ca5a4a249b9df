import math

import pandas as pd
import pytest

import analysis
from analysis._compare.parameters import sweeps
from analysis._compare.selection import select
from analysis._compare.study_tables import complete_table
from analysis._replication.declarations import DSDE_PAIR
from analysis._replication.papers import LABELS
from analysis._replication.published import printed_summaries
from analysis._store.schema import IMPORTED
from niching import InputError
from tests.test_analysis.synthetic import random_runs, runs_with


@pytest.fixture
def no_runs():
    return runs_with("dsde", 1, [2]).iloc[:0]


def printed(paper, table, statistic):
    rows = printed_summaries().query("paper == @paper and table == @table and statistic == @statistic")
    return rows.set_index("algorithm")["value"].to_dict()


def truncated(values, digits):
    return {name: math.floor(value * 10**digits + 1e-9) / 10**digits for name, value in values.items()}


@pytest.mark.parametrize(("table", "metric"), [("5", "pr"), ("7", "sr")])
def test_published_figures_give_dnpsos_ranks(no_runs, table, metric):
    ranks = analysis.ranks(analysis.paper_table(no_runs, "dnpso", table), 1e-3, metric).set_index("algorithm")["rank"]
    # The paper truncates every rank but this one.
    rounded = {"ncde": round(ranks["ncde"], 2)}
    assert truncated(ranks, 2) | rounded == printed("dnpso", table, "rank")


def test_published_figures_give_dnpsos_table_6(no_runs):
    table = analysis.paper_table(no_runs, "dnpso", 6).set_index("algorithm")
    assert truncated(table["z"], 2) == printed("dnpso", "6", "statistic")
    assert truncated(table["finner"], 4) == printed("dnpso", "6", "adjusted_p")


def rows_unlike_table_v(table):
    table = table.set_index("algorithm").rename(index={DSDE_PAIR: "dsde"})
    expected = pd.DataFrame({name: printed("fbk-de", "V", name) for name in ("pr_mean", "pr_std", "rank")})
    ours = table[["mean", "std", "rank"]].set_axis(expected.columns, axis=1)
    return {name for name in expected.index if (ours.loc[name] - expected.loc[name]).abs().max() > 0.0000501}


def test_published_figures_give_fbk_des_table_v_but_for_two_transposed_cells(no_runs):
    assert len(rows_unlike_table_v(analysis.paper_table(no_runs, "fbk-de", "V"))) == 3
    cells = analysis.paper_table(no_runs, "fbk-de", "IV").set_index(["algorithm", "problem"])
    cells.loc[("pnpcde", 7), "pr"], cells.loc[("sde", 11), "pr"] = 0.847, 0.341
    assert not rows_unlike_table_v(analysis.ranks(cells.reset_index(), ties="min"))


def test_a_column_is_run_or_quoted_and_never_both():
    runs = random_runs({"dsde": 0.9, "cde": 0.1}, [7])
    table = analysis.paper_table(runs, "dsde", "III").set_index(["algorithm", "problem"])
    assert table.loc[("cde", 7), ["quoted", "runs", "outcome"]].tolist() == [False, 11, "win"]
    assert table.loc[("cde", 8), ["pr", "sr", "outcome"]].isna().all()
    assert table.loc["sde", "quoted"].all()
    assert table.loc["sde", "pr"].equals(table.loc["sde", "printed_pr"])
    assert table.loc["sde", ["p", "outcome"]].isna().all(axis=None)


def test_our_figure_ties_with_a_quoted_one_that_was_rounded():
    row = analysis.paper_table(runs_with("dsde", 14, [4, 4]), "dsde", "VII").query("problem == 14")
    assert row[["pr", "best"]].values.tolist() == [[0.667, True], [0.667, True]]


def test_dnpsos_rivals_are_read_at_its_own_population():
    runs = pd.concat([runs_with("lips", 2, [5]), runs_with("lips:population=100", 2, [1]), runs_with("lips", 10, [6])])
    table = analysis.paper_table(runs, "dnpso", 5).set_index(["algorithm", "problem"])
    assert table.loc["lips", "pr"].dropna().to_dict() == {2: 0.2, 10: 0.5}


def test_one_column_holds_dsde_and_its_twin():
    runs = pd.concat(runs_with(name, p, [found]) for name, found in (("dsde", 0), ("dsde-c", 3)) for p in (14, 16))
    table = analysis.paper_table(runs, "dsde", "ii").query("runs > 0 and accuracy == 1e-4")
    assert table[["label", "problem", "pr"]].values.tolist() == [["dsde", 14, 0], ["dsde-c", 16, 0.5]]


def test_another_budget_stays_out_of_a_papers_table():
    assert analysis.paper_table(runs_with("fbk-de", 1, [2], budget=10), "fbk-de", "III")["quoted"].all()


def test_parts_come_together(no_runs):
    assert analysis.paper_table(no_runs, "dsde", "V")["part"].unique().tolist() == ["1e-3", "1e-4", "1e-5"]


@pytest.mark.parametrize(("paper", "number", "message"), [("x", "V", "dsde, mahde"), ("mahde", 9, "1, 2, 3")])
def test_an_unknown_table_lists_the_known_ones(no_runs, paper, number, message):
    with pytest.raises(InputError, match=message):
        analysis.paper_table(no_runs, paper, number)


def test_a_users_algorithm_is_the_control_and_sets_the_problems():
    runs = pd.concat([random_runs({"dsde": 0.9, "fbk-de": 0.5}, range(6, 12)), random_runs({"mine": 0.1}, [6, 7])])
    study = select(runs, elsewhere=LABELS)
    assert study.control == "mine"
    assert (complete_table(study).algorithms, complete_table(study).problems) == (("mine", "dsde", "fbk-de"), (6, 7))


def test_otherwise_the_control_is_the_best_of_the_users_folder():
    runs = random_runs({"dsde": 0.9, "fbk-de": 0.5, "mahde": 0.1}, [7])
    assert select(runs, elsewhere=LABELS).control == "dsde"
    assert select(runs, named=["mahde", "fbk-de"]).control == "fbk-de"


def test_an_official_entry_is_a_rival_and_never_the_control():
    runs = random_runs({"official:best-2020": 0.9, "dsde": 0.3, "mine": 0.1}, [7])
    assert select(runs, named=["mine"]).control == "mine"
    assert select(runs, named=["mine"]).featured == ("mine", "official:best-2020", "dsde")
    assert select(runs[runs["algorithm"] != "mine"]).control == "dsde"


def test_the_first_folders_algorithm_leads():
    runs = random_runs({"theirs": 0.9, "dsde": 0.3, "mine": 0.1}, [7])
    assert select(runs, named=["mine", "dsde"]).control == "mine"
    assert select(runs, named=["dsde"]).control == "dsde"


@pytest.mark.parametrize("revision", [IMPORTED, 0x9A3F_51C2_07E4], ids=["imported", "hashed"])
def test_a_users_algorithm_stays_theirs_when_a_built_in_one_takes_its_name(revision):
    runs = random_runs({"dsde": 0.9, "cde": 0.1}, [7])
    assert select(runs).control == "dsde"
    runs.loc[runs["algorithm"] == "cde", "revision"] = revision
    assert (select(runs).control, select(runs).built_in) == ("cde", {"dsde"})


def test_a_users_sweep_is_found_and_put_in_order():
    labels = ["fbk-de:alpha=10", "fbk-de", "fbk-de:alpha=2", "fbk-de:alpha=0.1", "fbk-de:minsize=10"]
    found = sweeps(select(random_runs(dict.fromkeys(labels, 0.5), [1]), elsewhere=LABELS))
    assert [(table.control, table.algorithms) for table in found] == [
        ("fbk-de", ("fbk-de:alpha=0.1", "fbk-de", "fbk-de:alpha=2", "fbk-de:alpha=10"))
    ]
