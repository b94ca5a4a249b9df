"""Reading a paper's table of results from a CSV file, as people and spreadsheets save it.

Every value belongs to an algorithm, a problem, an accuracy and a metric. Each of those is stated by a cell of its row,
by the heading of its column, or by a title above the table.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from analysis._compare import printed_cells as cell
from analysis._compare.cases import listed
from analysis._compare.quotes import QUOTABLE, Quotes
from niching import ACCURACIES, InputError
from niching._internal import Traits, decode, printable_name

_DELIMITERS = ",;\t|"
_SURELY_PERCENT = 2  # A largest value below this may as well be a mistyped share.
_EXAMPLE = (
    "its heading row needs the columns algorithm, problem, accuracy and pr, or problem and one for each algorithm"
)

Facts = dict[str, Any]  # some of `algorithm`, `problem`, `dimension`, `accuracy`, `metric` and `percent`


class Row(NamedTuple):
    line: int
    cells: list[str]


class Heading(NamedTuple):
    cells: list[str]
    keys: dict[str, int]  # the column that states each fact
    values: dict[int, Facts]  # what the heading says of each column of values


def read_printed(paths: Sequence[Path], suite: Traits, problems: Collection, accuracy: float | None) -> Quotes:
    """`problems` are all those of the suite. `accuracy` stands in where a file states none."""
    frames = []
    for path in paths:
        text = _text(path)
        try:
            records = _Table(suite, problems, accuracy).read(_rows(text))
        except (InputError, csv.Error) as error:
            raise InputError(f"{path}: {error}") from None
        frames.append(records.assign(file=str(path), source=records["source"].fillna(path.name)))
    values = _pivot(pd.concat(frames, ignore_index=True), ["problem", "dimension"] if suite.dimensions else ["problem"])
    sources = values.groupby("algorithm", sort=False)["source"].agg(lambda each: listed(list(each.unique())))
    return Quotes(values.drop(columns="source").assign(suspect=False), sources.to_dict())


def _text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"--printed: cannot read {path}: {error.strerror}") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook: save its sheet as CSV")
    try:
        return decode(data, str(path))
    except InputError:  # Excel's plain CSV is in Windows' code page.
        if re.search(rb"[\x00\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}", data):
            raise
        return data.decode("cp1252")


def _rows(text: str) -> list[Row]:
    """The rows that are not blank, split at the delimiter that gives a heading."""
    text = re.sub(r"[\x1a\ufeff\u200b]", "", re.sub(r"\r\n?", "\n", text))

    def split(delimiter: str) -> list[Row]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = (Row(reader.line_num, list(map(_tidy, cells))) for cells in reader)
        return [row for row in rows if any(row.cells) and not re.fullmatch(r"sep=.?|[-:= ]+", "".join(row.cells))]

    def width(rows: list[Row]) -> int:
        return next((len(row.cells) for row in rows if _is_a_heading(row.cells)), 0)

    rows = max(map(split, _DELIMITERS), key=width)
    if not width(rows):
        raise InputError(f"found no table: {_EXAMPLE}")
    return rows


def _tidy(text: str) -> str:
    """Without padding, and without what keeps a spreadsheet from converting a cell."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    return re.sub(r'^="(.*)"$', r"\1", text).removeprefix("'")


def _is_a_heading(cells: Sequence[str]) -> bool:
    roles = set(map(cell.role, cells))
    names_problems = "algorithm" in roles and any(re.fullmatch(r"(?i)[fp]\d+", text) for text in cells)
    return sum(map(bool, cells)) > 1 and ("problem" in roles or names_problems)


