"""Cheap stand-ins for slow simulations, in 2 to 10 variables, and how much of each a few hundred calls find."""

import contextlib
import functools
import hashlib
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.stats import ortho_group

import niching
from tests.tools.solver import jobs, kinds
from tests.tools.solver.cases import HIMMELBLAU, himmelblau
from tests.tools.solver.jobs import PI, Job
from tests.tools.solver.store import stored

BUDGETS = (100, 200, 500, 1_000)


def plain(function, bounds, answers):
    return Job(np.array(bounds, float), np.array(answers, float), scalar=lambda x: function(x.T))


def branin(x):
    return (x[1] - 5.1 / (4 * PI**2) * x[0] ** 2 + 5 / PI * x[0] - 6) ** 2 + 10 * (1 - 1 / (8 * PI)) * np.cos(x[0]) + 10


def camel(x):
    return (4 - 2.1 * x[0] ** 2 + x[0] ** 4 / 3) * x[0] ** 2 + x[0] * x[1] + (4 * x[1] ** 2 - 4) * x[1] ** 2


def resonances(dimension, count, seed):
    """Peaks of equal height that fade into a plain, and one lower peak."""
    rng = np.random.default_rng(seed)
    centres, depths = rng.uniform(0.15, 0.85, (count + 1, dimension)), np.r_[np.ones(count), 0.7]
    turns = np.array([ortho_group.rvs(dimension, random_state=rng) for _ in centres]) * np.geomspace(1, 3, dimension)

    def value(x):
        squares = (((x - centres[:, None]) @ turns) ** 2).sum(axis=2)
        return -(depths[:, None] / (1 + 20 / dimension * squares)).max(axis=0)

    return Job(np.tile([0.0, 1.0], (dimension, 1)), centres[:count], scalar=value)


def against_walls(job):
    """The same with two more variables, whose best values are on their bounds."""
    answers = np.pad(job.answers, [(0, 0), (0, 2)])
    size = np.median(job.value(np.random.default_rng(0).uniform(*job.bounds.T, (500, len(job.bounds)))))
    bounds = np.vstack([job.bounds, [(0, 1), (-1, 0)]])
    return Job(
        bounds, answers, scalar=lambda x: job.value(x[:, :-2]) * (1 + x[:, -2]) + size * (x[:, -2] - x[:, -1]) / 3
    )


def springs(count):
    """The stiffnesses of a chain of unequal masses that give it certain natural frequencies."""
    masses, links = np.linspace(1, 1.6, count), np.eye(count) - np.eye(count, k=-1)

    def frequencies(k):
        scaled = links / masses**0.5
        return np.sqrt(np.linalg.eigvalsh(scaled.T @ (k[:, :, None] * scaled)))

    wanted = frequencies(np.linspace(2, 4, count)[None])
    return kinds.system("springs", lambda k: frequencies(k) / wanted - 1, [(0.5, 9)] * count)


def throw():
    """The angle and speed at which a ball, slowed by the air, goes through a hoop with a given speed."""

    def residuals(x):
        angle, speed = x.T
        time = -np.log1p(-np.minimum(0.1 * 8 / (speed * np.cos(angle)), 0.95)) / 0.1
        upwards = speed * np.sin(angle) + 98.1
        height, rising = upwards * -np.expm1(-0.1 * time) / 0.1 - 98.1 * time, upwards * np.exp(-0.1 * time) - 98.1
        return np.column_stack([height - 1, np.hypot(speed * np.cos(angle) - 0.8, rising) - 10])

    return kinds.system("throw", residuals, [(0.1, 1.3), (8, 20)])


def _hashed(x):
    """A number from 0 to 1 that looks random, but is the same whenever the point is."""
    return int.from_bytes(hashlib.blake2b(x.tobytes(), digest_size=4).digest()) / 2**32


# What a simulation does to a value, given the span from the optimum to the median.
FLAWS = {
    "exact": lambda value, x, span: value,
    "mesh": lambda value, x, span: value + 2e-4 * span * (2 * _hashed(x.round(4)) - 1),
    "4 digits": lambda value, x, span: float(f"{value + span:.4g}"),
}
TUNING = {
    "Himmelblau": (lambda: plain(himmelblau, [(-6, 6)] * 2, HIMMELBLAU), "exact"),
    "Branin": (lambda: plain(branin, [(-5, 10), (0, 15)], [(-PI, 12.275), (PI, 2.275), (3 * PI, 2.475)]), "mesh"),
    "camel": (lambda: plain(camel, [(-2, 2), (-1.5, 1.5)], [(0.0898, -0.7127), (-0.0898, 0.7127)]), "4 digits"),
    "3-joint arm": (lambda: replace(jobs.TUNING["3-joint arm, norm"](), scalar=_squared("3-joint arm, norm")), "exact"),
    "bananas 3": (lambda: jobs.basins("banana", 3, 2, 1, 31), "exact"),
    "2 decays": (lambda: jobs.fit("decay", [(3, 2), (1, 0.2)], [(0.5, 5), (0.1, 2.9)]), "exact"),
    "valley 4": (lambda: jobs.valley(4, 2, 10, 32), "mesh"),
    "walls 5": (lambda: against_walls(jobs.basins("bowl", 3, 3, 10, 33)), "exact"),
    "resonances 6": (lambda: resonances(6, 2, 34), "4 digits"),
    "bowls 8": (lambda: jobs.basins("bowl", 8, 3, 10, 35), "exact"),
    "valley 10": (lambda: jobs.valley(10, 1, 10, 36), "exact"),
}
HELD_OUT = {
    "throw 2": (throw, "4 digits"),
    "springs 3": (lambda: springs(3), "exact"),
    "framework 4": (lambda: kinds.linkage(2, 41), "mesh"),
    "genes 3": (lambda: _few(kinds.genes(3, 42), (1.5, 5)), "exact"),
    "eigenvector 7": (lambda: _rayleigh(7, 43), "exact"),
    "charges 9": (lambda: _trap(44), "4 digits"),
}


