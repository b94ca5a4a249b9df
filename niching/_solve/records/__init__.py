"""Keeping every evaluation in a file, and carrying on from one."""
