"""Drawing each kind of chart with matplotlib."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from analysis._report.content import charts
from analysis._report.content.replication import agreement_chart
from analysis._report.render.figures import convergence, diagram, landscapes, scores
from analysis._report.render.figures.fonts import with_fallback_fonts
from analysis._report.render.figures.style import STYLE, WIDTHS

__all__ = ["STYLE", "draw", "ours_against_published"]

_DRAWINGS: dict[type, Callable[[Any, float], Iterator[Figure]]] = {
    charts.HeatMap: scores.heat_map,
    charts.SweepCurve: scores.sweep_curve,
    charts.Agreement: scores.agreement,
    charts.CriticalDifference: diagram.critical_difference,
    charts.Convergence: convergence.convergence,
    charts.ConvergenceByProblem: convergence.convergence_by_problem,
    charts.Populations: landscapes.populations,
}


def draw(chart: charts.Chart, width: str = "page") -> list[Figure]:
    """One figure, or several if one would be taller than a page. Draw and save with `STYLE` as the settings."""
    return list(map(with_fallback_fonts, _DRAWINGS[type(chart)](chart, WIDTHS[width])))


def ours_against_published(judged: pd.DataFrame) -> Figure | None:
    """The report's figure of these verdicts, for the manual's page on what replicates."""
    chart = agreement_chart(judged)
    return draw(chart)[0] if chart else None
