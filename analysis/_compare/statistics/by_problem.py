"""The rank-sum test between the runs of two algorithms on one problem."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from analysis._compare.cases import case_columns, has_instances
from analysis._compare.scores import per_run
from analysis._compare.statistics.corrections import holm_adjusted, outcomes
from analysis._compare.statistics.exact import RankSum, rank_sum_test
from analysis._compare.statistics.matrices import measured, oriented
from analysis._compare.wording import USUAL_ACCURACY


def compare(
    runs: pd.DataFrame, control: str, accuracy: float = USUAL_ACCURACY, metric: str = "pr", holm: bool = False
) -> pd.DataFrame:
    """Test `control` against every other algorithm on each problem, by the exact two-sided Wilcoxon rank-sum test.

    Parameters
    ----------
    runs : DataFrame
        Runs of one suite, as `load` returns them. If it has instances, a test uses those that both algorithms ran.
    control : str
        The label of the algorithm that the others are tested against.
    accuracy : float
        One of `niching.ACCURACIES`.
    metric : {"pr", "sr", "ave_fes", "f1", "seconds", "score", "dynamic_f1"}
        Runs that lack it are left out.
    holm : bool
        Whether to correct `p` over each algorithm's problems, by Holm's method.

    Returns
    -------
    DataFrame
        One row for each other `algorithm` and `problem`, and for each `dimension` if the suite's problems come in
        several. It has the control's `rank_sum`, the `p`-value, the `effect` size (Vargha and Delaney's A: the chance
        that a run of the control beats a run of the other, a tie counting half) and the control's `outcome` at the 5%
        level: `win`, `tie` or `loss`.

    Examples
    --------
    >>> compare(load("reference"), "hop-es", holm=True).query("algorithm == 'nea2'")  # doctest: +SKIP
    """
    rows = measured(per_run(runs), accuracy, metric, control)
    keys = ["algorithm", *case_columns(rows)]
    samples = dict(sorted(rows.groupby(keys).indices.items()))
    tests = rank_sum_tests(rows, samples, control, metric, holm)
    table = rows[keys].iloc[[samples[cell][0] for cell in tests]].reset_index(drop=True)
    return table.assign(**columns_of_tests(list(tests.values())))


def rank_sum_tests(
    rows: pd.DataFrame, samples: Mapping[tuple, np.ndarray], control: str, metric: str, holm: bool
) -> dict[tuple, RankSum]:
    """`rows` are from `per_run`. `samples` lists, for each algorithm and case, those that have the metric."""
    values = oriented(rows[metric].to_numpy(), metric)
    instances = rows["instance"].to_numpy() if has_instances(rows) else None
    by_rival: dict[str, dict[tuple, RankSum]] = defaultdict(dict)
    for (name, *case), theirs in samples.items():
        if name != control and (ours := samples.get((control, *case))) is not None:
            if instances is not None:
                ours, theirs = (
                    one[np.isin(instances[one], instances[other])] for one, other in ((ours, theirs), (theirs, ours))
                )
            if len(ours):
                by_rival[name][name, *case] = rank_sum_test(values[ours], values[theirs])
    return {cell: test for tests in by_rival.values() for cell, test in (_corrected(tests) if holm else tests).items()}


def _corrected(tests: dict[tuple, RankSum]) -> dict[tuple, RankSum]:
    adjusted = holm_adjusted([test.p for test in tests.values()])
    return {cell: test._replace(p=p) for (cell, test), p in zip(tests.items(), adjusted, strict=True)}


def columns_of_tests(tests: Sequence[RankSum]) -> dict[str, np.ndarray]:
    rank_sum, p, effect = np.reshape(tests, (-1, 3)).T
    return {"rank_sum": rank_sum, "p": p, "effect": effect, "outcome": outcomes(p, effect > 0.5)}
