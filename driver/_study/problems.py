"""The problems of a study: its suite, and those chosen from it."""

import re
from collections.abc import Iterable
from typing import Any

from analysis._internal.wording import problems_text
from niching import InputError
from niching._internal import InDimension, Key, Suite, problem_of

Numbers = str | int | Iterable[int | str]

_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:[-–]\s*([0-9]{1,9})\s*)?")


def choose(suite: Suite, problems: Numbers | None, dimensions: Numbers | None) -> tuple[Key, ...]:
    """The suite's keys for these problems in these dimensions. None stands for all."""
    keys = suite.keys
    if problems is not None:
        chosen = parse_problems(problems, suite)
        keys = tuple(key for key in keys if problem_of(key) in chosen)
    if dimensions is not None:
        dimension_of = {key: suite.problem(key).dimension for key in suite.keys}
        wanted = _parse_dimensions(dimensions, sorted(set(dimension_of.values())), suite)
        keys = tuple(key for key in keys if dimension_of[key] in wanted)
        if not keys:
            raise InputError(f"none of these problems has dimension {' or '.join(map(str, sorted(wanted)))}")
    return keys


def parse_problems(problems: Numbers, suite: Suite) -> tuple[int | str, ...]:
    """Read "1-5,7", a number, or a list of either. A user's problems go by name, or by their place in the list."""
    every = list(dict.fromkeys(map(problem_of, suite.keys)))
    places = {name.strip().casefold(): place for place, name in enumerate(every) if isinstance(name, str)}
    chosen: set[int] = set()
    for item in _items(problems):
        for piece in [item] if item.strip().casefold() in places else _pieces(item):
            if (place := places.get(piece.strip().casefold())) is not None:
                chosen.add(place)
                continue
            first, last = _range(piece)
            if not 1 <= first <= last <= len(every):
                choices = f"names ({', '.join(map(str, every))}) or numbers" if places else "numbers"
                example = "" if places else ", as in 1-5,7"
                raise InputError(f"no problem {piece.strip()!r}: give {choices} from 1 to {len(every)}{example}")
            chosen.update(range(first - 1, last))
    return tuple(every[place] for place in sorted(chosen))


def _parse_dimensions(dimensions: Numbers, allowed: list[int], suite: Suite) -> set[int]:
    chosen = set()
    for piece in (piece for item in _items(dimensions) for piece in _pieces(item)):
        first, last = _range(piece)
        if not (within := {each for each in allowed if first <= each <= last}):
            choices = ", ".join(map(str, allowed))
            raise InputError(f"no dimension {piece.strip()!r} in {suite.title}; choose from {choices}")
        chosen |= within
    return chosen


def _items(given: Any) -> list[str]:
    return (
        [str(item) for item in given] or [""]
        if isinstance(given, Iterable) and not isinstance(given, str)
        else [str(given)]
    )


def _pieces(item: str) -> list[str]:
    return item.strip().removesuffix(",").split(",")


def _range(piece: str) -> tuple[int, int]:
    match = _RANGE.fullmatch(piece)
    return (int(match[1]), int(match[2] or match[1])) if match else (0, 0)


def format_problems(keys: Iterable[Key]) -> str:
    """Problems as they would follow `-p`, and the dimensions of those that come in several."""
    keys = list(keys)
    if not any(isinstance(key, InDimension) for key in keys):
        numbers = [key for key in keys if isinstance(key, int)]
        return problems_text(numbers, separator=",") if numbers else ",".join(map(str, keys))
    numbers_in: dict[int, list[int]] = {}
    for number, dimension in sorted(key for key in keys if isinstance(key, InDimension)):
        numbers_in.setdefault(dimension, []).append(number)
    dimensions_of: dict[str, list[str]] = {}
    for dimension, numbers in sorted(numbers_in.items()):
        dimensions_of.setdefault(format_problems(numbers), []).append(str(dimension))
    return "; ".join(f"{text} (D = {','.join(dimensions)})" for text, dimensions in dimensions_of.items())
