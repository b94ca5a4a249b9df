import numpy as np
import pandas as pd
import pytest
from scipy import stats

import analysis
import niching
from analysis._compare.statistics.corrections import finner_adjusted, holm_adjusted
from analysis._compare.statistics.standings import mean_interval
from niching import InputError
from tests.test_analysis.synthetic import random_runs, runs_with


def as_scores(**columns):
    table = pd.DataFrame(columns).rename_axis("problem").reset_index()
    return table.melt("problem", var_name="algorithm", value_name="pr").assign(accuracy=1e-4)


@pytest.mark.parametrize(
    ("first", "second"), [([4] * 51, [4] * 51), ([4] * 51, [4] * 50 + [3]), ([4], [0]), ([4, 4, 4], [0, 0, 0])]
)
def test_ties_and_tiny_samples_are_no_difference(first, second):
    row = analysis.compare(pd.concat([runs_with("a", 4, first), runs_with("b", 4, second)]), "a").iloc[0]
    assert row["outcome"] == "tie"
    assert row.notna().all()


def test_outcomes_are_the_controls_and_fewer_evaluations_win():
    runs = pd.concat([runs_with("good", 4, [4] * 10), runs_with("bad", 4, [1] * 10)])
    for metric in ("pr", "sr", "ave_fes", "f1"):
        assert analysis.compare(runs, "good", metric=metric)[["effect", "outcome"]].values.tolist() == [[1, "win"]]
        assert analysis.compare(runs, "bad", metric=metric)[["effect", "outcome"]].values.tolist() == [[0, "loss"]]


def test_holm_corrects_each_rival_separately():
    runs = random_runs({"a": 0.6, "b": 0.5, "c": 0.4}, range(6, 12))
    plain, corrected = (analysis.compare(runs, "a", holm=holm).query("algorithm == 'b'")["p"] for holm in (False, True))
    assert corrected.tolist() == pytest.approx(holm_adjusted(plain))


def test_corrections_by_hand():
    assert holm_adjusted([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])
    assert holm_adjusted([0.6, 0.7]).tolist() == [1, 1]
    assert finner_adjusted([0.5, 0.1]) == pytest.approx([0.5, 0.19])


def test_ranks_by_hand_skip_an_incomplete_problem():
    scores = as_scores(a=[1, 0.1 + 0.2, 1], b=[1, 0.3, np.nan], c=[0, 0.9, 1])
    assert analysis.ranks(scores)[["problems", "best", "rank"]].values.tolist() == [[2, 1, 2]] * 3
    assert analysis.ranks(scores, ties="min")["rank"].tolist() == [1.5, 1.5, 2]


def test_ranks_and_friedman_say_when_no_problem_is_shared():
    scores = as_scores(a=[1, np.nan], b=[np.nan, 1])
    with pytest.raises(InputError, match="share no problem"):
        analysis.ranks(scores)
    with pytest.raises(InputError, match="share no problem"):
        analysis.friedman(scores, "a")


def test_friedman_equals_scipy():
    columns = {"a": [1, 0.9, 0.8, 0.7], "b": [1, 0.5, 0.6, 0.8], "c": [1, 0.4, 0.6, 0.1]}
    row = analysis.friedman(as_scores(**columns), "a").iloc[0]
    assert row[["friedman_statistic", "friedman_p"]].tolist() == pytest.approx(
        stats.friedmanchisquare(*columns.values())
    )


def test_friedman_with_two_algorithms_or_no_differences():
    two = analysis.friedman(as_scores(a=[1, 1, 1, 1, 0, 1], b=[0, 0, 0, 0, 1, 1]), "a").iloc[0]
    assert two["friedman_statistic"] == pytest.approx((4 - 1) ** 2 / 5)
    same = analysis.friedman(as_scores(a=[1, 1], b=[1, 1], c=[1, 1]), "a")
    assert (same[["p", "finner", "holm", "friedman_p"]] == 1).all(axis=None)


def test_four_wins_of_four_are_too_few():
    row = analysis.signed_rank(as_scores(a=[1, 0.9, 0.8, 0.7, 1], b=[0.1, 0.2, 0.3, 0.4, 1]), "a").iloc[0]
    assert row.tolist() == ["b", 5, 4, 1, 0, pytest.approx(0.48), 0.125, 0.125, "tie"]


