"""The first sample, and what it shows of the function's noise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from niching._compile.jit import Floats
from niching._solve import transform as transforms
from niching._solve.context import Context, Start
from niching._solve.goals.goal import Goal
from niching._solve.local.noise import scatter
from niching._solve.starts import designs, samples
from niching._solve.tasks import Task
from niching._solve.tolerances import NEAR, NUDGE, ROUNDING, SAFETY
from niching._solve.tuning import TUNED

_MOST_EARLIER = 3_000  # Starts are chosen from so many earlier points, whose distances take 72 MB.


class Survey(NamedTuple):
    leads: list[Start]  # The guesses, and a natural point that beats the sample.
    starts: list[Start]
    costs: Floats  # Of the random points.
    typical: Start  # A good random point.


class Noise(NamedTuple):
    absolute: float = 0.0
    relative: float = 0.0
    is_silent: NDArray[np.bool_] | bool = False


def first_points(context: Context, workers: int) -> Floats:
    """Just enough to choose the first starts from, and as many for each worker."""
    dimension = context.space.dimension
    size = min(
        (1 if context.leans_on_jac else 2 if context.is_frugal else TUNED.opening) * (2 + dimension),
        max(context.log.budget // 4, 4),
        1_000,
    )
    shares = designs.spread(-(-int(size) // workers) * workers, dimension, context.rng)
    return context.archive.transform.at_shares(shares)


def survey(context: Context, goal: Goal, guesses: Floats, points: Floats) -> Task[Survey]:
    """Evaluate the guesses, the natural points and `points`. Go on, on other scales too, until one is defined."""
    space, rng, plain = context.space, context.rng, context.archive.transform
    chosen, transform = (
        np.vstack([guesses, designs.natural(space)[: 1 if context.is_frugal or context.leans_on_jac else None]]),
        plain,
    )
    values = yield np.vstack([chosen, points])
    given, values = values[: len(chosen)], values[len(chosen) :]
    while not (values[:, 0].min() < np.inf or given[:, 0].min() < np.inf):
        scales = (
            plain,
            transforms.linear(space),
            transforms.towards_zero(space, rng),
            transforms.towards_bounds(space, rng),
        )
        transform = scales[rng.integers(len(scales))]
        points = transform.at_shares(designs.spread(len(points), space.dimension, rng))
        values = yield points
    given = np.pad(given, [(0, 0), (0, values.shape[1] - given.shape[1])], constant_values=np.inf)
    merits = goal.merits(context, np.vstack([given, values]))
    best = samples.ranking(context, np.vstack([chosen, points])[len(guesses) :], merits[len(guesses) :])[:1] + len(
        guesses
    )
    leads = [Start(chosen[index], plain, NEAR / 2, given[index].copy()) for index in range(len(guesses))]
    leads += [
        Start(chosen[index], plain, TUNED.first_step, given[index].copy()) for index in best if index < len(chosen)
    ]
    starts = samples.choose(context, points, values, merits[len(chosen) :], transform, TUNED.first_starts)
    typical = min(starts or leads, key=lambda start: np.inf if start.values is None else start.values[0])
    return Survey(leads, starts, values[:, 0].copy(), typical)


def filler(context: Context, wanted: list[Floats]) -> Task[None]:
    """A point for a worker that would otherwise wait. Near one that a search has `wanted`, it helps its surrogate."""
    transform, rng, dimension = context.archive.transform, context.rng, context.space.dimension
    if not (context.is_frugal and wanted and context.log.used) or rng.random() < TUNED.other_share:
        yield transform.at_shares(rng.random((1, dimension)))
        return
    z, direction = transform.coordinates(wanted[rng.integers(len(wanted))]), rng.standard_normal(dimension)
    reach = np.linalg.norm(transform.coordinates(context.log.points) - z, axis=1).min() + NUDGE
    yield transform.points(z[None] + reach * direction / np.linalg.norm(direction))


def from_earlier_work(context: Context, goal: Goal, points: Floats, values: Floats) -> list[Start]:
    """Starts at those of the better points that are far from any better one, best first."""
    transform, order = context.archive.transform, samples.ranking(context, points, goal.merits(context, values))
    order = order[: min(len(order) // 2 + 1, _MOST_EARLIER)]
    if not len(order):
        return []
    z = transform.coordinates(points[order])
    distances = cdist(z, z)
    isolation = np.where(np.tri(len(z), k=-1, dtype=bool), distances, np.inf).min(axis=1)
    np.fill_diagonal(distances, np.inf)
    steps = np.clip(distances.min(axis=1), NUDGE, TUNED.first_step)
    # A point that an earlier search has closed in on has a neighbour far nearer than any better point.
    chosen = np.flatnonzero((isolation > SAFETY * steps) | (isolation > 2 * TUNED.longest_step))
    return [Start(points[order[index]], transform, steps[index], values[order[index]].copy()) for index in chosen]


def measure_noise(context: Context, typical: Start) -> Task[Noise]:
    frame, iterate = yield from context.begin(typical)
    if not frame.size or context.is_frugal or context.leans_on_jac:  # Neither takes differences.
        return Noise()
    sizes = yield from scatter(frame, iterate.z, context.rng)
    defined = context.log.values[context.log.values[:, 0] < np.inf]
    is_silent = (np.median(abs(defined[:, 1:]), axis=0) < SAFETY * sizes[1:]) & (sizes[1:] < ROUNDING * iterate.cost)
    noise = sizes[0] if sizes[0] > ROUNDING * abs(iterate.cost) else 0.0
    return Noise(noise, noise / (abs(iterate.cost) or 1.0), is_silent)
