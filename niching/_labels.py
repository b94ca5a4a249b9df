"""Labels such as `fbk-de:alpha=1,balance=false`, which name an algorithm and its settings.

This is the one place that knows how a label is written. `parse` and `expand` check what a user types against the
registry. The other functions only take text apart, so they also serve the labels of stored runs.
"""

import functools
import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from niching._algorithms import ALGORITHMS
from niching._algorithms.algorithm import Algorithm
from niching._errors import InputError
from niching._parameters import Parameter, declared

_LARGEST_SWEEP = 10_000
# A comma starts another label, unless a setting such as `balance=false` follows it.
_BETWEEN_LABELS = re.compile(r",(?![^,:=]*=)")
_SETTINGS = re.compile(r":\s*\w+\s*=")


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


def split_label(label: str) -> tuple[str, str]:
    """A label's family and its settings, which follow a colon: `mine.py:asde:size=60` is of `mine.py:asde`."""
    start = _SETTINGS.search(label)
    return (label[: start.start()], label[start.start() + 1 :]) if start else (label, "")


def family_of(label: str) -> str:
    """A label without its settings."""
    return split_label(label)[0]


def settings_of(label: str) -> dict[str, str]:
    """The text of each parameter that a canonical label sets."""
    settings = (setting.partition("=") for setting in split_label(label)[1].split(",") if setting)
    return {name: text for name, _, text in settings}


def label_of(family: str, settings: Mapping[str, str]) -> str:
    """The label that has this family and these settings, in this order."""
    return f"{family}:{','.join(f'{name}={text}' for name, text in settings.items())}" if settings else family


def setting_of(label: str, parameter: str) -> str:
    """The text of the value that a built-in algorithm's label gives a parameter, if only by default."""
    defaults = {name: each.write(each.default) for name, each in parameters_of(family_of(label)).items()}
    return (defaults | settings_of(label)).get(parameter, "default")


@functools.cache
def parameters_of(family: str) -> Mapping[str, Parameter]:
    """Those of a built-in algorithm, by name. Any other family has none here."""
    return {each.name: each for each in declared(ALGORITHMS[family].parameters)} if family in ALGORITHMS else {}


def has_settings(label: str) -> bool:
    return "=" in label


def split_labels(text: str) -> list[str]:
    """The labels in a list that has commas between them."""
    return list(filter(str.strip, _BETWEEN_LABELS.split(text)))


def rising(text: str) -> list[tuple[float, str]]:
    """A key that sorts labels, or a parameter's values, with numbers in rising order and before any words."""
    return [(_number(part), part) for part in text.split("=")]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.inf


def parse(label: str) -> Variant:
    """Read a label, in any letter case and with its settings in any order."""
    if not isinstance(label, str):
        raise InputError(f"an algorithm is named by a label such as 'fbk-de:alpha=1', not by {label!r}")
    return _parse(label)


def expand(sweep: str) -> list[Variant]:
    """Read a label whose settings may have several values, as in `fbk-de:alpha=1|2`: one variant a combination."""
    family, colon, settings = sweep.partition(":")
    return [parse(family + colon + each) for each in combinations(family, settings)]


def combinations(family: str, settings: str) -> list[str]:
    """The settings of each label of a sweep."""
    choices = [
        [f"{name}{equals}{value}" for value in values.split("|")]
        for name, equals, values in (setting.partition("=") for setting in settings.split(","))
    ]
    if (count := math.prod(map(len, choices))) > _LARGEST_SWEEP:
        sweep = f"{family}:{settings}"
        raise InputError(f"{sweep!r} stands for {count:,} labels, more than the limit of {_LARGEST_SWEEP:,}")
    return [",".join(combination) for combination in itertools.product(*choices)]


@functools.lru_cache(maxsize=4096)
def _parse(label: str) -> Variant:
    family, _, settings = (part.strip() for part in label.lower().partition(":"))
    if family not in ALGORITHMS:
        raise InputError(f"unknown algorithm {family!r}; choose from {', '.join(ALGORITHMS)}")
    algorithm = ALGORITHMS[family]
    try:
        chosen = read_settings(parameters_of(family), settings)
    except InputError as error:
        raise InputError(f"{label.strip()!r}: {error}") from None
    changed = {
        each.name: each.write(chosen[each.name])
        for each in declared(algorithm.parameters)
        if chosen.get(each.name, each.default) != each.default
    }
    return Variant(family, label_of(family, changed), algorithm, algorithm.parameters._replace(**chosen))


def read_settings(parameters: Mapping[str, Any], settings: str) -> dict[str, Any]:
    """The value of each setting. `parameters` are a built-in algorithm's or a user's, by name."""
    chosen = {}
    for setting in filter(str.strip, settings.split(",")):
        name, _, text = (part.strip() for part in setting.partition("="))
        parameter = parameter_named(parameters, name)
        if parameter.name in chosen:
            raise InputError(f"{parameter.name} is set twice")
        chosen[parameter.name] = parameter.read(text)
    return chosen


def parameter_named(parameters: Mapping[str, Any], name: str) -> Any:
    """Letter case matters only between two names that differ in nothing else."""
    alike = [name] if name in parameters else [each for each in parameters if each.lower() == name.lower()]
    if len(alike) != 1:
        raise InputError(f"unknown parameter {name!r}; choose from {', '.join(parameters) or 'none'}")
    return parameters[alike[0]]
