"""Tuning an algorithm's parameters on fresh instances."""
