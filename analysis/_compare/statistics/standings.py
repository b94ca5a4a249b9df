"""Each algorithm's means over the problems, with intervals."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from analysis._compare.cases import case_columns, on_shared_instances, suite_of
from analysis._compare.scores import per_run
from analysis._compare.statistics.matrices import NOTHING_SHARED, at_accuracy
from analysis._compare.wording import USUAL_ACCURACY
from niching import InputError

RESAMPLES = 2000

_COLUMNS = {
    "pr": ["pr", "pr_low", "pr_high"],
    "sr": ["sr"],
    "f1": ["f1"],
    "score": ["score", "score_low", "score_high"],
    "dynamic_f1": ["dynamic_f1"],
}


def standings(runs: pd.DataFrame, accuracy: float | None = USUAL_ACCURACY) -> pd.DataFrame:
    """Average each algorithm's scores over the problems that all of them ran.

    Parameters
    ----------
    runs : DataFrame
        Runs of one suite, as `load` returns them. If it has instances, those that all the algorithms ran are used.
    accuracy : float or None
        One of `niching.ACCURACIES`. None averages over them all, as the competitions do.

    Returns
    -------
    DataFrame
        One row for each `algorithm`, best first: by `pr` on CEC'2013, and by `score` on any other suite. It has the
        number of `problems`, where each dimension counts as one, and the means of `pr`, `sr` and `f1`. If `runs` has
        them, it also has the suite's `score` and `dynamic_f1`, which are missing if a problem lacks them. `pr_low`,
        `pr_high`, `score_low` and `score_high` bound 95% bootstrap intervals, for which the runs are resampled within
        each problem. They are missing if a problem has a single run.

    Examples
    --------
    >>> standings(load("reference").query("algorithm == family"), accuracy=None)  # doctest: +SKIP
    """
    rows = on_shared_instances(per_run(runs) if accuracy is None else at_accuracy(per_run(runs), accuracy))
    case, metrics = case_columns(rows), [name for name in _COLUMNS if name in rows]
    rows = rows.groupby(["algorithm", *case, "run"], as_index=False)[metrics].mean()
    is_shared = rows.groupby(case)["algorithm"].transform("nunique") == runs["algorithm"].nunique()
    if len(runs) and not is_shared.any():
        raise InputError(NOTHING_SHARED)
    lines = []
    for algorithm, own in rows[is_shared].groupby("algorithm"):
        cases = own.groupby(case)
        line = [algorithm, cases.ngroups]
        for metric, mean in cases[metrics].mean().mean(skipna=False).items():
            has_interval = len(_COLUMNS[metric]) > 1
            line += [mean, *(mean_interval([sample.dropna() for _, sample in cases[metric]]) if has_interval else ())]
        lines.append(line)
    table = pd.DataFrame(lines, columns=["algorithm", "problems", *(name for m in metrics for name in _COLUMNS[m])])
    order = suite_of(runs).headline if "score" in table else "pr"
    return table.sort_values(order, ascending=False, kind="stable", ignore_index=True)


def mean_interval(samples: Sequence[np.ndarray]) -> tuple[float, float]:
    """A seeded percentile bootstrap interval for the mean of the samples' means."""
    if min(map(len, samples)) < 2:
        return math.nan, math.nan

    def mean_of_means(*resamples: np.ndarray, axis: int) -> np.ndarray:
        return np.mean([resample.mean(axis=axis) for resample in resamples], axis=0)

    data = [np.asarray(sample) for sample in samples]
    result = stats.bootstrap(data, mean_of_means, n_resamples=RESAMPLES, method="percentile", rng=0)
    return result.confidence_interval
