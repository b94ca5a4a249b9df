"""Searches that run in plain Python: the solver, and a loop around scipy."""
