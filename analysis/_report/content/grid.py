"""A table as the reader sees it, in no file format yet."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from analysis._compare.frames import records_of

MISSING = "–"
QUOTED = "†"
REIMPLEMENTED = "‡"


class Cell(NamedTuple):
    text: str
    bold: bool = False
    quoted: bool = False
    tone: str = ""  # a verdict, which the page shows as a colour
    tip: str = ""
    algorithm: str = ""  # the one that its row is about


class Column(NamedTuple):
    heading: str
    parts: tuple[str, ...] = ()  # subheadings, such as PR and SR
    words: bool = False  # set flush left
    algorithm: str = ""  # the one that it is about

    @property
    def span(self) -> int:
        return len(self.parts) or 1


# For each column, a cell for each of its parts, or one cell across them all.
Row = list[list[Cell]]


@dataclass
class Grid:
    columns: list[Column]
    body: list[Row]
    footer: list[Row] = field(default_factory=list)

    @property
    def has_parts(self) -> bool:
        return any(column.parts for column in self.columns)

    def select(self, indices: list[int]) -> "Grid":
        def pick(items: list) -> list:
            return [items[index] for index in indices]

        return Grid(pick(self.columns), list(map(pick, self.body)), list(map(pick, self.footer)))


Format = str | Callable[[Any], str]


def show(value: Any, form: Format = "") -> str:
    if pd.isna(value):
        return MISSING
    return form(value) if callable(form) else format(value, form)


def p_text(p: float) -> str:
    return "< 0.0001" if p < 1e-4 else f"{p:.4f}"


def p_phrase(p: float) -> str:
    return f"p = {p_text(p)}".replace("= <", "<")


def listing(
    frame: pd.DataFrame,
    fields: Mapping[str, tuple[str, Format]],
    marked: Collection[str] = (),
    reimplemented: Collection[str] = (),
) -> Grid:
    """A row for each row of the frame, in bold if its `algorithm` is `marked`.

    `fields` maps a column to its heading and format; words have an empty format.
    """
    fields = {name: spec for name, spec in fields.items() if name in frame}
    body = []
    for row in records_of(frame):
        name, is_quoted = row.get("algorithm", ""), row.get("quoted", False)
        shown = row | {"algorithm": name + (QUOTED if is_quoted else REIMPLEMENTED * (name in reimplemented))}
        texts = (show(shown[field], form) for field, (_, form) in fields.items())
        body.append([[Cell(text, bold=name in marked, quoted=is_quoted, algorithm=name)] for text in texts])
    return Grid([Column(heading, words=form == "") for heading, form in fields.values()], body)
