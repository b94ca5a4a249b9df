"""What a compiled function in another package needs.

It stands apart because such a function is compiled again whenever a file that it imports changes.
"""

from niching._compile.jit import Floats, Indices, kernel

__all__ = ["Floats", "Indices", "kernel"]
