"""The parameters of a user's algorithm, which are its keyword arguments, and the labels that set them."""

import functools
import inspect
import math
import numbers
import re
import typing
from collections.abc import Callable, Mapping
from contextlib import suppress
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from niching._errors import InputError
from niching._labels import read_settings

SIGNATURE = "(objective, bounds, budget, rng)"

_FILE_LABEL = re.compile(r"(.+\.py)(?::\s*([^:]*?)\s*(?::(.*))?)?", re.IGNORECASE)
_KINDS = {bool: bool | np.bool_, int: numbers.Integral, float: numbers.Real, str: str}
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


class FileLabel(NamedTuple):
    """The parts of `mine.py:asde:size=60`."""

    file: str
    function: str
    settings: str


def file_label(label: str) -> FileLabel | None:
    """None if the label names no Python file."""
    if not (match := _FILE_LABEL.fullmatch(label.strip())):
        return None
    if not match[2] or "=" in match[2]:
        raise InputError(f"name the function too, as in {match[1]}:my_function")
    return FileLabel(match[1], match[2], match[3] or "")


class Keyword(NamedTuple):
    """A parameter that a label can set. It reads and writes values as a built-in algorithm's `Parameter` does."""

    name: str
    kinds: tuple[type, ...]  # Those of int, float and str that it takes, in that order.
    default: Any
    words: dict[str, Any]

    @property
    def allowed(self) -> str:
        names = {int: "a whole number", float: "a number", str: "text without , : = or |"}
        return " or ".join([*self.words, *(names[kind] for kind in self.kinds)])

    def read(self, text: str) -> Any:
        for word in (text, *(word for word in self.words if word.lower() == text.lower())):
            if word in self.words:
                return self.words[word]
        for kind in self.kinds:
            with suppress(ValueError, OverflowError):
                return _read_as(kind, text)
        hint = ""
        if self.kinds == (int,) and re.fullmatch(r"-?\d*\.\d+", text) and self.default is not None:
            hint = f"; to allow fractions, write its default as {float(self.default)}"
        raise InputError(f"{self.name} must be {self.allowed}, not {text!r}{hint}")

    def write(self, value: Any) -> str:
        for word, meant in self.words.items():
            if _kind_of(meant) is _kind_of(value) and meant == value:
                return word
        return repr(float(value)).removesuffix(".0") if _kind_of(value) is float else str(value)


def _read_as(kind: type, text: str) -> Any:
    if kind is str:
        if not text or not text.isprintable() or set(text) & set(",:=|"):
            raise ValueError(text)
        return text
    with suppress(ValueError):
        return kind(int(text))
    number = float(text) + 0.0  # Adding 0.0 turns -0.0 into 0.0.
    if math.isnan(number) or kind(number) != number:
        raise ValueError(text)
    return kind(number)


def _kind_of(value: Any) -> type:
    if isinstance(value, Enum):
        return type(value)
    return next((kind for kind, cases in _KINDS.items() if isinstance(value, cases)), type(value))


def check_signature(name: str, function: Callable) -> None:
    try:
        inspect.signature(function).bind(*range(4))
    except TypeError:
        raise InputError(f"{name} must be a function of {SIGNATURE}, with a default for any other argument") from None
    except ValueError:  # Compiled code may have no signature to check.
        pass


def keywords_of(function: Callable) -> dict[str, Keyword]:
    """The arguments after the first four. An annotation gives the type of each, or else its default does."""
    try:
        signature = inspect.signature(function)
        taken = signature.bind(*range(4)).arguments
    except (TypeError, ValueError):
        return {}
    with suppress(Exception):  # An annotation in quotes may name what only a type checker imports.
        signature = inspect.signature(function, eval_str=True)
    arguments = [each for each in signature.parameters.values() if each.kind in _BY_NAME and each.name not in taken]
    return {each.name: keyword for each in arguments if (keyword := _keyword(each)).kinds or keyword.words}


def _keyword(argument: inspect.Parameter) -> Keyword:
    default, hint = argument.default, argument.annotation
    hints = typing.get_args(hint) if typing.get_origin(hint) in (typing.Union, type(int | None)) else (hint,)
    literals = [value for each in hints if typing.get_origin(each) is typing.Literal for value in typing.get_args(each)]
    words = {str(value): value for value in literals}
    kinds = {each for each in hints if isinstance(each, type)} | (set() if literals else {_kind_of(default)})
    if default is None and hint is argument.empty:
        kinds |= _KINDS.keys()
    if float in kinds and int not in hints and hint is not argument.empty:
        kinds.discard(int)
    if bool in kinds:
        words |= {"true": True, "false": False}
    for kind in kinds:
        if issubclass(kind, Enum):
            words |= {member.name.lower(): member for member in kind}
    read_as = tuple(kind for kind in (int, float, str) if kind in kinds)
    if type(None) in kinds and (read_as or words):
        words["none"] = None
    return Keyword(argument.name, read_as, default, words)


def changed_settings(keywords: Mapping[str, Keyword], settings: str) -> dict[str, str]:
    """The canonical text of each setting that differs from its default, in the order of the function's arguments."""
    chosen = read_settings(keywords, settings)
    texts = {name: keyword.write(chosen[name]) for name, keyword in keywords.items() if name in chosen}
    return {name: text for name, text in texts.items() if text != keywords[name].write(keywords[name].default)}


def with_settings(function: Callable, settings: str) -> Callable:
    """The function with these settings. It is given every parameter, so that numba compiles once for all settings."""
    keywords = keywords_of(function)
    chosen = read_settings(keywords, settings)
    if hasattr(getattr(function, "func", function), "py_func"):
        for name, keyword in keywords.items():
            is_whole_for_a_float = keyword.kinds == (float,) and _kind_of(keyword.default) is int
            chosen.setdefault(name, float(keyword.default) if is_whole_for_a_float else keyword.default)
    return functools.partial(function, **chosen) if chosen else function
