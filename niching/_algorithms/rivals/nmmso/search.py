"""NMMSO: many small swarms, which merge when they are on one peak and split when they are on two."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from niching._algorithms.algorithm import Algorithm
from niching._algorithms.rivals.nmmso.multiswarm import (
    Particles,
    Swarms,
    add_particle,
    drop_empty,
    found_swarm,
    no_swarms,
    offer,
    release,
    settle,
    with_more_particles,
    with_more_swarms,
)
from niching._compile.arrays import copy, fill, padded
from niching._compile.jit import Floats, Indices, Rng, compiled, inline, kernel
from niching._evaluator import Evaluator, end_generation, evaluate, evaluate_all, remaining
from niching._operators.bounds import is_inside
from niching._operators.differential import add_difference
from niching._operators.distances import squared_distance
from niching._operators.ordering import Selection, new_selection, select_smallest
from niching._operators.population import nearest_other
from niching._operators.sampling import draw_uniform, index_below, integer_between, two_distinct
from niching._parameters import AUTO, About
from niching._search_problem import SearchProblem

_PARTICLES_PER_DIMENSION = 10
_INERTIA, _ACCELERATION = 0.1, 2.0
_ATTEMPTS = 20  # To land inside the box.


class Parameters(NamedTuple):
    swarm_size: Annotated[int, About("most particles in a swarm; auto is 10 per dimension", 2, 1000)] = AUTO
    active: Annotated[int, About("most swarms advanced in one iteration", 2, 10_000)] = 100
    tolerance: Annotated[float, About("swarms whose bests are closer than this merge untested", 0, 1e9)] = 1e-6


class Room(NamedTuple):
    """Scratch space, with a place for every swarm and for the particles of two."""

    selection: Selection
    indices: Indices
    points: Floats
    values: Floats


@compiled
def nmmso(evaluator: Evaluator, parameters: Parameters, rng: Rng) -> tuple[Floats, Floats]:
    dimension = len(evaluator.lower)
    swarms, particles = no_swarms(dimension, parameters.swarm_size)
    room, shown = new_room(swarms), -parameters.active
    while remaining(evaluator) > 0:
        if swarms.used[0] + 2 > len(swarms.sizes):  # An iteration founds at most two swarms.
            swarms = with_more_swarms(swarms, 2)
            room = new_room(swarms)
        if particles.used[0] + parameters.active + 2 > len(particles.spare):
            particles = with_more_particles(particles, parameters.active + 2)
        merge(evaluator, parameters.tolerance, swarms, particles, room, rng)
        _advance(evaluator, parameters.active, swarms, particles, room, rng)
        split(evaluator, parameters.tolerance, swarms, particles, room, rng)
        _seed(evaluator, parameters.active, swarms, particles, room, rng)
        if evaluator.used[0] >= shown + parameters.active or remaining(evaluator) == 0:
            shown = evaluator.used[0]
            end_generation(evaluator, swarms.bests.points[: swarms.used[0]], swarms.bests.values[: swarms.used[0]])
    return swarms.bests.points[: swarms.used[0]], swarms.bests.values[: swarms.used[0]]


@compiled
def new_room(swarms: Swarms) -> Room:
    count = max(len(swarms.sizes), 2 * swarms.members.shape[1])
    return Room(
        new_selection(count), np.empty(2 * count, np.int64), np.empty(swarms.bests.points.shape), np.empty(count)
    )


@kernel
def merge(evaluator: Evaluator, tolerance: float, swarms: Swarms, particles: Particles, room: Room, rng: Rng) -> None:
    """Merge each changed swarm with its nearest, unless a valley lies halfway, until no more merge."""
    points, values, midpoint = swarms.bests.points, swarms.bests.values, room.points
    merged = True
    while merged:
        merged, count = False, swarms.used[0]
        partners = room.indices[:count]
        _pair_changed(evaluator, swarms, particles, partners, rng)
        for s in range(count):
            other = partners[s]
            if other == s or (other < s and partners[other] == s):
                continue
            if swarms.sizes[s] == 0 or swarms.sizes[other] == 0:  # Absorbed meanwhile, so pair again.
                swarms.changed[s] = True
                continue
            if swarms.gaps[s] >= tolerance:
                add_difference(points[s], 0.5, points[other], points[s], midpoint[0])
                value = evaluate(evaluator, midpoint[0])
                if value < min(values[s], values[other]):
                    continue
                offer(swarms, s, midpoint[0], value)
            fitter = s if values[s] > values[other] else other
            _absorb(swarms, particles, fitter, s + other - fitter, room.selection, room.indices[count:])
            merged = True
        if merged:
            drop_empty(swarms)


@inline
def _pair_changed(evaluator: Evaluator, swarms: Swarms, particles: Particles, partners: Indices, rng: Rng) -> None:
    """A changed swarm's partner is its nearest, and any other swarm's is itself."""
    points = swarms.bests.points
    for s in range(len(partners)):
        partners[s] = s
        if swarms.changed[s]:
            swarms.changed[s] = False
            partners[s] = nearest_other(swarms.bests, 0, len(partners), s)
            gap = math.sqrt(squared_distance(points[s], points[partners[s]]))
            swarms.gaps[s] = gap if len(partners) > 1 else _smallest_side(evaluator)
            if swarms.sizes[s] == 1:
                draw_in_ball(swarms.gaps[s] / 2, particles.velocities[swarms.members[s, 0]], rng)


@kernel
def _absorb(swarms: Swarms, particles: Particles, s: int, other: int, selection: Selection, both: Indices) -> None:
    """Swarm s keeps as many of the two swarms' particles as it may, those whose positions are fittest."""
    total, largest = swarms.sizes[s] + swarms.sizes[other], swarms.members.shape[1]
    copy(swarms.members[s], both[: swarms.sizes[s]])
    copy(swarms.members[other], both[swarms.sizes[s] : total])
    if total > largest:  # Choose those to let go, who are usually few.
        fill(selection.row[total : padded(total)], np.inf)
        for i in range(total):
            selection.row[i] = particles.values[both[i]]
        select_smallest(selection, total, total - largest)
        for i in range(total - largest):
            release(particles, both[selection.chosen[i]])
            both[selection.chosen[i]] = -1
    swarms.sizes[s], swarms.sizes[other], swarms.changed[s] = 0, 0, True
    for i in range(total):
        if both[i] >= 0:
            swarms.members[s, swarms.sizes[s]] = both[i]
            swarms.sizes[s] += 1


