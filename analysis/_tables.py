"""The numbers of a declared table, from runs and, for a paper's columns that were not run, from its printed figures."""

from itertools import product

import pandas as pd

from analysis._declarations import Paper, Table, printed_name
from analysis._papers import PAPERS
from analysis._published import published
from analysis._scores import CELL, at_official_budget, scores
from analysis._statistics import compare, friedman, is_best, rank_summary, score_matrix, standings
from niching import InputError

_TEST = ["rank_sum", "p", "effect", "outcome"]


def paper_table(runs: pd.DataFrame, paper: str, number: str | int) -> pd.DataFrame:
    """Recompute a table of `dsde`, `mahde`, `fbk-de`, `dnpso` or `meda`, such as `paper_table(runs, "fbk-de", "IV")`.

    A column without runs is filled from the paper and flagged `quoted`. A table that is printed in several parts comes
    as one frame with a `part` column. Only runs at the official budget are used.
    """
    if paper not in PAPERS:
        raise InputError(f"no paper {paper!r}; choose from: {', '.join(PAPERS)}")
    tables = PAPERS[paper].tables
    parts = [table for table in tables if table.number == str(number).upper()]
    if not parts:
        numbers = ", ".join(dict.fromkeys(table.number for table in tables))
        raise InputError(f"{paper} has no table {number!r}; choose from: {numbers}")
    runs = at_official_budget(runs)
    frames = [compute(runs, table, PAPERS[paper]) for table in parts]
    if len(parts) == 1:
        return frames[0]
    return pd.concat([frame.assign(part=table.part) for frame, table in zip(frames, parts, strict=True)]).reset_index(
        drop=True
    )


def compute(runs: pd.DataFrame, table: Table, paper: Paper | None = None) -> pd.DataFrame:
    return finish(cells(runs, table, paper), runs, table)


def finish(frame: pd.DataFrame, runs: pd.DataFrame, table: Table) -> pd.DataFrame:
    """What a table shows, given its `cells`: those themselves, or a row for each algorithm."""
    metric, accuracy = table.metrics[0], table.accuracies[0]
    if table.kind == "standings":
        chosen = runs[runs["algorithm"].isin(table.algorithms) & runs["problem"].isin(table.problems)]
        return standings(chosen, accuracy if len(table.accuracies) == 1 else None)
    if table.kind == "ranks":
        summary = rank_summary(frame, accuracy, metric, table.ties)
    elif table.kind == "friedman" and not score_matrix(frame, accuracy, metric).empty:
        summary = friedman(frame, str(table.control), accuracy, metric)
    else:
        return frame.iloc[:0] if table.kind == "friedman" else frame
    return summary.assign(quoted=summary["algorithm"].isin(frame.loc[frame["quoted"], "algorithm"]))


def cells(runs: pd.DataFrame, table: Table, paper: Paper | None = None) -> pd.DataFrame:
    """One row for each algorithm, problem and accuracy of a table, whether or not it has figures."""
    frame = pd.DataFrame(product(table.algorithms, table.problems, table.accuracies), columns=CELL)
    pairs = zip(frame["algorithm"], frame["problem"], strict=True)
    frame["label"] = [paper.label(*pair) for pair in pairs] if paper else frame["algorithm"]
    own = _runs_by_column(runs, frame)
    frame = frame.merge(scores(own)[[*CELL, "runs", *table.metrics]], how="left")
    frame = frame.assign(runs=frame["runs"].fillna(0).astype(int), quoted=False)
    if paper:
        frame = _quote(frame, table, paper)
    if table.kind != "levels":
        frame = _with_tests(_with_best(frame, table), own, table)
    return frame


def _runs_by_column(runs: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """The runs behind the cells, with `algorithm` naming the table's column."""
    wanted = runs["accuracy"].isin(frame["accuracy"].unique()) & runs["algorithm"].isin(frame["label"].unique())
    own = runs[wanted].rename(columns={"algorithm": "label"}).astype({"label": str, "problem": int})
    return own.merge(frame, on=["label", "problem", "accuracy"])


def _quote(frame: pd.DataFrame, table: Table, paper: Paper) -> pd.DataFrame:
    """Add the paper's figures as `printed_*`, and let them fill the columns that have no run at all."""
    figures = published().query("paper == @paper.key")
    figures = figures.assign(elsewhere=figures["table"] != table.number)
    figures = figures.assign(mark=figures["mark"].mask(figures["elsewhere"], ""))
    figures = figures.sort_values(["elsewhere", "suspect"], kind="stable").drop_duplicates([*CELL, "metric"])
    keys = frame[CELL].assign(algorithm=list(map(printed_name, frame["algorithm"], frame["problem"])))
    printed = {metric: keys.merge(figures[figures["metric"] == metric], how="left") for metric in table.metrics}
    tested = printed[table.metrics[0]]
    quoted = (frame.groupby("algorithm")["runs"].transform("sum") == 0) & tested["value"].notna()
    for metric, found in printed.items():
        # Ours are rounded as the paper's are, or our 0.6667 would rank below a quoted 0.667.
        ours = frame[metric].round(paper.decimals) if quoted.any() and metric != "seconds" else frame[metric]
        frame = frame.assign(**{metric: ours.mask(quoted, found["value"]), f"printed_{metric}": found["value"]})
    return frame.assign(quoted=quoted, printed_mark=tested["mark"].fillna(""), suspect=tested["suspect"].eq(True))


def _with_best(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    metric = table.metrics[0]
    if metric == "seconds":  # they may come from different machines
        return frame
    best = is_best(score_matrix(frame, table.accuracies[0], metric), metric).stack()
    winners = best.index[best.to_numpy(dtype=bool)]
    return frame.assign(best=pd.MultiIndex.from_frame(frame[["problem", "algorithm"]]).isin(winners))


def _with_tests(frame: pd.DataFrame, own: pd.DataFrame, table: Table) -> pd.DataFrame:
    if table.control is None:
        return frame
    if not own["algorithm"].eq(table.control).any():
        return frame.reindex(columns=[*frame.columns, *_TEST])
    return frame.merge(compare(own, table.control, table.accuracies[0], table.metrics[0], table.holm), how="left")
