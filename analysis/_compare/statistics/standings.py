"""Each algorithm's means over the problems, with intervals."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import scipy  # It imports `stats` on first use, by when a report's first figures are under way.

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
    lines, places_for = [], lru_cache(1)(_resampled_places)
    for algorithm, own in rows[is_shared].groupby("algorithm"):
        cases = own.groupby(case)
        line, members = [algorithm, cases.ngroups], [each for _, each in sorted(cases.indices.items())]
        for metric, mean in cases[metrics].mean().mean(skipna=False).items():
            line.append(mean)
            if len(_COLUMNS[metric]) > 1:
                values = own[metric].to_numpy()
                line += mean_interval([values[each][~np.isnan(values[each])] for each in members], places_for)
        lines.append(line)
    table = pd.DataFrame(lines, columns=["algorithm", "problems", *(name for m in metrics for name in _COLUMNS[m])])
    order = suite_of(runs).headline if "score" in table else "pr"
    return table.sort_values(order, ascending=False, kind="stable", ignore_index=True)


def _resampled_places(sizes: tuple[int, ...]) -> list[np.ndarray]:
    rng = np.random.default_rng(0)
    return [rng.integers(size, size=(RESAMPLES, size)) for size in sizes]


def mean_interval(samples: Sequence[np.ndarray], places_for: Callable = _resampled_places) -> tuple[float, float]:
    """A seeded percentile bootstrap interval for the mean of the samples' means.

    The resamples are those that scipy would draw, but `places_for` can keep them for other samples of the same sizes.
    """
    if min(map(len, samples)) < 2:
        return math.nan, math.nan
    pairs = zip(samples, places_for(tuple(map(len, samples))), strict=True)
    means = np.mean([sample.take(places).mean(axis=-1) for sample, places in pairs], axis=0)
    drawn = SimpleNamespace(bootstrap_distribution=means)
    result = scipy.stats.bootstrap([means], np.mean, n_resamples=0, method="percentile", bootstrap_result=drawn)
    return result.confidence_interval
