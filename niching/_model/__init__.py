"""A user's function, box and constraints. The solver and `Problem` both read them through this package."""