def test_a_pair_is_tested_alike_whoever_else_is_there():
    wins = [0.5 + 0.01 * k for k in range(11)] + [1] * 9
    others = {f"c{k}": np.random.default_rng(k).random(20) for k in range(21)} | {"gappy": [0.1] + [np.nan] * 19}
    alone, among_many = (
        analysis.signed_rank(as_scores(a=[1] * 20, b=wins, **rest), "a").set_index("algorithm") for rest in ({}, others)
    )
    assert alone.loc["b", "p"] == among_many.loc["b", "p"] == 2 / 2**11
    assert alone.loc["b", "outcome"] == among_many.loc["b", "outcome"] == "win"
    assert among_many["holm"].tolist() == pytest.approx(holm_adjusted(among_many["p"]))
    assert analysis.signed_rank(as_scores(a=[1] * 20, b=wins), "b")["outcome"].item() == "loss"


def test_the_signed_rank_outcome_follows_the_ranks_and_not_one_large_lead():
    row = analysis.signed_rank(as_scores(a=[0.01] * 19 + [0], b=[0] * 19 + [1]), "a").iloc[0]
    assert row["lead"] < 0 and row["outcome"] == "win"


def test_leads_that_differ_only_by_rounding_share_their_rank():
    thirds = as_scores(a=[1 / 3, 2 / 3, 1, 1 / 3, 1], b=[0, 1 / 3, 2 / 3, 2 / 3, 2 / 3])
    assert analysis.signed_rank(thirds, "a")["p"].item() == stats.binomtest(4, 5).pvalue


def test_runs_without_a_measure_are_left_out_of_its_test():
    runs = pd.concat([random_runs({"a": 1, "b": 1}, [1]), runs_with("official:c", 1, [2], seconds=np.nan)])
    assert analysis.compare(runs, "a", metric="seconds")["algorithm"].tolist() == ["b"]
    with pytest.raises(InputError, match="official:c have no seconds"):
        analysis.compare(runs, "official:c", metric="seconds")


def test_an_algorithm_alone_has_no_tests():
    runs = runs_with("a", 1, [2])
    assert list(analysis.compare(runs, "a", holm=True)) == [
        "algorithm",
        "problem",
        "rank_sum",
        "p",
        "effect",
        "outcome",
    ]
    with pytest.raises(InputError, match="two algorithms or more"):
        analysis.signed_rank(analysis.scores(runs), "a")


def test_the_bootstrap_interval_is_near_the_normal_one():
    samples = np.random.default_rng(1).normal([[0], [10]], 1, (2, 200))
    error = 1.96 * np.sqrt(samples.var(axis=1).sum() / 200) / 2
    assert mean_interval(list(samples)) == pytest.approx(samples.mean() + np.array([-error, error]), abs=0.1 * error)
    plain = stats.bootstrap(
        samples, lambda *each, axis: np.mean(each, (0, axis)), n_resamples=2000, method="percentile", rng=0
    )
    assert mean_interval(list(samples)) == pytest.approx(plain.confidence_interval, rel=1e-13)
    assert mean_interval([np.ones(5)]) == (1, 1)
    assert np.isnan(mean_interval([np.ones(1)])).all()


def test_standings_use_shared_problems_and_can_average_the_accuracies():
    runs = pd.concat([runs_with("a", 4, [[4, 4, 4, 2, 0]] * 2), runs_with("a", 1, [2]), runs_with("b", 4, [3, 3])])
    assert analysis.standings(runs)[["algorithm", "problems", "pr"]].values.tolist() == [["b", 1, 0.75], ["a", 1, 0.5]]
    assert analysis.standings(runs, accuracy=None)["pr"].tolist() == pytest.approx([0.75, 0.7])
    with pytest.raises(niching.InputError, match="share no problem"):
        analysis.standings(runs.assign(problem=runs["algorithm"].map({"a": 1, "b": 2})))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"control": "z"}, "no algorithm 'z'.*a, b"), ({"accuracy": 0.5}, "no accuracy"), ({"metric": "PR"}, "no metric")],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        analysis.compare(random_runs({"a": 1, "b": 1}, [1]), **{"control": "a"} | arguments)
