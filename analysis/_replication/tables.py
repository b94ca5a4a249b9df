"""A paper's tables, from runs and, for the columns that were not run, from its printed values."""

from functools import cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis._compare.frames import rows_of, with_columns
from analysis._compare.scores import CELL
from analysis._compare.table_declaration import Table
from analysis._compare.tables import finish, scored_cells, with_comparisons
from analysis._replication.declarations import Paper, printed_name
from analysis._replication.official import at_official_budget
from analysis._replication.papers import PAPERS
from analysis._replication.published import published
from niching import InputError


def paper_table(runs: pd.DataFrame, paper: str, number: str | int) -> pd.DataFrame:
    """Recompute one of the five papers' tables.

    Parameters
    ----------
    runs : DataFrame
        As `load` returns them. Only runs on CEC'2013 at the official budget are used.
    paper : {"dsde", "mahde", "fbk-de", "dnpso", "meda"}
    number : str or int
        The table's number in the paper.

    Returns
    -------
    DataFrame
        One row for each cell or, in a table of ranks, for each algorithm. A column without runs is filled from the
        paper and flagged `quoted`. A table that is printed in several parts comes as one frame with a `part` column.

    Examples
    --------
    >>> paper_table(load("reference"), "fbk-de", "IV")  # doctest: +SKIP
    """
    if paper not in PAPERS:
        raise InputError(f"no paper {paper!r}; choose from: {', '.join(PAPERS)}")
    tables = PAPERS[paper].tables
    parts = [table for table in tables if table.number == str(number).upper()]
    if not parts:
        numbers = ", ".join(dict.fromkeys(table.number for table in tables))
        raise InputError(f"{paper} has no table {number!r}; choose from: {numbers}")
    runs = at_official_budget(runs)
    frames = [finish(paper_cells(runs, table, PAPERS[paper]), runs, table) for table in parts]
    if len(parts) == 1:
        return frames[0]
    return pd.concat([frame.assign(part=table.part) for frame, table in zip(frames, parts, strict=True)]).reset_index(
        drop=True
    )


def paper_cells(runs: pd.DataFrame, table: Table, paper: Paper) -> pd.DataFrame:
    """The cells of a paper's table, with its printed values beside ours."""
    frame, samples = scored_cells(runs, table, paper.label)
    return with_comparisons(_quote(frame, table, paper), samples, table)


class _Figure(NamedTuple):
    value: float = np.nan
    mark: str = ""
    suspect: bool = False


def _quote(frame: pd.DataFrame, table: Table, paper: Paper) -> pd.DataFrame:
    """Add the paper's values as `printed_*`, and let them fill the columns that have no run at all."""
    figures, unprinted = _figures_for(paper.key, table.number), _Figure()
    cells = [(printed_name(name, problem), problem, accuracy) for name, problem, accuracy in rows_of(frame, CELL)]
    printed = {metric: [figures.get((*cell, metric), unprinted) for cell in cells] for metric in table.metrics}
    tested, names = printed[table.metrics[0]], frame["algorithm"].tolist()
    run = set(compress(names, frame["runs"].tolist()))
    quoted = np.array([name not in run for name in names], bool) & ~np.isnan([figure.value for figure in tested])
    columns: dict[str, Any] = {"quoted": quoted}
    for metric, found in printed.items():
        ours, values = frame[metric].to_numpy(), np.array([figure.value for figure in found])
        # Ours are rounded as the paper's are, or our 0.6667 would rank below a quoted 0.667.
        ours = ours.round(paper.decimals) if quoted.any() and metric != "seconds" else ours
        columns |= {metric: np.where(quoted, values, ours), f"printed_{metric}": values}
    columns |= {"printed_mark": [figure.mark for figure in tested], "suspect": [figure.suspect for figure in tested]}
    return with_columns(frame, columns)


@cache
def _figures_for(paper: str, table: str) -> dict[tuple, _Figure]:
    """One printed value for each cell and metric: the table's own, or else one from another of the paper's tables."""
    by_table = _figures_by_table(paper)
    return by_table[None] | by_table.get(table, {})


@cache
def _figures_by_table(paper: str) -> dict[str | None, dict[tuple, _Figure]]:
    """Under None are those of all tables, without their marks. A sound value goes before a suspect one."""
    figures = published()
    figures = figures[figures["paper"] == paper].sort_values("suspect", kind="stable")
    by_table: dict[str | None, dict[tuple, _Figure]] = {None: {}}
    for table, *cell, value, mark, suspect in rows_of(figures, ["table", *CELL, "metric", *_Figure._fields]):
        by_table.setdefault(table, {}).setdefault(tuple(cell), _Figure(value, mark, suspect))
        by_table[None].setdefault(tuple(cell), _Figure(value, "", suspect))
    return by_table
