"""RADE: adaptive differential evolution for the roots of equations, which repels it from those already found.

The paper minimises f, the sum of the squared residuals. Here a value is -f, as every search maximises.
"""

import math
from enum import Enum
from typing import Annotated, Any, NamedTuple

import numpy as np

from niching._algorithms.algorithm import Algorithm, as_given
from niching._compile.arrays import fill
from niching._compile.jit import Floats, Indices, Rng, compiled, inline, kernel
from niching._compile.lane_maths import square_root
from niching._compile.lanes import LANES, filled, store
from niching._compile.scratch import scratch
from niching._evaluator import WORST, Evaluator, end_generation, evaluate, evaluate_all, remaining
from niching._operators.bounds import redraw_outside
from niching._operators.differential import add_difference, binomial_crossover
from niching._operators.distances import columns_of, distances_at, nearest, set_column, squared_distance
from niching._operators.neighbours import Neighbours, move, new_neighbours, refresh
from niching._operators.population import Population, place, population_of
from niching._operators.sampling import index_below, three_distinct, uniform_points
from niching._parameters import LARGEST_POPULATION, About
from niching._problems.elementary import decay

MEMORY_SIZE = 200
_SPREAD = 0.1  # Of F and of CR about a slot of the memory.
_LAST_POOL, _FIRST_POOL = 5, 10
_REPULSION, _OFFSET = 10.0, 1e-10
_FEW_VARIABLES = 5  # Above this, a root's threshold and radius are wider, and the program records CR otherwise.
_MOST_VARIABLES_FROM_TARGET = 10
_new_factors = scratch(np.float64, LANES)


class Reading(Enum):
    PRINTED = 0
    PROGRAM = 1


class Parameters(NamedTuple):
    reading: Annotated[Reading, About("the steps as printed, or the authors' program")] = Reading.PROGRAM
    population: Annotated[int, About("individuals, and the most roots kept", 11, LARGEST_POPULATION)] = 100


class Roots(NamedTuple):
    """The archive. Its first `size[0]` members are in use, and the others are infinitely far away."""

    members: Population
    size: Indices


class Memory(NamedTuple):
    """The values of F and CR that succeeded in recent generations."""

    scales: Floats
    rates: Floats
    is_stuck: Any  # For each slot, whether it gives CR = 0 from now on.
    next_slot: Indices


class Trials(NamedTuple):
    """A generation's trials, with the F and CR of each and whether it displaced anyone."""

    points: Floats
    scales: Floats
    rates: Floats
    has_won: Any


class State(NamedTuple):
    population: Population
    neighbours: Neighbours
    scaled: Floats  # The population by column, with each variable divided by its range.
    roots: Roots
    memory: Memory
    trials: Trials


