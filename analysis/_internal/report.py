"""Writing the report."""

from analysis._report import write_report

__all__ = ["write_report"]
