"""Calling the user's function: here, in worker processes, or through the user's own `map`."""
