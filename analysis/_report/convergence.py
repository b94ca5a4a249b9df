"""Convergence curves: the peak ratio against the evaluations spent."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from analysis._cases import case_columns, case_text, cases_of, cases_phrase, in_order, listed, on_shared_instances
from analysis._lineup import Lineup, is_a_users
from analysis._report.captions import runs_text
from analysis._report.charts import shortened
from analysis._report.exhibits import Exhibit
from analysis._store.imported import is_official
from analysis._table_declaration import Case
from analysis._wording import USUAL_ACCURACY, accuracy_text, family
from niching._internal import ALGORITHMS, CHECKPOINTS

# Okabe and Ito's colours. The dashes and markers tell the lines apart in black and white too.
_STYLES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dashes, "marker": marker}
    for colour, dashes, marker in zip(
        ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#000000", "#e69f00", "#56b4e9", "#8a939b"],
        ["-", "--", "-.", ":"] * 2,
        "osD^vPX*",
        strict=True,
    )
]
_MOST_PANELS = 20
_MOST_NAMES = 5
_NAME = "study-curves"
_ABOUT = f"Mean peak ratio at accuracy {accuracy_text(USUAL_ACCURACY)} of the points that a run held at each moment"


def convergence_jobs(runs: pd.DataFrame, lineup: Lineup) -> Iterator[Callable[[], Exhibit]]:
    """One figure over all the problems, and a panel for each problem."""
    grid = lineup.grid()
    rows = runs[runs["algorithm"].isin(lineup.featured) & (runs["accuracy"] == USUAL_ACCURACY)]
    rows = rows[cases_of(rows).isin(grid.problems) & rows["curve"].notna()]
    covered = {name: set(cases_of(own)) for name, own in rows.groupby("algorithm")}
    complete = [name for name in grid.algorithms if covered.get(name) == set(grid.problems)]
    shortlist = lineup.shortlist()
    chosen = sorted(complete, key=lambda name: (name not in shortlist, is_official(name)))[: len(_STYLES)]
    drawn = [name for name in complete if name in chosen]
    if not drawn:
        text = f"Not drawn: no algorithm has curves on all these problems. {_why_none(grid.algorithms)}"
        yield partial(Exhibit, _NAME, "Convergence", text, folded=True)
        return
    rows = on_shared_instances(rows[rows["algorithm"].isin(drawn)])
    curves, counts = _without_unwatched(mean_curves(rows)), rows.groupby(["algorithm", *case_columns(rows)]).size()
    lacking = [name for name in grid.algorithms if name not in complete]
    remarks = " ".join([f"From {runs_text(counts)} per problem.", *_remarks(curves, complete, lacking)])
    yield partial(_overall, curves, drawn, remarks)
    for suffix, title, cases in _pages(grid.problems):
        yield partial(_by_problem, curves[cases_of(curves).isin(cases)], drawn, suffix, title)


def mean_curves(rows: pd.DataFrame) -> pd.DataFrame:
    """The mean `pr` of each algorithm and case at each `share` of the budget, from rows of one accuracy."""
    ratios = pd.DataFrame(np.stack(rows["curve"].tolist()) / rows[["known"]].to_numpy(), columns=CHECKPOINTS)
    keys = rows[["algorithm", *case_columns(rows), "budget"]].reset_index(drop=True)
    means = ratios.groupby([keys[name] for name in keys]).mean().rename_axis(columns="share")
    table = means.stack().rename("pr").reset_index()
    return table.assign(evaluations=(table["share"] * table.pop("budget")).round().astype(int))


def _without_unwatched(curves: pd.DataFrame) -> pd.DataFrame:
    """A user's algorithm that only returns its final points would seem to find nothing until then."""
    is_early = curves["share"] < 1
    early, final = (curves[when].groupby("algorithm")["pr"].max() for when in (is_early, ~is_early))
    silent = list(filter(is_a_users, final.index[(early == 0) & (final > 0)]))
    return curves.assign(pr=curves["pr"].mask(is_early & curves["algorithm"].isin(silent)))


