"""Measure `find_optima` and `find_roots`. From the top of the checkout:

python -m tests.tools.solver                  every section
python -m tests.tools.solver held_out cec     only these
"""

import argparse
import time
import warnings

import numpy as np

import niching
from driver._cli.table import table_text
from tests.tools.solver import jobs, traps
from tests.tools.solver.cases import CASES, himmelblau, passes
from tests.tools.solver.scoring import BUDGETS, disguised_peak_ratio, job_named, ours, peer_shares
from tests.tools.solver.slow import asynchronous, gradients, slow
from tests.tools.solver.trust import ablation, memory, systems, verdicts


def held_out(seeds):
    """The share of the optima found on the jobs kept out of tuning, beside scipy's."""
    compare(jobs.HELD_OUT, seeds)


def tuning(seeds):
    """The same on the other jobs."""
    compare(jobs.TUNING, seeds)


def compare(names, seeds):
    scores = []
    for with_residuals, peers in [(False, ["L-BFGS-B", "shgo"]), (True, ["least_squares"])]:
        shares = {}
        for name in (each for each in names if job_named(each).residuals or not with_residuals):
            own = [[ours(name, budget, seed, with_residuals) for budget in BUDGETS] for seed in seeds]
            scores += [score for row in own for score in row]
            theirs = [[peer_shares(peer, name, seed) for seed in seeds] for peer in peers]
            shares[name] = np.mean([[[score.share for score in row] for row in own], *theirs], axis=1)
        shares["mean"] = np.mean(list(shares.values()), axis=0)
        rows = [[name, *(" ".join(f"{each:.2f}" for each in row) for row in table)] for name, table in shares.items()]
        print(table_text([[f"at {BUDGETS}", "ours", *peers], *rows]), end="\n\n", flush=True)
    for label, is_right in [("right", True), ("wrong or incomplete", False)]:
        claims = [score.success for score in scores if score.is_right == is_right]
        print(f"success is true for {sum(claims)} of the {len(claims)} {label} answers")


def cases(seeds):
    """Users' jobs, always on five seeds."""
    for name in CASES:
        print(f"{name}: right on {sum(passes(name, seed) for seed in range(5))} seeds of 5", flush=True)
    for case in traps.EXACT + traps.HONEST:
        with warnings.catch_warnings(action="ignore"):
            right = sum(traps.outcome(case, seed) is None for seed in range(5))
        print(f"{case.__name__}: right on {right} seeds of 5", flush=True)


def cec(seeds):
    """Peak ratios on CEC'2013, with shuffled, mirrored and rescaled axes."""
    ratios = []
    for number in range(1, 21):
        ratios.append(np.mean([disguised_peak_ratio(number, seed) for seed in seeds]))
        print(f"problem {number}: {ratios[-1]:.3f}", flush=True)
    print(f"mean: {np.mean(ratios):.3f}")


def workers(seeds):
    """Rounds of calls with 16 workers, and wall time on a function that sleeps for 20 ms. It needs an idle machine."""

    def counting_map(function, points):
        rounds.append(-(-len(points) // 16))
        return map(function, points)

    for budget in (1_000, 2_000):
        rounds = []
        runs = [
            niching.find_optima(himmelblau, [(-6, 6)] * 2, budget=budget, workers=counting_map, seed=s)
            for s in range(6)
        ]
        print(f"at {budget:,}: {6 * budget / sum(rounds):.1f} times fewer rounds, {[len(r.x) for r in runs]} optima")

    def slow(x):
        time.sleep(0.02)
        return himmelblau(x)

    for count in (1, 16):
        started = time.perf_counter()
        found = [len(niching.find_optima(slow, [(-6, 6)] * 2, budget=1_500, workers=count, seed=s).x) for s in seeds]
        print(f"{count} workers: {(time.perf_counter() - started) / len(seeds):.2f} s, optima found {found}")


def overhead(seeds):
    """Processor time on cheap functions, as a multiple of that of their own calls."""
    functions = {
        "Himmelblau": (himmelblau, 2),
        "Rosenbrock": (lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2), 5),
        "Rastrigin": (lambda x: np.sum(x**2 - 10 * np.cos(2 * np.pi * x)), 5),
    }
    for name, (function, dimension) in functions.items():
        bounds, own, whole = [(-6, 6)] * dimension, 0.0, 0.0
        niching.find_optima(function, bounds)  # Imports and compiling are not counted.
        for seed in seeds:
            started = time.process_time()
            calls = niching.find_optima(function, bounds, seed=seed).nfev
            whole += time.process_time() - started
            points, started = list(np.random.default_rng(seed).uniform(-6, 6, (calls, dimension))), time.process_time()
            for point in points:
                function(point)
            own += time.process_time() - started
        each = 1e6 * own / calls / len(seeds)
        print(f"{name} in {dimension} variables, {each:.1f} µs per call: {whole / own:.1f} times")


SECTIONS = {
    section.__name__: section
    for section in (
        held_out,
        tuning,
        systems,
        verdicts,
        cases,
        cec,
        slow,
        gradients,
        asynchronous,
        workers,
        overhead,
        memory,
        ablation,
    )
}

if __name__ == "__main__":
    listing = "\n".join(f"  {name:14}{section.__doc__}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(
        "python -m tests.tools.solver",
        description=__doc__,
        epilog=f"sections:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--seeds", type=int, default=3, help="how many to average (default: 3)")
    options = parser.parse_args()
    for unknown in set(options.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown}")
    for name in options.sections or SECTIONS:
        print(f"\n{SECTIONS[name].__doc__}\n", flush=True)
        SECTIONS[name](range(options.seeds))
