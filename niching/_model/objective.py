"""The function to solve, together with its `jac`."""

from collections.abc import Callable
from typing import Any

from niching._compile.jit import Floats
from niching._errors import flag
from niching._model.box import Box
from niching._model.derivatives import Derivatives, WithDerivatives, checked_jac, is_undefined
from niching._model.function import UserFunction
from niching._model.returns import Number, Returns, Vector, copied

_HINT = ": if these are residuals, pass least_squares=True (--least-squares), or use find_roots (--roots)"


def returns_of(box: Box, has_residuals: bool, has_derivatives: bool) -> Returns:
    values = Vector(may_be_complex=True) if has_residuals else Number(hint=_HINT)
    return WithDerivatives(values, len(box.lower), box.free) if has_derivatives else values


class Objective:
    """One call gives all that is known at a point. `returns` reads it."""

    def __init__(self, f: Any, jac: Any, box: Box, has_residuals: bool, args: Any, vectorized: Any) -> None:
        jac, variables, vectorized = checked_jac(jac), len(box.lower), flag("vectorized", vectorized)
        self.has_derivatives = jac is not None
        self.returns = returns_of(box, has_residuals, self.has_derivatives)
        own = returns_of(box, has_residuals, False) if callable(jac) else self.returns
        self.function, self._jac = UserFunction(f, variables, own, args, vectorized), None
        if callable(jac):
            self._jac = UserFunction(jac, variables, Derivatives(variables), self.function.args, vectorized, "jac")

    @property
    def takes_rows(self) -> bool:
        return self.function.takes_rows and (self._jac is None or self._jac.takes_rows)

    def quickest(self) -> Callable[[Floats], Any]:
        """As `at`, but its results may not be copied."""
        return self.function.quickest() if self._jac is None else self.at

    def at(self, point: Floats) -> Any:
        """`jac` is not called where the function is undefined."""
        if self._jac is None:
            return self.function.at(point)
        value = self.function.at(point.copy())
        return None if value is None else (value, None if is_undefined(value) else self._jac.at(point))

    def on_rows(self, rows: Floats) -> Any:
        if self._jac is None:
            return self.function.on_rows(rows)
        values = copied(self.function.on_rows(rows.copy()))
        return None if values is None else (values, self._jac.on_rows(rows))
