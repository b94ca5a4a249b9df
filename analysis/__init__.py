"""From stored runs to scores, tests, the papers' tables and what replicates.

`report` writes files. Every other function takes and returns pandas DataFrames:

    runs = analysis.load("results")
    analysis.scores(runs)
    analysis.compare(runs, control="fbk-de")
"""

from importlib import import_module
from typing import Any

# Each name is imported on first use, so that the command line starts without pandas and scipy.
_HOMES = {
    "load": "_store",
    "published": "_replication.published",
    "scores": "_compare.scores",
    "standings": "_compare.statistics.standings",
    "compare": "_compare.statistics.by_problem",
    "ranks": "_compare.statistics.across_problems",
    "signed_rank": "_compare.statistics.across_problems",
    "friedman": "_compare.statistics.across_problems",
    "paper_table": "_replication.tables",
    "verdicts": "_replication.verdicts",
    "claims": "_replication.claims",
    "report": "_report.write",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
