"""DE/nrand/1: differential evolution whose base vector is the target's nearest neighbour."""

from typing import Annotated, NamedTuple

import numpy as np

from niching._algorithms.algorithm import Algorithm, as_given
from niching._compile.jit import Floats, Rng, compiled, kernel
from niching._evaluator import Evaluator, end_generation, evaluate, remaining
from niching._operators.differential import CrossoverRate, Scale, add_difference, binomial_crossover
from niching._operators.population import Population, nearest_other, place, uniform_population
from niching._operators.sampling import skipping, two_distinct
from niching._parameters import LARGEST_POPULATION, About


class Parameters(NamedTuple):
    scale: Scale = 0.5
    crossover: CrossoverRate = 0.9
    population: Annotated[int, About("individuals", 10, LARGEST_POPULATION)] = 100


@compiled
def de_nrand(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    population = uniform_population(evaluator, parameters.population, rng)
    trial = np.empty(len(evaluator.lower))
    while remaining(evaluator) > 0:
        evolve(evaluator, parameters, population, trial, rng)
        end_generation(evaluator, population.points, population.values)
    return population.points, population.values


@kernel
def evolve(evaluator: Evaluator, parameters: Parameters, population: Population, trial: Floats, rng: Rng) -> None:
    """Each trial competes at once with its own target."""
    points, size = population.points, len(population.values)
    for i in range(size):
        base = nearest_other(population, 0, size, i)
        plus, minus = two_distinct(size - 1, rng)
        add_difference(points[base], parameters.scale, points[skipping(plus, i)], points[skipping(minus, i)], trial)
        binomial_crossover(points[i], parameters.crossover, trial, rng)
        value = evaluate(evaluator, trial)
        if value > population.values[i]:
            place(population, i, trial, value)


DE_NRAND = Algorithm(
    "Differential evolution from the nearest neighbour",
    "M. G. Epitropakis, V. P. Plagianakos and M. N. Vrahatis, IEEE Symposium on Differential Evolution, 2011",
    de_nrand,
    Parameters(),
    revision=1,
    cost=0.4,
    complete=as_given,
)
