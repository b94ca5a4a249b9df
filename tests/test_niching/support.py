"""Helpers that the tests of the core share."""

import json
from dataclasses import dataclass
from pathlib import Path

import ioh
import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from numba import njit

from niching._callbacks import python_problem
from niching._evaluator import new_evaluator
from niching._operators.neighbours import refresh
from niching._operators.population import population_of
from niching._search_problem import SearchProblem

quick = settings(deadline=None, derandomize=True, max_examples=150, database=None)
seeds, counts, dimensions = st.integers(0, 999), st.integers(2, 150), st.integers(1, 6)
refreshed = njit(lambda neighbours, individuals, i: refresh(neighbours, individuals, i))


def shared_file(name):
    """A file of reference material that is kept beside the repository, or a skip."""
    path = Path(__file__).parents[2] / "../shared" / name
    if not path.exists():
        pytest.skip(f"the reference file ../shared/{name} is not here")
    return path


def shared_records(name, problem):
    """One problem's lines of a JSON Lines reference file."""
    lines = shared_file(name).read_text().splitlines()
    records = [record for record in map(json.loads, lines) if record["problem"] == problem]
    assert records
    return records


def in_ioh(problem):
    return ioh.get_problem(1100 + problem.number, 1, problem.dimension, ioh.ProblemClass.CEC2013)


def rng(seed=0):
    return np.random.default_rng(seed)


@dataclass(frozen=True, eq=False)
class WithOptimum(SearchProblem):
    optimum: float


def recording_problem(function, bounds, budget=10_000, optimum=None):
    """A problem around a vectorised Python function, and the list of all the points that it gets asked for."""
    asked = []

    def recorded(points):
        asked.extend(points)
        return function(points)

    problem = python_problem(recorded, np.array(bounds, dtype=float), budget)
    return problem if optimum is None else WithOptimum(problem.bounds, budget, problem._objective, optimum), asked


def never_better(points):
    """An objective that leaves a test's population as it is."""
    return np.full(len(points), -999.0)


def recording_evaluator(function, bounds, budget=10_000):
    problem, asked = recording_problem(function, bounds, budget)
    return new_evaluator(problem), asked


def population(points, values):
    """A Population from lists. A flat list of points is one-dimensional."""
    values = np.array(values, dtype=float)
    return population_of(np.array(points, dtype=float).reshape(len(values), -1), values)


def awkward_points(seed, count, dimension):
    """By turns: uniform points; lattice points, full of ties and duplicates; and tight clusters with some strays."""
    random = rng(seed)
    if seed % 3 == 0:
        return random.uniform(-5, 5, (count, dimension))
    if seed % 3 == 1:
        return random.integers(0, 4, (count, dimension)).astype(float)
    centres = random.uniform(-5, 5, (5, dimension))
    spread = random.choice([0, 1e-3, 0.1, 2], (count, 1))
    return centres[random.integers(0, 5, count)] + spread * random.normal(size=(count, dimension))


def squared_distances(points, others):
    return ((points[:, None] - others[None]) ** 2).sum(axis=2)
