"""The exhibits of any declared table: the table itself and, for a sweep, its curve."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from analysis._compare.cases import case_columns, cases_of, in_order, listed
from analysis._compare.table_declaration import Table
from analysis._compare.tables import cells, finish
from analysis._compare.wording import accuracy_text
from analysis._replication.declarations import Paper
from analysis._replication.tables import paper_cells
from analysis._report.content.captions import caption, over_budget
from analysis._report.content.charts import SweepCurve
from analysis._report.content.exhibits import Exhibit, Job, own_stem, stem
from analysis._report.content.layouts import Layout
from analysis._report.content.rivals import ABOUT_REIMPLEMENTED, with_published
from niching._internal import setting_of

_MOST_RESPONSIVE = 6  # problems with a curve of their own


def table_jobs(runs: pd.DataFrame, layout: Layout) -> list[Job]:
    makers = (table_exhibit, _curve) if layout.table.parameter else (table_exhibit,)
    return [partial(make, runs, layout) for make in makers]


def _name_and_title(layout: Layout) -> tuple[str, str]:
    table, paper = layout.table, layout.paper
    if paper is None:
        return stem("study", table.number, table.part and own_stem(table.part)), table.title
    part = f" ({table.part})" if table.part else ""
    return stem(paper.key, "table", table.number, table.part), f"{paper.name} Table {table.number}: {table.title}{part}"


def _cells(runs: pd.DataFrame, table: Table, paper: Paper | None) -> pd.DataFrame:
    return paper_cells(runs, table, paper) if paper else cells(runs, table)


def table_exhibit(runs: pd.DataFrame, layout: Layout) -> Exhibit:
    table = layout.table
    scored = _cells(runs, table, layout.paper)
    frame = finish(scored, runs, table)
    text = " ".join([caption(table, scored, frame, layout.paper), *over_budget(runs, table.algorithms)])
    if table.kind in ("standings", "ranks") and set(layout.marked) & set(table.algorithms):
        text += f" The bold type picks out {listed(layout.marked)}."
    if layout.reimplemented.intersection(table.algorithms):
        text += f" {ABOUT_REIMPLEMENTED}"
        frame = with_published(frame, runs, layout.reimplemented, layout.labels)
    exhibit = Exhibit(*_name_and_title(layout), text, folded=table.supplement or not scored["runs"].any())
    if scored["rank_sum" if table.kind == "rank sums" else table.metrics[0]].notna().any():
        return replace(exhibit, grid=layout.grid(frame), frame=with_labels(frame, layout.labels))
    return exhibit


def with_labels(frame: pd.DataFrame, labels: Mapping[str, str]) -> pd.DataFrame:
    """If any algorithm goes by another name, the column `label` says whose runs these are."""
    return frame.assign(label=[labels.get(name, name) for name in frame["algorithm"]]) if labels else frame


def _curve(runs: pd.DataFrame, layout: Layout) -> Exhibit:
    name, title = _name_and_title(layout)
    metric = "score" if layout.table.metrics[0] == "score" else "pr"
    table = replace(layout.table, metrics=(metric, f"{metric}_std"), kind="levels")  # It needs no tests.
    scored = _cells(runs, table, layout.paper)
    chart = _sweep_chart(scored, table)
    what = "Score" if metric == "score" else f"Peak ratio at accuracy {accuracy_text(table.accuracies[0])}"
    text = f"{what}, with 95% normal intervals for our means."
    text += f" The value that {table.control} uses is in bold." if table.control else ""
    if layout.paper and scored["suspect"].any():
        text += " A printed mean is left out if a value in it is suspect."
    text = text if chart else "Not drawn: fewer than two of the values were run on the same problems."
    return Exhibit(f"{name}-curve", f"Curve of {title}", text, chart=chart, folded=not chart)


def _sweep_chart(scored: pd.DataFrame, table: Table) -> SweepCurve | None:
    """None if fewer than two values were run on the same problems."""
    run, metric, parameter = scored[scored["runs"] > 0], table.metrics[0], str(table.parameter)
    settings = dict(zip(table.algorithms, table.settings, strict=False))
    present = set(run["algorithm"])
    names = [name for name in table.algorithms if name in present]
    means = run.pivot(index=case_columns(run), columns="algorithm", values=metric)[names].dropna()
    if len(names) < 2 or means.empty:
        return None
    variances = (run[f"{metric}_std"] ** 2 / run["runs"])[cases_of(run).isin(means.index)]
    return SweepCurve(
        parameter,
        metric,
        [settings.get(name) or setting_of(name, parameter) for name in names],
        table.control,
        means,
        margins=1.96 * np.sqrt(variances.groupby(run["algorithm"]).sum()[names]) / len(means),
        printed=_printed_means(run, means),
        responsive=in_order((means.max(axis=1) - means.min(axis=1)).nlargest(_MOST_RESPONSIVE).index),
    )


def _printed_means(run: pd.DataFrame, ours: pd.DataFrame) -> pd.Series | None:
    if "printed_pr" not in run:
        return None
    sound = run[~run["suspect"]].pivot(index="problem", columns="algorithm", values="printed_pr")
    printed = sound.reindex(index=ours.index, columns=ours.columns).mean(skipna=False)
    return printed if printed.notna().any() else None
