"""The suites `equations` and `engineering`, whose problems are the sums of the squares of residuals."""
