"""Comparing the runs of any study: scores, tests, which algorithms to show, and the numbers of each table.

Nothing here knows of the papers or of the report.
"""
