"""Check the rivals against their authors' results. From the top of a checkout:

python -m tests.tools.rivals entries    the reference's runs on CEC'2013, beside the official entries
python -m tests.tools.rivals printed    the reference's runs of de-nrand and vncde, beside their printed peak ratios
python -m tests.tools.rivals rade       rade on equations, beside its printed root ratios
python -m tests.tools.rivals scard      S-CARD-CMSA's report on cec2026, beside its entry on the same cases
python -m tests.tools.rivals modcma     rr-cma-es beside its authors' library, which this installs:
                                        pip install --no-deps --target DIR modcma==1.0.8, and then add --library DIR
"""

import argparse
import sys
import time

import numpy as np
import pandas as pd
from scipy import stats

import analysis
import niching
from analysis._compare.root_ratios import RADE
from analysis._compare.scores import per_run
from niching._evaluator import new_evaluator
from niching._run import prepare
from tests.tools.speed.measuring import header, row, seconds_once, times

ENTRIES = {"rs-cmsa-es2": "official:RS-CMSA-ESII-GECCO2020", "hillvallea": "official:HillVallEA19"}
WITHOUT_ENTRY = ("rr-cma-es", "nbnc-pso-es")
SCARD, SCARD_ENTRY = "rs-cmsa-es2:report=scard", "official:S-CARD-CMSA"
METRICS = {"pr": "PR", "f1": "F1", "dynamic_f1": "dynamic F1"}
# At 1e-4, from denrand1_PR.dat of the competition's organisers.
DE_NRAND = (
    *(1, 1, 1, 1, 1, 0.439, 0.343, 0.114, 0.097, 1),
    *(0.667, 0.608, 0.667, 0.667, 0.512, 0.660, 0.297, 0.287, 0.135, 0.125),
)
MODCMA_PROBLEMS = (4, 6, 7, 8, 12, 13, 15, 17, 18, 20)


def entries(options):
    """Means over runs and the five accuracies."""
    means = per_run(analysis.load(*options.results)).groupby(["algorithm", "problem"])[list(METRICS)].mean()
    held = set(means.index.get_level_values("algorithm"))
    labels = [label for pair in ENTRIES.items() for label in pair if label in held]
    labels += [label for label in WITHOUT_ENTRY if label in held]
    for metric, name in METRICS.items():
        table = means[metric].unstack("algorithm")[labels]
        header(name, *labels)
        for problem, scores in [*table.iterrows(), ("mean", table.mean())]:
            row(problem, *(f"{score:.4f}" for score in scores))
        print()
        for ours in sorted(held & set(ENTRIES)):
            gaps = table[ours] - table[ENTRIES[ours]]
            print(
                f"{ours}: {gaps.mean():+.4f} on average, and at most {gaps.abs().max():.4f}, on F{gaps.abs().idxmax()}"
            )
        print()


def side_by_side(label, ours, theirs):
    """Both are by problem."""
    table = pd.DataFrame({"ours": ours, "printed": theirs}).dropna().eval("gap = abs(ours - printed)")
    header(label, *table)
    for problem, figures in [*table.iterrows(), ("mean", table.mean())]:
        row(problem, *(f"{figure:.4f}" for figure in figures))
    print()


def printed(options):
    """Mean peak ratios: de-nrand at 1e-4, and vncde at 1e-3 with the population sizes of the DNPSO paper."""
    runs = analysis.load(*options.results)
    ours = analysis.scores(runs.query("algorithm == 'de-nrand' and accuracy == 1e-4")).set_index("problem")["pr"]
    side_by_side("de-nrand", ours, pd.Series(DE_NRAND, range(1, 21)))
    judged = analysis.verdicts(runs).query("paper == 'dnpso' and algorithm == 'vncde' and metric == 'pr'")
    ours, theirs = (judged.set_index("problem")[column] for column in ("ours", "printed"))
    side_by_side("vncde", ours, theirs)
    side_by_side("vncde, with the printed 7 and 8 exchanged", ours, theirs.rename({7: 8, 8: 7}))


def rade(options):
    """Mean root ratios."""
    label, seeds = f"rade:reading={options.reading}", range(options.runs)
    ours = {key: np.mean([niching.run(label, niching.equations(key), seed).score for seed in seeds]) for key in RADE}
    side_by_side(label, ours, RADE)


def scard(options):
    """One run on each of the first instances of all 16 problems in all four dimensions."""
    runs = analysis.load("reference:cec2026").query("algorithm == @SCARD_ENTRY and instance <= @options.instances")
    cases = runs.drop_duplicates(["problem", "dimension", "instance"])[["problem", "dimension", "instance", "score"]]
    cases["ours"] = [
        niching.run(SCARD, niching.cec2026(*case), seed).score
        for seed, case in enumerate(cases[["problem", "dimension", "instance"]].astype(int).to_numpy().tolist())
    ]
    header("dimension", "cases", SCARD, SCARD_ENTRY, "difference ± standard error")
    for dimension, some in [*cases.groupby("dimension"), ("all", cases)]:
        gaps = some["ours"] - some["score"]
        means = (f"{some[column].mean():.3f}" for column in ("ours", "score"))
        row(dimension, len(some), *means, f"{gaps.mean():+.3f} ± {gaps.sem():.3f}")


