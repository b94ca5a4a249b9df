"""How an algorithm declares its parameters.

They are the fields of a NamedTuple, which compiled code reads directly. Each is an int, a float, a bool or an Enum,
annotated with an `About`.
"""

import math
from collections.abc import Iterator
from enum import Enum
from typing import Annotated, Any, NamedTuple, get_type_hints

from niching._errors import InputError

AUTO = 0  # The default of a number that the algorithm chooses by its paper's rule. It is written "auto".
LARGEST_POPULATION = 10_000  # Several algorithms need memory in proportion to the square of the population.


class About(NamedTuple):
    """What a parameter means and, for a number, its range."""

    meaning: str
    lowest: float = -math.inf
    highest: float = math.inf


# For algorithms whose smallest workable population is no special matter.
PopulationSize = Annotated[int, About("individuals; auto is the paper's size", 10, LARGEST_POPULATION)]


class Parameter(NamedTuple):
    name: str
    kind: Any
    default: Any
    about: About

    @property
    def words(self) -> dict[str, Any]:
        """The values that are written as words."""
        if self.kind is bool:
            return {"true": True, "false": False}
        if issubclass(self.kind, Enum):
            return {member.name.lower(): member for member in self.kind}
        return {"auto": self.default} if self.default == AUTO and self.about.lowest > AUTO else {}

    @property
    def allowed(self) -> str:
        options = list(self.words)
        if self.kind in (int, float):
            number = "a whole number" if self.kind is int else "a number"
            options.append(f"{number} from {self.about.lowest:g} to {self.about.highest:g}")
        return " or ".join(filter(None, [", ".join(options[:-1]), options[-1]]))

    def read(self, text: str) -> Any:
        if text.lower() in self.words:
            return self.words[text.lower()]
        try:
            number = float(text) + 0.0 if self.kind in (int, float) else math.nan  # Adding 0.0 turns -0.0 into 0.0.
        except ValueError:
            number = math.nan
        if not self.about.lowest <= number <= self.about.highest or self.kind(number) != number:
            raise InputError(f"{self.name} must be {self.allowed}, not {text!r}")
        return self.kind(number)

    def write(self, value: Any) -> str:
        return next((word for word, meant in self.words.items() if meant == value), repr(value).removesuffix(".0"))


def declared(defaults: Any) -> Iterator[Parameter]:
    """The parameters of an algorithm whose default settings are `defaults`, in the order that labels list them."""
    for name, hint in get_type_hints(type(defaults), include_extras=True).items():
        yield Parameter(name, hint.__origin__, getattr(defaults, name), hint.__metadata__[0])


def describe(defaults: Any) -> list[tuple[str, str, str, str]]:
    """Each parameter's name, default, allowed values and meaning."""
    return [(each.name, each.write(each.default), each.allowed, each.about.meaning) for each in declared(defaults)]
