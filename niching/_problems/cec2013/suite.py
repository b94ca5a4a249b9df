"""The 20 problems of the CEC'2013 niching benchmark.

X. Li, A. Engelbrecht and M. G. Epitropakis, "Benchmark Functions for CEC'2013 Special Session and Competition on
Niching Methods for Multimodal Function Optimization", RMIT University, 2013. Official suite, version 1.2.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats
from niching._errors import whole_number
from niching._problems.cec2013 import instances
from niching._problems.cec2013.composition import Base, Component, composition_objective
from niching._problems.cec2013.optima import simple_optima
from niching._problems.cec2013.simple import Simple, simple_objective
from niching._problems.cec2013.transformations import read_official
from niching._problems.scored import BenchmarkProblem
from niching._problems.suite import ENDLESS, Key, Suite
from niching._scoring.rules import Target, radius_target
from niching._search_problem import Cec2013Facts, Objective


class Composition(NamedTuple):
    name: str
    bases: tuple[Base, ...]  # Each is used for two parts.
    sigmas: tuple[float, ...]
    lambdas: tuple[float, ...]
    rotated: bool

    def objective(self, shifts: Floats, rotations: Floats) -> Objective:
        return composition_objective(
            [
                Component(self.bases[part // 2], self.sigmas[part], shifts[part], rotations[part] / stretch)
                for part, stretch in enumerate(self.lambdas)
            ]
        )


CF1 = Composition("CF1", (Base.GRIEWANK, Base.WEIERSTRASS, Base.SPHERE), (1,) * 6, (1, 1, 8, 8, 1 / 5, 1 / 5), False)
CF2 = Composition(
    "CF2",
    (Base.RASTRIGIN, Base.WEIERSTRASS, Base.GRIEWANK, Base.SPHERE),
    (1,) * 8,
    (1, 1, 10, 10, 1 / 10, 1 / 10, 1 / 7, 1 / 7),
    False,
)
CF3 = Composition(
    "CF3", (Base.EF8F2, Base.WEIERSTRASS, Base.GRIEWANK), (1, 1, 2, 2, 2, 2), (1 / 4, 1 / 10, 2, 1, 2, 5), True
)
CF4 = Composition(
    "CF4",
    (Base.RASTRIGIN, Base.EF8F2, Base.WEIERSTRASS, Base.GRIEWANK),
    (1, 1, 1, 1, 1, 2, 2, 2),
    (4, 1, 4, 1, 1 / 10, 1 / 5, 1 / 10, 1 / 40),
    True,
)

# Function, box, optimum value, number of optima, radius, budget.
_PROBLEMS: dict[int, tuple[Simple | Composition, list[tuple[float, float]], float, int, float, int]] = {
    1: (Simple.FIVE_UNEVEN_PEAK_TRAP, [(0, 30)], 200.0, 2, 0.01, 50_000),
    2: (Simple.EQUAL_MAXIMA, [(0, 1)], 1.0, 5, 0.01, 50_000),
    3: (Simple.UNEVEN_DECREASING_MAXIMA, [(0, 1)], 1.0, 1, 0.01, 50_000),
    4: (Simple.HIMMELBLAU, [(-6, 6)] * 2, 200.0, 4, 0.01, 50_000),
    5: (Simple.SIX_HUMP_CAMEL_BACK, [(-1.9, 1.9), (-1.1, 1.1)], 1.031628453489877, 2, 0.5, 50_000),
    6: (Simple.SHUBERT, [(-10, 10)] * 2, 186.7309088310239, 18, 0.5, 200_000),
    7: (Simple.VINCENT, [(0.25, 10)] * 2, 1.0, 36, 0.2, 200_000),
    8: (Simple.SHUBERT, [(-10, 10)] * 3, 2709.093505572820, 81, 0.5, 400_000),
    9: (Simple.VINCENT, [(0.25, 10)] * 3, 1.0, 216, 0.2, 400_000),
    10: (Simple.MODIFIED_RASTRIGIN, [(0, 1)] * 2, -2.0, 12, 0.01, 200_000),
    11: (CF1, [(-5, 5)] * 2, 0.0, 6, 0.01, 200_000),
    12: (CF2, [(-5, 5)] * 2, 0.0, 8, 0.01, 200_000),
    13: (CF3, [(-5, 5)] * 2, 0.0, 6, 0.01, 200_000),
    14: (CF3, [(-5, 5)] * 3, 0.0, 6, 0.01, 400_000),
    15: (CF4, [(-5, 5)] * 3, 0.0, 8, 0.01, 400_000),
    16: (CF3, [(-5, 5)] * 5, 0.0, 6, 0.01, 400_000),
    17: (CF4, [(-5, 5)] * 5, 0.0, 8, 0.01, 400_000),
    18: (CF3, [(-5, 5)] * 10, 0.0, 6, 0.01, 400_000),
    19: (CF4, [(-5, 5)] * 10, 0.0, 8, 0.01, 400_000),
    20: (CF4, [(-5, 5)] * 20, 0.0, 8, 0.01, 400_000),
}


@dataclass(frozen=True, eq=False)
class Cec2013Problem(BenchmarkProblem):
    """Points within `radius` count as the same optimum."""

    radius: float
    _training: int | None = None

    @property
    def optima(self) -> Floats:
        """The global optima, one per row. They are for pictures: scoring goes by values and the radius."""
        function = _PROBLEMS[self.number][0]
        if isinstance(function, Composition):
            return _parts(self.number, self._training)[0][: self.known].copy()
        official = simple_optima(function, self.dimension)
        return instances.moved(official, _warp(self.number, self._training)) if self._training else official

    def _target(self) -> Target:
        return radius_target(self.optimum, self.known, self.radius)


class Cec2013Suite(Suite):
    name, title, keys = "cec2013", "CEC'2013", tuple(_PROBLEMS)
    headline = "pr"  # Papers on this suite compare peak ratios at one accuracy.
    score_meaning = "its peak ratio averaged over the accuracies 1e-1 to 1e-5"

    def seed_text(self, key: Key) -> str:
        """Results format 1 had no other suite, so its seeds name none."""
        return str(key)

    def problem(self, key: Key, run: int = 1) -> Cec2013Problem:
        assert isinstance(key, int)
        return cec2013(key, training=run if self.is_training else None)

    def microseconds(self, key: Key) -> float:
        return 0.03 * self.problem(key).dimension


class Cec2013Training(Cec2013Suite):
    name, title = "cec2013-training", "CEC'2013 (training instances)"
    is_training, instances = True, ENDLESS
    seed_text = Suite.seed_text


CEC2013 = Cec2013Suite()
CEC2013.training = Cec2013Training()


def cec2013(number: int, *, training: int | None = None) -> Cec2013Problem:
    """Return a problem of the CEC'2013 niching benchmark. Every problem is maximised.

    Parameters
    ----------
    number : int
        From 1 to 20.
    training : int, optional
        Give this instance of the suite `cec2013-training`, from 1 up, whose optima lie elsewhere.

    Returns
    -------
    problem
        With its `bounds`, `dimension`, `budget`, the number of global optima `known`, their positions `optima`, their
        value `optimum`, and the `radius` within which two points are one optimum. `evaluate(points)` takes one point
        per row.

    Examples
    --------
    >>> problem = cec2013(4)
    >>> problem.name, problem.known, problem.evaluate([[3, 2]])
    ('Himmelblau', 4, array([200.]))
    """
    number = whole_number("a CEC'2013 problem", number, 1, len(_PROBLEMS))
    training = None if training is None else whole_number("training", training, 1, ENDLESS)
    function, box, optimum, known, radius, budget = _PROBLEMS[number]
    name = function.name.replace("_", " ").capitalize() if isinstance(function, Simple) else function.name
    objective = functools.partial(_objective, number, training)
    bounds, facts = np.array(box, dtype=float), Cec2013Facts(number, radius)
    return Cec2013Problem(
        bounds, budget, objective, number, name, optimum, known, True, radius, training, _cec2013=facts
    )


@functools.lru_cache(256)  # The largest takes 0.1 MB.
def _objective(number: int, training: int | None) -> Objective:
    function = _PROBLEMS[number][0]
    if isinstance(function, Composition):
        return function.objective(*_parts(number, training))
    return instances.warped_objective(_warp(number, training)) if training else simple_objective(function)


def _warp(number: int, training: int) -> Floats:
    function, box, *_ = _PROBLEMS[number]
    assert isinstance(function, Simple)
    return instances.draw_warp(function, np.array(box, dtype=float), instances.generator_of(number, training))


def _parts(number: int, training: int | None) -> tuple[Floats, Floats]:
    """The centres and the rotations of a composition function's parts."""
    function, box, *_ = _PROBLEMS[number]
    assert isinstance(function, Composition)
    count, dimension = len(function.lambdas), len(box)
    rotations = np.tile(np.eye(dimension), (count, 1, 1))
    if training:
        generator = instances.generator_of(number, training)
        centres = instances.draw_centres(count, dimension, generator)
        return centres, instances.draw_rotations(count, dimension, generator) if function.rotated else rotations
    if function.rotated:
        rotations = read_official(f"{function.name}_M_D{dimension}.dat").reshape(-1, dimension, dimension)
    return read_official("optima.dat")[:, :dimension], rotations
