"""The shapes of single basins. Each is 0 at z = 0 and above 0 elsewhere, or on a small plateau around it.

Most are the usual test functions of these names. Several follow the BBOB suite of N. Hansen, S. Finck, R. Ros and
A. Auger (2009), without its transformations.
"""

import math
from enum import IntEnum

from niching._compile.jit import inline, kernel
from niching._operators.rows import squared_norm

TURN = 2 * math.pi


class Shape(IntEnum):
    BOWL = 0
    CONE = 1
    RIDGE = 2
    BOX = 3
    PYRAMID = 4
    THORN = 5
    SECTOR = 6
    BENT_CIGAR = 7
    ROSENBROCK = 8
    GROOVE = 9
    STEPS = 10
    WELL = 11
    FOXHOLE = 12
    RASTRIGIN = 13
    GRIEWANK = 14
    LEVY = 15
    SALOMON = 16
    SCHAFFER = 17
    SPIRAL = 18
    WEIERSTRASS = 19
    ROUGH = 20


@kernel
def height(shape, z):
    if shape >= Shape.RASTRIGIN:
        return _rippled(shape, z)
    square = squared_norm(z)
    if shape == Shape.BOWL:
        return square
    if shape == Shape.CONE:
        return math.sqrt(square)
    if shape == Shape.RIDGE:
        return z[0] ** 2 + 100 * math.sqrt(squared_norm(z[1:]))
    if shape == Shape.WELL:
        return -math.expm1(-square / len(z))
    if shape == Shape.FOXHOLE:
        return square / (square + 0.1 * len(z))
    if shape == Shape.GROOVE:  # A sharp valley along a sphere through 0, as in Beyer and Finck's HappyCat.
        return math.sqrt(abs(square - 6 * z[0])) + square / len(z)
    total = 0.0
    for d in range(len(z)):
        total = max(total, abs(z[d])) if shape == Shape.BOX else total + _plain_term(shape, z, d)
    return total


@inline
def _plain_term(shape, z, d):
    if shape == Shape.PYRAMID:
        return abs(z[d])
    if shape == Shape.THORN:
        return math.sqrt(abs(z[d]))
    if shape == Shape.SECTOR:
        return (30 * z[d] if z[d] > 0 else z[d]) ** 2
    if shape == Shape.BENT_CIGAR:
        return z[0] ** 2 if d == 0 else 1e4 * (z[d] - (d == 1) * 0.2 * z[0] ** 2) ** 2
    if shape == Shape.ROSENBROCK:
        return 100 * (z[d] - z[d - 1] * (z[d - 1] + 2)) ** 2 + z[d - 1] ** 2 if d else 0.0
    return (math.floor(z[d] + 0.5) if abs(z[d]) > 0.5 else math.floor(10 * z[d] + 0.5) / 10) ** 2  # Steps.


@inline
def _rippled(shape, z):
    if shape == Shape.SALOMON:
        radius = math.sqrt(squared_norm(z))
        return 1 - math.cos(TURN * radius) + 0.5 * radius
    if shape == Shape.GRIEWANK:
        product = 1.0
        for d in range(len(z)):
            product *= math.cos(z[d] / math.sqrt(d + 1))
        return 1 - product + squared_norm(z) / 4000
    if shape == Shape.ROUGH:  # A bowl times a factor from 1 to 2 that changes too quickly to follow.
        phase = 0.0
        for d in range(len(z)):
            phase += (d + 1) * z[d] * (1 + z[d - 1])
        return squared_norm(z) * (1.5 + 0.5 * math.sin(1e4 * phase))
    total = 0.0
    for d in range(len(z)):
        total += _rippled_term(shape, z, d)
    return (total / len(z)) ** 2 if shape == Shape.SCHAFFER else total


@inline
def _rippled_term(shape, z, d):
    if shape == Shape.RASTRIGIN:
        return z[d] ** 2 + 10 * (1 - math.cos(TURN * z[d]))
    if shape == Shape.LEVY:
        return z[d] ** 2 * (1 + 10 * math.sin(math.pi * z[d - 1]) ** 2) + math.sin(math.pi * z[d]) ** 2
    if shape == Shape.SCHAFFER:
        length = math.sqrt(z[d] ** 2 + z[d - 1] ** 2)
        return math.sqrt(length) * (1 + math.sin(50 * length**0.2) ** 2)
    if shape == Shape.SPIRAL:  # The same ripples at every scale.
        return abs(z[d]) * (1 + math.sin(4 * math.log(abs(z[d]))) ** 2) if z[d] else 0.0
    total, wave = abs(z[d]), math.cos(TURN * z[d])  # Weierstrass's function.
    for octave in range(8):
        total, wave = total + (1 - wave) / 2 ** (octave + 1), wave * (4 * wave**2 - 3)
    return max(total, 0.0)
