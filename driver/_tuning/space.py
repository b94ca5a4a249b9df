"""The settings that tuning may try, and the label of each."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from driver._study.algorithms import StudyAlgorithm
from niching import InputError
from niching._internal import label_of, parameter_named, settings_of

Spaces = str | Mapping[str, Any]

_EXAMPLE = '"size=20..400,scale=0.1..1,adapt=true|false"'
_WIDEST_LINEAR = 10  # A range whose ends differ by a larger factor is searched on a logarithmic scale.
_FARTHEST_FROM_DEFAULT = 100  # A declared limit beyond this factor is only a guard against nonsense.
_DIGITS = 3


class Range(NamedTuple):
    low: float
    high: float
    is_whole: bool

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0 and self.high > _WIDEST_LINEAR * self.low

    def rounded(self, value: float) -> float:
        """The value with no more digits than tuning could settle."""
        if self.is_whole:
            return value
        size = value if self.is_logarithmic else self.high - self.low
        return min(max(round(value, _DIGITS - 1 - math.floor(math.log10(size))), self.low), self.high)


Axis = Range | tuple[str, ...]  # Choices are held as their text.


@dataclass(frozen=True)
class Space:
    """`start` is the algorithm as it was named. Any settings of its label stay, unless they have an axis."""

    start: StudyAlgorithm
    axes: dict[str, Axis]

    def variant(self, values: Mapping[str, Any]) -> StudyAlgorithm:
        texts = {
            name: str(axis.rounded(values[name]) if isinstance(axis, Range) else values[name])
            for name, axis in self.axes.items()
        }
        fixed = settings_of(self.start.label) if self.start.label != self.start.family else {}
        return self.start.with_settings(label_of("", fixed | texts).removeprefix(":"))

    def __str__(self) -> str:
        return ",".join(
            f"{name}={f'{axis.low:g}..{axis.high:g}' if isinstance(axis, Range) else '|'.join(axis)}"
            for name, axis in self.axes.items()
        )


def read_space(start: StudyAlgorithm, given: Spaces | None) -> Space:
    """Without a space, it is that of a built-in algorithm's declared parameters which its label does not set."""
    if given is None:
        return Space(start, _declared_axes(start))
    if not isinstance(given, str | Mapping):
        raise InputError(f"a space is text such as {_EXAMPLE}, or a dict, not {given!r}")
    if isinstance(given, str):
        entries = [entry.partition("=")[::2] for entry in given.split(",") if entry.strip()]
    else:
        entries = [(str(name), _as_text(values)) for name, values in given.items()]
    axes = {}
    try:
        for name, text in entries:
            parameter = parameter_named(start.parameters, name.strip())
            if parameter.name in axes:
                raise InputError(f"{parameter.name} is given twice")
            axes[parameter.name] = _read_axis(parameter, text.strip())
        if not any(isinstance(axis, Range) or len(axis) > 1 for axis in axes.values()):
            raise InputError(f"it leaves nothing to tune; give ranges or choices, as in {_EXAMPLE}")
    except InputError as error:
        raise InputError(f"the space of {start.family}: {error}") from None
    return Space(start, {name: axes[name] for name in start.parameters if name in axes})


def _as_text(values: Any) -> str:
    """A tuple of two numbers is a range, and any other collection lists choices."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    is_range = isinstance(values, tuple) and len(values) == 2 and not any(isinstance(v, str | bool) for v in values)
    return (".." if is_range else "|").join(each.name if isinstance(each, Enum) else str(each) for each in values)


def _read_axis(parameter: Any, text: str) -> Axis:
    name = parameter.name
    if not text:
        raise InputError(f"{name} has no values: give a range such as {name}=1..10, or choices such as {name}=1|2")
    if ".." not in text:
        return tuple(dict.fromkeys(parameter.write(parameter.read(each.strip())) for each in text.split("|")))
    first, _, last = (part.strip() for part in text.partition(".."))
    if not first or not last or last.startswith("."):
        raise InputError(f"the range {name}={text} needs two ends with two dots between them, as in {name}=1..10")
    low, high = ends = parameter.read(first), parameter.read(last)
    are_words = {first.lower(), last.lower()} & parameter.words.keys()
    if are_words or not all(type(end) in (int, float) and math.isfinite(end) for end in ends):
        raise InputError(f"the range {name}={text} needs finite numbers; list choices with | between them")
    if low > high:
        raise InputError(f"the range {name}={text} is reversed: write {name}={last}..{first}")
    if low == high:
        raise InputError(f"the range {name}={text} is empty: to fix the value, write {name}={first}")
    return Range(low, high, isinstance(low, int) and isinstance(high, int))


def _declared_axes(start: StudyAlgorithm) -> dict[str, Axis]:
    free = {name: each for name, each in start.parameters.items() if name not in settings_of(start.label)}
    if not free:
        raise InputError(f"{start.label} has no parameter left to tune")
    if start.code:
        raise InputError(f"give a space for some of {start.family}'s parameters ({', '.join(free)}), as in {_EXAMPLE}")
    return {name: _declared_range(each) if each.kind in (int, float) else (*each.words,) for name, each in free.items()}


def _declared_range(parameter: Any) -> Range:
    low, high, default = parameter.about.lowest, parameter.about.highest, parameter.default
    if 0 < default * _FARTHEST_FROM_DEFAULT < high:
        low, high = max(low, default / _FARTHEST_FROM_DEFAULT), default * _FARTHEST_FROM_DEFAULT
    return Range(math.ceil(low), int(high), True) if parameter.kind is int else Range(low, high, False)
