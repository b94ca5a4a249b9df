"""The pieces of a report."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from analysis._report.content.charts import Chart
from analysis._report.content.grid import Grid

_LONGEST_STEM = 60


@dataclass(frozen=True)
class Exhibit:
    """A table or a figure."""

    name: str  # its files' stem and its anchor
    title: str
    caption: str
    grid: Grid | None = None
    frame: pd.DataFrame | None = None  # its numbers in full
    chart: Chart | None = None
    folded: bool = False
    accuracy: float | None = None  # if there are others like it, the one at which the page shows it
    copies: tuple[str, ...] = ()  # further stems under which it is saved


Job = Callable[[], Exhibit]  # An exhibit is deferred, so that the work can be counted and shared out.


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    paragraphs: list[str]
    jobs: list[Job]
    local_jobs: tuple[Job, ...] = ()  # those of them that may run the user's code, which a fork could hang


def stem(*parts: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", " ".join(parts).lower()).strip("-")


def own_stem(text: str) -> str:
    """A stem for a user's text. If that has signs or letters that a stem drops, a hash keeps it apart from others."""
    if len(text) <= _LONGEST_STEM and re.fullmatch(r"[a-z0-9]+((\.py:|[ _-])[a-z0-9]+)*", text):
        return stem(text)
    return stem(stem(text)[:_LONGEST_STEM], hashlib.sha256(text.encode()).hexdigest()[:6])
