"""Scores, and the published ones to set beside them."""

from analysis._compare.scores import CELL
from analysis._replication.official import at_official_budget
from analysis._replication.published import headline_peak_ratios

__all__ = ["CELL", "at_official_budget", "headline_peak_ratios"]
