"""Find the optima or roots of a user's own function. docs/code.md follows one evaluation through these modules.

A *point* holds the free variables in the user's units. Its *values* are a row: the cost, which is lower where better
and infinite where undefined, then any residuals, and then any derivatives that the user supplies.
"""
