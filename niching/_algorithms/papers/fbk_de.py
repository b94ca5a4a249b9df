"""FBK-DE: differential evolution in species formed by nearest-better clustering, balanced, with keypoint mutation.

A shrinking species keeps its best members. The target may be one of its own donors, as Section III-C says.
"""

import math
from enum import Enum
from typing import Annotated, NamedTuple

import numpy as np

from niching._algorithms.algorithm import Algorithm, with_population
from niching._compile.arrays import copy, extremes, fill, take
from niching._compile.jit import Floats, Indices, Rng, compiled, inline, kernel
from niching._evaluator import Evaluator, end_generation, evaluate_all, progress, remaining
from niching._operators.differential import add_difference, binomial_crossover
from niching._operators.nearest_better import (
    ROOT,
    Tree,
    cut_long_edges,
    mean_edge_length,
    nearest_better_tree_by_groups,
    subtree_labels,
)
from niching._operators.ordering import best_first, grouped
from niching._operators.population import Population, nearest_other, population_of, reordered, uniform_population
from niching._operators.sampling import five_distinct, index_below
from niching._parameters import AUTO, LARGEST_POPULATION, About, PopulationSize
from niching._search_problem import SearchProblem

# Table II.
_CUT_FACTOR = 1.0  # φ
_ORIGINAL_CUT_FACTOR = 2.0  # φ_kp, and φ of the original clustering.
_BALANCE_FACTOR = 2.0  # λ
_CROSSOVER = 0.9
_LOWEST_SCALE, _HIGHEST_SCALE = 0.2, 0.8  # F with one difference.
_DOUBLE_SCALE = 0.5  # F with two.
_NEWCOMER_DEVIATION = 0.1  # Eq. 10

_RANDOM = -1  # In place of a base vector: take one more donor.
_NO_TARGET = -1  # A newcomer competes with nobody.


class Mutation(Enum):
    """The variants of Table VI, by the base vectors they use: rand, keypoint, best and nearest neighbour."""

    RK = 0
    R = 1
    K = 2
    B = 3
    RB = 4
    N = 5


class Clustering(Enum):
    MINSIZE = 0
    NBC = 1


class Parameters(NamedTuple):
    alpha: Annotated[float, About("exponent of Eq. 13; larger explores for longer", 0, 100)] = 0.5
    mutation: Annotated[Mutation, About("base vectors: r random, k keypoint, b best, n nearest")] = Mutation.RK
    minsize: Annotated[int, About("smallest species; auto grows by Eqs. 8 and 9", 1, LARGEST_POPULATION)] = AUTO
    clustering: Annotated[Clustering, About("with a smallest species size, or the original")] = Clustering.MINSIZE
    balance: Annotated[bool, About("even out the sizes of the species")] = True
    population: PopulationSize = AUTO


class Species(NamedTuple):
    """Species s is individuals starts[s] to starts[s + 1], best first. `lengths` are their nearest-better edges."""

    population: Population
    starts: Indices
    lengths: Floats


