"""The numbers of a declared table, from runs."""

from collections import defaultdict
from collections.abc import Callable
from itertools import compress, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis._compare.cases import Case, case_columns, cases_of, on_instances_of, on_shared_instances
from analysis._compare.frames import numbers_in, rows_of, with_columns
from analysis._compare.quotes import for_ranking
from analysis._compare.scores import per_run
from analysis._compare.statistics.across_problems import friedman, rank_summary
from analysis._compare.statistics.by_problem import columns_of_tests, rank_sum_tests
from analysis._compare.statistics.exact import RankSum
from analysis._compare.statistics.matrices import is_best, score_matrix, unmeasured
from analysis._compare.statistics.standings import standings
from analysis._compare.table_declaration import Table

_UNTESTED = RankSum(np.nan, np.nan, np.nan)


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
    frame, samples = scored_cells(runs_in(runs, table), table, lambda column, problem: column)
    return with_comparisons(table.quotes.fill(frame, table.metrics) if table.quotes else frame, samples, table)


class Samples(NamedTuple):
    """The runs behind a table's cells."""

    rows: pd.DataFrame  # from `per_run`
    of_cell: list[np.ndarray]  # which of them each cell has


def scored_cells(runs: pd.DataFrame, table: Table, label: Callable[[str, Case], str]) -> tuple[pd.DataFrame, Samples]:
    """The cells' scores, and the runs behind them. `label` says whose runs fill a column on a problem."""
    keys = ["algorithm", *case_columns(runs), "accuracy"]
    cases = [case if isinstance(case, tuple) else (case,) for case in table.problems]
    lines: list[tuple] = [
        (name, *case, accuracy) for name, case, accuracy in product(table.algorithms, cases, table.accuracies)
    ]
    labels = [label(name, problem) for name, problem, *_ in lines]
    is_wanted = np.isin(numbers_in(runs, "accuracy"), table.accuracies) & runs["algorithm"].isin(set(labels)).to_numpy()
    rows = per_run(runs[is_wanted])
    fills = defaultdict(list)  # Two columns may stand for the same runs.
    order = sorted(range(len(lines)), key=lines.__getitem__)  # Cells are numbered as `scores` would sort them.
    for number, place in enumerate(order):
        fills[labels[place], *lines[place][1:]].append(number)
    pairs = [(row, number) for row, key in enumerate(rows_of(rows, keys)) for number in fills.get(key, ())]
    used, numbers = np.array(pairs, int).reshape(-1, 2).T
    counts, of_cell = np.bincount(numbers, minlength=len(lines)), np.argsort(order)
    members = np.split(used[np.argsort(numbers, kind="stable")], counts.cumsum())
    columns: dict[str, Any] = {key: [line[place] for line in lines] for place, key in enumerate(keys)}
    columns |= {"label": labels, "runs": counts[of_cell]}
    columns |= {metric: _by_number(rows, metric, used, numbers, len(lines))[of_cell] for metric in table.metrics}
    frame = pd.DataFrame(columns | {"quoted": np.zeros(len(lines), bool)})
    return frame, Samples(rows, [members[number] for number in of_cell])


def _by_number(rows: pd.DataFrame, metric: str, used: np.ndarray, numbers: np.ndarray, count: int) -> np.ndarray:
    """What `scores` gives for each of `count` cells, if these rows belong to the cells of these numbers."""
    groups = pd.Series(rows[metric.removesuffix("_std")].to_numpy()[used]).groupby(numbers)
    found, values = groups.std() if metric.endswith("_std") else groups.mean(), np.full(count, np.nan)
    values[found.index] = found
    return values


def with_comparisons(frame: pd.DataFrame, samples: Samples, table: Table) -> pd.DataFrame:
    if table.kind == "levels":
        return frame
    cells = list(rows_of(frame, ["algorithm", *case_columns(frame)]))
    # Seconds may come from different machines.
    columns = {} if table.metrics[0] == "seconds" else {"best": _are_best(frame, cells, table)}
    if table.control is not None and table.kind != "friedman":
        columns |= _tests(cells, frame["accuracy"].to_numpy() == table.accuracies[0], samples, table)
    return with_columns(frame, columns)


def _are_best(frame: pd.DataFrame, cells: list[tuple], table: Table) -> np.ndarray:
    metric = table.metrics[0]
    best = is_best(score_matrix(for_ranking(frame, metric), table.accuracies[0], metric), metric)
    cases, names = [case if isinstance(case, tuple) else (case,) for case in best.index], best.columns.tolist()
    winners = {(names[column], *cases[row]) for row, column in np.argwhere(best.to_numpy()).tolist()}
    return np.array([cell in winners for cell in cells], bool)


def _tests(cells: list[tuple], is_tested: np.ndarray, samples: Samples, table: Table) -> dict[str, Any]:
    """The columns of `compare`, which are missing where a side has no runs."""
    metric, control = table.metrics[0], str(table.control)
    is_measured = ~np.isnan(samples.rows[metric].to_numpy())
    run = {cell: rows for cell, rows in compress(zip(cells, samples.of_cell, strict=True), is_tested) if len(rows)}
    measured = {cell: kept for cell, rows in run.items() if len(kept := rows[is_measured[rows]])}
    if control in {name for name, *_ in run} - {name for name, *_ in measured}:
        raise unmeasured(control, metric)
    tests = rank_sum_tests(samples.rows, measured, control, metric, table.holm)
    columns = columns_of_tests([tests.get(cell, _UNTESTED) for cell in cells])
    outcomes = zip(cells, columns["outcome"].tolist(), strict=True)
    return columns | {"outcome": [outcome if cell in tests else np.nan for cell, outcome in outcomes]}
