"""Tests and intervals: between runs on one problem, and between algorithms across problems."""
