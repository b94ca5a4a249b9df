"""An evolution strategy that learns its shape without an eigendecomposition, and so is quick with few samples.

H.-G. Beyer and B. Sendhoff, "Simplify Your Covariance Matrix Adaptation Evolution Strategy", IEEE Transactions on
Evolutionary Computation 21(5):746-759, 2017. Here samples come in mirrored pairs, mean ± σ M z.
"""

import math
from typing import NamedTuple

import numpy as np

from niching._compile.arrays import rank_of
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._compile.lanes import NARROW
from niching._operators.learning_rates import expected_length, learning_rates
from niching._operators.rows import accumulate, combine, squared_norm


class Rates(NamedTuple):
    path: float  # c_s
    rank_one: float  # c_1
    rank_mu: float  # c_w
    damping: float
    usual_length: float  # Of the path, when selection is random.


class Cloud(NamedTuple):
    """A normal distribution that moves uphill."""

    mean: Floats
    step_size: Floats  # One entry: σ.
    axes: Floats  # The columns of M, one per row.
    normals: Floats  # z for each pair, and in a last row the evolution path.
    steps: Floats  # M times each of those.
    weights: Floats  # By rank, best first.
    scratch: Floats  # Three rows.
    rates: Rates


@compiled
def new_cloud(mean: Floats, step_size: float, pairs: int, caution: float) -> Cloud:
    """`caution` scales the usual learning rates of M, which are noisy with so few samples."""
    dimension = len(mean)
    width = -(-dimension // NARROW) * NARROW
    axes, weights = np.zeros((dimension, width)), np.zeros(2 * pairs)
    for d in range(dimension):
        axes[d, d] = 1.0
    total = pairs * math.log(pairs + 0.5) - math.lgamma(pairs + 1.0)
    for rank in range(pairs):
        weights[rank] = math.log((pairs + 0.5) / (rank + 1)) / total
    normals, steps = np.zeros((pairs + 1, width)), np.zeros((pairs + 1, width))
    scratch, rates = np.zeros((3, max(width, pairs + 1))), _rates(dimension, 1 / squared_norm(weights), caution)
    return Cloud(mean.copy(), np.full(1, step_size), axes, normals, steps, weights, scratch, rates)


@inline
def _rates(dimension: int, mass: float, caution: float) -> Rates:
    path, rank_one, rank_mu = learning_rates(dimension, mass)
    usual_length = math.sqrt(dimension) * expected_length(dimension)
    return Rates(path, caution * rank_one, caution * rank_mu, 1 + path, usual_length)


@kernel
def draw_pairs(cloud: Cloud, points: Floats, rng: Rng) -> float:
    """Fill `points` with a generation. Return the cloud's radius: their root-mean-square distance from the mean."""
    pairs, total = len(points) // 2, 0.0
    for pair in range(pairs):
        for d in range(len(cloud.mean)):
            cloud.normals[pair, d] = rng.standard_normal()
        combine(cloud.normals[pair], cloud.axes, 0.0, cloud.steps[pair])
        for d in range(len(cloud.mean)):
            offset = cloud.step_size[0] * cloud.steps[pair, d]
            points[2 * pair, d], points[2 * pair + 1, d] = cloud.mean[d] + offset, cloud.mean[d] - offset
            total += offset * offset
    return math.sqrt(total / pairs)


@kernel
def adapt(cloud: Cloud, values: Floats) -> None:
    """Learn from the values of the last generation."""
    pairs, rates = len(values) // 2, cloud.rates
    pulls, credits, direction = cloud.scratch[0, :pairs], cloud.scratch[1, : pairs + 1], cloud.scratch[2]
    for pair in range(pairs):
        forwards, backwards = cloud.weights[rank_of(values, 2 * pair)], cloud.weights[rank_of(values, 2 * pair + 1)]
        pulls[pair] = forwards - backwards
        credits[pair] = rates.rank_mu / 2 * (forwards + backwards - 1 / pairs)
    credits[pairs] = rates.rank_one / 2
    combine(pulls, cloud.steps[:pairs], 0.0, direction)
    for d in range(len(cloud.mean)):
        cloud.mean[d] += cloud.step_size[0] * direction[d]
    # Mirrored samples partly cancel. Dividing by what is left of their weights keeps the path's length unbiased.
    combine(pulls, cloud.normals[:pairs], 0.0, direction)
    path = cloud.normals[pairs]
    accumulate(path, rates.path, 1 / math.sqrt(squared_norm(pulls)), direction)
    combine(path, cloud.axes, 0.0, cloud.steps[pairs])
    reshape(cloud, credits, 1 - rates.rank_one / 2)
    excess = math.sqrt(squared_norm(path)) / rates.usual_length - 1
    cloud.step_size[0] *= math.exp(rates.path / rates.damping * excess)


@inline
def reshape(cloud: Cloud, credits: Floats, kept: float) -> None:
    """M ← M [I + c_1/2 (s sᵀ - I) + c_w/2 Σ (w - mean w) z zᵀ], from the products M z and M s that are at hand.

    The paper has I for Σ (mean w) z zᵀ. That is its expected value, and using the pairs drawn removes noise.
    """
    shares = cloud.scratch[0]
    for d in range(len(cloud.mean)):
        for row in range(len(credits)):
            shares[row] = credits[row] * cloud.normals[row, d]
        combine(shares, cloud.steps, kept, cloud.axes[d])
