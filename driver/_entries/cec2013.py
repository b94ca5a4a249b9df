"""One run in the format of the competitions on CEC'2013: a log of changes to its solution set."""

import re
import reprlib

import numpy as np

from driver._entries.events import ADD, DECIMALS, REMOVE, RESET, Event
from driver._entries.numbers import read_evaluations, read_number
from driver._entries.run_file import Format, Report, Run
from niching import InputError, cec2013
from niching._internal import Key, ScoredProblem

_FORM = "x1 ... xD = value @ evaluations time action"
_LINE = re.compile(r"([^=@]*)=([^=@]*)@([^=@]*)")
_COMMENT = re.compile(r"#+(\s.*)?$")  # Not #NUM! or 1.#INF, which stand where a number failed.
_COMMA_HINT = ": write decimals with a point, and separate numbers with spaces"


class LogFormat(Format):
    example = "problem007run012.dat"
    pattern = re.compile(r"problem(\d{1,9})run(\d{1,9})\.dat", re.IGNORECASE)
    is_dated = True
    most_runs = 1_000

    def run_of(self, *numbers: int) -> Run:
        problem, run = numbers
        if not 1 <= run <= self.most_runs:
            raise InputError(f"runs must be numbered from 1 to at most {self.most_runs:,}")
        return cec2013(problem).number, run

    def file_name(self, key: Key, run: int) -> str:
        return f"problem{key:03}run{run:03}.dat"

    def read(self, text: str, problem: ScoredProblem) -> list[Event]:
        # A carriage return ends lines only if nothing else does: one real entry has one in the middle of each.
        rows = text.split("\n" if "\n" in text.rstrip() or text.count("@") < 2 else "\r")
        bounds, events = problem.bounds.tolist(), []
        for number, row in enumerate(rows, start=1):
            if content := _COMMENT.sub("", row).strip():
                try:
                    events.append(_read_line(content, bounds))
                except InputError as error:
                    raise InputError(f"line {number}: {error}") from None
        return events

    def write(self, report: Report) -> str:
        assert report.dates is not None
        lines = []
        for i in np.argsort(report.dates, kind="stable"):
            point, date = " ".join(map(repr, report.points[i].tolist())), report.dates[i]
            milliseconds = 1000 * report.seconds_an_evaluation * date
            lines.append(f"{point} = {float(report.values[i])!r} @ {date} {milliseconds:.3f} {ADD}\n")
        return "".join(lines)


def _read_line(text: str, bounds: list[list[float]]) -> Event:
    parts = _LINE.fullmatch(text)
    if not parts:
        raise InputError(f"expected `{_FORM}`, not {reprlib.repr(text)}")
    point, value, tail = ([read_number(word, _COMMA_HINT) for word in part.split()] for part in parts.groups())
    if len(point) != len(bounds):
        raise InputError(f"this problem's dimension is {len(bounds)}, but the point's is {len(point)}")
    if len(value) != 1 or len(tail) not in (2, 3):
        raise InputError(f"expected one number after = and two or three after @, as in `{_FORM}`")
    for index, (x, (low, high)) in enumerate(zip(point, bounds, strict=True), start=1):
        if not low <= round(x, DECIMALS) <= high:
            raise InputError(f"x{index} = {x} is outside the problem's bounds, [{low}, {high}]")
    evaluations, action = read_evaluations(parts[3].split()[0]), (*tail, ADD)[2]
    if action not in (ADD, REMOVE, RESET):
        raise InputError(f"the action must be 1 (add), -1 (remove) or 0 (start again), not {action:g}")
    inside = [min(max(x, low), high) for x, (low, high) in zip(point, bounds, strict=True)]
    return Event(inside, value[0], evaluations, int(action))