@compiled
def fbk_de(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    """Algorithm 5."""
    population = uniform_population(evaluator, parameters.population, rng)
    generation, origins = 0, np.zeros(parameters.population, np.int64)
    while remaining(evaluator) > 0:
        species = form_species(population, origins, parameters, generation)
        sizes = np.empty(len(species.starts) - 1, np.int64)
        for s in range(len(sizes)):
            sizes[s] = species.starts[s + 1] - species.starts[s]
        if parameters.balance:
            balance(sizes)
        population = next_generation(evaluator, parameters, species, sizes, rng)
        end_generation(evaluator, population.points, population.values)
        _note_origins(sizes, origins)
        generation += 1
    return population.points, population.values


@compiled
def form_species(population: Population, origins: Indices, parameters: Parameters, generation: int) -> Species:
    """`origins` has the species in which each individual was born. It affects nothing but speed."""
    ranking = best_first(population.values)
    ranked = reordered(population, ranking)
    tree = nearest_better_tree_by_groups(ranked, take(origins, ranking))
    if parameters.clustering == Clustering.NBC:
        cut_long_edges(tree, _ORIGINAL_CUT_FACTOR)  # Algorithm 1
    else:
        growing = min(5 + generation // 2, max(10, 3 * len(population.columns)))  # Eqs. 8 and 9
        cut_with_minsize(tree, growing if parameters.minsize == AUTO else parameters.minsize)
    order, starts = grouped(subtree_labels(tree))
    return Species(reordered(ranked, order), starts, take(tree.lengths, order))


@kernel
def _note_origins(sizes: Indices, origins: Indices) -> None:
    born = 0
    for s in range(len(sizes)):
        fill(origins[born : born + sizes[s]], s)
        born += sizes[s]


@compiled
def cut_with_minsize(tree: Tree, minsize: int) -> None:
    """Algorithm 2: cut the long edges, longest first, unless that leaves a species smaller than `minsize`."""
    leaders, count = tree.leaders, len(tree.leaders)
    follow = np.zeros(count, np.int64)
    long_edges, found = np.empty(count, np.int64), 0
    longest = _CUT_FACTOR * mean_edge_length(tree.lengths)
    for i in range(count - 1, 0, -1):
        follow[i] += 1
        follow[leaders[i]] += follow[i]
    follow[0] += 1
    for i in range(1, count):
        long_edges[found] = i
        found += (tree.lengths[i] > longest) & (follow[i] >= minsize)
    for follower in take(long_edges, best_first(take(tree.lengths, long_edges[:found]))):
        root = follower
        while leaders[root] != ROOT:
            root = leaders[root]
        if follow[follower] >= minsize and follow[root] - follow[follower] >= minsize:
            leader, leaders[follower] = leaders[follower], ROOT
            while leader != ROOT:
                follow[leader] -= follow[follower]
                leader = leaders[leader]


@compiled
def balance(sizes: Indices) -> None:
    """Algorithm 3: cap the large species, and share the places freed among those below the mean size."""
    mean = sizes.sum() / len(sizes)
    cap = math.floor(_BALANCE_FACTOR * mean + 0.5)
    rest = small = 0
    for size in sizes:
        rest += max(size - cap, 0)
        small += size < mean
    served = 0
    for s in range(len(sizes)):
        if sizes[s] < mean:
            sizes[s] += rest // small + (served < rest % small)
            served += 1
        else:
            sizes[s] = min(sizes[s], cap)


@compiled
def next_generation(
    evaluator: Evaluator, parameters: Parameters, species: Species, sizes: Indices, rng: Rng
) -> Population:
    """Lines 8 to 18 of Algorithm 5. No species affects another, so all their offspring make one batch."""
    parents = species.population
    points, values = np.empty(parents.points.shape), np.empty(len(parents.values))
    targets, keypoints = np.empty(len(values), np.int64), np.empty(len(values), np.int64)
    exploration = 1 - progress(evaluator) ** parameters.alpha  # per, Eq. 13
    _breed(species, sizes, parameters.mutation, exploration, keypoints, points, targets, rng)
    evaluate_all(evaluator, points, values)
    _restore_fitter_targets(parents, targets, points, values)
    return population_of(points, values)


@kernel
def _restore_fitter_targets(parents: Population, targets: Indices, offspring: Floats, values: Floats) -> None:
    """Eq. 7."""
    for i in range(len(values)):
        if targets[i] != _NO_TARGET and values[i] < parents.values[targets[i]]:
            copy(parents.points[targets[i]], offspring[i])
            values[i] = parents.values[targets[i]]


@kernel
def _breed(
    species: Species,
    sizes: Indices,
    mutation: Mutation,
    exploration: float,
    keypoints: Indices,
    offspring: Floats,
    targets: Indices,
    rng: Rng,
) -> None:
    born = 0
    for s in range(len(sizes)):
        start, stop = species.starts[s], species.starts[s + 1]
        bases = keypoints[: find_keypoints(species.lengths, start, stop, keypoints)]
        for target in range(start, min(stop, start + sizes[s])):
            base = _base_vector(species.population, start, stop, target, bases, mutation, exploration, rng)
            _mutate(species.population.points[start:stop], base, offspring[born], rng)
            binomial_crossover(species.population.points[target], _CROSSOVER, offspring[born], rng)  # Eq. 6
            targets[born] = target
            born += 1
        newcomers = max(sizes[s] - (stop - start), 0)
        if newcomers > 0:
            draw_newcomers(species.population.points[start:stop], offspring[born : born + newcomers], rng)
            fill(targets[born : born + newcomers], _NO_TARGET)
            born += newcomers


@kernel
def find_keypoints(lengths: Floats, start: int, stop: int, keypoints: Indices) -> int:
    """The seeds that the original clustering finds in a species, whose own tree is a part of the population's."""
    longest = _ORIGINAL_CUT_FACTOR * mean_edge_length(lengths[start:stop])
    keypoints[0], count = 0, 1
    for i in range(start + 1, stop):
        keypoints[count] = i - start
        count += lengths[i] > longest
    return count


@inline
def _base_vector(
    population: Population,
    start: int,
    stop: int,
    target: int,
    keypoints: Indices,
    mutation: Mutation,
    exploration: float,
    rng: Rng,
) -> int:
    """Algorithm 4's choice of group. Return the base's place in its species, or _RANDOM."""
    if mutation == Mutation.R or (mutation in (Mutation.RK, Mutation.RB) and rng.random() < exploration):
        return _RANDOM
    if mutation in (Mutation.RK, Mutation.K):
        return keypoints[index_below(len(keypoints), rng)]
    if mutation == Mutation.N:
        return nearest_other(population, start, stop, target) - start
    return 0


@inline
def _mutate(members: Floats, base: int, trial: Floats, rng: Rng) -> None:
    """Eqs. 11 and 12, and DE/rand likewise: the base plus one difference or two, by a fair coin."""
    count = len(members)
    r1, r2, r3, r4, r5 = five_distinct(max(count, 5), rng)
    if count < 5:  # Too few for distinct donors, which the paper's minsize rules out.
        r1, r2, r3, r4, r5 = r1 % count, r2 % count, r3 % count, r4 % count, r5 % count
    origin = members[r5 if base == _RANDOM else base]
    if rng.random() < 0.5:
        scale = _LOWEST_SCALE + (_HIGHEST_SCALE - _LOWEST_SCALE) * rng.random()
        add_difference(origin, scale, members[r1], members[r2], trial)
    else:
        add_difference(origin, _DOUBLE_SCALE, members[r1], members[r2], trial)
        add_difference(trial, _DOUBLE_SCALE, members[r3], members[r4], trial)


@kernel
def draw_newcomers(members: Floats, newcomers: Floats, rng: Rng) -> None:
    """Eq. 10: normal about the species' seed, kept within the box that its members span."""
    for d in range(members.shape[1]):
        lowest, highest = extremes(members[:, d])
        for i in range(len(newcomers)):
            newcomers[i, d] = min(max(members[0, d] + _NEWCOMER_DEVIATION * rng.standard_normal(), lowest), highest)


def _population(problem: SearchProblem) -> int:
    """Section IV-C: the budget over a fixed number of generations, here kept within the allowed sizes."""
    generations = 200 if problem.dimension < 5 else 300
    return min(max(math.ceil(problem.budget / generations), 10), LARGEST_POPULATION)


FBK_DE = Algorithm(
    "Differential evolution with species by nearest-better clustering",
    'X. Lin, W. Luo and P. Xu, "Differential Evolution for Multimodal Optimization With Species by Nearest-Better '
    'Clustering", IEEE Transactions on Cybernetics, 2019, doi:10.1109/TCYB.2019.2907657',
    fbk_de,
    Parameters(),
    revision=1,
    cost=0.37,
    complete=with_population(_population),
)
