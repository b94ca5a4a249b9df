"""A user's algorithm: loading it, its parameters, the objective that it is given, and one run of it."""