def _remarks(curves: pd.DataFrame, complete: list[str], lacking: list[str]) -> Iterator[str]:
    if len(complete) > (drawn := curves["algorithm"].nunique()):
        yield f"It shows {drawn} of the {len(complete)} algorithms that have curves; --against chooses others."
    if lacking:
        names = listed(lacking if len(lacking) <= _MOST_NAMES else [*lacking[:3], f"{len(lacking) - 3} more"])
        yield f"There are no curves for {names}. {_why_none(lacking)}"
    if silent := list(curves.loc[curves["pr"].isna(), "algorithm"].unique()):
        yield (
            f"Only the end is marked for {listed(silent)}, which showed no optimum earlier. An algorithm of your own "
            "gets a curve if it yields its points after each generation."
        )


def _why_none(names: Sequence[str]) -> str:
    if any(family(name) in ALGORITHMS for name in names):
        return "Their runs were stored before curves were recorded. To get one, run the algorithm into a new folder."
    return "An imported entry has one only if it dates its points, and a run in results format 1 has none."


def _pages(cases: tuple[Case, ...]) -> Iterator[tuple[str, str, tuple[Case, ...]]]:
    """The suffix of its file name, the end of its title and the cases of each figure of panels."""
    if isinstance(cases[0], tuple):
        for dimension, group in groupby(cases, key=lambda case: case[1]):
            yield f"-{dimension}-d", f" in {dimension} dimensions", tuple(group)
    elif len(cases) <= _MOST_PANELS:
        yield "", "", cases
    else:
        for page, start in enumerate(range(0, len(cases), _MOST_PANELS), start=1):
            yield f"-{page}", f" (part {page})", cases[start : start + _MOST_PANELS]


def _overall(curves: pd.DataFrame, names: list[str], remarks: str) -> Exhibit:
    means = curves.groupby(["algorithm", "share"], as_index=False)["pr"].mean()
    figure = Figure((6 + 0.07 * max(map(len, names)), 3.4))
    axes = figure.subplots()
    _draw(axes, means, "share", names)
    axes.set(xlabel="Evaluations, as a share of the budget", ylabel="Mean peak ratio")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(axes.lines, names, loc="outside right center", handlelength=3)
    text = f"{_ABOUT}, over {cases_phrase(cases_of(curves))}. {remarks}".strip()
    return Exhibit(_NAME, "Convergence", text, frame=means, figure=figure)


def _by_problem(curves: pd.DataFrame, names: list[str], suffix: str, title: str) -> Exhibit:
    cases = in_order(cases_of(curves))
    columns = min(len(cases), 5 if len(cases) > 16 else 4)
    rows, longest = math.ceil(len(cases) / columns), max(map(len, names))
    width = max(0.6 + 2.15 * columns, 1 + 0.08 * longest, 4)
    per_line = max(1, min(len(names), int(width / (0.8 + 0.075 * longest))))
    figure = Figure((width, 0.4 + 1.75 * rows + 0.22 * math.ceil(len(names) / per_line)))
    for index, case in enumerate(cases):
        axes = figure.add_subplot(rows, columns, index + 1)
        _draw(axes, curves[cases_of(curves).isin([case])], "evaluations", names)
        axes.set_title(shortened(case) if isinstance(case, str) else f"Problem {case_text(case)}")
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.locator_params(nbins=4)
        axes.tick_params(labelsize=8, labelleft=index % columns == 0)
        axes.set_ylabel("" if index % columns else "Peak ratio")
        axes.set_xlabel("Evaluations" if index + columns >= len(cases) else "")
    figure.legend(axes.lines, names, loc="outside lower center", ncols=per_line, handlelength=3)
    text = f"{_ABOUT}. The algorithms are those of the overall curves."
    return Exhibit(f"{_NAME}-by-problem{suffix}", f"Convergence by problem{title}", text, frame=curves, figure=figure)


def _draw(axes: Axes, curves: pd.DataFrame, x: str, names: list[str]) -> None:
    for index, (name, style) in enumerate(zip(names, _STYLES, strict=False)):
        own = curves[curves["algorithm"] == name]
        # Markers are staggered, so that lines which coincide can still be seen.
        marks: dict[str, Any] = {"markevery": (len(CHECKPOINTS) // 2 + index, len(_STYLES)), "markersize": 3.5}
        if own["pr"].isna().any():
            marks = {"markersize": 6}
        axes.plot(own[x], own["pr"], linewidth=1.3, zorder=3 + len(names) - index, clip_on=False, **marks, **style)
    axes.set(xlim=(0, curves[x].max()), ylim=(-0.02, 1.02))
    axes.grid(color="#eaeef2", linewidth=0.6)
