"""What each kind of figure shows, with nothing of its size or style."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd


class HeatMap(NamedTuple):
    means: pd.DataFrame  # algorithms down, problems across


class SweepCurve(NamedTuple):
    """A metric by the value of one parameter."""

    parameter: str
    metric: str
    settings: list[str]  # the parameter's value in each column of `means`
    control: str | None
    means: pd.DataFrame  # cases down, labels across
    margins: pd.Series  # half the 95% interval of each column's mean
    printed: pd.Series | None  # a paper's mean for each column
    responsive: tuple  # the cases whose means differ most


class Agreement(NamedTuple):
    """Our peak ratios against the printed ones."""

    by_paper: dict[str, pd.DataFrame]  # each paper's name, and its `printed`, `ours` and `verdict`


class CriticalDifference(NamedTuple):
    ranks: pd.Series  # each algorithm's mean, the best first
    groups: list[list[str]]  # the algorithms that no test tells apart
    problems: int
    marked: Collection[str]


class Convergence(NamedTuple):
    means: pd.DataFrame  # the `pr` of each `algorithm` at each `share` of the budget
    names: list[str]


class ConvergenceByProblem(NamedTuple):
    curves: pd.DataFrame  # the `pr` of each `algorithm` and case after so many `evaluations`
    names: list[str]


class Population(NamedTuple):
    """Points on a problem of one or two variables."""

    title: str
    bounds: np.ndarray
    landscape: np.ndarray | None  # the problem's values at even steps, with the first variable along the last axis
    points: np.ndarray
    values: np.ndarray
    maximize: bool = True


class Populations(NamedTuple):
    panels: list[Population]
    columns: int


Chart = HeatMap | SweepCurve | Agreement | CriticalDifference | Convergence | ConvergenceByProblem | Populations