@kernel
def _choose_active(active: int, swarms: Swarms, selection: Selection, rng: Rng) -> int:
    """List in `selection.chosen` all swarms or, if they are too many, by a coin the fittest or random ones."""
    count, chosen = swarms.used[0], selection.chosen
    if count > active and rng.random() < 0.5:
        for s in range(count):
            selection.row[s] = -swarms.bests.values[s]
        fill(selection.row[count : padded(count)], np.inf)
        select_smallest(selection, count, active)
        return active
    for s in range(count):
        chosen[s] = s
    for i in range(active if count > active else 0):
        other = integer_between(i, count - 1, rng)
        chosen[i], chosen[other] = chosen[other], chosen[i]
    return min(count, active)


@kernel
def _advance(evaluator: Evaluator, active: int, swarms: Swarms, particles: Particles, room: Room, rng: Rng) -> None:
    """Each active swarm gains a particle or, if it is full, moves one."""
    count = _choose_active(active, swarms, room.selection, rng)
    chosen, movers, points, values = room.selection.chosen, room.indices, room.points[:count], room.values[:count]
    for i in range(count):
        s = chosen[i]
        if swarms.sizes[s] < swarms.members.shape[1]:
            movers[i] = add_particle(swarms, particles, s)
            particles.best_values[movers[i]] = -np.inf
            _draw_near(evaluator, swarms.bests.points[s], swarms.gaps[s] / 2, points[i], rng)
            draw_in_ball(swarms.gaps[s] / 2, particles.velocities[movers[i]], rng)
        else:
            movers[i] = swarms.members[s, index_below(swarms.sizes[s], rng)]
            _fly(evaluator, particles, movers[i], swarms.bests.points[s], points[i], rng)
    evaluate_all(evaluator, points, values)
    for i in range(count):
        copy(points[i], particles.positions[movers[i]])
        particles.values[movers[i]] = values[i]
        if values[i] > particles.best_values[movers[i]]:
            settle(particles, movers[i], points[i], values[i])
            offer(swarms, chosen[i], points[i], values[i])


@inline
def _fly(evaluator: Evaluator, particles: Particles, particle: int, guide: Floats, point: Floats, rng: Rng) -> None:
    """The coordinates are independent, so only those that leave the box are drawn again."""
    position, velocity, best = particles.positions[particle], particles.velocities[particle], particles.bests[particle]
    for d in range(len(point)):
        for _ in range(_ATTEMPTS):
            pull = rng.random() * (guide[d] - position[d]) + rng.random() * (best[d] - position[d])
            point[d] = position[d] + _INERTIA * velocity[d] + _ACCELERATION * pull
            if evaluator.lower[d] <= point[d] <= evaluator.upper[d]:
                break
        velocity[d] = point[d] - position[d]
    _stop_short(evaluator, position, point, rng)


