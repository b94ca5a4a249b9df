"""Symmetries of the function, such as terms of a fit that can swap. Each gives another optimum for one evaluation.

They are only ever guesses: an image counts as an optimum once it has been evaluated.
"""
