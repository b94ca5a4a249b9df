"""The algorithms of a study, ours and the user's alike."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from driver._user_code.bundle import UserCode
from driver._user_code.fingerprint import pack, revision_from
from driver._user_code.loading import bundle_file, one_line
from niching import InputError
from niching._internal import ALGORITHMS, expand, family_of, printable_name

Algorithms = str | Callable | Iterable[str | Callable] | Mapping[str, Callable]

_FILE_AND_FUNCTION = re.compile(r"(.+\.py)(?::\s*(.*))?", re.IGNORECASE)
_SIGNATURE = "(objective, bounds, budget, rng)"
_USER_COST = 10.0  # microseconds per evaluation, until runs have been timed


@dataclass(frozen=True)
class StudyAlgorithm:
    label: str
    family: str
    revision: int
    cost: float = field(compare=False)  # rough microseconds per evaluation
    code: UserCode | None = field(default=None, compare=False, repr=False)


def resolve(algorithms: Algorithms, folder: Path) -> list[StudyAlgorithm]:
    """Check one algorithm or several, and drop repeats. Files are looked for from `folder`."""
    if isinstance(algorithms, Mapping):
        found = [_from_callable(name, function) for name, function in algorithms.items()]
    elif isinstance(algorithms, Iterable) and not isinstance(algorithms, str):
        found = [algorithm for each in algorithms for algorithm in resolve(each, folder)]
    elif callable(algorithms):
        found = [_from_callable(getattr(algorithms, "__name__", "<lambda>"), algorithms)]
    elif not isinstance(algorithms, str):
        raise InputError(f"an algorithm is a label such as 'fbk-de', or 'file.py:function', not {algorithms!r}")
    elif match := _FILE_AND_FUNCTION.fullmatch(algorithms.strip()):
        found = [_from_file(folder / Path(match[1]).expanduser(), match[2])]
    else:
        found = [
            StudyAlgorithm(each.label, each.family, each.revision, each.algorithm.cost) for each in expand(algorithms)
        ]

    by_label: dict[str, StudyAlgorithm] = {}
    for algorithm in found:
        if by_label.setdefault(algorithm.label, algorithm) != algorithm:
            raise InputError(f"two different algorithms are both called {algorithm.label}: rename one")
    return list(by_label.values())


def check_name(name: str) -> str:
    """Return a name that a user gave to an algorithm, if results can be stored under it."""
    printable_name("an algorithm's", name)
    if family_of(name).lower() in ALGORITHMS:
        raise InputError(f"{name} is the name of a built-in algorithm: give yours another")
    return name


def _from_callable(name: str, function: Callable) -> StudyAlgorithm:
    if name == "<lambda>":
        raise InputError(f"{function!r} has no name: give it one, as in algorithms=[{{'my-name': ...}}]")
    _check_signature(name, function)
    try:
        code, digest = pack(function)
    except Exception as error:
        raise InputError(f"{name} cannot be sent to the workers: {one_line(error)}") from error
    return _user_algorithm(name, code, digest)


def _from_file(path: Path, name: str | None) -> StudyAlgorithm:
    if not name:
        raise InputError(f"name the function too, as in {path}:my_function")
    label = f"{path.name}:{name}"
    code = bundle_file(path, name, partial(_check_signature, label))
    return _user_algorithm(label, code, code.digest)


def _user_algorithm(name: str, code: UserCode, digest: str) -> StudyAlgorithm:
    return StudyAlgorithm(check_name(name), name, revision_from(digest), _USER_COST, code)


def _check_signature(name: str, function: Callable) -> None:
    try:
        inspect.signature(function).bind(*range(4))
    except TypeError:
        raise InputError(f"{name} must be a function of {_SIGNATURE}") from None
    except ValueError:  # Compiled code may have no signature to check.
        pass
