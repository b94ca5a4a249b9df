"""The suite that a user asks for: a built-in one, or their own problems."""

import reprlib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from driver._user_code.loading import ProblemFile
from niching import InputError, Problem
from niching._internal import Suite, built_in_suite

if TYPE_CHECKING:
    from driver._study.own_problems import OwnProblems

Suites = str | Path | Problem | Iterable[Problem]

_EXAMPLE = "PROBLEMS = [niching.Problem(f, bounds, name='mine')]"


class ChosenSuite(NamedTuple):
    suite: Suite
    name: str  # for the default results folder
    own: "OwnProblems | None" = None


def open_suite(given: Suites, folder: Path) -> ChosenSuite:
    """A file is looked for from `folder`."""
    if isinstance(given, Path) or (isinstance(given, str) and given.strip().lower().endswith(".py")):
        return _from_file(folder / Path(str(given).strip()).expanduser())
    if isinstance(given, str) or not isinstance(given, Problem | Iterable):
        suite = built_in_suite(given, ", or a Python file of your own problems")
        return ChosenSuite(suite, suite.name)
    return _own(_checked(given, "the suite"), "own", None)


def _from_file(path: Path) -> ChosenSuite:
    file = ProblemFile(path)
    if not hasattr(file.module, "PROBLEMS"):
        raise InputError(f"{path} has no list PROBLEMS: add one, as in {_EXAMPLE}")
    with file.in_use():
        return _own(_checked(file.module.PROBLEMS, f"PROBLEMS in {path}"), path.stem, file)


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


def _own(problems: list[Problem], name: str, file: ProblemFile | None) -> ChosenSuite:
    from driver._study.own_problems import OwnProblems  # A study on a built-in suite does not wait for it.

    own = OwnProblems(problems, file)
    return ChosenSuite(own.suite, name, own)
