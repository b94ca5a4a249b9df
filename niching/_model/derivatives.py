"""What a user's `jac` may return, and how that becomes columns of floats."""

import reprlib
from typing import Any

import numpy as np

from niching._compile.jit import Floats, Indices
from niching._errors import InputError
from niching._model.returns import Number, Vector, as_array

_BY_DIFFERENCES = ("2-point", "3-point", "cs")  # scipy's words for having none.


def checked_jac(jac: Any, whose: str = "jac") -> Any:
    """A callable, True, or None if differences are to be used."""
    if callable(jac):
        return jac
    if isinstance(jac, bool | np.bool_):
        return True if jac else None
    if jac is None or (isinstance(jac, str) and jac in _BY_DIFFERENCES):
        return None
    raise InputError(f"{whose} must be a function, True or None, not {reprlib.repr(jac)}")


class Derivatives:
    """A gradient or a Jacobian, with a column for every variable. None or a lone NaN says that it is unknown."""

    def __init__(self, variables: int, whose: str = "jac") -> None:
        self._variables, self._whose = variables, whose

    def read(self, returned: list) -> Floats:
        return np.array([self._array(each).ravel() for each in returned])

    def read_batch(self, returned: Any, count: int) -> Floats:
        array = self._array(returned)
        if array.shape[:1] != (count,):
            raise InputError(
                f"{self._whose} is vectorized, so it must return derivatives for each of its {count} rows, "
                f"not shape {array.shape}"
            )
        return array

    def is_proper(self, returned: Any) -> bool:
        array = as_array(_dense(returned))
        return array is not None and array.size % self._variables == 0

    def matrix(self, returned: Any, values: int) -> np.ndarray:
        """The derivatives of so many values, a row for each."""
        shape, array = (values, self._variables), self._array(np.nan if returned is None else returned)
        if array.size == 1 and not np.isfinite(array).all():
            return np.full(shape, np.nan)
        if array.squeeze().shape != tuple(length for length in shape if length != 1):
            expected = f"({self._variables},), a number" if values == 1 else f"{shape}, with a column"
            raise InputError(f"{self._whose} must give shape {expected} for each variable, not shape {array.shape}")
        return array.reshape(shape)

    def _array(self, returned: Any) -> np.ndarray:
        if (array := as_array(_dense(returned))) is None:
            raise InputError(f"{self._whose} must give an array of numbers, not {reprlib.repr(returned)}")
        return array


class WithDerivatives:
    """Pairs of values and their derivatives. A row has the values, and then each one's derivatives by `free`."""

    def __init__(self, values: Number | Vector, variables: int, free: Indices) -> None:
        self._values, self._derivatives, self._free = values, Derivatives(variables), free

    def read(self, returned: list) -> Floats:
        values, derivatives = zip(*map(_pair, returned), strict=True)
        return self._joined(self._values.read(list(values)), derivatives)

    def read_batch(self, returned: Any, count: int) -> Floats:
        values, derivatives = _pair(returned)
        rows = self._values.read_batch(values, count)
        return self._joined(
            rows, [None] * count if derivatives is None else self._derivatives.read_batch(derivatives, count)
        )

    def is_proper(self, returned: Any) -> bool:
        return _is_pair(returned) and self._values.is_proper(returned[0])

    def _joined(self, values: Floats, derivatives: Any) -> Floats:
        is_complex = isinstance(self._values, Vector) and self._values.is_complex
        slopes = np.full((*values.shape, len(self._free)), np.nan)
        for index in np.flatnonzero(np.isfinite(values).all(axis=1)):
            matrix = self._derivatives.matrix(derivatives[index], values.shape[1] // (1 + is_complex))[:, self._free]
            if is_complex:
                slopes[index] = np.vstack([matrix.real, matrix.imag])
            else:
                slopes[index] = np.where(matrix.imag == 0, matrix.real, np.nan)
        slopes[np.isinf(slopes)] = np.nan
        return np.hstack([values, slopes.reshape(len(values), -1)])


def is_undefined(returned: Any) -> bool:
    """Whether it is None, or holds a number that is not finite."""
    return returned is None or ((array := as_array(returned)) is not None and not np.isfinite(array).all())


def _is_pair(returned: Any) -> bool:
    return isinstance(returned, tuple | list) and len(returned) == 2


def _pair(returned: Any) -> tuple[Any, Any]:
    if _is_pair(returned):
        return returned[0], returned[1]
    if returned is not None and is_undefined(returned):
        return returned, None
    raise InputError(
        f"with jac=True the function must return a pair, its value and its derivatives, not {reprlib.repr(returned)}"
    )


def _dense(returned: Any) -> Any:
    return returned.toarray() if hasattr(returned, "toarray") else returned
