"""Whole runs: against other libraries, against their evaluations alone, with and without watching, and scaled up."""

import functools
from statistics import fmean, geometric_mean

import niching
from analysis._replication.declarations import ALL_PROBLEMS
from niching._algorithms import ALGORITHMS
from niching._algorithms.algorithm import common_population
from niching._labels import parse
from niching._result import score
from niching._run import prepare, search, view_of
from tests.tools.papers import PAPERS_OWN
from tests.tools.speed.kernels import seconds_alone, seconds_in_a_batch
from tests.tools.speed.measuring import against, header, row, seconds_once, times
from tests.tools.speed.peers import NicheGaRun, pynmmso_run

ON_CEC2013 = [name for name, algorithm in ALGORITHMS.items() if not algorithm.needs_zero_optimum]
TWINS_BUDGET = 50_000
TARGETS = {"dsde": 100, "dsde-c": 750, "mahde": 600, "dnpso": 600}  # The papers' others have 500.


@functools.cache
def run_seconds(label, number, seed=0, budget=None):
    """The whole of `niching.run`, scoring included and compilation not."""
    problem = niching.cec2013(number)
    prepare(label, problem)
    return seconds_once(lambda: niching.run(label, problem, seed, budget))


def _population(name, number):
    """An algorithm's default population on a problem, if it has one."""
    algorithm = ALGORITHMS[name]
    return getattr(algorithm.complete(algorithm.parameters, niching.cec2013(number)), "population", None)


def runs(options):
    """A run of each algorithm against pymoo's NicheGA on ioh, with the same problem and budget."""
    numbers, names = options.problems or (4, 7, 13, 17), options.algorithms or ON_CEC2013
    print(
        f"Seconds, ours / pymoo's. pymoo has the papers' common population, and runs {options.pymoo_share:.1%} of the "
        f"budget in {options.seeds} stretches. Ours is the mean of the runs that follow each stretch.\n"
    )
    theirs = {}
    for number in numbers:
        peer = NicheGaRun(niching.cec2013(number))
        for seed in range(options.seeds):
            peer.advance_to(options.pymoo_share * (seed + 1) / options.seeds)
            for name in names:
                run_seconds(name, number, seed)
        theirs[number] = peer.seconds()
    header("algorithm", *(f"problem {number}" for number in numbers), "geometric mean", "target")
    for name in names:
        pairs = [(fmean(run_seconds(name, n, seed) for seed in range(options.seeds)), theirs[n]) for n in numbers]
        ratio = geometric_mean(peer / ours for ours, peer in pairs)
        verdict = against(ratio, TARGETS.get(name, 500)) if name in PAPERS_OWN else (times(ratio), "")
        row(name, *(f"{ours:.3f} / {peer:.1f}" for ours, peer in pairs), *verdict)


def twins(options):
    """Our NMMSO against pynmmso on ioh: the same algorithm, settings and 50,000 evaluations."""
    header("problem", "pynmmso, seconds", "ours", "ratio", "optima that pynmmso finds at 1e-4", "ours")
    for problem in map(niching.cec2013, options.problems or (4, 11)):
        prepare("nmmso", problem)
        peer, ours = [], []
        for seed in range(options.seeds):
            peer.append(_timed_count(problem, functools.partial(pynmmso_run, problem, seed, TWINS_BUDGET)))
            ours.append(_timed_count(problem, functools.partial(_our_nmmso_run, problem, seed)))
        (peer_seconds, peer_found), (seconds, found) = (map(fmean, zip(*side, strict=True)) for side in (peer, ours))
        timings = f"{peer_seconds:.1f}", f"{seconds:.3f}", times(peer_seconds / seconds)
        row(problem.number, *timings, f"{peer_found:.1f}", f"{found:.1f}")


def _our_nmmso_run(problem, seed):
    return niching.run("nmmso", problem, seed, TWINS_BUDGET).points


def _timed_count(problem, find):
    found = []
    return seconds_once(lambda: found.extend(find())), niching.count_optima(problem, found, 1e-4)


def _unwatched(name, problem, seed):
    findings = search(parse(name), view_of(problem, None), seed)
    return score(problem, findings.points, findings.evaluations, findings.seconds)


def watching(options):
    """What the curve, the dynamic F1 and the evaluations to all optima add to a run that is scored only at its end."""
    print(f"Each side is the best of {options.seeds} timings of one run on each problem.\n")
    header("algorithm", "unwatched, seconds", "added", "target", "on the worst problem")
    for name in options.algorithms or PAPERS_OWN:
        seconds = {}
        for problem in map(niching.cec2013, options.problems or ALL_PROBLEMS):
            prepare(name, problem)
            search(parse(name), view_of(problem, budget=1), 0)
            sides = [functools.partial(side, name, problem, 0) for side in (_unwatched, niching.run)]
            rounds = [[seconds_once(side) for side in sides] for _ in range(options.seeds)]
            seconds[problem.number] = [min(side) for side in zip(*rounds, strict=True)]
        plain, watched = map(sum, zip(*seconds.values(), strict=True))
        most, worst = max((with_watcher / without - 1, number) for number, (without, with_watcher) in seconds.items())
        verdict = f"10%, {'met' if watched < 1.1 * plain else 'MISSED'}"
        row(name, f"{plain:.2f}", f"{watched / plain - 1:.1%}", verdict, f"{most:.0%}, problem {worst}")


def costs(options):
    """One run on each of the 20 problems, relative to LMSEDA and to the evaluations alone."""
    budgets = {number: niching.cec2013(number).budget for number in options.problems or ALL_PROBLEMS}
    lmseda = sum(run_seconds("lmseda", number) for number in budgets)
    batched, singly = (
        sum(seconds(number) * budget for number, budget in budgets.items())
        for seconds in (seconds_in_a_batch, seconds_alone)
    )
    print(f"The evaluations alone take {batched:.2f} s in batches, and {singly:.2f} s one at a time.\n")
    header("algorithm", "seconds", "µs per evaluation", "to LMSEDA", "to batches", "to single points")
    for name in options.algorithms or ON_CEC2013:
        total = sum(run_seconds(name, number) for number in budgets)
        ratios = (times(total / other) for other in (lmseda, batched, singly))
        row(name, f"{total:.2f}", f"{total / sum(budgets.values()) * 1e6:.2f}", *ratios)


def scaling(options):
    """Ten times the budget at the same population, and ten times the population at the same budget."""
    print("An algorithm that measures every pair's distance each generation should cost about 10x in both.\n")
    header("algorithm", "problem", "population", "seconds", "10x the budget", "10x the population")
    for name in options.algorithms or ON_CEC2013:
        for number in options.problems or (13,):
            size = _population(name, number) and common_population(niching.cec2013(number))
            label = f"{name}:population={size}" if size else name
            base = run_seconds(label, number)
            longer = run_seconds(label, number, budget=10 * niching.cec2013(number).budget)
            larger = times(run_seconds(f"{name}:population={10 * size}", number) / base) if size else ""
            row(name, number, size or "", f"{base:.3f}", times(longer / base), larger)
