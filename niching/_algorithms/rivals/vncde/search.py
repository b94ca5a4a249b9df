"""The search: a trial for each role, crowding, and restarts from an archive."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from niching._algorithms.algorithm import Algorithm, as_given
from niching._algorithms.rivals.vncde.neighbourhoods import (
    FEWEST_DONORS,
    Neighbourhoods,
    Reading,
    Role,
    assign_roles,
    connect,
    new_neighbourhoods,
)
from niching._compile.arrays import extremes
from niching._compile.jit import Floats, Indices, Rng, compiled, inline, kernel
from niching._evaluator import Evaluator, end_generation, evaluate, remaining
from niching._operators.differential import CrossoverRate, Scale, add_difference, binomial_crossover
from niching._operators.distances import nearest
from niching._operators.population import Population, place, population_of, replace_nearest, uniform_population
from niching._operators.sampling import draw_uniform, index_below, three_distinct
from niching._parameters import About

ARCHIVE_SIZE = 100
_DOMINATOR_DEVIATIONS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
_GUIDE_DEVIATION, _DIFFERENCE_DEVIATION = 0.5, 1e-5
_CHANCE_OF_CLIPPING = 1 / 20
_NEAR_THE_BEST = 1e-7


class Parameters(NamedTuple):
    reading: Annotated[Reading, About("the angle as intended, or as the authors' program has it")] = Reading.INTENDED
    scale: Scale = 0.5
    crossover: CrossoverRate = 0.9
    population: Annotated[int, About("individuals", 10, 2000)] = 100


class State(NamedTuple):
    population: Population
    archive: Population
    is_used: Any  # For each member of the archive, whether it has been in the population.
    failures: Indices  # For each individual, its trials as a dominator since the last that displaced anyone.
    best: Floats  # One number: the best value ever evaluated.
    graph: Neighbourhoods


@compiled
def vncde(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    points, values, _ = uniform_population(evaluator, parameters.population + ARCHIVE_SIZE, rng)
    state, trial = new_state(points, values, parameters.population), np.empty(len(evaluator.lower))
    while remaining(evaluator) > 0:
        connect(state.graph, state.population)
        assign_roles(state.graph, state.population, parameters.reading)
        evolve(evaluator, parameters, state, trial, rng)
        restart_finished(evaluator, state, trial, rng)
        end_generation(evaluator, points, values)
    return points, values


@compiled
def new_state(points: Floats, values: Floats, size: int) -> State:
    """The first `size` rows are the population and the rest are the archive. Both stay in these arrays."""
    population, archive = population_of(points[:size], values[:size]), population_of(points[size:], values[size:])
    is_used, failures, best = np.zeros(len(values) - size, np.bool_), np.zeros(size, np.int64), np.empty(1)
    best[0] = extremes(values)[1]
    return State(population, archive, is_used, failures, best, new_neighbourhoods(size))


@kernel
def evolve(evaluator: Evaluator, parameters: Parameters, state: State, trial: Floats, rng: Rng) -> None:
    """The dominators go first, and each trial competes at once."""
    population, worst = state.population, extremes(state.population.values)[0]
    for is_dominators_turn in (True, False):
        for i in range(len(population.values)):
            if (state.graph.roles[i] == Role.DOMINATOR) == is_dominators_turn:
                mutate(population, state.graph, i, parameters.scale, worst, trial, rng)
                binomial_crossover(population.points[i], parameters.crossover, trial, rng)
                mirror(evaluator, trial, rng)
                has_won = _compete(state, trial, _evaluate(evaluator, state, trial))
                if is_dominators_turn:
                    state.failures[i] = 0 if has_won else state.failures[i] + 1


@kernel
def mutate(
    population: Population, graph: Neighbourhoods, i: int, scale: float, worst: float, trial: Floats, rng: Rng
) -> None:
    points, x, neighbours = population.points, population.points[i], graph.members[i, : graph.sizes[i]]
    if graph.roles[i] == Role.DOMINATOR:
        deviation = _DOMINATOR_DEVIATIONS[index_below(len(_DOMINATOR_DEVIATIONS), rng)]
        for d in range(len(x)):
            trial[d] = x[d] + _normal(deviation, rng)
    elif graph.roles[i] == Role.EXPLORER:
        base, plus, minus = three_distinct(len(neighbours), rng)
        add_difference(points[neighbours[base]], scale, points[neighbours[plus]], points[neighbours[minus]], trial)
    else:
        has_donors = len(neighbours) >= FEWEST_DONORS
        guide = _roulette(neighbours[: graph.fitter[i]] if has_donors else neighbours, population.values, worst, rng)
        for d in range(len(x)):
            trial[d] = x[d] + _normal(_GUIDE_DEVIATION, rng) * (points[guide, d] - x[d])
        if has_donors:
            plus, minus = neighbours[index_below(len(neighbours), rng)], neighbours[index_below(len(neighbours), rng)]
            for d in range(len(x)):
                trial[d] += _normal(_DIFFERENCE_DEVIATION, rng) * (points[plus, d] - points[minus, d])


@inline
def _normal(deviation: float, rng: Rng) -> float:
    """It is drawn again until it lies in [-1, 1]."""
    while True:
        number = deviation * rng.standard_normal()
        if abs(number) <= 1:
            return number


@inline
def _roulette(group: Indices, values: Floats, worst: float, rng: Rng) -> int:
    """One of `group`, with a weight of its value less the worst."""
    total = 0.0
    for j in range(len(group)):
        total += values[group[j]] - worst
    left, chosen = rng.random() * total, 0
    for j in range(len(group) - 1):
        left -= values[group[j]] - worst
        chosen += left >= 0
    return group[chosen]


@inline
def mirror(evaluator: Evaluator, point: Floats, rng: Rng) -> None:
    """Mirror most coordinates that are out of range in their bound. Evaluation clips what is then outside."""
    for d in range(len(point)):
        clipped = min(max(point[d], evaluator.lower[d]), evaluator.upper[d])
        if clipped != point[d] and rng.random() >= _CHANCE_OF_CLIPPING:
            point[d] = 2 * clipped - point[d]


@inline
def _evaluate(evaluator: Evaluator, state: State, point: Floats) -> float:
    value = evaluate(evaluator, point)
    state.best[0] = max(state.best[0], value)
    return value


@inline
def _compete(state: State, trial: Floats, value: float) -> bool:
    """The trial displaces the nearest individual if it is fitter."""
    population = state.population
    rival = nearest(population.columns, 0, len(population.values), trial)
    if value <= population.values[rival]:
        return False
    _offer_to_archive(state, rival)
    place(population, rival, trial, value)
    return True


@kernel
def _offer_to_archive(state: State, i: int) -> None:
    slot = replace_nearest(state.archive, 0, len(state.is_used), state.population.points[i], state.population.values[i])
    if slot >= 0:
        state.is_used[slot] = True


@kernel
def restart_finished(evaluator: Evaluator, state: State, point: Floats, rng: Rng) -> None:
    """A dominator that has stopped improving starts again, with its neighbours. It waits less if it is the best."""
    graph, values = state.graph, state.population.values
    for i in range(len(values)):
        patience = len(values) / 10 if state.best[0] - values[i] <= _NEAR_THE_BEST else 2.0 * len(values)
        if graph.roles[i] == Role.DOMINATOR and state.failures[i] > patience:
            state.failures[i] = 0
            _restart(evaluator, state, i, point, rng)
            for j in range(graph.sizes[i]):
                _restart(evaluator, state, graph.members[i, j], point, rng)


@kernel
def _restart(evaluator: Evaluator, state: State, i: int, point: Floats, rng: Rng) -> None:
    """Individual i becomes the first unused member of the archive, or else a uniform point if the budget allows."""
    _offer_to_archive(state, i)
    for slot in range(len(state.is_used)):
        if not state.is_used[slot]:
            state.is_used[slot] = True
            place(state.population, i, state.archive.points[slot], state.archive.values[slot])
            return
    if remaining(evaluator) > 0:
        draw_uniform(evaluator, point, rng)
        place(state.population, i, point, _evaluate(evaluator, state, point))


VNCDE = Algorithm(
    "Crowding DE with Voronoi neighbourhoods",
    "Y.-H. Zhang, Y.-J. Gong, Y. Gao, H. Wang and J. Zhang, IEEE Transactions on Evolutionary Computation 24(2), "
    "335-349, 2020",
    vncde,
    Parameters(),
    revision=1,
    cost=1.1,
    complete=as_given,
)
