"""One run in the format of GECCO 2024 and CEC 2026: a CSV file of its final points."""

import csv
import math
import re
import reprlib

import numpy as np

from driver._entries.events import Event
from driver._entries.numbers import read_evaluations, read_number
from driver._entries.run_file import Format, Report, Run
from niching import InputError
from niching._internal import DIMENSIONS, INSTANCES, PROBLEMS, InDimension, Key, ScoredProblem, whole_number

# The organisers score points outside the box too. A number beyond this is no coordinate: it is in the wrong column.
_FARTHEST = 10.0
_OPTIONAL_COLUMNS = 2  # The evaluations and the milliseconds.
_WITH_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_PANDAS = " (in pandas, write it with header=False, index=False)"
_INDEX = f"the first column numbers the rows, and the format has no index, so remove it{_PANDAS}"


class CsvFormat(Format):
    example = "pid07_pin03_dim10.csv"
    pattern = re.compile(r"pid\D*(\d{1,9})\D*pin\D*(\d{1,9})\D*dim\D*(\d{1,9})\.csv", re.IGNORECASE)
    is_dated = False
    most_runs = INSTANCES

    def run_of(self, *numbers: int) -> Run:
        problem, instance, dimension = numbers
        if dimension not in DIMENSIONS:
            raise InputError(f"the dimension must be one of {', '.join(map(str, DIMENSIONS))}, not {dimension}")
        key = InDimension(whole_number("the problem", problem, 1, PROBLEMS), dimension)
        return key, whole_number("the instance", instance, 1, INSTANCES)

    def file_name(self, key: Key, run: int) -> str:
        assert isinstance(key, InDimension)
        return f"pid{key.number:02}_pin{run:02}_dim{key.dimension:02}.csv"

    def read(self, text: str, problem: ScoredProblem) -> list[Event]:
        separator, lines = _separator(text), text.replace("\N{NO-BREAK SPACE}", " ").splitlines()
        events: list[Event] = []
        width = 0
        for number, line in enumerate(lines, start=1):
            try:
                if cells := _cells(line, separator):
                    if not events:
                        _refuse_heading(cells)
                        width = len(cells)
                    events.append(_read_row(cells, problem.dimension, width))
            except InputError as error:
                has_index = width > problem.dimension + 1 and _numbered_rows(lines, separator) > 1
                raise InputError(f"line {number}: {error}{f'; {_INDEX}' if has_index else ''}") from None
        if width > problem.dimension + 1 and _numbered_rows(lines, separator) > 2:
            raise InputError(f"line 1: {_INDEX}")
        return events

    def write(self, report: Report) -> str:
        rows = np.column_stack([report.points, report.values]).tolist()
        return "".join(",".join(map(repr, row)) + "\n" for row in rows)


def _separator(text: str) -> str:
    """Commas separate, unless spaces part numbers that each have at most one, as their decimal mark."""
    if separator := next((each for each in ";\t" if each in text), None):
        return separator
    lines = [words for line in text.replace('"', "").splitlines() if (words := line.split())]
    is_spaced = any(len(words) > 2 and all(map(_WITH_DECIMAL_COMMA.fullmatch, words)) for words in lines)
    return " " if is_spaced or "," not in text else ","


def _numbered_rows(lines: list[str], separator: str) -> int:
    """How many rows there are, if their first cells count up from 0 or 1. Otherwise 0."""
    firsts = [cell for line in lines if (cell := line.strip(" ").partition(separator)[0].strip('" '))]
    counts = ([str(start + row) for row in range(len(firsts))] for start in (0, 1))
    return len(firsts) if firsts in counts else 0


def _cells(line: str, separator: str) -> list[str]:
    """Without the empty ones that a spreadsheet adds at the end."""
    try:
        row = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True, strict=True), [])
    except csv.Error as error:
        raise InputError(f"this is not a row of CSV: {error}") from None
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _refuse_heading(cells: list[str]) -> None:
    """pandas numbers its columns unless told not to, and that row would pass for a point."""
    names = cells if cells[0] else cells[1:]
    is_numbering = len(names) > 2 and names == [str(column) for column in range(len(names))]
    if not is_numbering and any(re.match(r"\W*(\d|nan|inf)", cell, re.IGNORECASE) for cell in names):
        return
    if not cells[0]:
        raise InputError(f"the format has no heading and no index, so remove the first row and column{_PANDAS}")
    raise InputError(f"the format has no heading, so remove the row that starts with {reprlib.repr(cells[0])}{_PANDAS}")


def _read_row(cells: list[str], dimension: int, width: int) -> Event:
    if not 0 <= len(cells) - dimension - 1 <= _OPTIONAL_COLUMNS:
        raise InputError(
            f"expected {dimension} coordinates and their value, then perhaps the evaluations and the time, "
            f"but found {len(cells)} column{'s' * (len(cells) > 1)}"
        )
    if len(cells) != width:
        raise InputError(f"this row has {len(cells)} columns, and the first has {width}")
    # A comma within a cell marks decimals: no coordinate has thousands, and the value is not scored.
    *point, value = (read_number(cell if "." in cell else cell.replace(",", ".")) for cell in cells[: dimension + 1])
    for index, x in enumerate(point, start=1):
        if not math.isfinite(x):
            raise InputError(f"x{index} = {x} is not a finite number")
        if abs(x) > _FARTHEST:
            raise InputError(f"x{index} = {x} is far outside the problem's bounds, [-5, 5]: the coordinates come first")
    return Event(point, value, read_evaluations(cells[dimension + 1]) if len(cells) > dimension + 1 else None)
