"""The exact tests against full enumeration, and the error rate that they promise."""

import math
from collections import Counter
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import analysis
from analysis._compare.statistics import exact
from analysis._compare.statistics.corrections import is_significant
from analysis._compare.statistics.exact import least_rank_sum_p, rank_sum_test, signed_rank_p
from tests.test_analysis.synthetic import runs_with

quick = settings(max_examples=150, deadline=None, derandomize=True, database=None)
small_samples = st.integers(1, 12).flatmap(lambda top: st.lists(st.integers(0, top), min_size=1, max_size=7))


def enumerated_p(first, second):
    ranks = stats.rankdata([*first, *second])
    mean = len(first) * (len(ranks) + 1) / 2
    sums = np.array([sum(chosen) for chosen in combinations(ranks, len(first))])
    return np.mean(abs(sums - mean) >= abs(ranks[: len(first)].sum() - mean))


@quick
@given(small_samples, small_samples)
def test_the_rank_sum_test_equals_a_full_enumeration(first, second):
    test = rank_sum_test(np.array(first), np.array(second))
    assert test.p == pytest.approx(enumerated_p(first, second), rel=1e-12)
    assert test.p >= least_rank_sum_p(len(first), len(second)) - 1e-12
    assert test.rank_sum == stats.rankdata(first + second)[: len(first)].sum()
    assert test.effect == pytest.approx(np.mean([(a > b) + (a == b) / 2 for a in first for b in second]))


@pytest.mark.parametrize(("n", "m", "shift"), [(51, 51, 0.3), (51, 51, 9), (7, 300, 1), (160, 170, 0.2)])
def test_without_ties_it_equals_scipys_exact_test(n, m, shift):
    rng = np.random.default_rng(n)
    first, second = rng.normal(shift, 1, n), rng.normal(0, 1, m)
    expected = stats.mannwhitneyu(first, second, method="exact").pvalue
    assert rank_sum_test(first, second).p == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(("n", "m", "hits"), [(1000, 1000, (20, 9)), (5000, 51, (40, 2)), (400, 300, (200, 120))])
def test_with_two_values_it_is_hypergeometric(n, m, hits):
    first, second = np.arange(n) < hits[0], np.arange(m) < hits[1]
    counts, mean = np.arange(sum(hits) + 1), sum(hits) * n / (n + m)
    chances = stats.hypergeom.pmf(counts, n + m, sum(hits), n)
    assert rank_sum_test(first, second).p == pytest.approx(chances[abs(counts - mean) >= abs(hits[0] - mean)].sum())


@pytest.mark.parametrize("seed", range(8))
def test_the_fourier_sum_equals_counting(seed):
    rng = np.random.default_rng(seed)
    n, m = sorted(rng.integers(90, 120, 2).tolist())
    values = rng.binomial([3, 36][seed % 2], rng.choice([0.5, 0.9, 0.99]), n + m)
    ties = np.unique(values, return_counts=True)[1].tolist()
    for distance in (1, n * m // 20, n * m // 4, n * m):
        expected = exact.by_counting(ties, n, distance)
        assert exact.by_fourier_sum(ties, n, distance) == pytest.approx(expected, abs=2e-12)


def test_a_thousand_runs_with_many_ties_come_near_the_normal_limit():
    first, second = np.random.default_rng(0).binomial(36, [[0.8], [0.805]], (2, 1000))
    assert rank_sum_test(first, second).p == pytest.approx(stats.mannwhitneyu(first, second).pvalue, abs=1e-3)


@pytest.mark.parametrize(("runs", "p"), [(3, 0.056), (5, 0.089), (10, 0.164)])
def test_one_missed_optimum_against_51_perfect_runs_is_no_loss(runs, p):
    both = pd.concat([runs_with("mine", 6, [17] + [18] * (runs - 1)), runs_with("hop-es", 6, [18] * 51)])
    assert analysis.compare(both, "mine")[["p", "outcome"]].values.tolist() == [[pytest.approx(p, abs=5e-4), "tie"]]


def test_a_p_of_exactly_5_percent_is_not_significant():
    both = pd.concat([runs_with("mine", 6, [17]), runs_with("theirs", 6, [18] * 19)])
    assert analysis.compare(both, "mine")[["p", "outcome"]].values.tolist() == [[pytest.approx(0.05), "tie"]]


@pytest.fixture(scope="module")
def nearly_constant_cells():
    rows = analysis.load("reference").query("accuracy == 1e-4 and algorithm == family")
    cells = (found.to_numpy() for _, found in rows.groupby(["algorithm", "problem"])["found"])
    return [found for found in cells if 0.8 <= max(Counter(found).values()) / len(found) < 1]


@pytest.mark.parametrize("runs", [3, 5, 10, 51])
def test_equal_algorithms_are_told_apart_at_most_5_percent_of_the_time(nearly_constant_cells, runs):
    """Both samples are drawn from one cell of the reference. The chance of rejection is simulated for each cell."""
    rng, trials, rates = np.random.default_rng(runs), 200, []
    for found in nearly_constant_cells:
        draws = rng.choice(found, (trials, runs + 51))
        pairs = Counter((tuple(sorted(draw[:runs])), tuple(sorted(draw[runs:]))) for draw in draws.tolist())
        rejected = is_significant([rank_sum_test(*map(np.array, pair)).p for pair in pairs])
        rates.append(np.average(rejected, weights=list(pairs.values())))
    assert len(rates) > 30
    assert 0 < np.mean(rates) <= 0.05
    assert max(rates) <= 0.05 + 3 * math.sqrt(0.05 * 0.95 / trials)


@quick
@given(st.lists(st.integers(-4, 4), max_size=10))
def test_the_signed_rank_test_equals_a_full_enumeration(differences):
    unequal = np.array([each for each in differences if each])
    ranks = stats.rankdata(abs(unequal))
    sums = np.array([np.dot(signs, ranks) for signs in product((-1, 1), repeat=len(unequal))])
    assert signed_rank_p(np.array(differences)) == pytest.approx(np.mean(abs(sums) >= abs(np.sign(unequal) @ ranks)))


def test_without_ties_the_signed_rank_test_equals_scipys():
    differences = np.random.default_rng(0).normal(0.3, 1, 64)
    assert signed_rank_p(differences) == pytest.approx(stats.wilcoxon(differences, method="exact").pvalue)
