"""The two editions and their cases. A case is a problem, a dimension and an instance."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from niching._compile.jit import Floats, Indices
from niching._problems.composite import geometry, streams
from niching._problems.composite.basic import Basic
from niching._problems.composite.blend import Landscape, blended_objective
from niching._problems.composite.geometry import INSTANCES
from niching._problems.composite.streams import Stream
from niching._problems.suite import ENDLESS
from niching._search_problem import Objective

PROBLEMS = 16
DIMENSIONS = (2, 5, 10, 20)

_CASES_KEPT = 64  # The largest takes 0.1 MB.
_KNOWN, _CROWDING = (20, 10), (1.0, 0.5)  # For the two groups: problems 1 to 8, and 9 to 16.
_NAMES_AND_SCALES = {
    Basic.ELLIPTIC: ("Elliptic", 0.5),
    Basic.DIFFERENT_POWERS: ("Different powers", 0.2),
    Basic.SCHWEFEL_1_2: ("Skewed Schwefel 1.2", 0.1),
    Basic.ROSENBROCK: ("Rosenbrock", 0.5),
    Basic.ACKLEY: ("Skewed Ackley", 0.2),
    Basic.RASTRIGIN: ("Rastrigin", 0.5),
    Basic.WEIERSTRASS: ("Penalised Weierstrass", 5.0),
    Basic.SCHWEFEL_2_26: ("Penalised Schwefel 2.26", 0.005),
}


@dataclass(frozen=True)
class Edition:
    """All that differs between the editions' functions."""

    budget_per_dimension: int
    hardest: tuple[float, float] = field(repr=False)  # For each group.
    lowest_values: tuple[float, ...] = field(repr=False)  # For each basic function.
    normal_seed: int = field(repr=False)
    ordering: Callable[[int], Indices] = field(repr=False)
    rotations: Callable[[Stream, Stream, int, int, int], Floats] = field(repr=False)
    instances: int = field(default=INSTANCES, repr=False)


GECCO_2024 = Edition(
    budget_per_dimension=50_000,
    hardest=(0.5, 1.0),
    lowest_values=(-97.8, 64.1, 483.1, -96.7, -395.0, -34.6, 494.0, -402.2),
    normal_seed=5489,
    ordering=streams.ordering_from_own_seed,
    rotations=geometry.plane_rotations,
)
CEC_2026 = Edition(
    budget_per_dimension=20_000,
    hardest=(0.4, 0.8),
    lowest_values=(-50.8, -208.1, 209.1, -10.8, -392.9, -396.3, 374.4, 292.8),
    normal_seed=1,
    ordering=streams.ordering_from_shared_seed,
    rotations=geometry.block_rotations,
)
CEC_2026_TRAINING = replace(CEC_2026, ordering=streams.fresh_ordering, instances=ENDLESS)


class Description(NamedTuple):
    name: str
    minimum: float  # The value of every global minimum.
    known: int  # How many there are.


def describe(edition: Edition, number: int) -> Description:
    """What all cases of a problem share. It builds and compiles nothing."""
    group, basic = _group_and_basic(number)
    name, _ = _NAMES_AND_SCALES[basic]
    return Description(f"{name}, {_KNOWN[group]} minima", edition.lowest_values[basic], _KNOWN[group])


def minima(edition: Edition, number: int, dimension: int, instance: int) -> Floats:
    """The global minima, one per row."""
    return landscape(edition, number, dimension, instance).minima.copy()


@functools.lru_cache(_CASES_KEPT)
def objective(edition: Edition, number: int, dimension: int, instance: int) -> Objective:
    """The official function negated, since searches maximise."""
    return blended_objective(landscape(edition, number, dimension, instance))


@functools.lru_cache(_CASES_KEPT)
def landscape(edition: Edition, number: int, dimension: int, instance: int) -> Landscape:
    if dimension not in DIMENSIONS or not (1 <= number <= PROBLEMS and 1 <= instance <= edition.instances):
        raise ValueError(f"there is no case of problem {number}, dimension {dimension} and instance {instance}")
    group, basic = _group_and_basic(number)
    ordering = edition.ordering(edition.instances * (number - 1) + instance)
    uniforms = Stream(streams.uniform_table(), ordering)
    normals = Stream(streams.normal_table(edition.normal_seed), ordering)
    count, (_, scale) = _KNOWN[group], _NAMES_AND_SCALES[basic]
    places = geometry.place_minima(uniforms, count, dimension, _CROWDING[group])
    hardness = geometry.draw_hardness(uniforms, count, edition.hardest[group])
    rotations = edition.rotations(uniforms, normals, count, dimension, (instance - 1) % INSTANCES + 1)
    return Landscape(basic, scale, edition.lowest_values[basic], places, geometry.radii(places), hardness, rotations)


def _group_and_basic(number: int) -> tuple[int, Basic]:
    group, basic = divmod(number - 1, len(Basic))
    return group, Basic(basic)
