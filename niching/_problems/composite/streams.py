"""The suite's random numbers, made from the seeds of the organisers' tables.

An edition has a table of uniform numbers, a table of normal numbers and 240 orderings of their places. A case reads
both tables in one of those orders. numpy keeps the stream of `RandomState` frozen, so these never change.
"""

import functools
import math
from typing import Any

import numpy as np

from niching._compile.jit import Floats, Indices

_LENGTH = 10_000
_DECIMALS = 10  # The official tables are text files.
_UNIFORM_SEED, _SHARED_SEED = 5489, 2
_STRETCH = 15  # So many orderings are passed at a time.

_LAYERS = 256
_TAIL_START = 3.6541528853610088
_SPARE_DRAWS = 1000  # The ziggurat needs about 230 more draws than it gives numbers.


class Stream:
    """A table that is read once, from its start, in a given order."""

    def __init__(self, table: Floats, ordering: Indices) -> None:
        self._table, self._ordering, self._read = table, ordering, 0

    def take(self, *shape: int) -> Floats:
        start, self._read = self._read, self._read + math.prod(shape)
        return self._table[self._ordering[start : self._read]].reshape(shape)

    def next(self) -> float:
        return float(self.take(1)[0])


def ordering_from_own_seed(number: int) -> Indices:
    """Ordering `number`, from 1, of 2024."""
    return np.argsort(np.random.RandomState(number).random_sample(_LENGTH))


def fresh_ordering(number: int) -> Indices:
    """Ordering `number` of the training instances, which no official case has."""
    return np.random.RandomState([2026, *divmod(number, 2**32)]).permutation(_LENGTH)


def ordering_from_shared_seed(number: int) -> Indices:
    """Ordering `number`, from 1, of 2026, where all come one after another from one generator."""
    stretch, place = divmod(number - 1, _STRETCH)
    generator = np.random.RandomState(_SHARED_SEED)
    generator.set_state(_shared_states(stretch)[place])
    return np.argsort(generator.random_sample(_LENGTH))


@functools.cache  # At most 0.7 MB, which saves drawing all the earlier orderings again.
def _shared_states(stretch: int) -> list[Any]:
    """The state of the shared generator before each ordering of a stretch, and after the last."""
    generator = np.random.RandomState(_SHARED_SEED)
    if stretch > 0:
        generator.set_state(_shared_states(stretch - 1)[-1])
    states = [generator.get_state()]
    for _ in range(_STRETCH):
        generator.random_sample(_LENGTH)
        states.append(generator.get_state())
    return states


@functools.cache
def uniform_table() -> Floats:
    return np.random.RandomState(_UNIFORM_SEED).random_sample(_LENGTH).round(_DECIMALS)


def _bell(x: float) -> float:
    return math.exp(-x * x / 2)


def _layer_edges() -> Floats:
    """The half-widths of the ziggurat's layers of equal area, from the top. The last layer includes the tail."""
    area = _TAIL_START * _bell(_TAIL_START) + math.sqrt(math.pi / 2) * math.erfc(_TAIL_START / math.sqrt(2))
    edges = [area / _bell(_TAIL_START), _TAIL_START]
    while len(edges) < _LAYERS:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + _bell(edges[-1]))))
    return np.array([0.0, *reversed(edges)])


@functools.cache
def normal_table(seed: int) -> Floats:
    """MATLAB's `randn`, which is Marsaglia and Tsang's ziggurat on a Mersenne Twister.

    Each draw is two 32-bit words, read either as a candidate or as a uniform number that decides on a candidate.
    """
    words = np.random.RandomState(seed).randint(2**32, size=(_LENGTH + _SPARE_DRAWS, 2), dtype=np.uint32)
    high, low = words.astype(np.int64).T
    edges, layers = _layer_edges(), (low >> 24) + 1
    uniforms = ((high >> 5) * 2**26 + (low >> 6)) / 2**53
    numbers = edges[layers] * (((high >> 3) * 2**24 + low % 2**24) / 2**52 - 1)
    kept = np.ones(len(numbers), dtype=bool)
    for draw in np.flatnonzero(np.abs(numbers) > edges[layers - 1])[:-1]:  # The rest lie wholly under the bell.
        if not kept[draw]:
            continue
        if layers[draw] < _LAYERS:
            bottom, top = _bell(edges[layers[draw]]), _bell(edges[layers[draw] - 1])
            kept[draw] = bottom + uniforms[draw + 1] * (top - bottom) < _bell(numbers[draw])
            used = 1
        else:
            size, used = _from_tail(uniforms[draw + 1 :])
            numbers[draw] = math.copysign(size, numbers[draw])
        kept[draw + 1 : draw + 1 + used] = False
    return numbers[kept][:_LENGTH].round(_DECIMALS)


def _from_tail(uniforms: Floats) -> tuple[float, int]:
    """A number beyond the last layer, and how many of `uniforms` it took."""
    used = 0
    while True:
        excess, height = -math.log(uniforms[used]) / _TAIL_START, -math.log(uniforms[used + 1])
        used += 2
        if 2 * height > excess**2:
            return _TAIL_START + excess, used
