"""The forms that a user's function can take."""

import contextlib
import inspect
import warnings
from collections.abc import Callable
from enum import Enum
from typing import Any

import numpy as np

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._model.returns import Returns, copied


class Form(Enum):
    ARRAY = "f(x), with all variables in one array"
    SEPARATE = "f(x, y, ...), with a number for each variable"
    ROWS = "f(rows), with one point per row"
    COLUMNS = "f(x, y, ...), with an array for each variable"


class UserFunction:
    """A function in any `Form`. Its signature narrows the forms down, and its first call settles on one."""

    def __init__(
        self,
        function: Any,
        variables: int,
        returns: Returns,
        args: Any = (),
        vectorized: bool = False,
        whose: str = "the function",
    ) -> None:
        if not callable(function):
            raise InputError(f"the function to optimise must be callable, not {function!r}")
        self.function, self.returns, self._variables = function, returns, variables
        self.args = _arguments(function, args, variables)
        self._forms = _forms(function, variables, len(self.args), vectorized)
        if not self._forms:
            raise InputError(
                f"{whose} takes {inspect.signature(function)}, but must take one array or {variables} separate "
                f"number{'s' * (variables > 1)}, and then the {len(self.args)} of args"
            )
        self.form: Form | None = self._forms[0] if vectorized else None  # None until the first call.
        self.extra_calls = 0  # Those that were made only to find the form.

    @property
    def takes_rows(self) -> bool:
        return self.form in (Form.ROWS, Form.COLUMNS)

    def __call__(self, rows: Floats) -> Floats:
        """A row of results for each of `rows`, which the function is free to spoil."""
        if self.form is None:
            self.at(rows[0].copy())
        if self.takes_rows:
            return self.returns.read_batch(self.on_rows(rows), len(rows))
        return self.returns.read([self.at(row) for row in rows])

    def quickest(self) -> Callable[[Floats], Any]:
        """As `at`, but if possible with no layer between the caller and the function. Its results are not copied."""
        return self.function if self.form is Form.ARRAY and not self.args and self._variables > 1 else self.at

    def at(self, point: Floats) -> Any:
        """What the function returns at one point."""
        if self.form is None:
            return copied(self._settle(point))
        try:
            return copied(self._call(self.form, point))
        except TypeError:
            # A function of one plain number may take an array too, until a branch calls `math`.
            if self._variables > 1 or self.form is not Form.ARRAY:
                raise
            self.form, self.extra_calls = None, self.extra_calls + 1
            return copied(self._settle(point))

    def on_rows(self, rows: Floats) -> Any:
        """What a function that `takes_rows` returns for them."""
        return self.function(*rows.T, *self.args) if self.form is Form.COLUMNS else self.function(rows, *self.args)

    def _call(self, form: Form, point: Floats) -> Any:
        if form is Form.ARRAY:
            return self.function(point, *self.args)
        if form is Form.SEPARATE:
            return self.function(*point, *self.args)
        return _first_row(self.on_rows(point[None]))

    def _settle(self, point: Floats) -> Any:
        """Take the first form that gives a proper result, else the first that gives any, else raise the first error."""
        results: dict[Form, Any] = {}
        errors: list[Exception] = []
        for form in self._forms:
            if form is Form.ROWS and results:
                break
            try:
                results[form] = self._on_copies(point) if form is Form.ROWS else self._call(form, point.copy())
            except Exception as error:
                errors.append(error)
            if form in results and self.returns.is_proper(results[form]):
                break
        if not results:
            # An error that only says that an array is no number hides the one that the function meant.
            raise next((each for each in errors if "Python scalars" not in str(each)), errors[0])
        self.form = next((form for form in results if self.returns.is_proper(results[form])), next(iter(results)))
        self.extra_calls += len(results) + len(errors) - 1
        if len(results) > 1 and self.form is Form.SEPARATE:
            warnings.warn(f"the function can be called in two ways, and is taken as {self.form.value}", stacklevel=2)
        return results[self.form]

    def _on_copies(self, point: Floats) -> Any:
        """Try the form ROWS. With one more row than variables, a result for each column cannot pass as one per row."""
        count = len(point) + 1
        returned = self.function(np.tile(point, (count, 1)), *self.args)
        self.returns.read_batch(returned, count)
        return _first_row(returned)


def _first_row(returned: Any) -> Any:
    """Of the results for some rows, or of each part of a pair of values and derivatives."""
    is_pair = isinstance(returned, tuple) and all(map(np.ndim, returned))
    return tuple(each[0] for each in returned) if is_pair else np.atleast_1d(np.asanyarray(returned))[0]


def _arguments(function: Callable, args: Any, variables: int) -> tuple:
    """A list is several arguments, unless the function can take only one."""
    if not isinstance(args, list):
        return args if isinstance(args, tuple) else (args,)
    fits_unpacked, fits_whole = (bool(_forms(function, variables, count, False)) for count in (len(args), 1))
    if fits_unpacked and fits_whole and args:
        message = f"args is a list, and each of its {len(args)} items is passed alone: to pass it whole, write (args,)"
        warnings.warn(message, stacklevel=2)
    return (args,) if fits_whole and not fits_unpacked else tuple(args)


def _forms(function: Callable, variables: int, extra: int, vectorized: bool) -> list[Form]:
    """Those that the signature allows, the likeliest first."""
    whole, separate = _takes(function, 1 + extra), _takes(function, variables + extra)
    if isinstance(function, np.vectorize):
        whole = whole and _takes(function.pyfunc, 1 + extra)
    elif hasattr(function, "cache_info") and hasattr(function, "__wrapped__"):  # As from `functools.cache`.
        whole = whole and _takes(function.__wrapped__, 1 + extra)
    allowed = {Form.ROWS: whole, Form.COLUMNS: separate}
    if not vectorized:
        # Without args, further parameters with defaults are the function's settings, and no variables.
        separate = separate and (not whole or variables == 1 or extra > 0)
        allowed = {Form.ARRAY: whole, Form.SEPARATE: separate, Form.ROWS: whole}
    return [form for form, is_allowed in allowed.items() if is_allowed]


def _takes(function: Callable, count: int) -> bool:
    """Whether it can be called with so many arguments. It is assumed so if Python cannot tell."""
    try:
        # A decorator may supply arguments itself, so only numba's is looked through.
        signature = inspect.signature(getattr(function, "py_func", function), follow_wrapped=False)
    except (TypeError, ValueError):
        return True
    with contextlib.suppress(TypeError):
        signature.bind(*range(count))
        return True
    return False
