"""CMA-ES with negative weights, as in N. Hansen, "The CMA Evolution Strategy: A Tutorial" (2016).

`advance` runs one generation inside the box; `ask` and `tell` are its two halves. When to stop is up to the caller.
"""

import math
from typing import NamedTuple

import numpy as np

from niching._compile.arrays import copy, extremes
from niching._compile.jit import Floats, Indices, Rng, compiled, inline, kernel
from niching._compile.lanes import NARROW
from niching._evaluator import Evaluator, evaluate_all
from niching._operators.learning_rates import expected_length, learning_rates
from niching._operators.ordering import Selection, new_selection, select_smallest
from niching._operators.rows import accumulate, combine, squared_norm

_SMALLEST_EIGENVALUE = 1e-20  # As a share of the largest. Rounding can make one negative.


class Rates(NamedTuple):
    """The constants that follow from the dimension and the number of offspring."""

    mass: float  # μ_eff
    step_path: float  # c_σ
    damping: float  # d_σ
    covariance_path: float  # c_c
    rank_one: float  # c_1
    rank_many: float  # c_μ
    lag: int  # Generations between eigendecompositions.


class Strategy(NamedTuple):
    """Offspring are mean + σ · units · N(0, C). Rows of length D are padded with zeros to whole vectors."""

    mean: Floats
    units: Floats  # The first standard deviations, so that σ starts at 1 and C at the identity.
    step_size: Floats  # σ alone.
    generation: Indices  # One counter.
    covariance: Floats  # C
    axes: Floats  # C's eigenvectors by row, as of the last decomposition.
    lengths: Floats  # The square roots of its eigenvalues, smallest first.
    step_path: Floats  # p_σ
    covariance_path: Floats  # p_c
    normals: Floats  # z of each offspring.
    steps: Floats  # y of each offspring.
    weights: Floats  # By rank.
    rates: Rates
    ranking: Selection
    room: Floats


@inline
def usual_offspring(dimension: int) -> int:
    """λ = 4 + ⌊3 ln D⌋."""
    return 4 + int(3 * math.log(dimension))


@compiled
def new_strategy(mean: Floats, deviations: Floats, offspring: int) -> Strategy:
    """A search that starts at `mean` with these standard deviations, and has at least 4 offspring a generation."""
    dimension = len(mean)
    width = (dimension + NARROW - 1) // NARROW * NARROW
    vectors, weights = np.zeros((6, width)), np.empty(offspring)
    strategy = Strategy(
        vectors[0, :dimension],
        vectors[1, :dimension],
        vectors[2, :1],
        np.zeros(1, np.int64),
        np.zeros((dimension, width)),
        np.zeros((dimension, width)),
        vectors[3, :dimension],
        vectors[4, :dimension],
        vectors[5, :dimension],
        np.zeros((offspring, width)),
        np.zeros((offspring, width)),
        weights,
        _set_weights(dimension, weights),
        new_selection(offspring),
        np.zeros((3, max(width, offspring))),
    )
    copy(mean, strategy.mean)
    copy(deviations, strategy.units)
    strategy.step_size[0] = 1.0
    for d in range(dimension):
        strategy.covariance[d, d] = strategy.axes[d, d] = strategy.lengths[d] = 1.0
    return strategy


@kernel
def _set_weights(dimension: int, weights: Floats) -> Rates:
    """The tutorial's default parameters."""
    parents = len(weights) // 2
    for rank in range(len(weights)):
        weights[rank] = math.log((len(weights) + 1) / 2 / (rank + 1))
    good, bad = weights[:parents], weights[parents:]
    mass, bad_mass = _total(good) ** 2 / squared_norm(good), _total(bad) ** 2 / squared_norm(bad)
    step_path, rank_one, rank_many = learning_rates(dimension, mass)
    safe = (1 - rank_one - rank_many) / (dimension * rank_many)
    _scale(good, 1 / _total(good))
    _scale(bad, -min(1 + rank_one / rank_many, 1 + 2 * bad_mass / (mass + 2), safe) / _total(bad))
    damping = 1 + 2 * max(0.0, math.sqrt((mass - 1) / (dimension + 1)) - 1) + step_path
    covariance_path = (4 + mass / dimension) / (dimension + 4 + 2 * mass / dimension)
    lag = max(1, int(1 / (dimension * (rank_one + rank_many))))  # C changes by about 1 / D of itself meanwhile.
    return Rates(mass, step_path, damping, covariance_path, rank_one, rank_many, lag)


@kernel
def advance(evaluator: Evaluator, strategy: Strategy, points: Floats, values: Floats, rng: Rng) -> None:
    """One generation. The offspring, clipped to the box, and their values are left in `points` and `values`.

    A clipped offspring loses the generation's range of values for each squared standard deviation that it overshot.
    """
    ask(strategy, points, rng)
    evaluate_all(evaluator, points, values)
    worst, best = extremes(values)
    penalised = strategy.room[0][: len(values)]
    for i in range(len(values)):
        penalised[i] = values[i]
        for d in range(points.shape[1]):
            overshoot = _coordinate(strategy, i, d) - points[i, d]
            if overshoot != 0 and best > worst:
                penalised[i] -= (best - worst) * (overshoot / deviation(strategy, d)) ** 2
    tell(strategy, penalised)


