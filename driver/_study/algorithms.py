"""The algorithms of a study, ours and the user's alike."""

import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from analysis._internal.names import OFFICIAL, refuse_lookalikes
from driver._user_code.bundle import UserCode
from driver._user_code.fingerprint import pack_algorithm, revision_from
from driver._user_code.loading import bundle_file
from driver._user_code.usage import used_digest
from niching import InputError
from niching._internal import (
    ALGORITHMS,
    changed_settings,
    check_signature,
    combinations,
    expand,
    file_label,
    keywords_of,
    label_of,
    module_name,
    one_line,
    parameters_of,
    parse,
    printable_name,
    split_label,
)

Algorithms = str | Callable | Iterable[str | Callable] | Mapping[str, Callable]

_USER_COST = 10.0  # microseconds per evaluation, until runs have been timed


@dataclass(frozen=True)
class StudyAlgorithm:
    label: str
    family: str
    revision: int
    cost: float = field(compare=False)  # rough microseconds per evaluation
    code: UserCode | None = field(default=None, compare=False, repr=False)
    parameters: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)  # those that a label can set

    def with_settings(self, settings: str) -> "StudyAlgorithm":
        """The member of its family that has these settings, and otherwise the defaults."""
        if not self.code:
            return replace(self, label=parse(f"{self.family}:{settings}").label)
        try:
            return replace(self, label=label_of(self.family, changed_settings(self.parameters, settings)))
        except InputError as error:
            raise InputError(f"'{self.family}:{settings}': {error}") from None

    def sweep(self, settings: str) -> list["StudyAlgorithm"]:
        return [self.with_settings(each) for each in combinations(self.family, settings)]


def resolve(algorithms: Algorithms, folder: Path) -> list[StudyAlgorithm]:
    """Check one algorithm or several, and drop repeats. Files are looked for from `folder`."""
    if isinstance(algorithms, Mapping):
        found = [algorithm for name, function in algorithms.items() for algorithm in _from_entry(name, function)]
    elif isinstance(algorithms, Iterable) and not isinstance(algorithms, str):
        found = [algorithm for each in algorithms for algorithm in resolve(each, folder)]
    elif callable(algorithms):
        found = [_from_unnamed(algorithms)]
    elif not isinstance(algorithms, str):
        raise InputError(f"an algorithm is a label such as 'fbk-de', or 'file.py:function', not {algorithms!r}")
    elif named := file_label(algorithms):
        found = _from_file(folder / Path(named.file).expanduser(), named.function).sweep(named.settings)
    else:
        found = [
            StudyAlgorithm(
                each.label, each.family, each.revision, each.algorithm.cost, None, parameters_of(each.family)
            )
            for each in expand(algorithms)
        ]

    by_label: dict[str, StudyAlgorithm] = {}
    revisions: dict[str, int] = {}
    for algorithm in found:
        if revisions.setdefault(algorithm.family, algorithm.revision) != algorithm.revision:
            raise InputError(f"two different algorithms are both called {algorithm.family}: rename one")
        if by_label.setdefault(algorithm.label, algorithm) != algorithm:
            raise InputError(f"two different algorithms are both called {algorithm.label}: rename one")
    refuse_lookalikes((), revisions)
    return list(by_label.values())


def check_name(name: str) -> str:
    """Return a name that a user gave to an algorithm, if results can be stored under it and it misleads nobody."""
    printable_name("an algorithm's", name)
    if name != name.strip():
        raise InputError(f"an algorithm's name cannot begin or end with a space, as {name!r} does")
    first, colon, _ = (part.strip() for part in unicodedata.normalize("NFKC", name).casefold().partition(":"))
    if first in ALGORITHMS:
        raise InputError(f"{name} is the name of a built-in algorithm: give yours another")
    if first + colon == OFFICIAL:
        raise InputError(f"names that begin with '{OFFICIAL}' are for the competitions' entries: give {name} another")
    return name


def _from_entry(key: str, function: Callable) -> list[StudyAlgorithm]:
    """A dict's key is a name, perhaps with settings. If those could change nothing, they are just part of the name."""
    name, settings = split_label(key) if isinstance(key, str) else (key, "")
    if "|" in settings:
        return _from_callable(name, function).sweep(settings)
    if settings and not isinstance(function, partial) and (keywords := keywords_of(function)):
        try:
            is_changed = bool(changed_settings(keywords, settings))
        except InputError as error:
            warnings.warn(f"{key!r} is taken as a name, and sets nothing: {error}", stacklevel=2)
        else:
            if is_changed:
                return _from_callable(name, function).sweep(settings)
    return [_from_callable(key, function)]


def _from_unnamed(function: Callable) -> StudyAlgorithm:
    """A `partial` that only sets parameters is a member of its function's family."""
    if isinstance(function, partial) and not function.args and not hasattr(function, "__name__"):
        keywords, chosen = keywords_of(function.func), function.keywords
        texts = {}
        for name in chosen.keys() & keywords.keys():
            with suppress(InputError, ValueError):
                if keywords[name].read(text := keywords[name].write(chosen[name])) == chosen[name]:
                    texts[name] = text
        if len(texts) == len(chosen):
            return _from_unnamed(function.func).with_settings(label_of("", texts).removeprefix(":"))
    return _from_callable(getattr(function, "__name__", "<lambda>"), function)


def _from_callable(name: str, function: Callable) -> StudyAlgorithm:
    if name == "<lambda>":
        raise InputError(f"{function!r} has no name: give it one, as in algorithms=[{{'my-name': ...}}]")
    check_signature(check_name(name), function)
    try:
        code, digest = pack_algorithm(function)
    except Exception as error:
        raise InputError(f"{name} cannot be sent to the workers: {one_line(error)}") from error
    return StudyAlgorithm(name, name, revision_from(digest), _USER_COST, code, keywords_of(function))


def _from_file(path: Path, name: str) -> StudyAlgorithm:
    family = f"{path.name}:{name}"
    code = bundle_file(path, name, partial(check_signature, family))
    with code.loaded() as function:
        keywords = keywords_of(function)
    code.whole_digest = code.digest
    digest = used_digest(code.files, [module_name(path)], [name])
    return StudyAlgorithm(check_name(family), family, revision_from(digest), _USER_COST, code, keywords)