class _Table:
    """One pass down the rows, with what the titles and the latest heading have said."""

    def __init__(self, suite: Traits, problems: Collection, accuracy: float | None) -> None:
        self.suite, self.problems = suite, problems
        self.case = ["problem", "dimension"] if suite.dimensions else ["problem"]
        self.above: Facts = {"accuracy": accuracy} if accuracy else {}
        self.heading: Heading | None = None
        self.last: Facts = {}  # A blank cell repeats the one above it, as merged cells are saved.

    def read(self, rows: list[Row]) -> pd.DataFrame:
        records: list[Facts] = []
        for before, row, after in zip([None, *rows], rows, [*rows[1:], None], strict=False):
            try:
                if _is_a_heading(row.cells):
                    self.heading, self.last = self._heading(before, row, after), {}
                elif self.heading is None or self._is_a_title(row):
                    self.above |= cell.title_facts(row.cells)
                elif not _names_metrics(row):
                    records += self._values(row, self.heading)
            except InputError as error:
                raise InputError(f"line {row.line}: {error}") from None
        if not any(record["metric"] in ("pr", "score") for record in records):
            raise InputError(f"found no peak ratios: {_EXAMPLE}")
        return _as_shares(pd.DataFrame(records))

    def _is_a_title(self, row: Row) -> bool:
        filled = [text for text in row.cells if text]
        return len(filled) == 1 or filled[0].startswith("#") or not any(map(cell.is_a_value, filled))

    def _heading(self, before: Row | None, row: Row, after: Row | None) -> Heading:
        """Two rows make one heading if the lower names the metrics and the upper their algorithms."""
        texts, keys = row.cells, dict[str, int]()
        if after and _names_metrics(after) and not _is_a_heading(after.cells):
            texts = _stacked(row.cells, after.cells)
        elif before and _names_metrics(row) and not any(cell.role(text) == "algorithm" for text in texts):
            texts = _stacked(before.cells, row.cells) if _heads_groups(before.cells, row.cells) else texts
        for index, text in enumerate(texts):
            if (role := cell.role(text)) in keys:
                raise InputError(f"two columns could hold the {role}: {texts[keys[role]]!r} and {text!r}; remove one")
            if role:
                keys[role] = index
        columns = {index: text for index, text in enumerate(texts) if text and index not in keys.values()}
        if "problem" not in keys:
            values = {index: self._case(text) for index, text in columns.items() if not cell.is_a_summary(text)}
        else:
            stated = {index: cell.heading_facts(text) for index, text in columns.items()}
            values = {index: facts for index, facts in stated.items() if facts is not None}
            if "algorithm" in keys:  # Any other column is the user's own business.
                values = {index: facts for index, facts in values.items() if "algorithm" not in facts}
        if not values:
            raise InputError(f"no column holds peak ratios: {_EXAMPLE}")
        return Heading(texts, keys, values)

    def _values(self, row: Row, heading: Heading) -> Iterator[Facts]:
        cells, last = row.cells, max(index for index, text in enumerate(heading.cells) if text)
        stated = {role: cells[index] for role, index in heading.keys.items() if index < len(cells) and cells[index]}
        if self._sums_up(stated, cells):
            return
        if any(cells[last + 1 :]):
            raise InputError(
                f"it has more cells than the heading's {last + 1}; if its numbers have decimal commas, save the file "
                "with semicolons between the cells"
            )
        if not stated.keys() & {"algorithm", "problem", "dimension", "accuracy", "metric"}:
            raise InputError("it has values, but names no problem")
        self.last |= self._row_facts(stated)
        for index, column in heading.values.items():
            if index < len(cells) and (number := cell.number(cells[index], heading.cells[index])) is not None:
                facts = {"metric": "pr", "percent": False} | self.above | self.last | column
                self._check(facts)
                source = stated.get("source")
                yield facts | number._asdict() | {"line": row.line, "text": cells[index], "source": source}

    def _sums_up(self, stated: dict[str, str], cells: list[str]) -> bool:
        """A user's own problem may be called "mean", and an algorithm "Best-DE"."""
        if stated.get("problem") in self.problems:
            return False
        algorithm = stated.get("algorithm", "")
        if algorithm.isalpha() and cell.is_a_summary(algorithm):
            return True
        return cell.is_a_summary(stated.get("problem") or ("" if algorithm else next(filter(None, cells))))

    def _row_facts(self, stated: dict[str, str]) -> Facts:
        facts = self._case(stated["problem"]) if "problem" in stated else {}
        if "algorithm" in stated:
            facts["algorithm"] = stated["algorithm"]
        if "accuracy" in stated:
            facts["accuracy"] = cell.accuracy(stated["accuracy"])
        if "metric" in stated:
            facts["metric"] = (cell.heading_facts(stated["metric"]) or {}).get("metric", "other")
        if "dimension" in stated and self.suite.dimensions:
            facts["dimension"] = cell.dimension(stated["dimension"], self.suite.dimensions)
        return facts

    def _case(self, text: str) -> Facts:
        if not self.suite.is_built_in:
            same = [name for name in self.problems if name.casefold() == text.casefold()]
            if text not in same and len(same) != 1:
                raise InputError(f"{text!r} is none of the problems {', '.join(self.problems)}")
            return {"problem": text if text in same else same[0]}
        number, dimension = cell.problem(text)
        if number not in self.problems:
            raise InputError(f"{text!r} is no problem of {self.suite.title}, which has 1 to {max(self.problems)}")
        if dimension and self.suite.dimensions:
            return {"problem": number, "dimension": cell.dimension(dimension, self.suite.dimensions)}
        return {"problem": number}

    def _check(self, facts: Facts) -> None:
        if "algorithm" not in facts:
            raise InputError("nothing says whose values these are: add a column 'algorithm'")
        printable_name("an algorithm's", facts["algorithm"])
        for key in self.case:
            if key not in facts:
                raise InputError(f"nothing says which {key} of {self.suite.title} this is: add a column '{key}'")
        if "accuracy" not in facts and facts["metric"] != "score":
            raise InputError(
                "nothing says at which accuracy these values are: add a column 'accuracy', or give --accuracy just one"
            )


