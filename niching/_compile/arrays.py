"""Array helpers for compiled code, where numpy's general forms are slow to run or to compile."""

from typing import Any

import numpy as np

from niching._compile.jit import Floats, Indices, compiled, inline
from niching._compile.lanes import LANES

_CACHE_LINE = 64


@inline
def padded(count: int) -> int:
    """A length that allows a whole vector to be read or written from any of `count` places."""
    return (count + 2 * LANES - 1) // LANES * LANES


@compiled
def aligned(rows: int, length: int, dtype: Any) -> Any:
    """An uninitialised matrix whose rows start on cache lines, if `length` is a whole number of vectors."""
    memory = np.empty(rows * length + LANES, dtype)
    start = (-np.int64(memory.ctypes.data)) % _CACHE_LINE // memory.itemsize
    return memory[start : start + rows * length].reshape(rows, length)


@inline
def copy(source: Any, target: Any) -> None:
    """target[:] = source[:len(target)], for 1-D arrays."""
    for i in range(len(target)):
        target[i] = source[i]


@inline
def fill(target: Any, value: float) -> None:
    """target[:] = value, for a 1-D array."""
    for i in range(len(target)):
        target[i] = value


@compiled
def take(entries: Any, order: Indices) -> Any:
    """entries[order], for a 1-D array."""
    taken = np.empty(len(order), entries.dtype)
    for i in range(len(order)):
        taken[i] = entries[order[i]]
    return taken


@compiled
def take_rows(points: Floats, order: Indices) -> Floats:
    """points[order]."""
    taken = np.empty((len(order), points.shape[1]))
    for i in range(len(order)):
        for d in range(points.shape[1]):
            taken[i, d] = points[order[i], d]
    return taken


@inline
def best_of(values: Floats, start: int, stop: int) -> int:
    """The index of the largest of values[start:stop], the first if several are equal."""
    best, largest = start, values[start]
    for i in range(start + 1, stop):
        best = i if values[i] > largest else best
        largest = max(largest, values[i])
    return best


@inline
def rank_of(values: Floats, i: int) -> int:
    """The place of values[i] among them all, from 0 for the largest. Of equal values, the earlier comes first."""
    rank = 0
    for j in range(len(values)):
        rank += (values[j] > values[i]) | ((values[j] == values[i]) & (j < i))
    return rank


@inline
def extremes(values: Floats) -> tuple[float, float]:
    """The smallest and the largest value."""
    smallest = largest = values[0]
    for i in range(1, len(values)):
        smallest, largest = min(smallest, values[i]), max(largest, values[i])
    return smallest, largest
