"""Figures drawn from scores."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis._compare.cases import case_text
from analysis._compare.wording import counted
from analysis._report.content.charts import Agreement, HeatMap, SweepCurve
from analysis._report.render.figures.numbers import Numbers
from analysis._report.render.figures.style import TALLEST, Legend, in_parts, length, shortened

_CELL, _ROW, _LONGEST_PROBLEM = 0.23, 0.17, 1.4  # of a heat map, in inches
_MOST_SLANTED = 14  # values along a sweep's axis
_AXIS_TITLES = {"pr": "Peak ratio", "score": "Score"}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_VERDICT_STYLES = {
    "agrees": ("agrees within the margin", "#8a939b", "o"),
    "better": ("ours is better", "#0072b2", "^"),
    "worse": ("ours is worse", "#d55e00", "v"),
    "undecided": ("undecided", "#cc79a7", "s"),
}


def heat_map(chart: HeatMap, width: float) -> Iterator[Figure]:
    """The problems in as many blocks as the width needs, one under the other."""
    means = chart.means.rename(index=lambda name: shortened(name, 0.42 * width))
    means = means.rename(columns=lambda name: shortened(str(name), _LONGEST_PROBLEM))
    longest = max(map(length, means.columns))
    is_upright = longest > _CELL
    head = 0.45 + (longest if is_upright else 0)
    blocks = in_parts(range(means.shape[1]), int((width - 0.2 - max(map(length, means.index))) / _CELL))
    for rows in in_parts(range(len(means)), int((TALLEST - head) / _ROW)):
        height = head + _ROW * len(rows)
        for page in in_parts(blocks, int(TALLEST / height)):
            figure = Figure((width, height * len(page)))
            for axes, columns in zip(figure.subplots(len(page), squeeze=False)[:, 0], page, strict=True):
                _tile(axes, means.iloc[list(rows), list(columns)], len(blocks[0]), is_upright)
            yield figure


def _tile(axes: Axes, means: pd.DataFrame, room: int, is_upright: bool) -> None:
    colours = colormaps["YlGnBu"].with_extremes(bad="#e4e4e4")
    axes.pcolormesh(means.to_numpy(), cmap=colours, vmin=0, vmax=1, edgecolors="white", linewidth=0.4)
    values = means.to_numpy()
    for colour, is_used in {"white": values > 0.55, "black": values <= 0.55}.items():
        # Only a perfect score reads as 1.
        texts = ["1" if value == 1 else f"{min(value, 0.99):.2f}".removeprefix("0") for value in values[is_used]]
        axes.add_artist(Numbers(np.argwhere(is_used)[:, ::-1] + 0.5, texts, colour))
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.set_yticks(np.arange(len(means)) + 0.5, means.index)
    axes.set_xticks(np.arange(means.shape[1]) + 0.5, means.columns, rotation=90 * is_upright)
    axes.set(xlabel="Problem", xlim=(0, room), ylim=(len(means), 0))
    axes.xaxis.set_label_position("top")
    axes.spines[:].set_visible(False)


def sweep_curve(chart: SweepCurve, width: float) -> Iterator[Figure]:
    """The mean by a parameter's value, and beside or under it the problems that respond most."""
    means, places, is_wide = chart.means, range(len(chart.settings)), width > 5
    # Unordered choices get no solid line.
    line = "-" if any(setting[0].isdigit() for setting in chart.settings) else ""
    names = ["mean"] if chart.printed is None else ["ours", "printed"]
    names += [f"problem {case_text(case)}" for case in chart.responsive]
    legend = Legend(names, width)
    figure = Figure((width, (2.3 if is_wide else 3.8) + legend.height))
    mean, detail = figure.subplots(*((1, 2) if is_wide else (2, 1)))
    size = 4 if len(places) < 40 else 1
    bars = mean.errorbar(
        places, means.mean(), chart.margins, fmt=f"o{line}", color="#000000", capsize=size / 2, ms=size
    )
    handles = [bars.lines[0]]
    if chart.printed is not None:
        handles += mean.plot(chart.printed.to_numpy(), f"s{line * 2}", color="#59636e", fillstyle="none")
    mean.set_title(f"Mean over {counted(len(means), 'problem')}")
    for case in chart.responsive:
        handles += detail.plot(means.loc[case].to_numpy(), f".{line or ':'}", linewidth=1, markersize=size)
    detail.set_title("The problems that respond most" + ", in our runs" * (chart.printed is not None))
    settings = [shortened(setting, 1) for setting in chart.settings]
    every = math.ceil(len(places) * (max(map(length, settings)) + 0.06) / (width / (1 + is_wide) - 0.5))
    is_slanted = every > 1 and len(places) <= _MOST_SLANTED
    ticks = places if is_slanted else places[::every]
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_slanted else {}
    for axes in (mean, detail):
        axes.set(xlabel=shortened(chart.parameter, 2.5), ylabel=_AXIS_TITLES[chart.metric])
        axes.set_xticks(ticks, [settings[place] for place in ticks], **slant)
        for tick, place in zip(axes.get_xticklabels(), ticks, strict=True):
            tick.set_fontweight("bold" if means.columns[place] == chart.control else "normal")
    legend.draw(figure, handles)
    yield figure


def agreement(chart: Agreement, width: float) -> Iterator[Figure]:
    """A panel for each paper, with a point for each printed peak ratio."""
    papers = chart.by_paper
    present = {verdict for own in papers.values() for verdict in own["verdict"].unique()}
    styles = {verdict: style for verdict, style in _VERDICT_STYLES.items() if verdict in present}
    legend, columns = Legend([label for label, *_ in styles.values()], width), min(len(papers), int(width / 1.4))
    rows = math.ceil(len(papers) / columns)
    figure = Figure((width, rows * min(2.6, 0.45 + width / columns) + legend.height))
    for index, (name, own) in enumerate(papers.items()):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.axline((0, 0), slope=1, color="#c8cdd2", linewidth=0.8, zorder=0)
        handles = []
        for verdict, (_, colour, marker) in styles.items():
            points = own[own["verdict"] == verdict]
            handles += axes.plot(points["printed"], points["ours"], marker, color=colour, alpha=0.7, ms=3, mew=0)
        title = f"{name} paper\n{(own['verdict'] == 'agrees').sum()} of {len(own)} agree"
        limits, ticks = (-0.04, 1.04), (0, 0.5, 1)
        axes.set(title=title, xlabel="Printed peak ratio", xlim=limits, ylim=limits, xticks=ticks, yticks=ticks)
        axes.set_ylabel("" if index % columns else "Our peak ratio")
        axes.tick_params(labelleft=index % columns == 0)
    legend.draw(figure, handles)
    yield figure
