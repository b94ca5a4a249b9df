"""The one exception for input that a user can put right."""

import operator
from typing import Any

import numpy as np

_LONGEST_NAME_BYTES = 80  # A name becomes a folder's, at up to three characters per byte.


class InputError(ValueError):
    """Bad input. The message is one line that names the value and what is allowed."""


def whole_number(name: str, value: Any, lowest: int, highest: int | None = None) -> int:
    """Return `value` as an int, if it is a whole number in range. `5e4` counts as one."""
    try:
        number = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool) or number < lowest or (highest is not None and number > highest):
        allowed = f"of at least {lowest}" if highest is None else f"from {lowest} to {highest}"
        raise InputError(f"{name} must be a whole number {allowed}, not {value!r}")
    return number


def flag(name: str, value: Any) -> bool:
    """Return `value` as a bool. Text is refused, since Python would take "no" for True."""
    if value is not None and (isinstance(value, str | bytes) or np.ndim(value) or value not in (0, 1)):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def printable_name(whose: str, name: Any) -> str:
    """Return a name that a user chose, if results can be stored under it."""
    if not (
        isinstance(name, str) and name.strip() and name.isprintable() and len(name.encode()) <= _LONGEST_NAME_BYTES
    ):
        raise InputError(f"{whose} name must be 1 to {_LONGEST_NAME_BYTES} bytes of printable text, not {name!r}")
    return name
