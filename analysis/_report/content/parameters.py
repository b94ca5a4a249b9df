"""The exhibits on parameters: the control's ablation, two-way grids, sweeps, and the list of a crowd of labels."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import count

import pandas as pd

from analysis._compare.cases import case_columns, cases_phrase, on_shared_instances
from analysis._compare.parameters import TwoWay, ablation, grids, shown_base, sweeps
from analysis._compare.scores import scores
from analysis._compare.selection import Selection
from analysis._compare.statistics.matrices import oriented
from analysis._compare.wording import counted
from analysis._report.content.captions import measure_text, runs_text
from analysis._report.content.exhibits import Exhibit, Job, own_stem
from analysis._report.content.grid import MISSING, Cell, Column, Format, Grid, listing, show
from analysis._report.content.layouts import Layout
from analysis._report.content.tables import table_exhibit, table_jobs, with_labels
from niching._internal import family_of, rising

_MOST_LISTED = 100


def parameter_jobs(runs: pd.DataFrame, selection: Selection) -> Iterator[Job]:
    runs = runs[runs["accuracy"] == selection.accuracy]
    if selection.is_for_a_user and (table := ablation(selection)):
        yield partial(table_exhibit, runs, Layout(table, labels=selection.labels))
    for grid in grids(selection):
        yield partial(_two_way, runs, selection, grid)
    # The released names of the built-in algorithms' sweeps are numbers, which change when runs are added.
    numbers, is_released = count(1), not (selection.is_an_authors or selection.has_chosen_rivals)
    for table in sweeps(selection):
        numbered = f"study-sweep-{next(numbers)}" if is_released and table.algorithms[0] in selection.built_in else ""
        layout = Layout(table, marked=(selection.control,), labels=selection.labels)
        for job, suffix in zip(table_jobs(runs, layout), ("", "-curve"), strict=True):
            yield partial(_also_as, numbered + suffix, job) if numbered else job
    if selection.aside and not selection.has_chosen_rivals:
        yield partial(_all_labels, runs, selection)


def _also_as(name: str, job: Job) -> Exhibit:
    return replace(job(), copies=(name,))


def _form(metric: str) -> str:
    return ".0f" if metric == "ave_fes" else ".3f"


def _two_way(runs: pd.DataFrame, selection: Selection, grid: TwoWay) -> Exhibit:
    (down, across), metric = grid.parameters, selection.metric
    name = f"study-grid-{own_stem(f'{family_of(grid.base)} {down} {across}')}"
    title = f"{shown_base(selection, grid.base)} by {down} and {across}"
    scored = scores(on_shared_instances(runs[runs["algorithm"].isin(list(grid.names.values()))]))
    shared = scored.pivot(index=case_columns(scored), columns="algorithm", values=metric).dropna()
    if shared.empty:
        return Exhibit(name, title, "No table: these labels were not all run on any one problem.", folded=True)
    means, is_best = shared.mean(), oriented(shared.mean(), metric).rank(ascending=False, method="min") == 1
    rows, columns = (sorted(set(values), key=rising) for values in zip(*grid.names, strict=True))

    def cell(label: str | None) -> Cell:
        if label not in means:
            return Cell(MISSING)
        return Cell(show(means[label], _form(metric)) + "*" * (label == selection.control), bool(is_best[label]))

    body = [[[Cell(row)], *([cell(grid.names.get((row, column)))] for column in columns)] for row in rows]
    sentences = [
        f"Mean {measure_text(metric, selection.accuracy)} over {cases_phrase(shared.index)}; "
        f"{runs_text(scored['runs'])} per problem. Bold is the best. No test.",
        *[f"*: {selection.control}."] * (selection.control in means),
        *[f"{MISSING}: not run."] * (len(means) < len(rows) * len(columns)),
    ]
    # A parameter may have any name, so its values go under fixed headings.
    lines = [(label, down, row, across, column, means.get(label)) for (row, column), label in grid.names.items()]
    frame = pd.DataFrame(lines, columns=["algorithm", "row_parameter", "row", "column_parameter", "column", metric])
    headings = [Column(down, words=True), *(Column(f"{across}={column}") for column in columns)]
    return Exhibit(name, title, " ".join(sentences), Grid(headings, body), with_labels(frame, selection.labels))


def _all_labels(runs: pd.DataFrame, selection: Selection) -> Exhibit:
    metric = selection.metric
    means = scores(runs).groupby("algorithm").agg(problems=("runs", "size"), mean=(metric, "mean"))
    order = means.assign(mean=oriented(means["mean"], metric)).sort_values(["problems", "mean"], ascending=False).index
    frame = means.loc[order].reset_index()
    text = (
        f"Mean {measure_text(metric, selection.accuracy)} over each label's problems. No test. The best of "
        f"{counted(len(frame), 'label')} owes part of its lead to luck."
    ) + f" These are the first {_MOST_LISTED}, and the CSV file has them all." * (len(frame) > _MOST_LISTED)
    fields: dict[str, tuple[str, Format]] = {
        "algorithm": ("Algorithm", ""),
        "problems": ("Problems", "d"),
        "mean": ("Mean", _form(metric)),
    }
    grid = listing(frame.head(_MOST_LISTED), fields, [selection.control])
    return Exhibit("study-labels", "All labels", text, grid, with_labels(frame, selection.labels))
