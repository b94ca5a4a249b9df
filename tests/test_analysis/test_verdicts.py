import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import analysis
import niching
from analysis._replication import claims as _claims
from analysis._replication import verdicts as _verdicts
from analysis._replication.claims import count_statuses
from analysis._replication.papers import PAPERS
from analysis._replication.verdicts import sum_up
from analysis._report.content.findings import on_claims
from tests.test_analysis.synthetic import random_runs, runs_with, write_folder
from tests.tools import replication_page as _replication_page


def verdict(runs, table="III", metric="pr", paper="dsde"):
    rows = analysis.verdicts(runs).query("paper == @paper and table == @table and metric == @metric")
    return rows.query("accuracy == 1e-4")["verdict"].item()


# DSDE prints 0.891 on problem 7 (32.1 of 36 optima) and 0.667 on problem 14 (4 of 6).
@pytest.mark.parametrize(
    ("problem", "found", "expected"),
    [
        (7, [30, 32, 34] * 17, "agrees"),
        (7, [33, 35, 36] * 17, "better"),
        (7, [27, 29, 31] * 17, "worse"),
        (7, [27, 29, 31], "undecided"),  # the same mean from too few runs
        (7, [0, 0, 1], "worse"),
        (7, [0], "undecided"),
        (14, [4], "undecided"),  # one run that hits the figure proves nothing
        (7, [16, 36, 36, 36, 36] * 10, "undecided"),  # the printed mean, but too much spread to be sure
        (14, [4] * 51, "agrees"),  # no spread, and a gap that is only rounding
        (14, [4] * 50 + [5], "agrees"),
        (14, [3] * 51, "worse"),
    ],
)
def test_verdicts_on_a_peak_ratio(problem, found, expected):
    assert verdict(runs_with("dsde", problem, found)) == expected


def test_a_rare_miss_in_the_paper_does_not_differ_from_none_in_ours():
    runs = runs_with("dsde:stagnation=30", 6, [18] * 51)  # printed: PR 0.998, SR 0.961
    assert [verdict(runs, "VIII", metric) for metric in ("pr", "sr")] == ["agrees", "undecided"]


def test_fewer_evaluations_are_better():
    for spent, expected in ((10.0, "better"), (40_000.0, "worse")):
        assert verdict(runs_with("dsde", 4, [4] * 51, evaluations_to_all=spent), "V", "ave_fes") == expected


def test_an_algorithm_that_replicates_is_seldom_flagged(monkeypatch):
    """The 'paper' and we draw from the same distribution, so at most one algorithm in twenty may get any flag."""
    rng, frames, figures = np.random.default_rng(0), [], []
    for name in map(str, range(60)):
        for problem, chance in ((4, 0.995), (6, 0.98), (7, 0.7), (13, 0.8), (20, 0.02)):
            known = niching.cec2013(problem).known
            ours, theirs = rng.binomial(known, chance, (2, 51))
            frames.append(runs_with(name, problem, ours))
            values = {"pr": theirs.mean() / known, "sr": (theirs == known).mean()}
            figures += [(name, name, problem, metric, round(value, 3)) for metric, value in values.items()]
    printed = pd.DataFrame(figures, columns=["algorithm", "label", "problem", "metric", "value"])
    printed = printed.assign(paper="dsde", accuracy=1e-4, runs=51, suspect=False, mark="")
    monkeypatch.setattr(_verdicts, "published", lambda: printed)
    judged = analysis.verdicts(pd.concat(frames))
    assert len(judged) == 600
    assert judged.query("verdict in ('better', 'worse')")["algorithm"].nunique() <= 3


@pytest.mark.parametrize("runs", [10, 51])
@pytest.mark.parametrize(
    ("metric", "problem", "chances"),
    [
        ("pr", 1, (1, 0.95)),
        ("pr", 4, (0.95, 1)),
        ("pr", 7, (0.7, 0.75)),
        ("pr", 20, (0, 0.05)),
        ("sr", 3, (0.89, 0.99)),
    ],
)
def test_a_true_gap_of_one_margin_seldom_agrees(monkeypatch, runs, metric, problem, chances):
    rng, known, trials = np.random.default_rng(0), niching.cec2013(problem).known, 400
    ours, theirs = (
        rng.binomial(known, chance, (trials, size)) for chance, size in zip(chances, (runs, 51), strict=True)
    )
    names = np.arange(trials).astype(str)
    printed = pd.DataFrame({"algorithm": names, "label": names, "value": (theirs.mean(axis=1) / known).round(3)})
    printed = printed.assign(
        paper="dsde", problem=problem, accuracy=1e-4, metric=metric, runs=51, suspect=False, mark=""
    )
    monkeypatch.setattr(_verdicts, "published", lambda: printed)
    rows = runs_with("", problem, ours.ravel()).query("accuracy == 1e-4").assign(algorithm=names.repeat(runs))
    judged = analysis.verdicts(rows)
    assert len(judged) == trials
    assert (judged["p_equivalence"] < 0.05).mean() <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / trials)


def test_perfect_runs_agree_only_when_they_are_enough():
    for problem, known in ((1, 2), (3, 1)):
        found = [verdict(runs_with("dsde", problem, [known] * runs)) for runs in (3, 10, 51)]
        assert found == ["undecided", "undecided", "agrees"]


