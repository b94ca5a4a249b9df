"""The order of a `Solver`'s asks and tells, which its log alone does not show."""

import re
from pathlib import Path

from niching._files import replace_file
from niching._solve.records.table import explaining

_LINE = r"(ask|tell) (\d+) (\d+)\n"


class Diary:
    """A line is "ask", the count and a checksum of the points, or "tell", the number of rows and 0."""

    def __init__(self, path: Path) -> None:
        with explaining(path):
            text = path.read_text("ascii", "replace") if path.exists() else ""
        self.earlier = [(verb, int(count), int(check)) for verb, count, check in re.findall(_LINE, text)]
        self._path, self._is_begun, self._unwritten = path, False, ""

    def note(self, verb: str, count: int, check: int = 0) -> None:
        self._unwritten += f"{verb} {count} {check}\n"

    def save(self) -> None:
        """The first time, the lines that were replayed take the place of the old ones."""
        with explaining(self._path):
            if self._is_begun:
                with self._path.open("a", encoding="ascii") as file:
                    file.write(self._unwritten)
            else:
                replace_file(self._path, self._unwritten.encode())
        self._is_begun, self._unwritten = True, ""
