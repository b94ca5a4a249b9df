"""Sections of the benchmark: systems of equations, the verdict, memory, and what each mechanism is worth."""

import contextlib
import subprocess
import sys

import numpy as np

from driver._cli.table import table_text
from niching._solve.tuning import TUNED
from tests.tools.solver import jobs, kinds
from tests.tools.solver.scoring import job_named, ours, peer_shares

_OFF = {
    "scale_share": 0,
    "kick_share": 0,
    "curve_share": 0,
    "hop_share": 1e-9,
    "boost": 1,
    "first_starts": 2,
    "scan": 4,
    "hint_agreement": 1,
    "towards_wall": 1,
    "line_tolerance": 1,
    "progress": 1,
    "settled": 1e-12,
    "crawl": 0,
    "aim": 0,
    "tight_budget": 0,
    "chore_share": 0,
}
_FIT = """
import resource, numpy as np, niching
t = np.linspace(0, 10, 100_000)
data = 3 * np.exp(-2 * t) + np.exp(-0.2 * t) + np.random.default_rng(0).normal(0, 0.01, t.size)
misfit = lambda a, k, b, m: a * np.exp(-k * t) + b * np.exp(-m * t) - data
fits = niching.find_optima(misfit, [(0, 10), (0.01, 10)] * 2, least_squares=True, budget=4_000)
print(len(fits.x), "fits in", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024, "MB")
"""


def _score(name, budget, seed):
    return ours(name, budget, seed, job_named(name).residuals is not None)


def systems(seeds):
    """The share of the roots found on the kinds of system kept out of tuning, beside restarts of scipy's root."""
    budgets, table = (2_000, 10_000), {}
    for name in kinds.HELD_OUT_JOBS:
        own = [[_score(name, budget, seed).share for budget in budgets] for seed in seeds]
        theirs = [peer_shares("root", name, seed, budgets) for seed in seeds]
        table[f"{name}, {len(job_named(name).answers)} roots"] = np.mean([own, theirs], axis=1).T.ravel()
    table["mean"] = np.mean(list(table.values()), axis=0)
    heading = ["", *(f"{who} at {budget:,}" for budget in budgets for who in ("ours", "root"))]
    print(table_text([heading, *([name, *(f"{each:.2f}" for each in row)] for name, row in table.items())]))


def verdicts(seeds):
    """How often success is true, on the jobs of many kinds, at budgets from far too small to ample."""
    for group, names in [("tuning", kinds.TUNING_JOBS), ("held out", kinds.HELD_OUT_JOBS)]:
        scores = [
            _score(name, budget, seed) for name in names for budget in (200, 2_000, 10_000, 50_000) for seed in seeds
        ]
        for label, is_right in [("right", True), ("wrong or incomplete", False)]:
            claims = [score.success for score in scores if score.is_right == is_right]
            print(f"{group}: success is true for {sum(claims)} of the {len(claims)} {label} answers", flush=True)


def memory(seeds):
    """The peak memory of a fit with 100,000 residuals."""
    subprocess.run([sys.executable, "-c", _FIT], check=True)


@contextlib.contextmanager
def tuned(name, value):
    usual = getattr(TUNED, name)
    object.__setattr__(TUNED, name, value)
    try:
        yield
    finally:
        object.__setattr__(TUNED, name, usual)


def ablation(seeds):
    """What the share found on the tuning jobs loses when one mechanism is switched off. It takes about an hour."""
    runs = [
        (name, budget, seed) for name in jobs.TUNING | kinds.TUNING_JOBS for budget in (2_000, 10_000) for seed in seeds
    ]
    usual = np.array([_score(*run).share for run in runs])
    for name, value in _OFF.items():
        with tuned(name, value):
            losses = usual - [_score(*run).share for run in runs]
        print(f"{name} = {value}: {losses.mean():+.3f} ± {losses.std() / len(runs) ** 0.5:.3f}", flush=True)
