"""A user's arguments, checked."""

import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from niching._compile.jit import Floats, Rng
from niching._errors import InputError, flag, whole_number
from niching._labels import Variant, parse
from niching._model.box import Box
from niching._model.constraints import Constraints
from niching._model.function import UserFunction
from niching._model.returns import Vector
from niching._model.space import Space
from niching._solve.goals.goal import Goal
from niching._solve.goals.minima import Minima
from niching._solve.goals.roots import Roots
from niching._solve.tolerances import MOST_VARIABLES

AUTOMATIC = ("auto", "hop-es")  # The second is what the default was called when it was released.


class Job(NamedTuple):
    """All that the engine needs. It does not know the function."""

    space: Space
    constraints: Constraints
    goal: Goal
    budget: int
    seed: int
    guesses: Floats
    tolerance: float | None
    variant: Variant | None  # None leaves the use of Hop-ES to the evidence.
    key: Callable[[Floats], Floats] | None


def new_job(
    box: Box,
    *,
    budget: int,
    roots: bool = False,
    maximize: bool = False,
    local: bool = False,
    least_squares: bool = False,
    algorithm: str = "auto",
    seed: int | Rng | None = 0,
    x0: Any = None,
    constraints: Any = (),
    integrality: Any = None,
    periodic: Any = None,
    tolerance: float | None = None,
    key: Callable | None = None,
) -> Job:
    if box.dimension > MOST_VARIABLES:
        raise InputError(f"there are {box.dimension:,} free variables, but at most {MOST_VARIABLES:,} can be handled")
    space, variant = Space(box, integrality, periodic), _variant(algorithm)
    goal = _goal(roots, maximize, local, least_squares, variant)
    budget, guesses, rules = (
        whole_number("budget", budget, 1, 2**62),
        space.guesses(x0),
        Constraints(constraints, space),
    )
    if roots and rules.is_equality.any():
        raise InputError("find_roots takes only inequalities as constraints: return an equality as one more residual")
    return Job(space, rules, goal, budget, _seed(seed), guesses, _tolerance(tolerance), variant, _key(key, space))


def _goal(roots: Any, maximize: Any, local: Any, least_squares: Any, variant: Variant | None) -> Goal:
    maximize, local = flag("maximize", maximize), flag("local", local)
    least_squares = flag("least_squares", least_squares)
    if flag("roots", roots):
        if maximize or local or least_squares or variant:
            raise InputError("roots cannot be combined with maximize, local, least_squares or algorithm")
        return Roots()
    if maximize and least_squares:
        raise InputError("least_squares minimises the sum of squares, so it cannot be combined with maximize")
    return Minima(-1 if maximize else 1, least_squares, local)


def _variant(algorithm: str) -> Variant | None:
    if isinstance(algorithm, str) and algorithm.strip().lower() == "auto":
        return None
    variant = parse(algorithm)
    return None if variant.label in AUTOMATIC else variant


def _seed(seed: Any) -> int:
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**62))
    return whole_number("seed", seed, 0)


def _tolerance(tolerance: Any) -> float | None:
    if tolerance is not None and not (isinstance(tolerance, numbers.Real) and 0 <= float(tolerance) < math.inf):
        raise InputError(f"tolerance must be a finite number of at least 0, not {tolerance!r}")
    return None if tolerance is None else float(tolerance)


def _key(key: Any, space: Space) -> Callable[[Floats], Floats] | None:
    if key is None:
        return None
    if not callable(key):
        raise InputError(f"key must be a function of a point, not {key!r}")
    function = UserFunction(key, len(space.box.lower), Vector("key", may_be_complex=True))
    return lambda point: function(space.full(point[None]))[0]
