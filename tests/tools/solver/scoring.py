"""The share of a job's answers that each method finds. Jobs' peers are run once, and kept on disk."""

import functools
from typing import NamedTuple

import numpy as np

import niching
from tests.tools.solver import jobs, kinds, peers
from tests.tools.solver.store import stored

BUDGETS = (2_000, 10_000, 50_000)
PEERS = {"L-BFGS-B": peers.lbfgsb, "least_squares": peers.trust_region, "shgo": peers.simplicial, "root": peers.hybrid}


class Score(NamedTuple):
    share: float
    is_right: bool  # Every answer once, and nothing else.
    success: bool


@functools.cache
def job_named(name):
    return (jobs.TUNING | jobs.HELD_OUT | kinds.TUNING_JOBS | kinds.HELD_OUT_JOBS)[name]()


def ours(name, budget, seed, with_residuals):
    job = job_named(name)
    options = {"budget": budget, "seed": seed, "vectorized": True}
    if not with_residuals:
        result = niching.find_optima(job.value, job.bounds, tolerance=job.tolerance, **options)
    elif job.has_roots:
        result = niching.find_roots(job.residuals, job.bounds, **options)
    else:
        result = niching.find_optima(job.residuals, job.bounds, least_squares=True, **options)
    found = job.matches(result.x).any(axis=0)
    return Score(found.mean(), found.all() and len(result.x) == len(found), result.success)


def peer_shares(peer, name, seed, budgets=BUDGETS):
    """For each budget. A peer is not asked to pick the global optima from its ends, nor to drop repeats."""
    job, seed = job_named(name), 0 if peer == "shgo" else seed

    def shares():
        with np.errstate(all="ignore"):
            ends = PEERS[peer](job, max(budgets), seed)
        return [job.matches([x for x, used in ends if used <= budget]).any(axis=0).mean() for budget in budgets]

    return stored((peer, name, seed, budgets, job.bounds.tolist(), job.answers.round(4).tolist()), shares)


def disguised_peak_ratio(number, seed):
    """The mean over the five accuracies, on a CEC'2013 problem whose axes are shuffled, mirrored and rescaled."""
    problem, rng = niching.cec2013(number), np.random.default_rng([number, seed])
    count = problem.dimension
    order, factors = rng.permutation(count), rng.choice([-1, 1], count) * 10 ** rng.uniform(-2, 2, count)
    bounds = np.sort(problem.bounds * factors[:, None])[np.argsort(order)]

    def original(points):
        return np.clip(points[:, order] / factors, *problem.bounds.T)

    options = {"budget": problem.budget, "maximize": True, "vectorized": True, "seed": seed}
    found = original(niching.find_optima(lambda points: problem.evaluate(original(points)), bounds, **options).x)
    return np.mean([niching.count_optima(problem, found, each) for each in niching.ACCURACIES]) / problem.known
