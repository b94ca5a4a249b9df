"""The suite that a user asks for: a built-in one, or their own problems, checked and packed for the workers."""

import reprlib
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from driver._user_code.bundle import UserCode
from driver._user_code.fingerprint import pack, revision_from
from driver._user_code.loading import running
from niching import InputError, Problem
from niching._internal import OwnSuite, Suite, built_in_suite, explaining, one_line

Suites = str | Path | Problem | Iterable[Problem]

_EXAMPLE = "PROBLEMS = [niching.Problem(f, bounds, name='mine')]"
_TRIAL_SHARE = 0.382  # Where in its ranges a function is tried. The middle is too often a special point.


class ChosenSuite(NamedTuple):
    suite: Suite
    name: str  # for the default results folder
    code: dict[Any, UserCode]  # for each of a user's problems, the arguments that make it


def open_suite(given: Suites, folder: Path) -> ChosenSuite:
    """A file is looked for from `folder`."""
    if isinstance(given, Path) or (isinstance(given, str) and given.strip().lower().endswith(".py")):
        return _from_file(folder / Path(str(given).strip()).expanduser())
    if isinstance(given, str) or not isinstance(given, Problem | Iterable):
        suite = built_in_suite(given, ", or a Python file of your own problems")
        return ChosenSuite(suite, suite.name, {})
    return _own(_checked(given, "the suite"), "own", None)


def _from_file(path: Path) -> ChosenSuite:
    with running(path) as module:
        if not hasattr(module, "PROBLEMS"):
            raise InputError(f"{path} has no list PROBLEMS: add one, as in {_EXAMPLE}")
        return _own(_checked(module.PROBLEMS, f"PROBLEMS in {path}"), path.stem, path.absolute().parent)


def _checked(given: Any, what: str) -> list[Problem]:
    problems = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not problems:
        raise InputError(f"{what} is empty: list at least one niching.Problem")
    names: set[str] = set()
    for problem in problems:
        if not isinstance(problem, Problem):
            raise InputError(f"{what} must be a list of niching.Problem, but it holds {reprlib.repr(problem)}")
        if problem.name == "<lambda>":
            raise InputError(
                f"{what} has a problem without a name: give it one, as in niching.Problem(..., name='mine')"
            )
        if (name := problem.name.strip().casefold()) in names:  # Some file systems ignore letter case.
            raise InputError(f"{what} has two problems called {problem.name!r}: rename one")
        names.add(name)
    return problems


def _own(problems: list[Problem], name: str, folder: Path | None) -> ChosenSuite:
    code, revisions = {}, []
    for problem in problems:
        try:
            code[problem.name], digest = pack(problem._arguments(), folder)
        except Exception as error:
            raise InputError(f"the problem {problem.name} cannot be sent to the workers: {one_line(error)}") from error
        revisions.append(revision_from(digest))
    microseconds = [_try_out(problem.name, code[problem.name], folder or Path.cwd()) for problem in problems]
    return ChosenSuite(OwnSuite(problems, revisions, microseconds), name, code)


def _try_out(name: str, code: UserCode, folder: Path) -> float:
    """Evaluate a problem as a worker will load it, and return the microseconds that a point takes."""
    with explaining(f"the problem {name}", folder), code.loaded() as arguments:
        problem = Problem(**arguments)
        lower, upper = problem.bounds.T
        points = np.tile(lower + _TRIAL_SHARE * (upper - lower), (2, 1))
        problem.evaluate(points)  # A numba function compiles now.
        problem._values_at_optima()
        started = time.perf_counter()
        problem.evaluate(points)
        return (time.perf_counter() - started) * 1e6 / len(points)