@inline
def deviation(strategy: Strategy, d: int) -> float:
    """The standard deviation of the offspring's coordinate d."""
    return strategy.step_size[0] * strategy.units[d] * math.sqrt(abs(strategy.covariance[d, d]))


@inline
def _coordinate(strategy: Strategy, i: int, d: int) -> float:
    return strategy.mean[d] + strategy.step_size[0] * strategy.units[d] * strategy.steps[i, d]


@kernel
def ask(strategy: Strategy, points: Floats, rng: Rng) -> None:
    """Draw a generation into the rows of `points`."""
    along_axes = strategy.room[0]
    for i in range(len(points)):
        for d in range(points.shape[1]):
            strategy.normals[i, d] = rng.standard_normal()
            along_axes[d] = strategy.normals[i, d] * strategy.lengths[d]
        combine(along_axes, strategy.axes, 0.0, strategy.steps[i])
        for d in range(points.shape[1]):
            points[i, d] = _coordinate(strategy, i, d)


@kernel
def tell(strategy: Strategy, values: Floats) -> None:
    """Learn from the values of the generation last drawn. Larger is better."""
    for i in range(len(values)):
        strategy.ranking.row[i] = -values[i] if values[i] > -np.inf else np.inf
    select_smallest(strategy.ranking, len(values), len(values))
    strategy.generation[0] += 1
    path_length = _follow_step_path(strategy)
    steady = _is_steady(strategy, path_length)
    _move_mean(strategy, steady)
    _adapt_covariance(strategy, steady)
    strategy.step_size[0] *= math.exp(strategy.rates.step_path / strategy.rates.damping * (path_length - 1))
    if strategy.generation[0] % strategy.rates.lag == 0:
        _decompose(strategy.covariance, strategy.axes, strategy.lengths)


@inline
def _recombine(strategy: Strategy, rows: Floats, mean: Floats) -> None:
    """Put the weighted mean of the rows of the better half of the offspring in `mean`."""
    shares = strategy.room[0]
    for rank in range(len(rows)):
        shares[strategy.ranking.chosen[rank]] = max(strategy.weights[rank], 0.0)
    combine(shares, rows, 0.0, mean)


@inline
def _follow_step_path(strategy: Strategy) -> float:
    """Update p_σ, and return its length over that expected under random selection."""
    path, rate, dimension = strategy.step_path, strategy.rates.step_path, len(strategy.mean)
    along_axes, whitened = strategy.room[1], strategy.room[2]
    _recombine(strategy, strategy.normals, along_axes)
    combine(along_axes, strategy.axes, 0.0, whitened)
    accumulate(path, rate, math.sqrt(strategy.rates.mass), whitened)
    return math.sqrt(squared_norm(path) / dimension) / expected_length(dimension)


@inline
def _is_steady(strategy: Strategy, path_length: float) -> bool:
    """h_σ: false while σ is growing fast, which C should not learn from."""
    warmed_up = 1 - (1 - strategy.rates.step_path) ** (2 * (strategy.generation[0] + 1))
    return path_length < (1.4 + 2 / (len(strategy.mean) + 1)) * math.sqrt(warmed_up)


@inline
def _move_mean(strategy: Strategy, steady: bool) -> None:
    step, rates = strategy.room[1], strategy.rates
    _recombine(strategy, strategy.steps, step)
    for d in range(len(strategy.mean)):
        strategy.mean[d] += strategy.step_size[0] * strategy.units[d] * step[d]
    accumulate(strategy.covariance_path, rates.covariance_path, steady * math.sqrt(rates.mass), step)


@inline
def _adapt_covariance(strategy: Strategy, steady: bool) -> None:
    """The rank-one and rank-μ updates."""
    rates, path, steps = strategy.rates, strategy.covariance_path, strategy.steps
    weights, shares = strategy.room[0], strategy.room[1]
    for rank in range(len(steps)):
        i, weight = strategy.ranking.chosen[rank], strategy.weights[rank]
        shortening = len(path) / squared_norm(strategy.normals[i][: len(path)]) if weight < 0 else 1.0
        weights[i] = rates.rank_many * weight * shortening
    lost = 0.0 if steady else rates.covariance_path * (2 - rates.covariance_path)
    kept = 1 + rates.rank_one * (lost - 1) - rates.rank_many * _total(strategy.weights)
    for d in range(len(path)):
        for i in range(len(steps)):
            shares[i] = weights[i] * steps[i, d]
        combine(shares, steps, kept, strategy.covariance[d])
        for other in range(len(path)):
            strategy.covariance[d, other] += rates.rank_one * path[d] * path[other]


@compiled
def _decompose(covariance: Floats, axes: Floats, lengths: Floats) -> None:
    eigenvalues, eigenvectors = np.linalg.eigh(covariance[:, : len(lengths)])
    for axis in range(len(lengths)):
        lengths[axis] = math.sqrt(max(eigenvalues[axis], _SMALLEST_EIGENVALUE * abs(eigenvalues[-1])))
        for d in range(len(lengths)):
            axes[axis, d] = eigenvectors[d, axis]


@inline
def _total(entries: Floats) -> float:
    total = 0.0
    for i in range(len(entries)):
        total += entries[i]
    return total


@inline
def _scale(entries: Floats, factor: float) -> None:
    for i in range(len(entries)):
        entries[i] *= factor
