"""Picking the values to test, with an error that lists the choices."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np
import pandas as pd

from analysis._compare.cases import cases_of
from analysis._compare.frames import numbers_in
from analysis._compare.scores import LOWER_IS_BETTER, metrics_in
from niching import InputError

NOTHING_SHARED = "these algorithms share no problem: pick some, as in runs.query('algorithm == family')"

_Values = TypeVar("_Values", pd.DataFrame, pd.Series, np.ndarray)


def require(what: str, value: object, choices: Iterable) -> None:
    if value not in (choices := list(choices)):
        raise InputError(f"no {what} {value!r} here; choose from: {', '.join(map(str, choices)) or 'nothing'}")


def at_accuracy(rows: pd.DataFrame, accuracy: float) -> pd.DataFrame:
    require("accuracy", accuracy, rows["accuracy"].unique())
    return rows[rows["accuracy"] == accuracy]


def measured(rows: pd.DataFrame, accuracy: float, metric: str, control: str | None = None) -> pd.DataFrame:
    """The rows that have the metric. Imported runs have no seconds, and older ones no dynamic F1."""
    require("metric", metric, metrics_in(rows))
    rows = at_accuracy(rows, accuracy)
    if control is not None:
        require("algorithm", control, rows["algorithm"].unique())
        if rows.loc[rows["algorithm"] == control, metric].isna().all():
            raise unmeasured(control, metric)
    return rows.dropna(subset=metric)


def unmeasured(control: str, metric: str) -> InputError:
    return InputError(f"the runs of {control} have no {metric}; choose another metric")


def score_matrix(scores: pd.DataFrame, accuracy: float, metric: str) -> pd.DataFrame:
    """Cases by algorithms, in the order of `scores`, without the cases on which an algorithm has no score."""
    require("metric", metric, metrics_in(scores))
    accuracies = scores["accuracy"].to_numpy()
    require("accuracy", accuracy, pd.unique(accuracies))
    return _matrix(scores, metric, (accuracies == accuracy) & ~np.isnan(numbers_in(scores, metric)), keeps_gaps=False)


def full_matrix(rows: pd.DataFrame, metric: str) -> pd.DataFrame:
    return _matrix(rows, metric, np.ones(len(rows), bool), keeps_gaps=True)


def _matrix(rows: pd.DataFrame, metric: str, is_used: np.ndarray, keeps_gaps: bool) -> pd.DataFrame:
    every_case = cases_of(rows)
    down, cases = every_case[is_used].factorize(sort=True) if is_used.any() else (np.empty(0, int), every_case[:0])
    across, names = rows["algorithm"].array[is_used].factorize()
    if len(np.unique(down * len(names) + across)) < len(down):
        raise InputError("an algorithm has several scores on one problem: pass what `scores` returns, with its columns")
    values = np.full((len(cases), len(names)), np.nan)
    values[down, across] = numbers_in(rows, metric)[is_used]
    is_kept = keeps_gaps | ~np.isnan(values).any(axis=1)
    index, columns = cases[is_kept].set_names(every_case.names), pd.Index(names, name="algorithm")
    return pd.DataFrame(values[is_kept], index, columns, copy=False)


def oriented(values: _Values, metric: str) -> _Values:
    """The values turned so that higher is better. Means that differ only by the order of their sums are equal."""
    return -values.round(6) if metric == "ave_fes" else (-values if metric in LOWER_IS_BETTER else values).round(12)


def is_best(matrix: pd.DataFrame, metric: str) -> pd.DataFrame:
    values = oriented(matrix.to_numpy(float), metric)
    best = np.fmax.reduce(values, axis=1, keepdims=True, initial=-np.inf)
    return pd.DataFrame(values == best, matrix.index, matrix.columns)
