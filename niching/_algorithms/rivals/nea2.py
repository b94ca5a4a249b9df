"""NEA2: nearest-better clustering finds the basins in a random sample, and CMA-ES climbs each of them.

The CMA-ES is the tutorial's, with negative weights.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from niching._algorithms.algorithm import Algorithm
from niching._compile.arrays import best_of, copy, extremes, take
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._evaluator import Evaluator, evaluate_all, remaining
from niching._operators.archive import add_to_archive, new_archive, report
from niching._operators.cma import Strategy, ask, coordinate, learn, new_strategy, usual_offspring
from niching._operators.gaussian import is_degenerate
from niching._operators.median import median
from niching._operators.nearest_better import ROOT, Tree, cut_long_edges, nearest_better_tree
from niching._operators.ordering import best_first, grouped
from niching._operators.population import Population, population_of
from niching._operators.rows import scale, squared_norm, total_of
from niching._operators.sampling import uniform_points
from niching._operators.survival import survivors
from niching._parameters import AUTO, About
from niching._search_problem import SearchProblem

_SAMPLE_PER_DIMENSION = 40
_LONG_EDGE = 2.0  # φ
_FEWEST_FOLLOWERS = 3
_SMALLEST_STEP = 1e-12  # As a share of the first.
_SMALLEST_EIGENVALUE = 1e-20  # As a share of the largest. Rounding can make one negative.


class Parameters(NamedTuple):
    sample: Annotated[int, About("points in each sample; auto is 40 per dimension", 2, 10_000)] = AUTO
    step: Annotated[float, About("first step size, as a share of each side of the box", 1e-9, 1)] = 0.05
    tolerance: Annotated[float, About("a climb ends when its recent values span no more than this", 0, 1e9)] = 1e-6


@compiled
def nea2(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    nobody = population_of(np.empty((0, len(evaluator.lower))), np.empty(0))  # Only the archive is reported.
    archive = new_archive(nobody)
    while remaining(evaluator) > 0:
        points, values = uniform_points(evaluator, parameters.sample, rng), np.empty(parameters.sample)
        evaluate_all(evaluator, points, values)
        sample = survivors(points, values, best_first(values))
        tree = find_basins(sample)
        for i in range(parameters.sample):
            if tree.leaders[i] == ROOT:
                value = climb(evaluator, parameters, sample.points[i], sample.values[i], rng)
                archive = add_to_archive(archive, sample.points[i], value)
                report(evaluator, archive, nobody)
                if remaining(evaluator) == 0:
                    break
    return report(evaluator, archive, nobody)


@compiled
def find_basins(sample: Population) -> Tree:
    """The nearest-better tree of a sorted sample, with a root for each basin."""
    tree = nearest_better_tree(sample)
    followers, starts = grouped(tree.leaders[1:])
    cut_long_edges(tree, _LONG_EDGE)
    threshold = follower_threshold(sample.points.shape[1], len(sample.values))
    for i in range(len(starts) - 1):
        if starts[i + 1] - starts[i] >= _FEWEST_FOLLOWERS:
            incoming = take(tree.lengths[1:], followers[starts[i] : starts[i + 1]])
            if tree.lengths[i] > threshold * median(incoming):
                tree.leaders[i] = ROOT
    return tree


@kernel
def follower_threshold(dimension: int, size: int) -> float:
    """b of the second rule: how much longer than its median incoming edge a point's own edge may be."""
    slope = -4.69e-4 * dimension**2 + 0.0263 * dimension + 3.66 / dimension - 0.457
    return slope * math.log10(size) + 7.51e-4 * dimension**2 - 0.0421 * dimension - 2.26 / dimension + 1.83


@compiled
def climb(evaluator: Evaluator, parameters: Parameters, point: Floats, value: float, rng: Rng) -> float:
    """Run CMA-ES from `point` until it stops. Leave the best point met in `point`, and return its value."""
    dimension, offspring = len(point), usual_offspring(len(point))
    deviations = np.empty(dimension)
    for d in range(dimension):
        deviations[d] = parameters.step * (evaluator.upper[d] - evaluator.lower[d])
    strategy = new_active_strategy(point, deviations, offspring)
    points, values = np.empty((offspring, dimension)), np.empty(offspring)
    history = np.empty(10 + math.ceil(30 * dimension / offspring))
    longest = 100 + 150 * (dimension + 3) ** 2 / math.sqrt(offspring)
    while remaining(evaluator) > 0 and strategy.generation[0] < longest:
        advance(evaluator, strategy, points, values, rng)
        best = best_of(values, 0, offspring)
        if values[best] > value:
            value = values[best]
            copy(points[best], point)
        history[(strategy.generation[0] - 1) % len(history)] = values[best]
        if _has_converged(strategy, values, history, parameters.tolerance):
            break
    return value


