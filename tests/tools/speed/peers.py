"""The usual Python tools, set to do the same work as ours."""

import random
import warnings
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga_niching import NicheGA
from pymoo.core.problem import Problem
from pynmmso import Nmmso
from sklearn.cluster import AffinityPropagation
from sklearn.exceptions import ConvergenceWarning

from niching._algorithms.algorithm import common_population
from niching._algorithms.papers.dsde.affinity import DAMPING, STEADY_ITERATIONS
from niching._user.algorithm import seed_global_generators
from tests.test_niching.support import in_ioh
from tests.tools.speed.measuring import seconds_once


class _Negated(Problem):
    """An ioh problem for pymoo, which minimises. Each generation is one batch call."""

    def __init__(self, problem):
        super().__init__(n_var=problem.dimension, n_obj=1, xl=problem.bounds[:, 0], xu=problem.bounds[:, 1])
        self.function = in_ioh(problem)

    def _evaluate(self, points, out, *args, **kwargs):
        out["F"] = -np.array(self.function(points.tolist()))


class NicheGaRun:
    """pymoo's NicheGA with the papers' common population, run in stretches so that ours can be timed in between."""

    def __init__(self, problem):
        self._budget, self._seconds = problem.budget, 0.0
        self._algorithm = NicheGA(pop_size=common_population(problem))
        self._algorithm.setup(_Negated(problem), termination=("n_eval", problem.budget), seed=0)

    def advance_to(self, share):
        while self._algorithm.has_next() and self._algorithm.evaluator.n_eval < share * self._budget:
            self._seconds += seconds_once(self._algorithm.next)

    def seconds(self):
        """Scaled to the whole budget, if it has run less."""
        return self._seconds * self._budget / self._algorithm.evaluator.n_eval


def pynmmso_run(problem, seed, budget):
    """The points that pynmmso reports on ioh, with the swarm size of the paper and of our `nmmso`."""
    function = in_ioh(problem)
    given = SimpleNamespace(fitness=lambda point: function(point.tolist()), get_bounds=lambda: problem.bounds.T)
    seed_global_generators(seed)
    sample = random.sample
    with patch("random.sample", lambda among, count: sample(list(among), count)):  # Python 3.11 refuses its sets.
        modes = Nmmso(given, swarm_size=10 * problem.dimension).run(budget)
    return np.array([mode.location for mode in modes])


def scikit_learn_clusters(points):
    """Similarities, their median and 30 iterations, which is the least that ours does."""
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        clustering = AffinityPropagation(
            damping=DAMPING, max_iter=STEADY_ITERATIONS, convergence_iter=STEADY_ITERATIONS, random_state=0
        )
        return clustering.fit(points)