def library_run(problem, seed, budget):
    """modcma's report with our settings, and its seconds apart from those spent in the objective."""
    from modcma import c_maes

    evaluator, seconds = new_evaluator(problem._view()), 0.0
    centre, scale = (evaluator.lower + evaluator.upper) / 2, (evaluator.upper - evaluator.lower) / 10

    def cost(x):
        nonlocal seconds
        started = time.thread_time()
        value = -evaluator.at_point(np.clip(centre + scale * x, evaluator.lower, evaluator.upper), evaluator.data)
        seconds += time.thread_time() - started
        return value

    modules = c_maes.parameters.Modules()
    modules.repelling_restart = True
    modules.restart_strategy = c_maes.options.RestartStrategy.RESTART
    modules.bound_correction = c_maes.options.CorrectionMethod.SATURATE
    modules.center_placement = c_maes.options.CenterPlacement.UNIFORM
    c_maes.utils.set_seed(seed + 1)
    settings = c_maes.Settings(problem.dimension, modules, budget=budget, sigma0=2.0, x0=np.zeros(problem.dimension))
    strategy = c_maes.ModularCMAES(c_maes.Parameters(settings))
    strategy.p.repelling.coverage = 10.0
    total = seconds_once(lambda: strategy.run(cost))
    solutions = [*(member.solution for member in strategy.p.repelling.archive), strategy.p.stats.current_best]
    points = centre + scale * np.array([each.x for each in solutions if len(each.x)])
    return np.clip(points, evaluator.lower, evaluator.upper), total - seconds


def quality(problem, points):
    found = np.mean([niching.count_optima(problem, points, accuracy) for accuracy in niching.ACCURACIES])
    return {"PR": found / problem.known, "F1": 2 * found / (problem.known + len(points)), "reported": len(points)}


def modcma(options):
    """Each cell has ours, modcma's and the p-value of Welch's test. Only our seconds include the objective's."""
    sys.path.append(options.library)  # Last, because it has a package named `tests`.
    prepare("rr-cma-es", niching.cec2013(4))
    ours, theirs = [], []
    header("problem", "PR", "F1", "reported", "speed-up")
    for problem in map(niching.cec2013, MODCMA_PROBLEMS):
        for seed in range(options.runs):
            result = niching.run("rr-cma-es", problem, seed, options.budget)
            points, seconds = library_run(problem, seed, options.budget)
            ours.append({"problem": problem.number, "seconds": result.seconds} | quality(problem, result.points))
            theirs.append({"problem": problem.number, "seconds": seconds} | quality(problem, points))
        compare(problem.number, pd.DataFrame(ours[-options.runs :]), pd.DataFrame(theirs[-options.runs :]))
    # The k-th runs on all problems make one observation.
    compare("mean", *(pd.DataFrame(runs).groupby(lambda i: i % options.runs).mean() for runs in (ours, theirs)))


def compare(name, ours, theirs):
    cells = []
    for metric in ("PR", "F1", "reported"):
        one, other = ours[metric], theirs[metric]
        summaries = [figure for each in (one, other) for figure in (each.mean(), each.std(), len(each))]
        p = 1.0 if one.mean() == other.mean() else stats.ttest_ind_from_stats(*summaries, equal_var=False).pvalue
        cells.append(f"{one.mean():.3f} / {other.mean():.3f}, p = {p:.2f}")
    row(name, *cells, times(theirs["seconds"].sum() / ours["seconds"].sum()))


def main():
    checks = {check.__name__: check for check in (entries, printed, rade, scard, modcma)}
    parser = argparse.ArgumentParser(
        prog="python -m tests.tools.rivals", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("check", choices=checks)
    parser.add_argument("--results", nargs="+", default=["reference"], help="entries, printed: the folders to read")
    parser.add_argument("--instances", type=int, default=15, help="scard: how many of each problem (default: all 15)")
    parser.add_argument("--library", default="", metavar="DIR", help="modcma: where it is installed")
    parser.add_argument("--runs", type=int, default=15, help="modcma, rade: runs of each problem (default: 15)")
    parser.add_argument("--reading", default="program", help="rade: program (the default) or printed")
    parser.add_argument("--budget", type=int, default=30_000, help="modcma: evaluations of a run (default: 30,000)")
    options = parser.parse_args()
    print(checks[options.check].__doc__, end="\n\n")
    checks[options.check](options)


if __name__ == "__main__":
    main()
