"""Writing the report."""

from analysis._report.write import write_report

__all__ = ["write_report"]
