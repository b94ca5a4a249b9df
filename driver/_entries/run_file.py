"""What each competition's format declares."""

import re
from abc import ABC, abstractmethod
from typing import NamedTuple

from driver._entries.events import Event
from niching._internal import Floats, Indices, Key, ScoredProblem

Run = tuple[Key, int]  # a problem, and the number of a run on it


class Report(NamedTuple):
    """The final points of a run."""

    points: Floats
    values: Floats
    dates: Indices | None  # The evaluations spent when each was first seen.
    seconds_an_evaluation: float


class Format(ABC):
    """An entry has one text file for each run."""

    example: str  # of a file's name
    pattern: re.Pattern[str]  # of its name, with a group for each number
    is_dated: bool  # Whether a file must say when each point was found.
    most_runs: int  # of a problem

    @abstractmethod
    def run_of(self, *numbers: int) -> Run:
        """The problem and run that the numbers in a file's name stand for. Raises `InputError` if there is none."""

    @abstractmethod
    def file_name(self, key: Key, run: int) -> str: ...

    @abstractmethod
    def read(self, text: str, problem: ScoredProblem) -> list[Event]:
        """Raises `InputError`, starting with the line's number, at the first line that is malformed."""

    @abstractmethod
    def write(self, report: Report) -> str: ...