def _squared(name):
    norm = jobs.TUNING[name]().scalar
    return lambda x: norm(x) ** 2


def _few(job, reach):
    """The same system, with its first variable held to `reach`."""
    bounds = np.vstack([reach, job.bounds[1:]])
    return replace(job, bounds=bounds, answers=job.answers[(job.answers[:, 0] > reach[0])])


def _rayleigh(dimension, seed):
    """A buckling load: the lowest mode of a structure, which can go either way."""
    rng = np.random.default_rng(seed)
    turn, centre = ortho_group.rvs(dimension, random_state=rng), rng.uniform(-0.3, 0.3, dimension)

    def value(x):
        y = (x - centre) @ turn
        return y**2 @ np.arange(dimension) + ((y**2).sum(axis=1) - 1) ** 2

    return Job(np.tile([-1.5, 1.5], (dimension, 1)), centre + np.outer([1, -1], turn[:, 0]), scalar=value)


def _trap(seed):
    """Three charges in a trap, of which two are alike."""
    stiffness, charges = np.random.default_rng(seed).uniform(1, 3, 3), np.array([1, 1, 0.3])
    anchors, (first, second) = np.array([(0.2, 0, 0.1), (0.2, 0, 0.1), (0, 0.8, -0.5)]), np.triu_indices(3, 1)

    def value(x):
        places = x.reshape(-1, 3, 3)
        apart = np.sqrt(((places[:, first] - places[:, second]) ** 2).sum(axis=2) + 0.05)
        return ((places - anchors) ** 2 @ stiffness).sum(axis=1) + (charges[first] * charges[second] / apart).sum(
            axis=1
        )

    starts = np.random.default_rng(0).uniform(-1, 1, (10, 9))
    best = min((minimize(lambda x: value(x[None])[0], each, tol=1e-9) for each in starts), key=lambda end: end.fun).x
    return Job(np.tile([-1.5, 1.5], (9, 1)), np.array([best, best[[3, 4, 5, 0, 1, 2, 6, 7, 8]]]), scalar=value)


class StandIn:
    def __init__(self, name):
        make, flaw = (TUNING | HELD_OUT)[name]
        self.job, self._flaw = replace(make(), within=0.01), FLAWS[flaw]
        self.bounds, self._best = self.job.bounds, self.job.value(self.job.answers).min()
        sample = np.random.default_rng(0).uniform(*self.bounds.T, (2_000, len(self.bounds)))
        self._span = np.median(self.job.value(sample)) - self._best

    def function(self, failures=0.0):
        def f(x):
            is_failure = failures and _hashed(x + 1) < failures
            return np.nan if is_failure else self._flaw(self.job.value(x[None])[0], x, self._span)

        return f

    def share(self, points):
        """Of the optima that a point is within 1% of each range of, and within 1e-3 of the way to the median value."""
        points = np.reshape(points, (-1, len(self.bounds)))
        is_good = self.job.value(points) <= self._best + 1e-3 * self._span if len(points) else []
        return self.job.matches(points[is_good]).any(axis=0).mean()


stand_in = functools.cache(StandIn)


def ours(name, budget, seed, failures=0.0):
    job = stand_in(name)
    return job.share(niching.find_optima(job.function(failures), job.bounds, budget=budget, seed=seed).x)


def bobyqa(f, start, most):
    import nlopt

    search = nlopt.opt(nlopt.LN_BOBYQA, len(start))
    search.set_min_objective(lambda x, _: f(x))
    search.set_lower_bounds(0)
    search.set_upper_bounds(1)
    search.set_initial_step(0.1)
    search.set_xtol_abs(1e-3)
    search.set_maxeval(most)
    with contextlib.suppress(nlopt.RoundoffLimited):
        return search.optimize(start)
    return start


def cobyqa(f, start, most):
    options = {"initial_tr_radius": 0.1, "final_tr_radius": 1e-3, "maxfev": most}
    return minimize(f, start, method="COBYQA", bounds=[(0, 1)] * len(start), options=options).x


def restarts(descend, name, seed):
    """For each budget, the share found among all the points evaluated, by restarts from good points far from others."""
    job, rng, evaluated = stand_in(name), np.random.default_rng(seed), []
    function, (lower, upper) = job.function(), job.bounds.T

    def f(shares):
        evaluated.append(lower + np.clip(shares, 0, 1) * (upper - lower))
        return function(evaluated[-1])

    def shares():
        sample, values, visited = np.empty((0, len(lower))), [], []
        while len(evaluated) < max(BUDGETS):
            more = rng.random((len(lower) + 1 if visited else 2 * len(lower) + 6, len(lower)))
            sample, values = np.vstack([sample, more]), [*values, *map(f, more)]
            good = sample[np.argsort(values)[: len(sample) // 2]]
            start = good[cdist(good, visited).min(axis=1).argmax() if visited else 0]
            visited += [start, descend(f, start, max(max(BUDGETS) - len(evaluated), 1))]
        return [job.share(evaluated[:budget]) for budget in BUDGETS]

    return stored((descend.__name__, name, seed, job.job.answers.round(4).tolist()), shares)
