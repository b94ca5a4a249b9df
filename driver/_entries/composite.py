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
        separator = next((each for each in ";\t," if each in text), " ")
        events: list[Event] = []
        width = 0
        for number, line in enumerate(text.splitlines(), start=1):
            try:
                if cells := _cells(line, separator):
                    if not events:
                        _refuse_heading(cells)
                        width = len(cells)
                    events.append(_read_row(cells, problem.dimension, width))
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
        return events

    def write(self, report: Report) -> str:
        rows = np.column_stack([report.points, report.values]).tolist()
        return "".join(",".join(map(repr, row)) + "\n" for row in rows)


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
    is_numbering = len(cells) > 2 and cells == [str(column) for column in range(len(cells))]
    if is_numbering or not any(re.match(r"\W*(\d|nan|inf)", cell, re.IGNORECASE) for cell in cells):
        raise InputError(f"the format has no heading, so remove the row that starts with {reprlib.repr(cells[0])}")


def _read_row(cells: list[str], dimension: int, width: int) -> Event:
    if not 0 <= len(cells) - dimension - 1 <= _OPTIONAL_COLUMNS:
        raise InputError(
            f"expected {dimension} coordinates and their value, then perhaps the evaluations and the time, "
            f"but found {len(cells)} column{'s' * (len(cells) > 1)}"
        )
    if len(cells) != width:
        raise InputError(f"this row has {len(cells)} columns, and the first has {width}")
    # A comma within a cell marks decimals: no coordinate has thousands, and the value is not scored.
    *point, value = (read_number(cell.replace(",", ".")) for cell in cells[: dimension + 1])
    for index, x in enumerate(point, start=1):
        if not math.isfinite(x):
            raise InputError(f"x{index} = {x} is not a finite number")
        if abs(x) > _FARTHEST:
            raise InputError(f"x{index} = {x} is far outside the problem's bounds, [-5, 5]: the coordinates come first")
    return Event(point, value, read_evaluations(cells[dimension + 1]) if len(cells) > dimension + 1 else None)
