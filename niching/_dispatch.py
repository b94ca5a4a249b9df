"""`niching.run`, which takes a built-in algorithm or a user's."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from niching._errors import InputError, flag
from niching._problems.doubts import doubts_about, doubts_text
from niching._problems.own import Problem
from niching._problems.scored import ScoredProblem
from niching._result import OVERRUN, Result
from niching._run import run_built_in
from niching._user.algorithm import run_user_algorithm
from niching._user.files import function_in
from niching._user.settings import FileLabel, check_signature, file_label, with_settings


def run(
    algorithm: str | Callable,
    problem: ScoredProblem,
    seed: int = 0,
    budget: int | None = None,
    *,
    generations: bool = False,
) -> Result:
    """Run an algorithm once, in this process, and score it by the rules of the problem's suite.

    Parameters
    ----------
    algorithm : str or callable
        A label, such as "hop-es", "fbk-de:alpha=1" or "mine.py:asde:size=60", or your own function of
        `(objective, bounds, budget, rng)`. For yours, the global generators of `random` and numpy are seeded too.
    problem : from `cec2013`, `cec2026` or `gecco2024`, or a `Problem`
    seed : int
        The same seed gives the same run, so a stored run's `seed` replays it.
    budget : int, optional
        The evaluations allowed, in place of the problem's own.
    generations : bool
        Whether to keep the reported points over time.

    Returns
    -------
    Result
        The reported `points` with their `values`, the suite's `score`, and for each accuracy the optima `found`.
        Each of its `generations`, if asked for, has `points`, `values` and the `evaluations` spent until then.
        docs/api.md lists every field.

    Examples
    --------
    >>> run("fbk-de:alpha=1", cec2013(4), seed=3).found[1e-4]
    4
    """
    generations = flag("generations", generations)
    if callable(algorithm):
        check_signature(getattr(algorithm, "__name__", "an algorithm"), algorithm)
        result = run_user_algorithm(with_settings(algorithm, ""), problem, seed, budget, generations)
    elif isinstance(algorithm, str) and (named := file_label(algorithm)):
        with _function_named(named) as function:
            result = run_user_algorithm(function, problem, seed, budget, generations)
    else:
        result = run_built_in(algorithm, problem, seed, budget, generations)
    if result.overran:
        warnings.warn(f"The algorithm {OVERRUN}", stacklevel=2)
    if isinstance(problem, Problem):
        if not np.isfinite(result.values).any():
            warnings.warn(f"The run ended with no point at which {problem.name} is defined.", stacklevel=2)
        for text in doubts_text(problem.name, doubts_about(problem, result.points, result.values)):
            warnings.warn(text, stacklevel=2)
    return result


@contextmanager
def _function_named(named: FileLabel) -> Iterator[Callable]:
    with function_in(Path(named.file), named.function) as function:
        check_signature(f"{named.file}:{named.function}", function)
        try:
            function = with_settings(function, named.settings)
        except InputError as error:
            raise InputError(f"{':'.join(named)!r}: {error}") from None
        yield function
