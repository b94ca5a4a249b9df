"""How each kind of table is laid out."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import pandas as pd

from analysis._compare.cases import case_text, cases_of
from analysis._compare.frames import records_of, rows_of
from analysis._compare.scores import TITLES
from analysis._compare.table_declaration import Table
from analysis._compare.tables import summary_of
from analysis._compare.wording import accuracy_text, counted
from analysis._replication.declarations import Paper
from analysis._replication.published import printed_summaries
from analysis._report.content.grid import (
    QUOTED,
    REIMPLEMENTED,
    Cell,
    Column,
    Grid,
    Row,
    listing,
    p_phrase,
    p_text,
    show,
)

MARKS = {"win": "+", "tie": "≈", "loss": "−"}

_TALLY = " / ".join(MARKS.values())
# The papers' names for the rows under their tables.
_PRINTED_NAMES = {"better": "win", "similar": "tie", "worse": "loss", "lose": "loss", "bprs": "best"}


@dataclass(frozen=True)
class Layout:
    table: Table
    paper: Paper | None = None
    verdicts: dict[tuple, str] = field(default_factory=dict)  # by label, problem, accuracy, metric and printed value
    marked: tuple[str, ...] = ()  # the algorithms whose rows stand out
    reimplemented: frozenset[str] = frozenset()  # those that are marked as built from another's paper
    labels: Mapping[str, str] = field(default_factory=dict)  # of those that go by another name

    def grid(self, frame: pd.DataFrame) -> Grid:
        if self.table.kind in ("comparison", "rank sums"):
            return self._comparison(frame)
        return self._levels(frame) if self.table.kind == "levels" else self._by_algorithm(frame)

    def _comparison(self, frame: pd.DataFrame) -> Grid:
        """Problems down, algorithms across."""
        table, sums = self.table, self.table.kind == "rank sums"
        records = _by_cell(frame)
        filled = [row for row in records.values() if not math.isnan(row[table.metrics[0]])]
        present = {row["algorithm"] for row in filled} - ({table.control} if sums else set())
        names = [name for name in table.algorithms if name in present]
        quoted = {row["algorithm"] for row in filled if row["quoted"]}
        parts = tuple(TITLES[metric] for metric in table.metrics) if len(table.metrics) > 1 else ()
        columns = [Column(self._heading(name) + QUOTED * (name in quoted), parts, algorithm=name) for name in names]
        cells = self._rank_sum_cells if sums else self._cells
        body = [
            [[Cell(case_text(case))], *(cells(records[name, case, table.accuracies[0]]) for name in names)]
            for case in table.problems
        ]
        return Grid([Column("Problem", words=True), *columns], body, self._footer(frame, names))

    def _heading(self, name: str) -> str:
        if self.paper or self.table.parameter or self.table.number == "ablation":
            return name.removeprefix(f"{self.table.control}:")
        return name + REIMPLEMENTED * (name in self.reimplemented)

    def _cells(self, row: dict[str, Any]) -> list[Cell]:
        first, *others = (self._cell(row, metric) for metric in self.table.metrics)
        if row.get("outcome") in MARKS:
            tip = f"{first.tip} {p_phrase(row['p'])}, effect size A = {row['effect']:.2f}."
            first = first._replace(text=f"{first.text} {MARKS[row['outcome']]}", tip=tip)
        return [first._replace(bold=row.get("best", False)), *others]

    def _cell(self, row: dict[str, Any], metric: str) -> Cell:
        form = self._format(metric)
        if not row["runs"]:
            return Cell(show(row[metric], form), quoted=row["quoted"], tip="Quoted." if row["quoted"] else "Not run.")
        printed = row.get(f"printed_{metric}")
        verdict = self.verdicts.get((row["label"], row["problem"], row["accuracy"], metric, printed), "")
        tip = f"{counted(row['runs'], 'run')}." + ("" if pd.isna(printed) else f" Printed: {printed:{form}}.")
        return Cell(show(row[metric], form), tone=verdict, tip=tip)

    def _rank_sum_cells(self, row: dict[str, Any]) -> list[Cell]:
        return [Cell(f"{show(row['rank_sum'], '.1f')} {MARKS.get(row['outcome'], '')}".strip())]

    def _format(self, metric: str) -> str:
        return {"ave_fes": ".0f", "seconds": ".3f"}.get(metric, f".{self.paper.decimals if self.paper else 3}f")

    def _footer(self, frame: pd.DataFrame, names: list[str]) -> list[Row]:
        table, metric, printed = self.table, self.table.metrics[0], self._printed()
        lines: dict[str, dict[str, str]] = {}
        if "outcome" in frame:
            counts = Counter(row for row in rows_of(frame, ["algorithm", "outcome"]) if row[1] in MARKS)
            lines[_TALLY] = {name: _tally(counts[name, each] for each in MARKS) for name, _ in counts}
            tallies = [printed.get(each, {}) for each in MARKS]
            everywhere = [name for each in tallies for name in each if all(name in other for other in tallies if other)]
            lines[f"{_TALLY} printed"] = {name: _tally(each.get(name, 0) for each in tallies) for name in everywhere}
        if table.kind == "comparison":
            summary = [row for row in records_of(summary_of(frame, table)) if row["problems"]]
            ours = {key: {row["algorithm"]: row[key] for row in summary} for key in ("mean", "best", "rank")}
            lines[f"Mean {TITLES[metric]}"] = _texts(ours["mean"], self._format(metric))
            if len(names) > 1 and metric != "seconds":
                lines["Best"] = _texts(ours["best"], "d")
                lines["Best printed"] = _texts(printed.get("best", {}), ".0f")
                lines["Mean rank"] = _texts(ours["rank"], ".2f")
                lines["Mean rank printed"] = _texts(printed.get("rank", {}), ".2f")
        return [
            [[Cell(heading)], *([Cell(line.get(name, ""))] for name in names)]
            for heading, line in lines.items()
            if line
        ]

    def _printed(self) -> dict[str, dict[str, float]]:
        """What the paper prints under this table, by statistic and algorithm."""
        printed: dict[str, dict[str, float]] = {}
        columns = _with_pair(self.table.algorithms)
        for name, statistic, value in _summaries().get((self.paper and self.paper.key, self.table.number), ()):
            statistic = statistic.removesuffix(f"[accuracy={self.table.accuracies[0]}]")
            printed.setdefault(_PRINTED_NAMES.get(statistic, statistic), {})[columns.get(name, name)] = value
        return printed

    def _levels(self, frame: pd.DataFrame) -> Grid:
        """Problems down, accuracies across."""
        table, parts = self.table, tuple(TITLES[metric] for metric in self.table.metrics)
        records = _by_cell(frame)
        body = []
        for problem in table.problems:
            for name in table.algorithms:
                rows = [records[name, problem, accuracy] for accuracy in table.accuracies]
                label, is_quoted = rows[0]["label"], any(row["quoted"] for row in rows)
                if self.paper or rows[0]["runs"] or is_quoted:
                    marks = QUOTED * is_quoted + REIMPLEMENTED * (name in self.reimplemented)
                    stub = [[Cell(case_text(problem))], [Cell(label + marks, algorithm=label)]]
                    body.append([*stub, *map(self._cells, rows)])
        columns = [Column(accuracy_text(accuracy), parts) for accuracy in table.accuracies]
        return Grid([Column("Problem", words=True), Column("Algorithm", words=True), *columns], body)

    def _by_algorithm(self, frame: pd.DataFrame) -> Grid:
        printed = {
            f"printed_{statistic}": [values.get(name, math.nan) for name in frame["algorithm"]]
            for statistic, values in self._printed().items()
        }
        shown, metric = frame.assign(**printed), self.table.metrics[0]
        fields = _FIELDS[self.table.kind]
        if self.table.kind == "standings" and metric == "score":
            fields = _SCORE_FIELDS
        elif self.table.kind == "ranks":
            title, form = TITLES[metric][0].upper() + TITLES[metric][1:], ".0f" if metric == "ave_fes" else ".4f"
            fields = fields | {"mean": (f"{title} mean", form), "std": (f"{title} std", form)}
        if "dynamic_f1" in shown and shown["dynamic_f1"].isna().all():
            shown = shown.drop(columns="dynamic_f1")
        return listing(shown, {"algorithm": ("Algorithm", ""), **fields}, self.marked, self.reimplemented)


_FIELDS: dict[str, dict[str, tuple[str, Any]]] = {
    "standings": {
        "pr": ("PR", ".4f"),
        "pr_low": ("95% from", ".4f"),
        "pr_high": ("to", ".4f"),
        "sr": ("SR", ".4f"),
        "f1": ("Static F1", ".4f"),
        "dynamic_f1": ("Dynamic F1", ".4f"),
    },
    "ranks": {
        "mean": ("PR mean", ".4f"),
        "std": ("PR std", ".4f"),
        "rank": ("Mean rank", ".2f"),
        "best": ("Best", "d"),
        "printed_pr_mean": ("Printed mean", ".4f"),
        "printed_pr_std": ("Printed std", ".4f"),
        "printed_rank": ("Printed rank", ".2f"),
    },
    "friedman": {
        "rank": ("Mean rank", ".2f"),
        "z": ("z", ".2f"),
        "p": ("p", p_text),
        "finner": ("Finner p", p_text),
        "holm": ("Holm p", p_text),
        "printed_statistic": ("Printed z", ".2f"),
        "printed_adjusted_p": ("Printed Finner p", ".4f"),
    },
}
_SCORE_FIELDS: dict[str, tuple[str, Any]] = {
    "score": ("Score", ".4f"),
    "score_low": ("95% from", ".4f"),
    "score_high": ("to", ".4f"),
    **{name: _FIELDS["standings"][name] for name in ("pr", "sr", "f1", "dynamic_f1")},
}


def _by_cell(frame: pd.DataFrame) -> dict[tuple, dict[str, Any]]:
    keys = zip(frame["algorithm"].tolist(), cases_of(frame), frame["accuracy"].tolist(), strict=True)
    return dict(zip(keys, records_of(frame), strict=True))


def _with_pair(columns: Iterable[str]) -> dict[str, str]:
    """A column that two algorithms share is printed under the first one's name."""
    return {column.partition(" / ")[0]: column for column in columns}


@cache
def _summaries() -> dict[tuple, list[tuple[str, str, float]]]:
    """Each algorithm, statistic and value, by paper and table."""
    summaries: dict[tuple, list[tuple[str, str, float]]] = {}
    for row in rows_of(printed_summaries(), ["paper", "table", "algorithm", "statistic", "value"]):
        summaries.setdefault(row[:2], []).append(row[2:])
    return summaries


def _texts(values: Mapping[str, float], form: str) -> dict[str, str]:
    return {name: format(value, form) for name, value in values.items() if not math.isnan(value)}


def _tally(counts: Iterable[float]) -> str:
    return " / ".join(str(int(count)) for count in counts)
