"""The pieces of a report."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from analysis._report.content.charts import Chart
from analysis._report.content.grid import Grid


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


Job = Callable[[], Exhibit]  # An exhibit is deferred, so that their number is known to the progress bar.


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    paragraphs: list[str]
    jobs: list[Job]


def stem(*parts: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", " ".join(parts).lower()).strip("-")
