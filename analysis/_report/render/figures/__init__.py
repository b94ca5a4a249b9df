"""Drawing each kind of chart with matplotlib."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from analysis._report.content import charts
from analysis._report.content.replication import agreement_chart
from analysis._report.render.figures import convergence, diagram, landscapes, scores
from analysis._report.render.figures.style import STYLE

__all__ = ["STYLE", "draw", "ours_against_published"]

_DRAWINGS: dict[type, Callable[[Any], Figure]] = {
    charts.HeatMap: scores.heat_map,
    charts.SweepCurve: scores.sweep_curve,
    charts.Agreement: scores.agreement,
    charts.CriticalDifference: diagram.critical_difference,
    charts.Convergence: convergence.convergence,
    charts.ConvergenceByProblem: convergence.convergence_by_problem,
    charts.Populations: landscapes.populations,
}


def draw(chart: charts.Chart) -> Figure:
    """Call it, and save the figure, with `STYLE` as matplotlib's settings."""
    return _DRAWINGS[type(chart)](chart)


def ours_against_published(judged: pd.DataFrame) -> Figure | None:
    """The report's figure of these verdicts, for the manual's page on what replicates."""
    chart = agreement_chart(judged)
    return draw(chart) if chart else None