@inline
def _has_converged(strategy: Strategy, values: Floats, history: Floats, tolerance: float) -> bool:
    """The tutorial's TolFun, TolX and ConditionCov. `history` holds the best values of the latest generations."""
    worst, best = extremes(values)
    if best - worst <= tolerance and strategy.generation[0] >= len(history):
        lowest, highest = extremes(history)
        if highest - min(lowest, worst) <= tolerance:
            return True
    gaussian = strategy.gaussian
    return gaussian.step_size[0] * gaussian.lengths[-1] < _SMALLEST_STEP or is_degenerate(gaussian)


@compiled
def new_active_strategy(mean: Floats, deviations: Floats, offspring: int) -> Strategy:
    """A strategy of at least 4 offspring, the worse half of which have the tutorial's negative weights."""
    zero_rank, parents = (offspring + 1) / 2, offspring // 2
    strategy = new_strategy(mean, deviations, offspring, zero_rank)
    rates, bad = strategy.rates, strategy.weights[parents:]
    for i in range(len(bad)):
        bad[i] = math.log(zero_rank / (parents + i + 1))
    bad_mass = total_of(bad) ** 2 / squared_norm(bad)
    safe = (1 - rates.rank_one - rates.rank_many) / (len(mean) * rates.rank_many)
    scale(bad, -min(1 + rates.rank_one / rates.rank_many, 1 + 2 * bad_mass / (rates.mass + 2), safe) / total_of(bad))
    return strategy


@kernel
def advance(evaluator: Evaluator, strategy: Strategy, points: Floats, values: Floats, rng: Rng) -> None:
    """One generation. The offspring, clipped to the box, and their values are left in `points` and `values`.

    A clipped offspring loses the generation's range of values for each squared standard deviation that it overshot.
    """
    ask(strategy, points, rng)
    evaluate_all(evaluator, points, values)
    worst, best = extremes(values)
    gaussian, penalised = strategy.gaussian, strategy.room[0][: len(values)]
    for i in range(len(values)):
        penalised[i] = values[i]
        for d in range(points.shape[1]):
            overshoot = coordinate(strategy, i, d) - points[i, d]
            if overshoot != 0 and best > worst:
                deviation = gaussian.step_size[0] * gaussian.units[d] * math.sqrt(abs(gaussian.covariance[d, d]))
                penalised[i] -= (best - worst) * (overshoot / deviation) ** 2
    tell(strategy, penalised, decomposition_lag(strategy))


@kernel
def decomposition_lag(strategy: Strategy) -> int:
    """The generations in which C changes by about 1 / D of itself."""
    return max(1, int(1 / (len(strategy.step_path) * (strategy.rates.rank_one + strategy.rates.rank_many))))


@kernel
def tell(strategy: Strategy, values: Floats, lag: int) -> None:
    """Learn from a generation's values, and decompose C every `lag` generations."""
    learn(strategy, values, strategy.generation[0] + 2, 1.0)
    if strategy.generation[0] % lag == 0:
        _decompose(strategy.gaussian.covariance, strategy.gaussian.axes, strategy.gaussian.lengths)


@compiled
def _decompose(covariance: Floats, axes: Floats, lengths: Floats) -> None:
    """The shortest axis comes first."""
    eigenvalues, eigenvectors = np.linalg.eigh(covariance[:, : len(lengths)])
    for axis in range(len(lengths)):
        lengths[axis] = math.sqrt(max(eigenvalues[axis], _SMALLEST_EIGENVALUE * abs(eigenvalues[-1])))
        for d in range(len(lengths)):
            axes[axis, d] = eigenvectors[d, axis]


def _complete(parameters: Parameters, problem: SearchProblem) -> Parameters:
    usual = _SAMPLE_PER_DIMENSION * problem.dimension
    return parameters._replace(sample=usual) if parameters.sample == AUTO else parameters


NEA2 = Algorithm(
    "Niching CMA-ES with nearest-better clustering",
    'M. Preuss, "Multimodal Optimization by Means of Evolutionary Algorithms", Springer, 2015',
    nea2,
    Parameters(),
    revision=1,
    cost=0.45,
    complete=_complete,
)