def _pivot(records: pd.DataFrame, case: list[str]) -> pd.DataFrame:
    """A row for each algorithm, case and accuracy. A score is the same at every accuracy."""
    records = records.reindex(columns=records.columns.union(["accuracy"]))
    levels = [ACCURACIES if row.metric == "score" else [row.accuracy] for row in records.itertuples()]
    records = records.assign(accuracy=levels).explode("accuracy", ignore_index=True).astype({"accuracy": float})
    spellings = records.groupby(records["algorithm"].str.normalize("NFKC").str.casefold().str.rstrip("."))[
        "algorithm"
    ].transform("first")
    records, keys = records.assign(algorithm=spellings), ["algorithm", *case, "accuracy"]
    records = records.drop_duplicates([*keys, "metric", "value"])
    if len(twice := records[records.duplicated([*keys, "metric"], keep=False)]):
        first, second = twice.merge(twice[[*keys, "metric"]].head(1)).head(2).itertuples()
        raise InputError(
            f"{first.algorithm} has two values of {first.metric} on problem {first.problem} at one accuracy: "
            f"{first.text!r} in {first.file}, line {first.line}, "
            f"and {second.text!r} in {second.file}, line {second.line}"
        )
    # A spreadsheet drops final zeros, so an algorithm's longest value shows how it was rounded.
    records = records.assign(rounding=records.groupby("algorithm")["rounding"].transform("min").clip(upper=0.005))
    about = records.groupby(keys, sort=False)[["rounding", "source"]].first()
    values = records.pivot(index=keys, columns="metric", values="value").reindex(columns=QUOTABLE)
    return about.join(values).reset_index()


def _names_metrics(row: Row) -> bool:
    """Whether it is a heading's row of metrics, such as PR, SR, PR, SR."""
    facts = [cell.heading_facts(text) for text in row.cells if text and not cell.role(text)]
    return any(facts) and all(each is None or ("metric" in each and "algorithm" not in each) for each in facts)


def _heads_groups(upper: list[str], lower: list[str]) -> bool:
    """A title starts in the first cell, and the names of algorithms stand over their metrics."""
    first = next(index for index, text in enumerate(lower) if text and not cell.role(text))
    return len(upper) > first and bool(upper[first])


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    texts, group = [], ""
    for index in range(max(len(upper), len(lower))):
        top, bottom = (row[index] if index < len(row) else "" for row in (upper, lower))
        key = next(filter(cell.role, (bottom, top)), None)
        group = "" if key else top or group
        texts.append(key or (f"{group} {bottom}".strip() if bottom else top))
    return texts


def _as_shares(records: pd.DataFrame) -> pd.DataFrame:
    """Percentages are known by their sign, by their heading's, or by all of a metric's values being 0 or at least 1."""
    records = records[records["metric"].isin(QUOTABLE)]
    is_percent = records["has_sign"] | records["percent"]
    for _, bare in records[~is_percent].groupby("metric"):
        values = bare["value"]
        if (above := bare[values > 1]).empty:
            continue
        if values.between(0, 1, inclusive="right").any() or values.max() < _SURELY_PERCENT:
            raise InputError(
                f"line {above['line'].iloc[0]}: {above['text'].iloc[0]!r} is above 1, so it is no share, and the "
                "other values do not look like percentages; correct it, or put % in its column's heading"
            )
        is_percent[bare.index] = True
    scale = is_percent.map({True: 100, False: 1})
    records = records.assign(value=(records["value"] / scale).round(12), rounding=records["rounding"] / scale)
    if len(wrong := records[~records["value"].between(0, 1)]):
        raise InputError(f"line {wrong['line'].iloc[0]}: {wrong['text'].iloc[0]!r} is not between 0 and 100%")
    return records
