"""NBNC-PSO-ES: a particle swarm, split into species, gets most of the budget, and CMA-ES then refines each species."""

from typing import NamedTuple

import numpy as np

from niching._algorithms.algorithm import Algorithm, with_population
from niching._algorithms.rivals.nbnc_pso_es.species import Species, find_species, seeds_of_particles, without_singles
from niching._compile.arrays import copy, extremes, fill, take
from niching._compile.jit import Floats, Indices, Rng, compiled, inline, kernel
from niching._evaluator import Evaluator, end_generation, evaluate_all, remaining
from niching._operators.cma import Strategy, ask, learn, new_strategy
from niching._operators.gaussian import decompose
from niching._operators.ordering import best_first, grouped
from niching._operators.population import Population, place, uniform_population
from niching._operators.rows import scale
from niching._operators.swarm import ACCELERATION, Swarm, fly, new_swarm, pull
from niching._parameters import AUTO, PopulationSize
from niching._search_problem import SearchProblem

_SWARM_PERCENT = 80  # Of the budget.
_CONSTRICTION = 0.729
_BALANCED_SIZE = 20
_FEW_DIMENSIONS = 2
_MOST_OFFSPRING, _FIRST_STEP = (20, 30), (0.1, 0.2)  # In few dimensions, and in more.
_CONVERGED = 1e-7  # The span of a generation's values.


class Parameters(NamedTuple):
    population: PopulationSize = AUTO


