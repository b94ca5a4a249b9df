"""What a user's function may return, and how that becomes a row of floats for each point."""

import contextlib
import itertools
import reprlib
from typing import Any, Protocol

import numpy as np

from niching._compile.jit import Floats
from niching._errors import InputError


class Returns(Protocol):
    """Reads what a function returned. NaN stands for a value that is undefined."""

    def read(self, returned: list) -> Floats:
        """One row for each of several calls at one point."""

    def read_batch(self, returned: Any, count: int) -> Floats:
        """The rows from one call at `count` points."""

    def is_proper(self, returned: Any) -> bool:
        """Whether one call's result has the plainest shape of this kind."""


class Number:
    """One real number for each point. `hint` is the cure for a function that returns several."""

    def __init__(self, whose: str = "the function", hint: str = "") -> None:
        self._whose, self._hint = whose, hint

    def read(self, returned: list) -> Floats:
        if all(issubclass(kind, float) for kind in set(map(type, returned))):
            return np.array(returned)[:, None]
        return np.array([self._one(each) for each in returned])[:, None]

    def read_batch(self, returned: Any, count: int) -> Floats:
        array = as_array(returned)
        if array is None or array.dtype != float:
            raise InputError(f"{self._whose} must return real numbers, not {_shown(returned)}")
        if array.size != count or array.squeeze().ndim > 1:
            raise _wrong_batch(self._whose, "a number", count, f"({count},)", array)
        return array.reshape(count, 1)

    def is_proper(self, returned: Any) -> bool:
        return (array := as_array(returned)) is not None and array.size == 1

    def _one(self, returned: Any) -> float:
        array = as_array(returned)
        if array is None or array.dtype != float:
            raise InputError(f"{self._whose} must return one number, not {_shown(returned)}: only real numbers will do")
        if array.size != 1:
            shape = f"not an array of shape {array.shape}"
            raise InputError(f"{self._whose} must return one number for a point, {shape}{self._hint}")
        return array.item()


class Vector:
    """As many numbers at every point. A lone undefined number stands for a whole row.

    If the first defined results are complex, a row has the real parts and then the imaginary ones. If they are real, a
    later result that is not real counts as undefined, as the square root of a negative number would.
    """

    def __init__(self, whose: str = "the function", may_be_complex: bool = False) -> None:
        self._whose, self._may_be_complex = whose, may_be_complex
        self.size, self.is_complex = 0, False  # They are known once a result was defined.

    def read(self, returned: list) -> Floats:
        if _are_plain(returned):
            with contextlib.suppress(ValueError):
                array = np.array(returned)
                if array.dtype == float and array.size == len(returned) * self.size > 0:
                    return self._real(array.reshape(len(returned), -1))
        rows = [self._array(each).ravel() for each in returned]
        sizes = {len(row) for row in rows if len(row) != 1 or np.isfinite(row[0])}
        size = self._agreed(sizes) if sizes else self.size or 1
        return self._real(np.array([row if len(row) == size else np.full(size, np.nan) for row in rows]))

    def read_batch(self, returned: Any, count: int) -> Floats:
        array = self._array(returned)
        if array.shape[:1] != (count,) or not array.size:
            raise _wrong_batch(self._whose, "a row of residuals", count, f"({count}, m)", array)
        rows = array.reshape(count, -1)
        if not np.isfinite(rows).any():
            return self._real(np.full((count, self.size or 1), np.nan))
        self._agreed({rows.shape[1]})
        return self._real(rows)

    def is_proper(self, returned: Any) -> bool:
        return (array := as_array(returned)) is not None and array.squeeze().ndim <= 1

    def _array(self, returned: Any) -> np.ndarray:
        array = as_array(returned)
        if array is None or not (array.dtype == float or self._may_be_complex):
            raise InputError(f"{self._whose} must return real numbers, not {_shown(returned)}")
        return array

    def _agreed(self, sizes: set[int]) -> int:
        sizes |= {self.size} if self.size else set()
        if len(sizes) > 1 or 0 in sizes:
            raise InputError(f"{self._whose} must always return as many numbers, and at least one, not {sorted(sizes)}")
        return sizes.pop()

    def _real(self, rows: np.ndarray) -> Floats:
        if not self.size and np.isfinite(rows).any():
            self.size, self.is_complex = rows.shape[1], rows.dtype != float
        if self.is_complex:
            return np.hstack([rows.real, rows.imag])
        return rows if rows.dtype == float else np.where(rows.imag == 0, rows.real, np.nan)


def as_array(returned: Any) -> np.ndarray | None:
    """A new array of floats or of complex numbers, in which masked values are NaN. None if these are no numbers."""
    with contextlib.suppress(TypeError, ValueError):
        if isinstance(returned, list | tuple) and any(isinstance(each, np.ndarray) for each in returned):
            parts = [as_array(each) for each in returned]
            # A number may come bare, or in an array of its own.
            returned = [part.item() if part is not None and part.size == 1 else part for part in parts]
        array = np.asarray(returned)
        if array.dtype.kind in "fiubc":
            kind = complex if array.dtype.kind == "c" else float
            is_masked = isinstance(returned, np.ma.MaskedArray)
            return returned.astype(kind).filled(np.nan) if is_masked else array.astype(kind)
        if array.dtype == object:  # Such as a Fraction. numpy's own conversion would take None for NaN.
            return np.reshape([float(item) for item in array.flat], array.shape)
    return None


def copied(returned: Any) -> Any:
    """A function may fill and return the same array or list at every call."""
    if isinstance(returned, tuple):
        return tuple(map(copied, returned))
    return returned.copy() if isinstance(returned, np.ndarray | list) else returned


def _are_plain(returned: list) -> bool:
    """Whether they hold nothing that numpy would convert wrongly, as it does a masked value."""
    kinds = set(map(type, returned))
    if kinds <= {list, tuple}:
        kinds = set(map(type, itertools.chain.from_iterable(returned)))
    return kinds <= {float, np.float64, np.ndarray}


def _shown(returned: Any) -> str:
    return " ".join(reprlib.repr(returned).split())


def _wrong_batch(whose: str, each: str, count: int, shape: str, array: np.ndarray) -> InputError:
    return InputError(
        f"{whose} is vectorized, so it takes one point a row and must return {each} for each of its {count} rows: "
        f"shape {shape}, not {array.shape}"
    )