@inline
def _draw_near(evaluator: Evaluator, centre: Floats, radius: float, point: Floats, rng: Rng) -> None:
    for _ in range(_ATTEMPTS):
        draw_in_ball(radius, point, rng)
        for d in range(len(point)):
            point[d] += centre[d]
        if is_inside(evaluator, point):
            return
    _stop_short(evaluator, centre, point, rng)


@inline
def _stop_short(evaluator: Evaluator, origin: Floats, point: Floats, rng: Rng) -> None:
    """A coordinate out of range lands uniformly between the origin's and the bound."""
    for d in range(len(point)):
        bound = min(max(point[d], evaluator.lower[d]), evaluator.upper[d])
        if bound != point[d]:
            point[d] = origin[d] + rng.random() * (bound - origin[d])


@kernel
def draw_in_ball(radius: float, offset: Floats, rng: Rng) -> None:
    """Uniform in a ball: all but two coordinates of a point uniform on the sphere that has two more."""
    squares = 2 * rng.standard_exponential()  # The sum of two squared normals.
    for d in range(len(offset)):
        offset[d] = rng.standard_normal()
        squares += offset[d] ** 2
    scale = radius / math.sqrt(squares)
    for d in range(len(offset)):
        offset[d] *= scale


@kernel
def split(evaluator: Evaluator, tolerance: float, swarms: Swarms, particles: Particles, room: Room, rng: Rng) -> None:
    """A random particle of a random full swarm founds its own, if a valley lies halfway to the swarm's best."""
    full, count, midpoint = room.indices, 0, room.points[0]
    for s in range(swarms.used[0]):
        full[count] = s
        count += swarms.sizes[s] == swarms.members.shape[1]
    if count == 0:
        return
    s = full[index_below(count, rng)]
    particle = swarms.members[s, index_below(swarms.sizes[s], rng)]
    position, best = particles.positions[particle], swarms.bests.points[s]
    distance = math.sqrt(squared_distance(position, best))
    if distance <= tolerance or remaining(evaluator) == 0:
        return
    add_difference(position, 0.5, best, position, midpoint)
    value = evaluate(evaluator, midpoint)
    if value < particles.values[particle]:
        found_swarm(swarms, particles, position, particles.values[particle])
        settle(particles, particle, midpoint, value)
        draw_in_ball(distance / 2, particles.velocities[particle], rng)
    else:
        offer(swarms, s, midpoint, value)


@kernel
def _seed(evaluator: Evaluator, active: int, swarms: Swarms, particles: Particles, room: Room, rng: Rng) -> None:
    """Found a swarm anywhere or, half of the time, at a uniform crossover of two active swarms' bests."""
    point = room.points[0]
    if swarms.used[0] < 2 or len(point) == 1 or rng.random() < 0.5:
        draw_uniform(evaluator, point, rng)
    else:
        first, second = two_distinct(_choose_active(active, swarms, room.selection, rng), rng)
        copy(swarms.bests.points[room.selection.chosen[first]], point)
        _cross(swarms.bests.points[room.selection.chosen[second]], point, rng)
    found_swarm(swarms, particles, point, evaluate(evaluator, point))


@inline
def _cross(other: Floats, point: Floats, rng: Rng) -> None:
    """Take each coordinate from `other` by a coin, but at least one and never all."""
    taken, kept = two_distinct(len(point), rng)
    for d in range(len(point)):
        if d == taken or (d != kept and rng.random() < 0.5):
            point[d] = other[d]


@inline
def _smallest_side(evaluator: Evaluator) -> float:
    side = np.inf
    for d in range(len(evaluator.lower)):
        side = min(side, evaluator.upper[d] - evaluator.lower[d])
    return side


def _complete(parameters: Parameters, problem: SearchProblem) -> Parameters:
    usual = _PARTICLES_PER_DIMENSION * problem.dimension
    return parameters._replace(swarm_size=usual) if parameters.swarm_size == AUTO else parameters


NMMSO = Algorithm(
    "Niching migratory multi-swarm optimiser",
    'J. E. Fieldsend, "Running Up Those Hills: Multi-Modal Search With the Niching Migratory Multi-Swarm Optimiser", '
    "IEEE Congress on Evolutionary Computation, 2593-2600, 2014",
    nmmso,
    Parameters(),
    revision=1,
    cost=0.3,
    complete=_complete,
)
