"""Where searches start, and how the budget is shared among the sources of starts."""
