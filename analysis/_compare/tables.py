"""The numbers of a declared table, from runs."""

from collections.abc import Callable
from itertools import product

import pandas as pd

from analysis._compare.cases import Case, case_columns, cases_of, on_instances_of, on_shared_instances, plain_problems
from analysis._compare.quotes import for_ranking
from analysis._compare.scores import scores
from analysis._compare.statistics.across_problems import friedman, rank_summary
from analysis._compare.statistics.by_problem import compare
from analysis._compare.statistics.matrices import is_best, score_matrix
from analysis._compare.statistics.standings import standings
from analysis._compare.table_declaration import Table

_TEST = ["rank_sum", "p", "effect", "outcome"]


def runs_in(runs: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The runs of a table's algorithms on its problems, and on the instances that make them comparable."""
    chosen = runs[runs["algorithm"].isin(table.algorithms) & cases_of(runs).isin(table.problems)]
    if table.kind in ("standings", "ranks"):
        return on_shared_instances(chosen)
    return on_instances_of([table.control], chosen) if table.control else chosen


def finish(frame: pd.DataFrame, runs: pd.DataFrame, table: Table) -> pd.DataFrame:
    """What a table shows, given its `cells`: those themselves, or a row for each algorithm."""
    metric, accuracy = table.metrics[0], table.accuracies[0]
    if table.kind == "standings":
        return _standings(runs, table)
    if table.kind == "ranks":
        summary = summary_of(frame, table)
    elif table.kind == "friedman" and not score_matrix(frame, accuracy, metric).empty:
        summary = friedman(for_ranking(frame, metric), str(table.control), accuracy, metric)
    else:
        return frame.iloc[:0] if table.kind == "friedman" else frame
    return summary.assign(quoted=summary["algorithm"].isin(frame.loc[frame["quoted"], "algorithm"]))


def summary_of(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The means and ranks of a table's `cells`."""
    metric, accuracy = table.metrics[0], table.accuracies[0]
    summary = rank_summary(frame, accuracy, metric, table.ties)
    if "rounding" not in frame:
        return summary
    ranked = rank_summary(for_ranking(frame, metric), accuracy, metric, table.ties)
    return summary.assign(best=ranked["best"], rank=ranked["rank"])


def _standings(runs: pd.DataFrame, table: Table) -> pd.DataFrame:
    metric = table.metrics[0]
    rows = standings(runs_in(runs, table), table.accuracies[0] if len(table.accuracies) == 1 else None)
    if table.quotes and len(quoted := table.quotes.means(table.problems, table.accuracies)):
        quoted = quoted.filter(rows.columns).reset_index().assign(problems=len(table.problems), quoted=True)
        rows = pd.concat([rows.assign(quoted=False), quoted])
    if metric not in rows:
        return rows
    return rows.sort_values(metric, ascending=False, kind="stable", ignore_index=True)


def cells(runs: pd.DataFrame, table: Table) -> pd.DataFrame:
    """One row for each algorithm, problem and accuracy of a table, whether or not it has values."""
    frame, own = scored_cells(runs_in(runs, table), table, lambda column, problem: column)
    return with_comparisons(table.quotes.fill(frame, table.metrics) if table.quotes else frame, own, table)


def scored_cells(
    runs: pd.DataFrame, table: Table, label: Callable[[str, Case], str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells' scores, and the runs behind them. `label` says whose runs fill a column on a problem."""
    keys = ["algorithm", *case_columns(runs), "accuracy"]
    cases = [case if isinstance(case, tuple) else (case,) for case in table.problems]
    lines = [(name, *case, accuracy) for name, case, accuracy in product(table.algorithms, cases, table.accuracies)]
    frame = pd.DataFrame(lines, columns=keys)
    frame["label"] = list(map(label, frame["algorithm"], frame["problem"]))
    own = _runs_by_column(runs, frame)
    frame = frame.merge(scores(own)[[*keys, "runs", *table.metrics]], how="left")
    return frame.assign(runs=frame["runs"].fillna(0).astype(int), quoted=False), own


def with_comparisons(frame: pd.DataFrame, own: pd.DataFrame, table: Table) -> pd.DataFrame:
    return frame if table.kind == "levels" else _with_tests(_with_best(frame, table), own, table)


def _runs_by_column(runs: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """The runs behind the cells, with `algorithm` naming the table's column."""
    wanted = runs["accuracy"].isin(frame["accuracy"].unique()) & runs["algorithm"].isin(frame["label"].unique())
    own = runs[wanted].rename(columns={"algorithm": "label"}).astype({"label": str})
    return own.assign(problem=plain_problems(own)).merge(frame, on=["label", *case_columns(runs), "accuracy"])


def _with_best(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    metric = table.metrics[0]
    if metric == "seconds":  # they may come from different machines
        return frame
    best = is_best(score_matrix(for_ranking(frame, metric), table.accuracies[0], metric), metric).stack()
    winners = best.index[best.to_numpy(dtype=bool)]
    return frame.assign(best=pd.MultiIndex.from_frame(frame[[*case_columns(frame), "algorithm"]]).isin(winners))


def _with_tests(frame: pd.DataFrame, own: pd.DataFrame, table: Table) -> pd.DataFrame:
    if table.control is None or table.kind == "friedman":
        return frame
    if not own["algorithm"].eq(table.control).any():
        return frame.reindex(columns=[*frame.columns, *_TEST])
    return frame.merge(compare(own, table.control, table.accuracies[0], table.metrics[0], table.holm), how="left")
