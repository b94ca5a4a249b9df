"""What is asked of a user's problem outside its runs. These functions are called aside, and within `timeout`."""

import time
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from driver._study.time_limit import time_limit
from niching import InputError, Problem
from niching._internal import Ends, Floats, from_unit_box, noise_between, seed_global_generators, trace

_TRIAL_SHARE = 0.382  # Where in its ranges a function is tried. The middle is too often a special point.
_NOISE = 1e-6  # as a share of the value, which is more than rounding in single precision
_PROBES = 16
_STEADY = 1e-12
_FEWEST_POINTS, _MOST_POINTS, _MOST_SECONDS = 256, 100_000, 10.0  # of the search for a point with a value


class FirstCalls(NamedTuple):
    microseconds: float  # for a point
    is_defined: bool  # at any of the points
    doubts: dict[str, Any]


def first_calls(problem: Problem, timeout: float | None) -> FirstCalls:
    points = np.tile(probes(problem)[0], (2, 1))
    try:
        with time_limit(timeout):
            values = problem.evaluate(points)  # A numba function compiles now.
            problem._values_at_optima()
            started = time.perf_counter()
            values = np.append(values, problem.evaluate(points))
            microseconds = (time.perf_counter() - started) * 1e6 / len(points)
    except TimeoutError as error:
        if timeout is None:
            raise
        raise InputError(overrun(timeout)).with_traceback(error.__traceback__) from None
    doubts = noise_between(points[0], values, _NOISE * abs(values[0]))
    return FirstCalls(microseconds, bool(problem.known) or bool(np.isfinite(values).any()), doubts)


def overrun(timeout: float) -> str:
    return f"its first calls took longer than the timeout of {timeout:g} s"


def probes(problem: Problem) -> Floats:
    """A few fixed points."""
    shares = np.random.Generator(np.random.SFC64(1)).random((_PROBES, problem.dimension))
    shares[0] = _TRIAL_SHARE
    lower, upper = problem.bounds.T
    return np.minimum(lower + shares * (upper - lower), upper)


def steady_values(problem: Problem, timeout: float | None) -> Floats | None:
    """Those at the probes, if they repeat once the global generators are seeded alike."""
    with time_limit(timeout):
        passes = []
        for _ in range(2):
            seed_global_generators(0)
            passes.append(np.concatenate([problem.evaluate([point]) for point in probes(problem)]))
    return passes[0] if np.allclose(passes[0], passes[1], _STEADY, 0, equal_nan=True) else None


def count_undefined(problem: Problem, timeout: float | None) -> int:
    """How many points were tried, if none has a value. Otherwise 0."""
    lower, upper = problem.bounds.T
    rng, tried = np.random.Generator(np.random.SFC64(0)), 0
    deadline = time.monotonic() + min(_MOST_SECONDS, (timeout or np.inf) / 4)
    with time_limit(timeout), np.errstate(all="ignore"):
        for point in (lower / 2 + upper / 2, np.clip(0, lower, upper), lower, upper):
            with suppress(Exception):  # No run need ever come to these.
                if np.isfinite(problem.evaluate([point])).any():
                    return 0
        while tried < _FEWEST_POINTS or (tried < min(problem.budget, _MOST_POINTS) and time.monotonic() < deadline):
            points = from_unit_box(rng.random((max(tried // 2, 4), problem.dimension)), problem.bounds)
            if np.isfinite(problem.evaluate(points)).any():
                return 0
            tried += len(points)
    return tried


def trace_valleys(problem: Problem, ends: Ends, allowance: int, timeout: float | None) -> Floats:
    def height_at(point: Floats) -> float:
        return problem._heights(problem.evaluate(problem._from_view(point[None])))[0]

    with time_limit(timeout):
        seed_global_generators(0)
        problem._view()  # It takes the sample from which heights are measured, as in a worker.
        return trace(height_at, ends, problem.radius, allowance)
