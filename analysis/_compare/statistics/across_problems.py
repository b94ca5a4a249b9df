"""Ranks of algorithms, and tests between them, on their mean scores by problem."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
import scipy  # It imports `stats` on first use, by when a report's first figures are under way.

from analysis._compare.cases import case_columns, has_instances
from analysis._compare.scores import per_run
from analysis._compare.statistics.corrections import finner_adjusted, holm_adjusted, outcomes
from analysis._compare.statistics.exact import signed_rank_p
from analysis._compare.statistics.matrices import (
    NOTHING_SHARED,
    full_matrix,
    is_best,
    measured,
    oriented,
    require,
    score_matrix,
)
from analysis._compare.wording import USUAL_ACCURACY
from niching import InputError


def ranks(
    scores: pd.DataFrame, accuracy: float = USUAL_ACCURACY, metric: str = "pr", ties: str = "average"
) -> pd.DataFrame:
    """Rank the algorithms on each problem for which all have a score, and sum that up.

    Parameters
    ----------
    scores : DataFrame
        What `scores` returns. Each dimension of a problem counts as a problem.
    accuracy : float
        One of `niching.ACCURACIES`.
    metric : {"pr", "sr", "ave_fes", "f1", "seconds", "score", "dynamic_f1"}
    ties : {"average", "min"}
        Tied scores share their average rank, or the lowest.

    Returns
    -------
    DataFrame
        One row for each `algorithm`, with the number of `problems`, the score's `mean` and `std` over them (dividing
        by their number), the times it is `best` (a tie counts for all) and its mean `rank`.

    Examples
    --------
    >>> ranks(scores(load("reference").query("algorithm == family")))  # doctest: +SKIP
    """
    require("rule for ties", ties, ["average", "min"])
    table = rank_summary(scores, accuracy, metric, ties)
    if table["problems"].eq(0).any():
        raise InputError(NOTHING_SHARED)
    return table


def rank_summary(scores: pd.DataFrame, accuracy: float, metric: str, ties: str) -> pd.DataFrame:
    """`ranks` for a table of unfinished results, which shows gaps if no problem is shared."""
    matrix = score_matrix(scores, accuracy, metric)
    table = {
        "problems": len(matrix),
        "mean": matrix.mean(),
        "std": matrix.std(ddof=0),
        "best": is_best(matrix, metric).sum(),
        "rank": oriented(matrix, metric).rank(axis=1, ascending=False, method=ties).mean(),
    }
    return pd.DataFrame(table).reset_index()


def signed_rank(
    scores: pd.DataFrame, control: str, accuracy: float = USUAL_ACCURACY, metric: str = "pr"
) -> pd.DataFrame:
    """Test `control` against every other algorithm across problems, by the exact two-sided Wilcoxon signed-rank test.

    Each pair is tested on the problems that both ran, so its `p` does not depend on the other algorithms.

    Parameters
    ----------
    scores : DataFrame
        What `scores` returns. Each dimension of a problem counts as a problem.
    control : str
        The label of the algorithm that the others are tested against.
    accuracy : float
        One of `niching.ACCURACIES`.
    metric : {"pr", "sr", "ave_fes", "f1", "seconds", "score", "dynamic_f1"}

    Returns
    -------
    DataFrame
        One row for each other `algorithm` that shares `problems` with the control. It has the number of those on which
        the control's mean is `better`, `equal` and `worse`, the control's mean `lead`, `p`, p corrected over the rows
        by `holm`, and from that the control's `outcome` at the 5% level: `win`, `tie` or `loss`.

    References
    ----------
    A. Benavoli, G. Corani and F. Mangili, "Should We Really Use Post-Hoc Tests Based on Mean-Ranks?", JMLR 17, 2016.

    Examples
    --------
    >>> signed_rank(scores(load("reference").query("algorithm == family")), "hop-es")  # doctest: +SKIP
    """
    values = oriented(full_matrix(measured(scores, accuracy, metric, control), metric), metric)
    tests = _signed_rank_tests(values, [(control, name) for name in values.columns.drop(control)])
    if tests.empty:
        raise InputError(NOTHING_SHARED if values.shape[1] > 1 else "the signed-rank test needs two algorithms or more")
    return tests.drop(columns="control")


def all_pairs(
    runs: pd.DataFrame, order: Sequence[str], accuracy: float, metric: str, holm: bool, among_rivals: bool
) -> pd.DataFrame:
    """`signed_rank` for each pair of the algorithms in `order`, on the instances that both ran.

    The pairs with the first algorithm are corrected together. So are all the other pairs, if they are wanted.
    """
    rows = measured(per_run(runs), accuracy, metric)
    index = [*case_columns(rows), *["instance"] * has_instances(rows)]
    values = oriented(rows.groupby([*index, "algorithm"])[metric].mean().unstack().reindex(columns=order), metric)
    groups = [(order[0], name) for name in order[1:]], list(combinations(order[1:] if among_rivals else (), 2))
    tests = [_signed_rank_tests(values, group, holm) for group in groups]
    return pd.concat([table for table in tests if len(table)] or tests, ignore_index=True)


def _signed_rank_tests(values: pd.DataFrame, pairs: list[tuple[str, str]], holm: bool = True) -> pd.DataFrame:
    lines, is_ahead = [], []
    for control, other in pairs:
        differences = (values[control] - values[other]).dropna()
        if "instance" in values.index.names:
            differences = differences.groupby(values.index.names[:-1]).mean()
        # Equal leads must tie in rank, although the two means behind each were rounded apart.
        leads = differences.to_numpy().round(9) + 0.0
        if len(leads):
            tally = (leads > 0).sum(), (leads == 0).sum(), (leads < 0).sum()
            lines.append((control, other, len(leads), *tally, leads.mean(), signed_rank_p(leads)))
            unequal = leads[leads != 0]
            is_ahead.append(np.sign(unequal) @ scipy.stats.rankdata(abs(unequal)) > 0)
    table = pd.DataFrame(lines, columns=["control", "algorithm", "problems", "better", "equal", "worse", "lead", "p"])
    table = table.assign(holm=holm_adjusted(table["p"])) if holm else table
    return table.assign(outcome=outcomes(table["holm" if holm else "p"], is_ahead))


def friedman(scores: pd.DataFrame, control: str, accuracy: float = USUAL_ACCURACY, metric: str = "pr") -> pd.DataFrame:
    """Friedman's test over the problems for which all algorithms have a score, and post hoc tests against `control`.

    This is the test that papers print. It compares mean ranks, so the result for one pair depends on which other
    algorithms are there, and it is rough with few problems or many ties. For a new study, use `signed_rank`.

    Parameters
    ----------
    scores, control, accuracy, metric
        As for `signed_rank`.

    Returns
    -------
    DataFrame
        One row for each other `algorithm`: its mean `rank`, the `control_rank`, `z`, the two-sided `p`, and `p`
        adjusted by `finner` and by `holm`. `friedman_statistic` and `friedman_p` are the overall test's, the same in
        every row.

    Examples
    --------
    >>> friedman(scores(load("reference").query("algorithm == family")), "fbk-de")  # doctest: +SKIP
    """
    values = oriented(full_matrix(measured(scores, accuracy, metric, control), metric).dropna(), metric)
    problems, algorithms = values.shape
    if algorithms < 2:
        raise InputError("Friedman's test needs two algorithms or more")
    if problems == 0:
        raise InputError(NOTHING_SHARED)
    rank = values.rank(axis=1, ascending=False).mean()
    z = (rank.drop(control) - rank[control]).abs() / math.sqrt(algorithms * (algorithms + 1) / (6 * problems))
    p = 2 * scipy.stats.norm.sf(z)
    statistic, overall_p = _friedman_test(values)
    table = pd.DataFrame({"rank": rank.drop(control), "control_rank": rank[control], "z": z, "p": p})
    return table.assign(
        finner=finner_adjusted(p), holm=holm_adjusted(p), friedman_statistic=statistic, friedman_p=overall_p
    ).reset_index()


def _friedman_test(values: pd.DataFrame) -> tuple[float, float]:
    decided = values[values.nunique(axis=1) > 1].to_numpy()
    if len(decided) == 0:
        return 0.0, 1.0
    if decided.shape[1] == 2:  # scipy asks for three algorithms; with two, the test is one of wins against losses
        return scipy.stats.chisquare(np.bincount(decided.argmax(axis=1), minlength=2))
    return scipy.stats.friedmanchisquare(*values.to_numpy().T)
