"""A CSV file of numbers, read however a spreadsheet saved it, and extended in the same style."""

import contextlib
import csv
import io
import math
import os
import re
import statistics
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._files import replace_file
from niching._text import decode, encoding_of

_SEPARATORS = ",;\t| "
_NUMBER = re.compile(r"[+-]?(?=[.,]?\d)\d*(?:([.,])(\d*))?(?:e([+-]?\d{1,3}))?", re.ASCII)
_UNDEFINED = re.compile(r"|-+|[+-]?(nan|inf|infinity)|n/?a|null|none|failed|error|#.*|err:\d+")
_CELL_ERROR = re.compile(r"#[^\W\d_a-z][^\sa-z]*")  # Such as #REF! or #N/A, which is no comment.
_SPREADSHEET_DIGITS = 15  # None writes more.
_SYNC_SECONDS = 1.0  # Rows that come faster reach the system at once, but are not each forced to the disk.


class Table:
    """The header is the first line with a cell `first_name`. Names are in lower case.

    `is_ours` says that this program has written to the file, so that a last line without its end was cut short.
    """

    def __init__(self, path: Path, first_name: str, is_ours: bool) -> None:
        self.path, self._separator, self._mark, self._synced = path, ",", ".", -math.inf
        self.names: list[str] = []
        self.rows: list[tuple[int, list[str]]] = []  # As they were at the start, each with the number of its line.
        self._first_name, self._header_line = first_name, 0
        with explaining(path), path.open("a+b") as file:
            file.seek(0)
            data = file.read()
        self._encoding = encoding_of(data)
        unit = len("\n".encode(self._encoding))
        whole = data[: len(data) - len(data) % unit]
        text = decode(whole, str(path)).replace("\r", "\n")
        self._newline = next((each for each in ("\r\n", "\n", "\r") if each.encode(self._encoding) in whole), "\n")
        body, end, last = text.rpartition("\n")
        is_empty = not text.strip("\0 \n") or (is_ours and not end)
        self._cut, self._opening = None, ""  # Where to cut the file, and what to write, before the next row.
        if is_empty:
            self._cut, self._encoding = 0, "utf-8"
            return
        self._parse(text.rstrip("\0"))
        if last and self._is_torn(last, body.count("\n") + 2, is_ours):
            warnings.warn(f"{path}: the last line was cut short, and is dropped: {last[:200]!r}", stacklevel=2)
            self._parse(body)
            self._cut = len(whole) - len(last.encode(self._encoding))
        else:
            self._cut, self._opening = len(whole) if whole != data else None, self._newline * bool(last)

    def numbers(self, names: list[str], required: int) -> tuple[Floats, Floats]:
        """The columns `names`, and the size of each number's last digit. The first `required` must hold numbers."""
        places = [self.names.index(name) if name in self.names else None for name in names]
        values, units = np.full((2, len(self.rows), len(names)), np.nan)
        last = max(place or 0 for place in places)
        marks: dict[str, str] = {}
        for row, (line, cells) in enumerate(self.rows):
            if len(cells) <= last or any(map(str.strip, cells[len(self.names) :])):
                raise InputError(f"{self.path}, line {line}: there are {len(cells)} cells, but {len(self.names)} names")
            for column, place in enumerate(places):
                cell = "" if place is None else _plain(cells[place])
                if match := _NUMBER.fullmatch(cell):
                    values[row, column] = float(cell.replace(",", "."))
                    units[row, column] = float(f"1e{int(match[3] or 0) - len(match[2] or '')}")
                    if match[1] and match[1] not in marks:
                        marks[match[1]] = f"{cell} in line {line}"
                elif column < required or not _UNDEFINED.fullmatch(cell):
                    raise InputError(f"{self.path}, line {line}: {names[column]} must be a plain number, not {cell!r}")
        if len(marks) > 1:
            both = " and ".join(marks.values())
            raise InputError(f"{self.path} has both {both}: use one decimal mark, and no separator of thousands")
        self._mark = next(iter(marks), "," if self._separator == ";" else ".")
        return values, units

    def append(self, names: list[str], rows: Floats) -> None:
        """Columns that the file lacks are added, and those that are not in `names` stay empty."""
        with explaining(self.path):
            if self._cut is not None:
                os.truncate(self.path, self._cut)
                self._cut = None
            if not self.names:
                self._write(self._lines([names]))
                self.names, self._header_line = list(names), 1
            elif not set(names) <= set(self.names):
                self._widen(names)
            records = (dict(zip(names, map(repr, row), strict=True)) for row in rows.tolist())
            cells = [[each.get(name, "").replace(".", self._mark) for name in self.names] for each in records]
            self._write(self._lines(cells))

    def _parse(self, text: str) -> None:
        for self._separator in _SEPARATORS:
            with contextlib.suppress(csv.Error):
                records = self._records(text)
                for self._header_line, cells in records:
                    self.names = _names(cells)
                    if self._first_name in self.names and len(cells) > 1:
                        self.rows = [each for each in records if self._holds_data(each[1])]
                        return
        raise InputError(f"{self.path} is no log: it needs a header such as x1,x2,f or x1,x2,r1,r2")

    def _records(self, text: str) -> Iterator[tuple[int, list[str]]]:
        if self._separator == " ":
            text = re.sub(r"(?mi)^#? *(?=x1 )|^ +| +$", "", text)
        reader = csv.reader(io.StringIO(text), delimiter=self._separator, skipinitialspace=True)
        return ((reader.line_num, cells) for cells in reader)

    def _holds_data(self, cells: list[str]) -> bool:
        """Empty lines, comments and repeats of the header do not."""
        if not any(map(str.strip, cells)) or _names(cells) == self.names:
            return False
        return not cells[0].startswith("#") or bool(_CELL_ERROR.fullmatch(cells[0]) and any(cells[1:]))

    def _is_torn(self, last: str, line: int, is_ours: bool) -> bool:
        """Editors leave out the end of the last line too. So in another's file, it must also look cut short."""
        if "\0" in last:
            return line > self._header_line
        if not self.rows or self.rows[-1][0] != line:
            return False
        cells, others = self.rows[-1][1], [cells for _, cells in self.rows[:-1]]
        if is_ours or len(cells) < min(map(len, others), default=len(self.names)):
            return True
        usual = statistics.median(_digits(each[-1]) for each in others) if others else 0
        return _digits(cells[-1]) < _SPREADSHEET_DIGITS < usual

    def _lines(self, rows: list[list[str]]) -> str:
        csv.writer(text := io.StringIO(), delimiter=self._separator, lineterminator=self._newline).writerows(rows)
        return text.getvalue()

    def _write(self, text: str) -> None:
        with self.path.open("ab", buffering=0) as file:
            size, data = file.tell(), (self._opening + text).encode(self._encoding)
            try:
                while data:
                    data = data[file.write(data) :]
            except OSError:
                file.truncate(size)
                raise
            self._opening = ""
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(file.fileno())
                self._synced = time.monotonic()

    def _widen(self, names: list[str]) -> None:
        """A file with no columns of the user's own gets the order of `names`."""
        data, rows, count = self.path.read_bytes(), [], len(self.names)
        new = [name for name in names if name not in self.names]
        wider = self.names + new
        order = list(map(wider.index, names) if len(wider) == len(names) else range(len(wider)))
        for line, cells in self._records(decode(data, str(self.path)).replace("\r", "\n")):
            is_row = line > self._header_line and self._holds_data(cells)
            if is_row or _names(cells) == self.names:
                padded = [*cells, *[""] * count][:count] + (["nan"] * len(new) if is_row else new)
                cells = [padded[place] for place in order]
            rows.append(cells)
        mark = "\ufeff" * data.startswith("\ufeff".encode(self._encoding))
        replace_file(self.path, (mark + self._lines(rows)).encode(self._encoding))
        self.names, self._opening = [wider[place] for place in order], ""


@contextlib.contextmanager
def explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _names(cells: list[str]) -> list[str]:
    return [cell.strip("#\ufeff \xa0\t").lower() for cell in cells]  # numpy's `savetxt` puts a # before the header.


def _plain(cell: str) -> str:
    return cell.strip().lower().replace("\u2212", "-")


def _digits(cell: str) -> int:
    return len(re.sub(r"\D", "", cell.lower().partition("e")[0]).lstrip("0"))
