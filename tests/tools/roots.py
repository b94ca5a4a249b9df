"""`find_roots` on the suite `equations`, at its budgets and by its paper's measure. From the top of a checkout:

python -m tests.tools.roots [--runs 3] [--problems 1 19]
"""

import argparse
import time
from statistics import fmean

import niching
from analysis._compare.root_ratios import RADE
from niching._result import score
from tests.tools.speed.measuring import header, row


def solve(problem, seed):
    """The root ratio, the share of all the roots, the rows listed, `success`, the evaluations and the seconds."""
    started = time.process_time()
    roots = niching.find_roots(problem.residuals, problem.bounds, budget=problem.budget, seed=seed)
    seconds = time.process_time() - started
    share = niching.count_optima(problem, roots.x, problem._threshold) / problem.known
    return score(problem, roots.x, roots.nfev, seconds).score, share, len(roots.x), roots.success, roots.nfev, seconds


def main():
    parser = argparse.ArgumentParser(
        prog="python -m tests.tools.roots", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=3, help="of each system (default: 3)")
    parser.add_argument("--problems", type=int, nargs="+", default=list(RADE), help="default: all 30")
    options = parser.parse_args()
    header("system", "roots", "RADE prints", "root ratio", "of all roots", "rows", "success", "evaluations", "seconds")
    table, forms = [], (".4f", ".4f", ".4f", ".1f", ".2f", ",.0f", ".2f")
    for problem in map(niching.equations, options.problems):
        runs = [solve(problem, seed) for seed in range(options.runs)]
        table.append([RADE[problem.number], *map(fmean, zip(*runs, strict=True))])
        row(problem.name, problem.known, *map(format, table[-1], forms))
    row("mean", "", *map(format, map(fmean, zip(*table, strict=True)), forms))


if __name__ == "__main__":
    main()
