"""Scores, and the published ones to set beside them."""

from analysis._compare.scores import CELL
from analysis._replication.published import headline_peak_ratios
from analysis._replication.tables import at_official_budget

__all__ = ["CELL", "at_official_budget", "headline_peak_ratios"]
