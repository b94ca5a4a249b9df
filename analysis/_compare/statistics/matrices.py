"""Picking the values to test, with an error that lists the choices."""

from collections.abc import Iterable

import pandas as pd

from analysis._compare.cases import case_columns
from analysis._compare.scores import LOWER_IS_BETTER, metrics_in
from niching import InputError

NOTHING_SHARED = "these algorithms share no problem: pick some, as in runs.query('algorithm == family')"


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
            raise InputError(f"the runs of {control} have no {metric}; choose another metric")
    return rows.dropna(subset=metric)


def score_matrix(scores: pd.DataFrame, accuracy: float, metric: str) -> pd.DataFrame:
    """Cases by algorithms, in the order of `scores`, without the cases on which an algorithm has no score."""
    return full_matrix(measured(scores, accuracy, metric), metric).dropna()


def full_matrix(rows: pd.DataFrame, metric: str) -> pd.DataFrame:
    case = case_columns(rows)
    if rows.duplicated(["algorithm", *case]).any():
        raise InputError("an algorithm has several scores on one problem: pass what `scores` returns, with its columns")
    return rows.pivot(index=case, columns="algorithm", values=metric)[rows["algorithm"].unique()]


def oriented(values: pd.DataFrame | pd.Series, metric: str) -> pd.DataFrame | pd.Series:
    """The values turned so that higher is better. Means that differ only by the order of their sums are equal."""
    return -values.round(6) if metric == "ave_fes" else (-values if metric in LOWER_IS_BETTER else values).round(12)


def is_best(matrix: pd.DataFrame, metric: str) -> pd.DataFrame:
    values = oriented(matrix, metric)
    return values.eq(values.max(axis=1), axis=0)
