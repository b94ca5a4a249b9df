"""What a scipy user would do instead. Each peer returns the ends of its searches, and the evaluations up to each."""

import contextlib
import warnings

import numpy as np
from scipy.optimize import least_squares, minimize, root, shgo

_STEP = 1e-8  # Of forward differences, as in scipy. They are taken here so that a gradient is one quick call.
_MOST_SHGO_VARIABLES = 6  # Beyond this, its triangulation takes hours.
_MOST_SHGO_POINTS = {3: 2048, 4: 1024, 5: 256, 6: 128}


class Spent(Exception):
    pass


class Counted:
    def __init__(self, function, job, budget):
        self.function, self.upper, self.budget, self.used = function, job.bounds[:, 1], budget, 0

    def __call__(self, x):
        self._spend(1)
        self.last = self.function(x[None])[0]
        return self.last

    def slopes(self, x):
        """At the point of the last call."""
        self._spend(len(x))
        steps = _STEP * np.maximum(1, abs(x))
        steps[x + steps > self.upper] *= -1
        return (self.function(x + np.diag(steps)) - self.last).T / steps

    def _spend(self, count):
        if self.used + count > self.budget:
            raise Spent
        self.used += count


def _multistart(descend, function, job, budget, seed):
    counted, rng, ends = Counted(function, job, budget), np.random.default_rng(seed), []
    with contextlib.suppress(Spent):
        while True:
            ends.append((descend(counted, rng.uniform(*job.bounds.T)).x, counted.used))
    return ends


def lbfgsb(job, budget, seed):
    def descend(f, start):
        return minimize(lambda x: (f(x), f.slopes(x)), start, jac=True, method="L-BFGS-B", bounds=job.bounds)

    return _multistart(descend, job.value, job, budget, seed)


def trust_region(job, budget, seed):
    def descend(f, start):
        return least_squares(f, start, f.slopes, bounds=job.bounds.T)

    return _multistart(descend, job.residuals, job, budget, seed)


def hybrid(job, budget, seed):
    """Powell's hybrid method, the default of `scipy.optimize.root`. It takes no bounds."""
    return _multistart(root, job.residuals, job, budget, seed)


def simplicial(job, budget, seed):
    """`shgo` has no budget and no seed. It is run with ever more points, and each run is charged only for itself."""
    dimension, ends, points = len(job.bounds), [], 32
    with contextlib.suppress(Spent), warnings.catch_warnings(action="ignore"):
        while dimension <= _MOST_SHGO_VARIABLES and points <= _MOST_SHGO_POINTS[dimension]:
            counted = Counted(job.value, job, budget)
            result = shgo(counted, job.bounds, n=points, sampling_method="sobol")
            ends += [(x, counted.used) for x in result.get("xl", [])]
            points *= 4
    return ends
