"""Figures drawn from scores."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from analysis._compare.cases import case_text
from analysis._compare.wording import counted
from analysis._report.content.charts import Agreement, HeatMap, SweepCurve
from analysis._report.render.figures.style import shortened

_AXIS_TITLES = {"pr": "Peak ratio", "score": "Score"}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_VERDICT_STYLES = {
    "agrees": ("agrees within the margin", "#8a939b", "o"),
    "better": ("ours is better", "#0072b2", "^"),
    "worse": ("ours is worse", "#d55e00", "v"),
    "undecided": ("undecided", "#cc79a7", "s"),
}


def heat_map(chart: HeatMap) -> Figure:
    means = chart.means
    rows, columns = means.shape
    names = [shortened(str(name)) for name in means.columns]
    margin, slant = 0.07 * max(map(len, means.index)), 0.055 * max(map(len, names))
    is_slanted = max(map(len, names)) > 3
    figure = Figure((1.2 + margin + 0.38 * columns + slant * is_slanted, 0.7 + 0.22 * rows + slant * is_slanted))
    axes = figure.subplots()
    axes.set_facecolor("#e4e4e4")
    axes.pcolormesh(means.to_numpy(), cmap="YlGnBu", vmin=0, vmax=1, edgecolors="white", linewidth=0.4)
    for (row, column), value in np.ndenumerate(means.to_numpy()):
        if np.isnan(value):
            continue
        # Only a perfect score reads as 1.
        text = "1" if value == 1 else f"{min(value, 0.99):.2f}".removeprefix("0")
        colour = "white" if value > 0.55 else "black"
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=7, color=colour, in_layout=False)
    axes.set_yticks(np.arange(rows) + 0.5, means.index)
    axes.set(xlabel="Problem", ylim=(rows, 0))
    axes.xaxis.set_label_position("top")
    axes.tick_params(length=0, labeltop=True, labelbottom=rows > 15 and not is_slanted)
    slanting: dict[str, Any] = {"rotation": 45, "ha": "left", "rotation_mode": "anchor"} if is_slanted else {}
    axes.set_xticks(np.arange(columns) + 0.5, names, **slanting)
    axes.spines[:].set_visible(False)
    return figure


def sweep_curve(chart: SweepCurve) -> Figure:
    """The mean by a parameter's value, and beside it the problems that respond most."""
    means, places = chart.means, range(len(chart.settings))
    figure = Figure((9, 2.9))
    mean, detail = figure.subplots(1, 2)
    # Unordered choices get no solid line.
    line = "-" if any(setting[0].isdigit() for setting in chart.settings) else ""
    mean.errorbar(places, means.mean(), chart.margins, fmt=f"o{line}", color="#0072b2", capsize=2, label="ours")
    if chart.printed is not None:
        mean.plot(chart.printed.to_numpy(), f"s{line * 2}", color="#59636e", fillstyle="none", label="printed")
    mean.set_title(f"Mean over {counted(len(means), 'problem')}")
    for case in chart.responsive:
        detail.plot(means.loc[case].to_numpy(), f".{line or ':'}", label=f"problem {shortened(case_text(case))}")
    detail.set_title("The problems that respond most, in our runs")
    for axes in (mean, detail):
        axes.set(xlabel=chart.parameter, ylabel=_AXIS_TITLES[chart.metric])
        axes.set_xticks(places, chart.settings)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))  # Outside, or its markers would pass for data.
        for tick, name in zip(axes.get_xticklabels(), means.columns, strict=True):
            tick.set_fontweight("bold" if name == chart.control else "normal")
    return figure


def agreement(chart: Agreement) -> Figure:
    """A panel for each paper, with a point for each printed peak ratio."""
    papers = chart.by_paper
    present = {verdict for own in papers.values() for verdict in own["verdict"].unique()}
    styles = {verdict: style for verdict, style in _VERDICT_STYLES.items() if verdict in present}
    figure = Figure((max(3.8, 0.4 + 2.1 * len(papers)), 3.1))
    panels = figure.subplots(1, len(papers), sharey=True, squeeze=False)[0]
    for axes, (name, own) in zip(panels, papers.items(), strict=True):
        axes.axline((0, 0), slope=1, color="#c8cdd2", linewidth=0.8, zorder=0)
        for verdict, (label, colour, marker) in styles.items():
            points = own[own["verdict"] == verdict]
            axes.scatter(points["printed"], points["ours"], 9, colour, marker=marker, alpha=0.7, lw=0, label=label)
        title = f"{name} paper\n{(own['verdict'] == 'agrees').sum()} of {len(own)} agree"
        limits, ticks = (-0.04, 1.04), (0, 0.5, 1)
        axes.set(title=title, xlabel="Printed peak ratio", xlim=limits, ylim=limits, xticks=ticks, yticks=ticks)
    panels[0].set_ylabel("Our peak ratio")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=min(4, len(papers)), markerscale=2
    )
    return figure
