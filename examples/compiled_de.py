"""Steady-state differential evolution with crowding, compiled by numba.

niching run -a "examples/compiled_de.py:steady_de:size=50|200" -a cde -p 11-13 --runs 10
"""

import numba
import numpy as np


@numba.njit
def steady_de(objective, bounds, budget, rng, size=200, scale=0.5, crossover=0.9):
    """Each trial competes at once with the individual nearest to it."""
    size, dimension = min(size, budget), len(bounds)
    points = np.empty((size, dimension))
    for i, d in np.ndindex(points.shape):
        points[i, d] = rng.uniform(bounds[d, 0], bounds[d, 1])
    values, trial = objective(points), np.empty(dimension)
    for step in range(objective.remaining):
        base, plus, minus = int(rng.random() * size), int(rng.random() * size), int(rng.random() * size)
        for d in range(dimension):
            mutant = points[base, d] + scale * (points[plus, d] - points[minus, d])
            mutant = min(max(mutant, bounds[d, 0]), bounds[d, 1])
            trial[d] = mutant if rng.random() < crossover else points[step % size, d]
        value, rival = objective(trial), nearest(points, trial)
        if value > values[rival]:
            values[rival] = value
            for d in range(dimension):
                points[rival, d] = trial[d]
        if step % size == 0:
            objective.report(points)
    return points


@numba.njit
def nearest(points, trial):
    best, least = 0, np.inf
    for i in range(len(points)):
        distance = 0.0
        for d in range(len(trial)):
            distance += (points[i, d] - trial[d]) ** 2
        if distance < least:
            best, least = i, distance
    return best
