"""Where a case's minima are, how hard each is, and how each is rotated. The order of reading the streams is fixed."""

import math

import numpy as np

from niching._compile.jit import Floats, Indices
from niching._problems import portable
from niching._problems.composite.streams import Stream

INSTANCES = 15

_CANDIDATES_PER_MINIMUM = 5
_RETREAT = np.arange(100, -1, -1) / 100  # The powers of a point's pull that are tried, from all of it to none.


def place_minima(uniforms: Stream, count: int, dimension: int, crowding: float) -> Floats:
    candidates = uniforms.take(_CANDIDATES_PER_MINIMUM * count, dimension)
    centre = math.ceil(uniforms.next() * count) - 1
    return _crowd(10 * (0.9 * _spread(candidates, count) + 0.05) - 5, centre, crowding)


def radii(minima: Floats) -> Floats:
    """Half the distance from each minimum to the nearest other one."""
    squares = _squared_distances(minima, minima)
    np.fill_diagonal(squares, np.inf)
    return np.sqrt(squares.min(axis=1)) / 2


def draw_hardness(uniforms: Stream, count: int, hardest: float) -> Floats:
    return hardest * np.argsort(uniforms.take(count)) / (count - 1)


def _squared_distances(points: Floats, others: Floats) -> Floats:
    return portable.sum_of_squares(points[:, None] - others)


def _spread(candidates: Floats, count: int) -> Floats:
    """The first candidate, and then each time the one farthest from those chosen."""
    chosen, gaps = [0], np.full(len(candidates), np.inf)
    while len(chosen) < count:
        gaps = np.minimum(gaps, _squared_distances(candidates[chosen[-1], None], candidates)[0])
        chosen.append(int(gaps.argmax()))
    return candidates[chosen]


def _crowd(points: Floats, centre: int, crowding: float) -> Floats:
    """Pull each point towards points[centre], the nearest ones most, but never too close to another."""
    count, dimension = points.shape
    offsets, moved = points - points[centre], points.copy()
    for rank, k in enumerate(np.argsort(np.linalg.norm(offsets, axis=1))[1:-1], start=2):
        pull = (0.2 + 0.8 * rank / count) ** crowding
        moved[k] = np.inf  # It is not in its own way.
        for powers in (_RETREAT[:1], _RETREAT):  # The first place is usually free.
            places = points[centre] + portable.power(pull, powers[:, None]) * offsets[k]
            free = np.sqrt(_squared_distances(places, moved).min(axis=1)) >= 0.3 * math.sqrt(dimension)
            if free.any():
                break
        moved[k] = places[free.argmax() if free.any() else -1]
    return moved


def _turns(planes: Floats, angles: Floats) -> Floats:
    """For each k, the matrix that turns the plane of the vectors planes[k, 0] and planes[k, 1] by angles[k]."""
    first, second = planes[:, 0], planes[:, 1]
    first = first / np.linalg.norm(first, axis=1, keepdims=True)
    second = second - (first * second).sum(axis=1, keepdims=True) * first
    second = second / np.linalg.norm(second, axis=1, keepdims=True)
    across = second[:, :, None] * first[:, None] - first[:, :, None] * second[:, None]
    within = first[:, :, None] * first[:, None] + second[:, :, None] * second[:, None]
    angles = angles[:, None, None]
    return np.eye(planes.shape[2]) + portable.sin(angles) * across + (portable.cos(angles) - 1) * within


def plane_rotations(uniforms: Stream, normals: Stream, count: int, dimension: int, instance: int) -> Floats:
    """The rotations of 2024: one turn that all minima share, times one of each minimum's own."""
    planes = normals.take(count + 1, 2, dimension)
    turns = _turns(planes, normals.take(count + 1) * np.array([math.pi] + [math.pi / 2] * count))
    return portable.matrix_product(turns[0], turns[1:])


def block_rotations(uniforms: Stream, normals: Stream, count: int, dimension: int, instance: int) -> Floats:
    """The rotations of 2026: a turn within each block of variables. The later the instance, the more blocks."""
    blocks = 1 + ((instance - 1) * (dimension - 1) + 7) // (INSTANCES - 1)
    rotations = np.tile(np.eye(dimension), (count, 1, 1))
    if blocks == dimension:
        return rotations
    if blocks == 1:
        sizes, orders = [dimension], np.tile(np.arange(dimension), (count, 1))
    else:
        base = np.argsort(uniforms.take(dimension))
        sizes = _block_sizes(uniforms, dimension, blocks)
        orders = _swapped(uniforms, base, count)
    turned = [(end - size, size) for end, size in zip(np.cumsum(sizes), sizes, strict=True) if size > 1]
    vectors = normals.take(count, 2 * sum(size for _, size in turned))
    angles = math.pi * uniforms.take(count, len(turned))
    for block, (start, size) in enumerate(turned):
        planes, vectors = vectors[:, : 2 * size].reshape(count, 2, size), vectors[:, 2 * size :]
        variables = orders[:, start : start + size]
        entries = np.arange(count)[:, None, None], variables[:, :, None], variables[:, None]
        rotations[entries] = _turns(planes, angles[:, block])
    return rotations


def _block_sizes(uniforms: Stream, dimension: int, blocks: int) -> list[int]:
    mean = dimension / blocks
    smallest = max(1, min(math.floor(mean), math.floor(0.7 * mean + 0.5)))
    largest = max(math.ceil(mean), math.floor(1.3 * mean + 0.5))
    sizes, growing = [smallest] * blocks, list(range(blocks))
    while sum(sizes) < dimension:
        block = growing[int(uniforms.next() * len(growing))]
        sizes[block] += 1
        if sizes[block] >= largest:
            growing.remove(block)
    return sizes


def _swapped(uniforms: Stream, base: Indices, count: int) -> Indices:
    """For each minimum, the order `base` of the variables after a few random exchanges."""
    swaps = (uniforms.take(count, 1 + math.floor(0.3 * len(base)), 2) * len(base)).astype(np.int64)
    orders, rows = np.tile(base, (count, 1)), np.arange(count)[:, None]
    for pairs in swaps.transpose(1, 0, 2):
        orders[rows, pairs] = orders[rows, pairs[:, ::-1]]
    return orders
