"""Permutations, changes of sign and half turns: the common ones, and the one that links two points."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats, Indices
from niching._model.space import Space

_MOST_SHARED = 3  # Variables that belong to no term, such as a baseline.
_FEW = 6  # With up to so many variables, every pair is tried.
_MATCH = 1e-5  # Two coordinates are the same if they differ by this share of their size.
_TURN = 2 * math.pi


class Symmetry(NamedTuple):
    """x → signs · x[order] + shifts."""

    order: Indices
    signs: Floats
    shifts: Floats

    def key(self) -> bytes:
        return self.order.tobytes() + self.signs.tobytes() + (self.shifts + 0.0).tobytes()


def image(symmetry: Symmetry, points: Floats, space: Space) -> Floats:
    """Angles that were turned out of their range are brought back by whole turns."""
    images = symmetry.signs * points[..., symmetry.order] + symmetry.shifts
    is_out = _is_angle(space) & ((images < space.lower) | (images > space.upper))
    return np.where(is_out, space.lower + (images - space.lower) % _TURN, images)


def guesses(space: Space) -> Iterator[list[Symmetry]]:
    """Groups of common symmetries. If the first of a group holds, the others are likely to."""
    count = space.dimension
    for terms in layouts(space):
        yield [_swap(count, first, second) for first, second in itertools.pairwise(terms)]
    axes, ones, zeros = np.arange(count), np.ones(count), np.zeros(count)
    pairs = list(itertools.combinations(range(count), 2)) if count <= _FEW else []
    for first, second in pairs:
        yield [_swap(count, first, second)]
    for order in (axes[::-1], np.roll(axes, 1)):
        yield [Symmetry(order, ones, zeros)]
    for flipped in [axes, *axes, *map(list, pairs)]:
        yield [Symmetry(axes, np.where(np.isin(axes, flipped), -1.0, 1.0), zeros)]
    yield [Symmetry(axes, -ones, space.lower + space.upper)]
    for angle in np.flatnonzero(_is_angle(space)):  # a sin(t + φ) = -a sin(t + φ + π)
        for amplitude in np.flatnonzero((space.lower < 0) & ~_is_angle(space)):
            yield [Symmetry(axes, np.where(axes == amplitude, -1.0, 1.0), math.pi * (axes == angle))]


def layouts(space: Space) -> Iterator[Indices]:
    """Ways to split the variables into like terms, one per row: as in a₁ k₁ a₂ k₂, or as in a₁ a₂ k₁ k₂."""
    for shared in range(min(_MOST_SHARED, space.dimension - 2) + 1):
        count = space.dimension - shared
        for size, first in itertools.product(range(1, count // 2 + 1), range(shared + 1)):
            if count % size == 0:
                places = first + np.arange(count)
                for terms in (places.reshape(-1, size), places.reshape(size, -1).T)[: 1 + (size > 1)]:
                    if (space.lower[terms].max(axis=0) < space.upper[terms].min(axis=0)).all():
                        yield terms


def between(first: Floats, second: Floats, space: Space) -> Symmetry | None:
    """The symmetry that would take one optimum to another, if the first explains every coordinate of the second."""
    count, is_angle = space.dimension, _is_angle(space)
    order, signs, shifts = np.arange(count), np.ones(count), np.zeros(count)
    unused = list(range(count))
    for axis, value in enumerate(second):
        margin = _MATCH * (abs(value) + 1e-3 * space.width[axis])
        turns = (0.0, math.pi) if is_angle[axis] else (0.0,)
        for source, sign, shift in itertools.product(sorted(unused, key=lambda each: each != axis), (1, -1), turns):
            miss = sign * first[source] + shift - value
            if abs(math.remainder(miss, _TURN) if is_angle[axis] else miss) <= margin:
                order[axis], signs[axis], shifts[axis] = source, sign, shift
                unused.remove(source)
                break
        else:
            return None
    return Symmetry(order, signs, shifts)


def _swap(count: int, first: Indices | int, second: Indices | int) -> Symmetry:
    order = np.arange(count)
    order[first], order[second] = second, first
    return Symmetry(order, np.ones(count), np.zeros(count))


def _is_angle(space: Space) -> np.ndarray:
    return abs(space.width / _TURN - 1) < 0.03