@compiled
def nbnc_pso_es(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    bests = uniform_population(evaluator, parameters.population, rng)
    species = run_swarm(evaluator, bests, rng)
    seeds, seed_of = without_singles(species, bests.points, bests.values)
    order = best_first(bests.values)
    ranks, starts = grouped(take(seed_of, order))
    for seed in take(seeds, best_first(take(bests.values, seeds))):
        refine(evaluator, bests, take(order, ranks[starts[seed] : starts[seed + 1]]), rng)
    end_generation(evaluator, bests.points, bests.values)
    return bests.points, bests.values


@compiled
def run_swarm(evaluator: Evaluator, bests: Population, rng: Rng) -> Species:
    """The first phase. Return the species as they were before the last move."""
    size = len(bests.values)
    swarm, values = new_swarm(evaluator, bests.points, rng), np.empty(size)
    generations = int(_SWARM_PERCENT * float(evaluator.budget) / (100 * size)) - 1  # G
    species = find_species(bests.points, bests.values)
    for generation in range(1, generations):
        if generation > 1:
            species = find_species(bests.points, bests.values)
        guides = species.links if generation <= generations / 2 else seeds_of_particles(species)
        if generation == generations // 4:
            balance(evaluator, species, swarm, bests, guides, rng)
        move(evaluator, swarm, bests, guides, values, rng)
        end_generation(evaluator, bests.points, bests.values)
    return species


@kernel
def move(evaluator: Evaluator, swarm: Swarm, bests: Population, guides: Indices, values: Floats, rng: Rng) -> None:
    """Move all particles at once. One that is reflected by a wall loses its speed towards it."""
    for i in range(len(guides)):
        pull(swarm, i, bests.points[i], ACCELERATION, rng)
        pull(swarm, i, bests.points[guides[i]], ACCELERATION, rng)
        scale(swarm.velocities[i], _CONSTRICTION)
        fly(evaluator, swarm, i)
        for d in range(len(evaluator.lower)):
            inside = _reflected(evaluator, d, swarm.positions[i, d])
            if inside != swarm.positions[i, d]:
                swarm.positions[i, d], swarm.velocities[i, d] = inside, 0.0
    evaluate_all(evaluator, swarm.positions, values)
    for i in range(len(guides)):
        if values[i] > bests.values[i]:
            place(bests, i, swarm.positions[i], values[i])


@inline
def _reflected(evaluator: Evaluator, d: int, coordinate: float) -> float:
    lower, upper = evaluator.lower[d], evaluator.upper[d]
    if coordinate < lower:
        return lower + (lower - coordinate) % (upper - lower)
    if coordinate > upper:
        return upper - (coordinate - upper) % (upper - lower)
    return coordinate


@compiled
def balance(evaluator: Evaluator, species: Species, swarm: Swarm, bests: Population, guides: Indices, rng: Rng) -> None:
    """The large species hand their least fit particles to the small ones, and the smallest takes what is left over."""
    members, starts, count = species.members, species.starts, len(species.starts) - 1
    sizes, queue, front, back = np.empty(count), np.empty(len(members), np.int64), 0, 0
    for s in range(count):
        sizes[count - 1 - s] = starts[s + 1] - starts[s]  # Of equal species, the less fit has its turn first.
    for turn, place_from_last in enumerate(best_first(sizes)):
        s = count - 1 - place_from_last
        surplus = starts[s + 1] - starts[s] - _BALANCED_SIZE
        if surplus > 0:
            copy(members[starts[s] + _BALANCED_SIZE :], queue[back : back + surplus])
            back += surplus
            continue
        stop = back if turn == count - 1 else min(back, front - surplus)
        for i in queue[front:stop]:
            guides[i] = members[starts[s]]
            _resettle(evaluator, swarm, bests, i, guides[i], species.reach, rng)
        front = stop


@kernel
def _resettle(evaluator: Evaluator, swarm: Swarm, bests: Population, i: int, seed: int, reach: float, rng: Rng) -> None:
    """Put particle i at rest near the personal best of `seed`, which becomes its own."""
    for d in range(len(evaluator.lower)):
        swarm.positions[i, d] = _reflected(evaluator, d, bests.points[seed, d] + reach * (2 * rng.random() - 1))
    fill(swarm.velocities[i], 0.0)
    place(bests, i, bests.points[seed], bests.values[seed])


@compiled
def refine(evaluator: Evaluator, bests: Population, members: Indices, rng: Rng) -> None:
    """Run CMA-ES on a species, fittest member first. Offspring i replaces the personal best of member i if fitter."""
    dimension = len(evaluator.lower)
    regime = int(dimension > _FEW_DIMENSIONS)
    offspring = min(len(members), _MOST_OFFSPRING[regime])
    parents, mean, deviations = offspring // 2, np.zeros(dimension), np.empty(dimension)
    fill(deviations, _FIRST_STEP[regime])
    for i in members[:parents]:
        for d in range(dimension):
            mean[d] += bests.points[i, d] / parents
    strategy = new_strategy(mean, deviations, offspring, parents + 0.5)
    points, values, span = np.empty((offspring, dimension)), np.empty(offspring), np.inf
    while remaining(evaluator) > 0 and span >= _CONVERGED:
        advance(evaluator, strategy, points, values, rng)
        if _replace_slots(bests, members, points, values):
            end_generation(evaluator, bests.points, bests.values)
        worst, best = extremes(values)
        span = best - worst


@kernel
def advance(evaluator: Evaluator, strategy: Strategy, points: Floats, values: Floats, rng: Rng) -> None:
    """One generation. The mean follows the reflected offspring, but the paths and C follow the steps as drawn."""
    ask(strategy, points, rng)
    for i in range(len(points)):
        for d in range(points.shape[1]):
            points[i, d] = _reflected(evaluator, d, points[i, d])
    evaluate_all(evaluator, points, values)
    learn(strategy, values, strategy.generation[0] + 1, 1.0)
    mean = strategy.gaussian.mean
    fill(mean, 0.0)
    for rank in range(len(points) // 2):
        for d in range(len(mean)):
            mean[d] += strategy.weights[rank] * points[strategy.ranking.chosen[rank], d]
    decompose(strategy.gaussian)


@kernel
def _replace_slots(bests: Population, members: Indices, points: Floats, values: Floats) -> bool:
    """Return whether any personal best has moved."""
    moved = False
    for i in range(len(values)):
        if values[i] > bests.values[members[i]]:
            place(bests, members[i], points[i], values[i])
            moved = True
    return moved


def _population(problem: SearchProblem) -> int:
    """The program's sizes: the smaller is for the budget of the first five problems of CEC'2013."""
    return 500 if problem.budget <= 50_000 else 2000


NBNC_PSO_ES = Algorithm(
    "Nearest-better-neighbour clustering with a particle swarm and CMA-ES",
    'W. Luo, Y. Qiao, X. Lin, P. Xu and M. Preuss, "Hybridizing Niching, Particle Swarm Optimization, and Evolution '
    'Strategy for Multimodal Optimization", IEEE Transactions on Cybernetics 52(7):6707-6720, 2022',
    nbnc_pso_es,
    Parameters(),
    revision=1,
    cost=0.8,
    complete=with_population(_population),
)
