"""`minimize`, a method for `scipy.optimize.minimize`."""

import contextlib
import inspect
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from niching._errors import InputError
from niching._model.box import Box
from niching._solve.api import find_optima
from niching._solve.result import Optima

_IGNORED = ("hess", "hessp", "tol", "disp")


def minimize(
    fun: Callable,
    x0: Any,
    args: Any = (),
    *,
    jac: Callable | bool | None = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable | None = None,
    **options: Any,
) -> Any:
    """`find_optima` as a method for scipy: ``scipy.optimize.minimize(f, x0, method=niching.minimize, bounds=...)``.

    Parameters
    ----------
    fun, args, jac, constraints
        As for `scipy.optimize.minimize`.
    x0 : array_like
        A guess, which is moved into the bounds.
    bounds : sequence of (lower, upper), or scipy.optimize.Bounds
        They are required, and must be finite.
    callback : callable, optional
        ``callback(intermediate_result)`` or ``callback(xk)`` is called when the best point has changed, and may raise
        `StopIteration`. It cannot be combined with the option `stop`.
    **options
        Any other arguments of `find_optima`, such as `budget`, for which `maxfev` is another name. `hess`, `hessp`,
        `tol` and `disp` are ignored, and others get a warning.

    Returns
    -------
    scipy.optimize.OptimizeResult
        `x` and `fun` are the best optimum's, or NaN if no point met the constraints. `xl` and `funl` hold all of
        them, as for `shgo`. `nfev`, `success` and `message` are those of `find_optima`, so `success` says that the
        list is complete. `status` is then 0, and otherwise 1.

    Examples
    --------
    >>> import scipy.optimize
    >>> found = scipy.optimize.minimize(
    ...     lambda x: (x[0] ** 2 - 4) ** 2, [1], method=minimize, bounds=[(-5, 5)], options={"budget": 500}
    ... )
    >>> sorted(found.xl.round(3).tolist())
    [[-2.0], [2.0]]
    """
    from scipy.optimize import OptimizeWarning

    if bounds is None:
        raise InputError("niching.minimize needs bounds: a finite (lower, upper) pair for each variable")
    if "maxfev" in options:
        options.setdefault("budget", options.pop("maxfev"))
    known = inspect.signature(find_optima).parameters
    if unknown := [name for name in options if name not in known and name not in _IGNORED]:
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=3)
    options = {name: value for name, value in options.items() if name in known}
    if callback is not None:
        if options.get("stop") is not None:
            raise InputError("callback cannot be combined with stop: let the callback raise StopIteration")
        options["stop"] = _as_stop(callback)
    box = Box(bounds, x0)
    with contextlib.suppress(TypeError, ValueError):  # `find_optima` says what is wrong with it.
        x0 = np.clip(x0, box.lower, box.upper) if np.shape(x0) == box.lower.shape else x0
    return _as_scipys(find_optima(fun, bounds, args=args, x0=x0, jac=jac, constraints=constraints, **options))


def _as_scipys(optima: Optima) -> Any:
    from scipy.optimize import OptimizeResult

    x, fun = (
        (optima.x[0].copy(), optima.fun[0].item()) if len(optima.x) else (np.full(optima.x.shape[1], np.nan), np.nan)
    )
    return OptimizeResult(
        x=x,
        fun=fun,
        xl=optima.x,
        funl=optima.fun,
        nfev=optima.nfev,
        success=optima.success,
        status=int(not optima.success),
        message=optima.message,
    )


def _as_stop(callback: Callable) -> Callable[[Optima], bool]:
    takes_result, last = False, None
    with contextlib.suppress(TypeError, ValueError):
        takes_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}

    def stop(optima: Optima) -> bool:
        nonlocal last
        if not len(optima.x) or optima.x[0].tolist() == last:
            return False
        last, result = optima.x[0].tolist(), _as_scipys(optima)
        try:
            callback(intermediate_result=result) if takes_result else callback(result.x)
        except StopIteration:
            return True
        return False

    return stop
