"""Whether each printed value agrees with our runs. docs/analysis.md explains the test."""

import numpy as np
import pandas as pd
import scipy  # It imports `stats` on first use, by when a report's first figures are under way.

from analysis._compare.scores import CELL, LOWER_IS_BETTER, per_run
from analysis._compare.statistics.corrections import ENOUGH_RUNS, holm_adjusted, is_significant
from analysis._replication.official import at_official_budget
from analysis._replication.papers import PAPERS
from analysis._replication.published import published

VERDICTS = ["agrees", "better", "worse", "undecided"]
MARGINS = {"pr": 0.05, "sr": 0.1, "ave_fes": 0.1}  # the last is a share of the printed value
MARGINS_TEXT = f"{MARGINS['pr']:g} in PR, {MARGINS['sr']:g} in SR or {MARGINS['ave_fes']:.0%} of AveFEs"

_FIGURE = ["paper", "algorithm", "problem", "accuracy", "metric", "printed", "suspect"]


def verdicts(runs: pd.DataFrame) -> pd.DataFrame:
    """Judge every printed PR, SR and AveFEs for which there are runs at the official budget.

    Parameters
    ----------
    runs : DataFrame
        As `load` returns them. The papers print nothing for a suite other than CEC'2013.

    Returns
    -------
    DataFrame
        The columns of `published` except `mark`. `value` is called `printed`, and comes from `printed_runs`. It adds
        `ours`, our `runs`, the `gap` between the two, two tests and the `verdict`. Ours is `better` or `worse` if `p`
        shows a difference; `p` is Holm-adjusted over the values that a paper prints for one algorithm. Otherwise it
        `agrees` if `p_equivalence` shows that the true gap is within `margin`, which takes at least 10 runs. Any other
        is `undecided`. Both tests are at 5%, and allow for both run counts and the printed rounding. `repeat` flags a
        value that an earlier table of the same paper prints too, and that therefore counts once.

    Examples
    --------
    >>> verdicts(load("reference")).query("not repeat and not suspect")["verdict"].value_counts()  # doctest: +SKIP
    """
    printed = published().rename(columns={"value": "printed", "runs": "printed_runs"}).drop(columns="mark")
    table = printed.merge(_samples(at_official_budget(runs)), on=["label", "problem", "accuracy", "metric"])
    table = table.assign(gap=table["ours"] - table["printed"], repeat=table.duplicated(_FIGURE))
    distinct = table[~table["repeat"]]
    distinct = distinct.assign(p=_p_of_difference(distinct))
    distinct["p"] = distinct.groupby(["paper", "algorithm", "suspect"])["p"].transform(holm_adjusted)
    table = table.merge(distinct[[*_FIGURE, "p"]], how="left")
    ahead = (table["gap"] > 0) != table["metric"].isin(LOWER_IS_BETTER)
    differs, equivalence = is_significant(table["p"]), _p_of_equivalence(table)
    verdict = np.select([~differs & is_significant(equivalence), differs & ahead, differs], VERDICTS[:3], "undecided")
    table = table.assign(verdict=verdict, margin=_margin(table), p_equivalence=equivalence)
    return table.drop(columns=["variance", "known"])


def _samples(runs: pd.DataFrame) -> pd.DataFrame:
    """A printed deviation is neither better nor worse, and printed times belong to the authors' machine."""
    cells = per_run(runs).assign(known=runs["known"].astype(int)).groupby([*CELL, "known"])
    by_metric = [cells[name].agg(ours="mean", variance="var", runs="size").assign(metric=name) for name in MARGINS]
    return pd.concat(by_metric).reset_index().rename(columns={"algorithm": "label"})


