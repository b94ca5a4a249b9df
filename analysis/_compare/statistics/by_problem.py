"""The rank-sum test between the runs of two algorithms on one problem."""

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
    keys, values = ["algorithm", *case_columns(rows)], oriented(rows[metric], metric).to_numpy()
    instances = rows["instance"].to_numpy() if has_instances(rows) else np.ones(len(rows))
    samples = rows.groupby(keys).indices
    firsts, tests = [], []
    for (name, *case), theirs in sorted(samples.items()):
        if name != control and (ours := samples.get((control, *case))) is not None:
            pair = [one[np.isin(instances[one], instances[other])] for one, other in ((ours, theirs), (theirs, ours))]
            if len(pair[0]):
                firsts.append(theirs[0])
                tests.append(rank_sum_test(values[pair[0]], values[pair[1]]))
    table = rows[keys].iloc[firsts].reset_index(drop=True).join(pd.DataFrame(tests, None, RankSum._fields, float))
    if holm:
        table["p"] = table.groupby("algorithm")["p"].transform(holm_adjusted)
    return table.assign(outcome=outcomes(table["p"], table["effect"] > 0.5))
