"""Counting the optima that a run holds, at its end and as it goes.

It knows nothing of problems. It works on points and values as a search sees them, where larger values are better.
"""
