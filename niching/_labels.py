"""Labels such as `fbk-de:alpha=1,balance=false`, which name an algorithm and its settings."""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import Any

from niching._algorithms import ALGORITHMS
from niching._algorithms.algorithm import Algorithm
from niching._errors import InputError
from niching._parameters import declared

_LARGEST_SWEEP = 10_000


@dataclass(frozen=True)
class Variant:
    """An algorithm with its settings. `label` is canonical: it lists only what differs from the defaults."""

    family: str
    label: str
    algorithm: Algorithm
    parameters: Any

    @property
    def revision(self) -> int:
        return self.algorithm.revision


def family_of(label: str) -> str:
    """What a label has before its first colon. For a built-in algorithm, that is its name without any settings."""
    return label.partition(":")[0]


def parse(label: str) -> Variant:
    """Read a label, in any letter case and with its settings in any order."""
    if not isinstance(label, str):
        raise InputError(f"an algorithm is named by a label such as 'fbk-de:alpha=1', not by {label!r}")
    return _parse(label)


def expand(sweep: str) -> list[Variant]:
    """Read a label whose settings may have several values, as in `fbk-de:alpha=1|2`: one variant a combination."""
    family, colon, settings = sweep.partition(":")
    choices = [
        [f"{name}{equals}{value}" for value in values.split("|")]
        for name, equals, values in (setting.partition("=") for setting in settings.split(","))
    ]
    if (count := math.prod(map(len, choices))) > _LARGEST_SWEEP:
        raise InputError(f"{sweep!r} stands for {count:,} labels, more than the limit of {_LARGEST_SWEEP:,}")
    return [parse(family + colon + ",".join(combination)) for combination in itertools.product(*choices)]


@functools.lru_cache(maxsize=4096)
def _parse(label: str) -> Variant:
    family, _, settings = (part.strip() for part in label.lower().partition(":"))
    if family not in ALGORITHMS:
        raise InputError(f"unknown algorithm {family!r}; choose from {', '.join(ALGORITHMS)}")
    algorithm = ALGORITHMS[family]
    try:
        chosen = _read_settings(algorithm, settings)
    except InputError as error:
        raise InputError(f"{label.strip()!r}: {error}") from None
    changed = ",".join(
        f"{each.name}={each.write(chosen[each.name])}"
        for each in declared(algorithm.parameters)
        if chosen.get(each.name, each.default) != each.default
    )
    canonical = f"{family}:{changed}" if changed else family
    return Variant(family, canonical, algorithm, algorithm.parameters._replace(**chosen))


def _read_settings(algorithm: Algorithm, settings: str) -> dict[str, Any]:
    parameters = {parameter.name: parameter for parameter in declared(algorithm.parameters)}
    chosen = {}
    for setting in filter(str.strip, settings.split(",")):
        name, _, text = (part.strip() for part in setting.partition("="))
        if name not in parameters:
            raise InputError(f"unknown parameter {name!r}; choose from {', '.join(parameters) or 'none'}")
        if name in chosen:
            raise InputError(f"{name} is set twice")
        chosen[name] = parameters[name].read(text)
    return chosen
