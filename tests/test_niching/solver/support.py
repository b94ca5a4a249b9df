"""A made-up job, on which one part of the solver can run alone."""

import numpy as np
import pytest

from niching._model.box import Box
from niching._model.constraints import Constraints
from niching._model.space import Space
from niching._solve.archive import Archive, Optimum
from niching._solve.context import Context, Start
from niching._solve.goals.minima import Minima
from niching._solve.log import Log
from niching._solve.tasks import drive

LINE, SQUARE, UNIT_SQUARE = [(-2, 2)], [(-2, 2)] * 2, [(0, 1)] * 2

seeded = pytest.mark.parametrize("seed", range(4))


class Bench:
    """A context, and a function `f` of one point. `goal.values` turns its results into rows, as in the engine."""

    def __init__(self, f, bounds, goal=None, seed=0, constraints=(), budget=100_000, derivatives=False, **kinds):
        self.f, self.goal, self.space = f, goal or Minima(), Space(Box(bounds), **kinds)
        rules = Constraints(constraints, self.space)
        self.log = Log(self.space.dimension, budget, rules)
        self.archive = Archive(self.space, self.goal.keeps_local, self.goal.first_ceiling)
        self.rng = np.random.default_rng(seed)
        self.context = Context(self.space, rules, self.log, self.archive, self.rng, has_derivatives=derivatives)
        with np.errstate(all="ignore"):
            self._count = np.size(f(self.space.least)) // (1 + derivatives * self.space.dimension)
        self.context.width = self._count + self.goal.has_residuals
        self.spent = 0  # By the last task.

    def evaluate(self, points):
        points = self.space.legal(np.asarray(points, float))
        values = self.goal.values(np.array([np.ravel(self.f(each)) for each in points], float), self._count)
        self.log.record(points, values[:, : self.context.width])
        return values

    def run(self, task):
        before = self.log.used
        with np.errstate(all="ignore"):
            result = drive(task, self.evaluate)
        self.spent = self.log.used - before
        return result

    def start(self, point, step=0.1):
        return Start(np.array(point, float), self.archive.transform, step)

    def begin(self, point, step=0.1):
        return self.run(self.context.begin(self.start(point, step)))

    def optimum(self, point, cost=0.0, **more):
        more = {"is_located": True, "ftol": 1e-9} | more
        return Optimum(np.array(point, float), cost, self.archive.transform, **more)

    def add(self, point, cost=0.0, **more):
        optimum = self.optimum(point, cost, **more)
        assert self.archive.add(optimum)
        return optimum


def bowl(x):
    return x @ x


def wells(x):
    """Its minima have ±1 for every variable."""
    return np.sum((x**2 - 1) ** 2)


def banana(x):
    """The residuals of Rosenbrock's function."""
    return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])


def rosenbrock(x):
    return bowl(banana(x))


def never(*_):
    return False


def rows(points):
    """In a form that can be compared whatever their order."""
    return sorted(map(tuple, np.round(points, 5).tolist()))
