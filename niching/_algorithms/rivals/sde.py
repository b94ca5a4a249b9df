"""SDE: differential evolution within species of a given radius."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from niching._algorithms.algorithm import Algorithm, with_common_population
from niching._compile.arrays import copy, fill
from niching._compile.jit import Floats, Indices, Rng, compiled, inline, kernel
from niching._evaluator import Evaluator, end_generation, evaluate_all, remaining
from niching._operators.bounds import redraw_or_clip, redraw_outside
from niching._operators.differential import CrossoverRate, Scale, rand_1_bin
from niching._operators.distances import measure, new_row
from niching._operators.ordering import best_first, grouped
from niching._operators.population import Population, reordered, uniform_population
from niching._operators.survival import fittest_of_both, redraw_ties
from niching._parameters import AUTO, About, PopulationSize
from niching._search_problem import SearchProblem

_DIAGONAL_SHARE = 0.01  # The radius where the problem names none, as a share of the box's diagonal.


class Parameters(NamedTuple):
    radius: Annotated[float, About("species radius r; auto is the niche radius, or 1% of the diagonal", 1e-9, 1e9)] = (
        float(AUTO)
    )
    species_size: Annotated[int, About("smallest species size m", 3, 1000)] = 10
    scale: Scale = 0.5
    crossover: CrossoverRate = 0.9
    population: PopulationSize = AUTO


@compiled
def sde(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    population = uniform_population(evaluator, parameters.population, rng)
    population = reordered(population, best_first(population.values))
    while remaining(evaluator) > 0:
        order, starts = grouped(species_labels(population, parameters.radius))
        population = _next_generation(evaluator, parameters, population, order, starts, rng)
        end_generation(evaluator, population.points, population.values)
    return population.points, population.values


@compiled
def species_labels(population: Population, radius: float) -> Indices:
    """The fittest individual left takes all those left within `radius`. The population is sorted, best first."""
    size = len(population.values)
    labels, row, species = np.empty(size, np.int64), new_row(size), 0
    fill(labels, -1)
    for seed in range(size):
        if labels[seed] < 0:
            measure(population.columns, size, population.points[seed], row)
            for i in range(size):
                labels[i] = species if (labels[i] < 0) & (row[i] <= radius * radius) else labels[i]
            species += 1
    return labels


@compiled
def _next_generation(
    evaluator: Evaluator, parameters: Parameters, population: Population, order: Indices, starts: Indices, rng: Rng
) -> Population:
    total = 0
    for species in range(len(starts) - 1):
        total += max(starts[species + 1] - starts[species], parameters.species_size)
    members, pool = np.empty((total, population.points.shape[1])), np.arange(total)
    newcomers, values = np.empty((2 * total - len(order), members.shape[1])), np.empty(2 * total - len(order))
    done = 0
    for species in range(len(starts) - 1):
        own = order[starts[species] : starts[species + 1]]
        size = max(len(own), parameters.species_size)
        stop = done + 2 * size - len(own)
        _breed(
            evaluator, parameters, population, own, members, pool[:size], newcomers[done:stop], values[done:stop], rng
        )
        done = stop
    return fittest_of_both(population, newcomers, values)


@kernel
def _breed(
    evaluator: Evaluator,
    parameters: Parameters,
    population: Population,
    own: Indices,
    members: Floats,
    pool: Indices,
    newcomers: Floats,
    values: Floats,
    rng: Rng,
) -> None:
    """One species' newcomers: the points that fill it up to the size of `pool`, then a trial for each member."""
    seed, added = population.points[own[0]], len(pool) - len(own)
    for i in range(added):
        _draw_near(evaluator, seed, parameters.radius, newcomers[i], rng)
    for i in range(len(pool)):
        copy(population.points[own[i]] if i < len(own) else newcomers[i - len(own)], members[i])
    for i in range(len(pool)):
        rand_1_bin(members, pool, i, parameters.scale, parameters.crossover, newcomers[added + i], rng)
        redraw_or_clip(evaluator, newcomers[added + i], rng)
    evaluate_all(evaluator, newcomers, values)
    redraw_ties(evaluator, population.values[own[0]], newcomers[added:], values[added:], rng)


@inline
def _draw_near(evaluator: Evaluator, seed: Floats, radius: float, point: Floats, rng: Rng) -> None:
    """Uniform in the largest cube that lies within `radius` of the seed."""
    for d in range(len(point)):
        point[d] = seed[d] + (2 * rng.random() - 1) * radius / math.sqrt(len(point))
    redraw_outside(evaluator, point, 1.0, rng)


def _complete(parameters: Parameters, problem: SearchProblem) -> Parameters:
    if parameters.radius == AUTO:
        fallback = _DIAGONAL_SHARE * math.dist(*problem.bounds.T)
        parameters = parameters._replace(radius=problem._cec2013.radius if problem._cec2013 else fallback)
    return with_common_population(parameters, problem)


SDE = Algorithm(
    "Speciation-based differential evolution",
    'X. Li, "Efficient Differential Evolution Using Speciation for Multimodal Function Optimization", Genetic and '
    "Evolutionary Computation Conference, 873-880, 2005",
    sde,
    Parameters(),
    revision=1,
    cost=0.2,
    complete=_complete,
)