@compiled
def rade(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    points, values = uniform_points(evaluator, parameters.population, rng), np.empty(parameters.population)
    evaluate_all(evaluator, points, values)
    state, room = new_state(evaluator, population_of(points, values)), np.empty(len(evaluator.lower))
    while True:
        archive_roots(state.roots, state.population)
        found, count = state.roots.members, state.roots.size[0]
        end_generation(evaluator, found.points[:count], found.values[:count])
        if remaining(evaluator) <= 0:
            return found.points[:count], found.values[:count]
        evolve(evaluator, parameters.reading, state, room, rng)
        remember(state.memory, state.trials, parameters.reading)


@compiled
def new_state(evaluator: Evaluator, population: Population) -> State:
    size, dimension = population.points.shape
    nowhere, scaled = np.empty((size, dimension)), np.empty((size, dimension))
    fill(nowhere.reshape(-1), np.inf)
    for i in range(size):
        _scale(evaluator, population.points[i], scaled[i])
    roots = Roots(population_of(nowhere, np.empty(size)), np.zeros(1, np.int64))
    means = np.empty((2, MEMORY_SIZE))
    fill(means.reshape(-1), 0.5)
    memory = Memory(means[0], means[1], np.zeros(MEMORY_SIZE, np.bool_), np.zeros(1, np.int64))
    trials = Trials(np.empty((size, dimension)), np.empty(size), np.empty(size), np.zeros(size, np.bool_))
    return State(population, new_neighbours(size, _FIRST_POOL), columns_of(scaled), roots, memory, trials)


@kernel
def archive_roots(roots: Roots, population: Population) -> None:
    """A root is added, unless one is within the radius or the archive is full. Then it competes with the nearest."""
    threshold, radius = (1e-6, 0.001) if population.points.shape[1] <= _FEW_VARIABLES else (1e-4, 0.01)
    members = roots.members
    for i in range(len(population.values)):
        point, value, count = population.points[i], population.values[i], roots.size[0]
        if -value < threshold:
            rival = nearest(members.columns, 0, max(count, 1), point)
            if count < len(members.values) and squared_distance(point, members.points[rival]) >= radius * radius:
                place(members, count, point, value)
                roots.size[0] += 1
            elif value > members.values[rival]:
                place(members, rival, point, value)


@kernel
def repelled(roots: Roots, point: Floats, value: float) -> float:
    """R = (f + ε) Π coth(10 ‖x - a‖) over the roots a, or f while there are none. Lower is better."""
    if roots.size[0] == 0:
        return -value
    products = filled(1.0)
    for start in range(0, roots.size[0], LANES):
        fading = decay(2 * _REPULSION * square_root(distances_at(roots.members.columns, start, point)))
        products = products * (1.0 + fading) / (1.0 - fading)
    factors, total = _new_factors(), _OFFSET - value
    store(factors, 0, products)
    for lane in range(LANES):
        total *= factors[lane]
    return total


@kernel
def evolve(evaluator: Evaluator, reading: Reading, state: State, room: Floats, rng: Rng) -> None:
    """As printed, each trial competes at once. The program makes them all first."""
    size = len(state.population.values)
    pool = _LAST_POOL + (_FIRST_POOL - _LAST_POOL) * remaining(evaluator) // evaluator.budget
    batch = size if reading == Reading.PROGRAM else 1
    for start in range(0, size, batch):
        for i in range(start, start + batch):
            make_trial(evaluator, reading, state, i, pool, rng)
        for i in range(start, start + batch):
            state.trials.has_won[i] = compete(evaluator, reading, state, state.trials.points[i], room)


@kernel
def make_trial(evaluator: Evaluator, reading: Reading, state: State, i: int, pool: int, rng: Rng) -> None:
    """DE/rand/1/bin among the `pool` nearest others. In few variables, the program starts from the target itself."""
    points, trial, is_program = state.population.points, state.trials.points[i], reading == Reading.PROGRAM
    scale, rate = draw_settings(state.memory, rng)
    refresh(state.neighbours, state.population, i)
    first, second, third = three_distinct(pool, rng)
    near = state.neighbours.members[i]
    base = i if is_program and len(trial) <= _MOST_VARIABLES_FROM_TARGET else near[first]
    add_difference(points[base], scale, points[near[second]], points[near[third]], trial)
    binomial_crossover(points[i], rate, trial, rng)
    if is_program and len(trial) > _FEW_VARIABLES:
        rate = _share_changed(points[i], trial)
    redraw_outside(evaluator, trial, 1.0, rng)
    state.trials.scales[i], state.trials.rates[i] = scale, rate


@inline
def _share_changed(target: Floats, trial: Floats) -> float:
    changed = 0
    for d in range(len(trial)):
        changed += trial[d] != target[d]
    return changed / len(trial)


@inline
def draw_settings(memory: Memory, rng: Rng) -> tuple[float, float]:
    """F from a Cauchy distribution and CR from a normal one, both about one slot of the memory."""
    slot, scale = index_below(MEMORY_SIZE, rng), 0.0
    while scale <= 0:
        scale = memory.scales[slot] + _SPREAD * math.tan(math.pi * (rng.random() - 0.5))
    rate = min(max(memory.rates[slot] + _SPREAD * rng.standard_normal(), 0.0), 1.0)
    return min(scale, 1.0), 0.0 if memory.is_stuck[slot] else rate


@kernel
def compete(evaluator: Evaluator, reading: Reading, state: State, trial: Floats, room: Floats) -> bool:
    """The trial displaces the nearest individual if its R is no higher. The program measures in shares of the box."""
    population, value = state.population, evaluate(evaluator, trial)
    _scale(evaluator, trial, room)
    columns, point = (state.scaled, room) if reading == Reading.PROGRAM else (population.columns, trial)
    rival = nearest(columns, 0, len(population.values), point)
    held = repelled(state.roots, population.points[rival], population.values[rival])
    if value == WORST or repelled(state.roots, trial, value) > held:
        return False
    move(state.neighbours, population, rival, trial, value)
    set_column(state.scaled, rival, room)
    return True


@inline
def _scale(evaluator: Evaluator, point: Floats, scaled: Floats) -> None:
    for d in range(len(point)):
        scaled[d] = point[d] / (evaluator.upper[d] - evaluator.lower[d])


@kernel
def remember(memory: Memory, trials: Trials, reading: Reading) -> None:
    """The next slot takes the Lehmer mean of the successful F, and the plain mean of the successful CR."""
    slot, count, scales, squares, rates = memory.next_slot[0], 0, 0.0, 0.0, 0.0
    for i in range(len(trials.has_won)):
        if trials.has_won[i]:
            count, rates = count + 1, rates + trials.rates[i]
            scales, squares = scales + trials.scales[i], squares + trials.scales[i] ** 2
    if count > 0:
        memory.scales[slot], memory.rates[slot] = squares / scales, rates / count
        memory.is_stuck[slot] |= reading == Reading.PROGRAM and rates == 0
    if count > 0 or reading == Reading.PROGRAM:
        memory.next_slot[0] = (slot + 1) % MEMORY_SIZE


RADE = Algorithm(
    "Repulsion-based adaptive DE (RADE)",
    "W. Gong, Y. Wang, Z. Cai and L. Wang, IEEE Transactions on Systems, Man, and Cybernetics: Systems 50(4), "
    "1499-1513, 2020",
    rade,
    Parameters(),
    revision=1,
    cost=0.4,
    complete=as_given,
    needs_zero_optimum=True,
    in_full_study=False,
)
