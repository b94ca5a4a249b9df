"""Sections of the benchmark for slow functions. They use the stand-ins that were kept out of tuning."""

import heapq
import time

import numpy as np
from scipy.optimize import minimize

import niching
from driver._cli.table import table_text
from tests.tools.solver import stand_ins
from tests.tools.solver.stand_ins import BUDGETS, HELD_OUT, bobyqa, cobyqa, ours, restarts, stand_in


def slow(seeds):
    """The share of the optima found in a few hundred evaluations, beside restarts of BOBYQA and COBYQA."""
    methods = {
        "ours": lambda name, seed: [ours(name, budget, seed) for budget in BUDGETS],
        "ours, with 5% of calls failing": lambda name, seed: [ours(name, budget, seed, 0.05) for budget in BUDGETS],
        "BOBYQA": lambda name, seed: restarts(bobyqa, name, seed),
        "COBYQA": lambda name, seed: restarts(cobyqa, name, seed),
    }
    rows = [["", *map(str, BUDGETS)]]
    for label, method in methods.items():
        shares = np.mean([method(name, seed) for name in HELD_OUT for seed in seeds], axis=0)
        rows.append([label, *(f"{each:.2f}" for each in shares)])
    print(table_text(rows), flush=True)
    started = time.process_time()
    ours("valley 10", 1_000, 0)
    print(f"{time.process_time() - started:.1f} ms per evaluation in 10 variables")


def gradients(seeds):
    """The share found with jac, on all the stand-ins without their flaws, beside restarts of L-BFGS-B."""
    shares = [_with_gradients(stand_in(name), seed) for name in stand_ins.TUNING | HELD_OUT for seed in seeds]
    for label, row in zip(["ours", "L-BFGS-B"], np.mean(shares, axis=0), strict=True):
        print(f"{label} at {BUDGETS}: {row.round(2)}")


def _with_gradients(job, seed):
    steps, rng, evaluated = np.diag(1e-6 * np.ptp(job.bounds, axis=1)), np.random.default_rng(seed), []

    def f(x):
        evaluated.append(x.copy())
        here, *around = job.job.value(np.vstack([x, x + steps, x - steps]))
        return here, np.subtract(*np.split(np.array(around), 2)) / (2 * steps.diagonal())

    while len(evaluated) < max(BUDGETS):
        minimize(f, rng.uniform(*job.bounds.T), jac=True, method="L-BFGS-B", bounds=job.bounds)
    theirs = [job.share(evaluated[:budget]) for budget in BUDGETS]
    return [
        job.share(niching.find_optima(f, job.bounds, jac=True, budget=each, seed=seed).x) for each in BUDGETS
    ], theirs


def asynchronous(seeds):
    """Sixteen workers on a simulated clock, with run times that differ tenfold, over 1,000 evaluations."""
    busy, share = np.mean([_simulated(stand_in(name), seed) for name in HELD_OUT for seed in seeds], axis=0)
    alone = np.mean([ours(name, 1_000, seed) for name in HELD_OUT for seed in seeds])
    print(f"they are {busy:.0%} busy and find {share:.2f}, where one worker finds {alone:.2f}")


def _simulated(job, seed, workers=16):
    solver, f = niching.Solver(job.bounds, budget=1_000, seed=seed), job.function()
    rng, running, now, worked = np.random.default_rng(seed), [], 0.0, 0.0
    while not solver.done:
        for point in solver.ask(workers - len(running)):
            worked += (duration := 10 ** rng.random())
            heapq.heappush(running, (now + duration, point.tolist()))
        if running:
            now, point = heapq.heappop(running)
            solver.tell([point], [f(np.array(point))])
    return worked / (workers * now), job.share(solver.result().x)