def test_mahdes_4_successes_in_51_runs_differ_from_our_28():
    judged = analysis.verdicts(runs_with("mahde", 11, [6] * 28 + [5] * 23)).query("table == '1' and metric == 'sr'")
    assert judged[["printed", "printed_runs", "verdict"]].values.tolist() == [[0.078, 51, "better"]]
    of_mahde = analysis.published().query("algorithm == 'mahde' and table == '2' and value == 0.909")
    assert set(of_mahde["runs"]) == {11}


def test_repeats_count_once_and_suspect_figures_not_at_all():
    judged = analysis.verdicts(runs_with("lmceda", 8, [28] * 51)).query("accuracy == 1e-4 and metric == 'pr'")
    assert len(judged) == 5
    assert sum_up(judged, ["paper"])[["paper", "figures", "agrees"]].values.tolist() == [["meda", 1, 1]]


def test_another_budget_is_not_judged():
    runs = random_runs({"dsde": 0.9, "cde": 0.1}, [7]).assign(budget=1000)
    assert analysis.verdicts(runs).empty
    assert (analysis.claims(runs)["status"] == "untested").all()


AHEAD, LEVEL, BEHIND = [30] * 10, [20, 22] * 5, [10] * 10
JUST_AHEAD, JUST_BEHIND = [20, 22] * 4 + [22, 22], [20, 22] * 4 + [20, 20]


@pytest.mark.parametrize(
    ("control", "rival", "problem", "table", "claim", "found", "status"),
    [
        ("dsde", "sde", 7, "III", "win", AHEAD, "holds"),
        ("dsde", "sde", 7, "III", "win", JUST_AHEAD, "unconfirmed"),
        ("dsde", "sde", 7, "III", "win", BEHIND, "contradicted"),
        ("dsde", "dsde:stagnation=20", 7, "VIII", "tie", LEVEL, "holds"),
        ("dsde", "dsde:stagnation=20", 7, "VIII", "tie", AHEAD, "contradicted"),
        ("dsde", "dsde:stagnation=20", 9, "VIII", "loss", BEHIND, "holds"),
        ("dsde", "dsde:stagnation=20", 7, "VIII", "best", LEVEL, "holds"),
        ("dsde", "dsde:stagnation=20", 7, "VIII", "best", JUST_BEHIND, "unconfirmed"),
        ("dsde", "dsde:stagnation=20", 7, "VIII", "best", BEHIND, "contradicted"),
    ],
)
def test_claims(control, rival, problem, table, claim, found, status, monkeypatch):
    tables = tuple(declared for declared in PAPERS["dsde"].tables if declared.number == table)
    monkeypatch.setattr(_claims, "PAPERS", {"dsde": replace(PAPERS["dsde"], tables=tables)})
    checked = analysis.claims(pd.concat([runs_with(control, problem, found), runs_with(rival, problem, LEVEL)]))
    assert checked.query("claim == @claim and status != 'untested'")["status"].tolist() == [status]


def test_every_printed_mark_is_a_claim_and_a_slight_win_needs_only_a_higher_mean():
    marks = analysis.published().query("mark != ''")
    slight = marks.query("paper == 'fbk-de' and mark == '+'").iloc[0]
    runs = [runs_with("fbk-de", slight.problem, [1, 2, 2]), runs_with(slight.algorithm, slight.problem, [1, 1, 2])]
    checked = analysis.claims(pd.concat(runs)).query("claim != 'best'")
    assert len(checked) == len(marks)
    assert checked.query("status != 'untested'")[["claim", "status"]].values.tolist() == [["slight win", "holds"]]


def test_claims_on_suspect_figures_enter_no_sum(monkeypatch):
    monkeypatch.setattr(_claims, "PAPERS", {"mahde": replace(PAPERS["mahde"], tables=PAPERS["mahde"].tables[:1])})
    runs = random_runs({"mahde": 0.9, "sde": 0.1}, [7, 8])  # MaHDE's value on 8 is suspect.
    checked = analysis.claims(runs).query("claim == 'win' and status != 'untested'")
    assert checked[["problem", "suspect"]].values.tolist() == [[7, False], [8, True]]
    assert count_statuses(checked)[["claims", "holds"]].values.tolist() == [[1, 1]]
    assert re.match("Of 1 printed wins .* 1 hold.* leave out 1 more", next(on_claims(checked)))


@pytest.fixture(scope="module")
def upset():
    """The variant that FBK-DE's paper shows losing is far ahead."""
    return random_runs({"fbk-de": 0.1, "fbk-de:clustering=nbc,balance=false": 0.9}, range(1, 21))


def test_leaders(upset):
    assert _replication_page.leaders(upset).values.tolist() == [
        ["fbk-de", "X", "", 20, "fbk-de", "fbk-de:clustering=nbc,balance=false"]
    ]


def test_the_replication_page(upset, tmp_path, monkeypatch):
    monkeypatch.setattr(_replication_page, "REASONS", tmp_path / "reasons.toml")
    (tmp_path / "reasons.toml").write_text('fbk-de = "Made\\nup."\ndsde = "Not run."')
    _replication_page.main([str(write_folder(tmp_path / "results", upset)), "--docs", str(tmp_path)])
    page = (tmp_path / "replication.md").read_text(encoding="utf-8")
    assert "Of 12 printed wins that we could test, 0 hold" in page
    assert "| X | 0 of 19 |" in page
    assert "- **fbk-de.** Made up." in page
    assert "Not run." not in page
    assert (tmp_path / "replication.png").read_bytes().startswith(b"\x89PNG")