def _p_of_difference(cells: pd.DataFrame) -> np.ndarray:
    """A two-sample t-test in which our runs supply the variance, since the papers print none."""
    n, m = cells["runs"], cells["printed_runs"]
    pooled = (n * cells["ours"] + m * cells["printed"]) / (n + m)
    floors = _least_variance(cells["printed"], cells), _least_variance(pooled, cells)
    variance = np.maximum.reduce([cells["variance"].fillna(0), *floors])
    excess = (cells["gap"].abs() - _rounding(cells)).clip(lower=0)
    t = (excess / np.sqrt(variance * (1 / n + 1 / m))).fillna(0)
    return np.where(n > 1, 2 * scipy.stats.t.sf(t, (n - 1).clip(lower=1)), 1.0)


def _p_of_equivalence(cells: pd.DataFrame) -> np.ndarray:
    """Two one-sided t-tests, each against a true gap of one margin.

    As in Farrington and Manning's test, each takes the variances that its own hypothesis implies. So a few runs that
    all succeed do not pass for proof that none would fail.
    """
    n, m, margin = cells["runs"], cells["printed_runs"], _margin(cells)
    pooled = (n * cells["ours"] + m * cells["printed"]) / (n + m)
    seen = np.maximum(cells["variance"].fillna(0), _least_variance(cells["printed"], cells))
    least_t = np.inf
    for side in (1, -1):
        # The two true means that fit the values best, if they are one margin apart.
        middle = (pooled + side * margin * (m - n) / (2 * (n + m))).clip(margin / 2, 1 - margin / 2)
        ours, theirs = (np.maximum(seen, _least_variance(middle + sign * margin / 2, cells)) for sign in (side, -side))
        slack = margin - side * cells["gap"] - _rounding(cells)
        least_t = np.minimum(least_t, (slack / np.sqrt(ours / n + theirs / m)).fillna(0))
    return np.where(n >= ENOUGH_RUNS, scipy.stats.t.sf(least_t, (n - 1).clip(lower=1)), 1.0)


def _margin(cells: pd.DataFrame) -> pd.Series:
    """With a single optimum, the peak ratio is the success rate."""
    metric = cells["metric"].mask((cells["metric"] == "pr") & (cells["known"] == 1), "sr")
    return metric.map(MARGINS).astype(float) * cells["printed"].where(metric == "ave_fes", 1)


def _least_variance(mean: pd.Series, cells: pd.DataFrame) -> pd.Series:
    """Runs find whole optima, so a mean between two whole numbers implies a spread even if our runs show none."""
    steps = cells["known"].where(cells["metric"] == "pr", 1)
    fraction = (mean * steps) % 1
    return (fraction * (1 - fraction) / steps**2).mask(cells["metric"] == "ave_fes", 0)


def _rounding(cells: pd.DataFrame) -> pd.Series:
    """Half a unit of the last printed digit. AveFEs are printed to three significant digits."""
    decimals = cells["paper"].map({key: paper.decimals for key, paper in PAPERS.items()}).astype(float)
    magnitude = np.floor(np.log10(cells["printed"].clip(lower=1)))
    return 0.5 * 10 ** (-decimals).mask(cells["metric"] == "ave_fes", magnitude - 2)


def countable(judged: pd.DataFrame) -> pd.DataFrame:
    """The verdicts that enter sums: each value once, and no suspect one."""
    return judged[~judged["repeat"] & ~judged["suspect"]]


def differing(judged: pd.DataFrame) -> pd.DataFrame:
    return countable(judged).query("verdict in ('better', 'worse')")


def sum_up(judged: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The number of `figures` and of each verdict, and the mean absolute and signed gaps in PR."""
    rows = countable(judged)
    gap = rows["gap"].where(rows["metric"] == "pr")
    rows = rows.assign(pr_gap=gap.abs(), pr_bias=gap, **{name: rows["verdict"] == name for name in VERDICTS})
    sums = {name: (name, "sum") for name in VERDICTS}
    means = {name: (name, "mean") for name in ("pr_gap", "pr_bias")}
    return rows.groupby(by, sort=False).agg(figures=("verdict", "size"), **sums, **means).reset_index()
