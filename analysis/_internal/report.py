"""Writing the report."""

from analysis._compare.choices import checked_choices
from analysis._report.write import write_report

__all__ = ["checked_choices", "write_report"]
