"""A paper's tables, from runs and, for the columns that were not run, from its printed values."""

from functools import cache

import pandas as pd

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
    frame, own = scored_cells(runs, table, paper.label)
    return with_comparisons(_quote(frame, table, paper), own, table)


def _quote(frame: pd.DataFrame, table: Table, paper: Paper) -> pd.DataFrame:
    """Add the paper's values as `printed_*`, and let them fill the columns that have no run at all."""
    figures = _figures_for(paper.key, table.number)
    keys = frame[CELL].assign(algorithm=list(map(printed_name, frame["algorithm"], frame["problem"])))
    printed = {metric: keys.merge(figures[figures["metric"] == metric], how="left") for metric in table.metrics}
    tested = printed[table.metrics[0]]
    quoted = (frame.groupby("algorithm")["runs"].transform("sum") == 0) & tested["value"].notna()
    for metric, found in printed.items():
        # Ours are rounded as the paper's are, or our 0.6667 would rank below a quoted 0.667.
        ours = frame[metric].round(paper.decimals) if quoted.any() and metric != "seconds" else frame[metric]
        frame = frame.assign(**{metric: ours.mask(quoted, found["value"]), f"printed_{metric}": found["value"]})
    return frame.assign(quoted=quoted, printed_mark=tested["mark"].fillna(""), suspect=tested["suspect"].eq(True))


@cache
def _figures_for(paper: str, table: str) -> pd.DataFrame:
    """One printed value for each cell: the table's own, or else one from another of the paper's, without its mark."""
    figures = published().query("paper == @paper")
    figures = figures.assign(elsewhere=figures["table"] != table)
    figures = figures.assign(mark=figures["mark"].mask(figures["elsewhere"], ""))
    return figures.sort_values(["elsewhere", "suspect"], kind="stable").drop_duplicates([*CELL, "metric"])
