"""A system of residuals over a box, its listed solutions, and the compiled sum of its squares."""

import functools
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numba import types

from niching._compile.addresses import address_of, call_at
from niching._compile.jit import Floats, callback, kernel
from niching._compile.scratch import scratch
from niching._search_problem import Objective

SOLUTIONS = Path(__file__).with_name("solutions.json")  # `python -m tests.tools.solutions` writes it.
_MOST_RESIDUALS = 128
_ADDRESS, _SIZE = range(2)  # The entries of an objective's data.
_new_residuals = scratch(np.float64, _MOST_RESIDUALS)

Residuals = Callable[[Floats, Floats], None]  # It takes a point, and fills the second vector.


@dataclass(eq=False)
class System:
    function: Residuals
    name: str
    bounds: Sequence[tuple[float, float]]
    known: int  # The number of solutions in the box.
    size: int  # The number of residuals.
    periodic: Sequence[int]  # The variables whose two bounds are the same place.
    minimum: float  # The sum of squares at each solution.

    def __post_init__(self) -> None:
        assert self.size <= _MOST_RESIDUALS
        self.__module__, self.key = self.function.__module__, self.function.__name__

    def __reduce__(self) -> str:
        return self.key  # Pickled by name, like the function that it stands for.

    def residuals(self, point: Floats) -> Floats:
        residuals = np.empty(self.size)
        self.function(point, residuals)
        return residuals

    @functools.cached_property
    def solutions(self) -> Floats:
        rows = np.array(_listed_solutions()[self.key], dtype=float)
        rows.flags.writeable = False
        return rows


def system(
    name: str,
    bounds: Sequence[tuple[float, float]],
    *,
    solutions: int,
    residuals: int | None = None,
    periodic: Sequence[int] = (),
    minimum: float = 0.0,
) -> Callable[[Residuals], System]:
    """Make a `System` of a function, which is compiled as a kernel. By default it has a residual for each variable."""
    size = residuals or len(bounds)
    return lambda function: System(callback(kernel(function)), name, bounds, solutions, size, periodic, minimum)


@functools.cache
def _listed_solutions() -> dict[str, list[list[float]]]:
    return json.loads(SOLUTIONS.read_bytes())


@functools.cache
def objective_of(system: System) -> Objective:
    """Minus the sum of the squared residuals. An address has fewer than 53 bits, so a float holds it exactly."""
    address = address_of(system.function, types.float64[::1], types.float64[::1])
    return Objective(_at_point, _at_points, np.array([[[address, system.size]]], dtype=float))


@callback
@kernel
def _at_point(point: Floats, data: Floats) -> float:
    residuals, total = _new_residuals()[: int(data[0, 0, _SIZE])], 0.0
    call_at(int(data[0, 0, _ADDRESS]), (point, residuals))
    for i in range(len(residuals)):
        total += residuals[i] * residuals[i]
    return -total


@callback
@kernel
def _at_points(points: Floats, values: Floats, data: Floats) -> None:
    for i in range(len(points)):
        values[i] = _at_point(points[i], data)
