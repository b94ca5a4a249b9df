"""What `find_optima` and `find_roots` return."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from niching._compile.jit import Floats, Indices

_MOST_ROWS, _MOST_COLUMNS = 12, 6  # In print.


class History(NamedTuple):
    """The points in the order in which they were evaluated, and their values, which are NaN where undefined."""

    x: Floats
    fun: Floats
    residuals: Floats | None


@dataclass(frozen=True, eq=False, repr=False)
class Optima:
    """Distinct optima, best first, or roots, in ascending order. It prints as a short table.

    Attributes
    ----------
    x : ndarray of shape (k, n)
        One optimum per row.
    fun : ndarray of shape (k,)
        Their values. With residuals, the sum of their squares.
    is_global : ndarray of bool
        For each, whether it ties with the best.
    nfev : int
        The points evaluated, those for gradients and Jacobians included.
    success : bool
        Whether the evidence says that the list is complete.
    message : str
        That evidence, or what is in doubt and what to do.
    hits : ndarray of int
        For each, how many independent searches ended there. It is 0 for one that only a symmetry gave.
    history : named tuple of `x`, `fun` and `residuals`
        The points evaluated, in order, up to ten million numbers in all.
    stderr : ndarray of shape (k, n), or None
        For a least-squares fit, the standard error of each parameter at each optimum.
    """

    x: Floats
    fun: Floats
    is_global: NDArray[np.bool_]
    nfev: int
    success: bool
    message: str
    hits: Indices
    history: History
    stderr: Floats | None

    def __repr__(self) -> str:
        verdict = f"success: {self.success}, after {self.nfev:,} evaluations\n{self.message}"
        if not len(self.x):
            return verdict
        shown = min(self.x.shape[1], _MOST_COLUMNS)
        more = ["..."] * (self.x.shape[1] > shown)
        rows = [[*(f"x[{index}]" for index in range(shown)), *more, "fun", "kind", "hits"]]
        for x, fun, is_global, hits in zip(self.x[:_MOST_ROWS], self.fun, self.is_global, self.hits, strict=False):
            kind = "global" if is_global else "local"
            rows.append([*(f"{each:.7g}" for each in x[:shown]), *more, f"{fun:.7g}", kind, str(hits)])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        if len(self.x) > _MOST_ROWS:
            lines.append(f"... and {len(self.x) - _MOST_ROWS:,} more")
        return "\n".join([*lines, verdict])
