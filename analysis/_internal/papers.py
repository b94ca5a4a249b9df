"""The studies that the papers' tables need."""

from analysis._replication.declarations import ALL_PROBLEMS
from analysis._replication.papers import STUDIES

__all__ = ["ALL_PROBLEMS", "STUDIES"]
