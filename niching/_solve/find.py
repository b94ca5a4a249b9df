"""`find_optima`: sample, search, then separate and polish."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from niching._compile.jit import Floats
from niching._errors import InputError, whole_number
from niching._labels import Variant, parse
from niching._run import new_rng
from niching._solve.box import Box
from niching._solve.landscape import Landscape

DEFAULT_ALGORITHM = "hop-es"
DEFAULT_BUDGET = 50_000

_SAMPLE_SHARE, _SMALLEST_SAMPLE, _LARGEST_SAMPLE = 0.1, 10, 5_000
_FURTHER_SAMPLES = 4
_FURTHER_CLIMBS = 2  # For each variable.
_LEAST_POLISHING_SHARE, _MOST_POLISHING_SHARE = 0.3, 0.7
_POLISHING_EVALUATIONS = 1_000  # For each variable, where those shares allow.
_TOO_SMALL = "the budget of {:,} was too small to converge: optima may be missing or rough"


@dataclass(frozen=True, eq=False)
class Optima:
    """Distinct optima, best first."""

    x: Floats  # One optimum a row.
    fun: Floats
    is_global: NDArray[np.bool_]
    nfev: int
    success: bool  # False if the budget was too small to converge.
    message: str
    _sample: tuple[Floats, Floats] = field(repr=False)  # Uniform points and their values, to draw the landscape from.


def find_optima(
    f: Callable,
    bounds: Any,
    *,
    budget: int = DEFAULT_BUDGET,
    maximize: bool = False,
    vectorized: bool = False,
    local: bool = False,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int = 0,
    progress: Callable[[int], Any] | None = None,
) -> Optima:
    """Return the distinct global minima of `f` within `bounds`, polished, best first.

    f: takes a point as a 1-D array and returns a number. It may be compiled by numba. NaN and infinity count as worst.
    bounds: a (lower, upper) pair for each variable, or a `scipy.optimize.Bounds`.
    budget: the most points at which `f` is evaluated, polishing included.
    maximize: find maxima instead.
    vectorized: `f` takes an array with one point a row, and returns a number for each.
    local: add the local optima.
    algorithm: the label of the search, such as "lmseda:population=100".
    seed: the same seed gives the same result.
    progress: called now and then with the number of evaluations so far.

    >>> find_optima(lambda x: (x[0] ** 2 - 4) ** 2, [(0, 5)]).x.round(6)
    array([[2.]])
    """
    # These import parts of scipy that take longer to load than all of niching.
    from niching._solve.peaks import Peaks
    from niching._solve.sample import Sample

    if not callable(f):
        raise InputError(f"the function to optimise must be callable, not {f!r}")
    box, variant, budget = Box(bounds), _reporting_all(parse(algorithm)), whole_number("budget", budget, 1, 2**62)
    landscape = Landscape(f, box, budget, 1 if maximize else -1, vectorized, progress or (lambda evaluations: None))
    sample_size, search_budget = _divide(budget, box.dimension, local)

    # The search draws from the seed's own stream, and should not evaluate the same points again.
    rng = new_rng(seed).spawn(1)[0]
    sample = Sample(landscape, sample_size, rng)
    hilltops, reported = sample.hilltops(), []
    if search_budget > 0:
        origin = landscape.highest.height if np.isfinite(landscape.highest.height) else 0.0
        reported = landscape.search(variant, search_budget, seed, origin, sample.relief(origin))
    if np.isinf(landscape.highest.height):
        raise InputError(f"the function was NaN or infinite at all {landscape.used:,} points tried: check the bounds")

    peaks = Peaks(landscape, sample, local)
    peaks.examine([landscape.highest, *reported, *hilltops])
    # What is left of the budget goes on hills that were missed.
    peaks.climb_from_all(hilltops[: _FURTHER_CLIMBS * box.dimension])
    for _ in range(_FURTHER_SAMPLES):
        size = min(landscape.remaining // 3, _LARGEST_SAMPLE)
        if size > _SMALLEST_SAMPLE * box.dimension:
            peaks.examine(Sample(landscape, size, rng).hilltops())
    points, heights = map(np.array, zip(*peaks.best_first(), strict=True))
    is_global = heights >= heights[0] - peaks.tolerance
    kept = is_global | bool(local)
    return Optima(
        box.from_unit(points[kept]),
        landscape.sign * heights[kept],
        is_global[kept],
        landscape.used,
        peaks.converged,
        "converged" if peaks.converged else _TOO_SMALL.format(budget),
        (box.from_unit(sample.points), landscape.sign * sample.heights),
    )


def _reporting_all(variant: Variant) -> Variant:
    """Have a search that would report only its best peaks report them all: polishing may show that more of them tie."""
    return replace(variant, parameters=variant.parameters._replace(**variant.algorithm.reporting_all))


def _divide(budget: int, dimension: int, local: bool) -> tuple[int, int]:
    """The evaluations of the sample and of the search. Polishing gets the rest."""
    sample = min(max(int(_SAMPLE_SHARE * budget), _SMALLEST_SAMPLE), _LARGEST_SAMPLE, budget)
    wanted = budget if local else _POLISHING_EVALUATIONS * dimension
    polishing = int(np.clip(wanted, _LEAST_POLISHING_SHARE * budget, _MOST_POLISHING_SHARE * budget))
    return sample, budget - sample - polishing
