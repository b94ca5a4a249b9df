"""`find_optima` and `find_roots`."""

import os
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from niching._compile.jit import Rng
from niching._model.box import Box
from niching._solve.result import Optima

DEFAULT_ALGORITHM = "auto"
DEFAULT_BUDGET = 50_000


def find_optima(
    f: Callable,
    bounds: Any,
    *,
    budget: int = DEFAULT_BUDGET,
    maximize: bool = False,
    vectorized: bool = False,
    local: bool = False,
    algorithm: str = DEFAULT_ALGORITHM,
    seed: int | Rng | None = 0,
    progress: Callable[[int], Any] | None = None,
    args: Any = (),
    x0: Any = None,
    constraints: Any = (),
    integrality: Any = None,
    periodic: Any = None,
    least_squares: bool = False,
    tolerance: float | None = None,
    workers: int | Callable | Executor = 1,
    jac: Callable | bool | None = None,
    key: Callable | None = None,
    stop: str | int | Callable[[Optima], Any] | None = None,
    log: str | os.PathLike | None = None,
    on_error: str = "raise",
    timeout: float | None = None,
    asynchronous: bool = False,
) -> Optima:
    """Find the distinct global minima of `f` within `bounds`.

    Parameters
    ----------
    f : callable
        ``f(x, *args)`` takes a 1-D array and returns a number. ``f(x, y, *args)`` works too, as does a function of one
        plain number. NaN, infinite and masked values count as undefined.
    bounds : sequence of (lower, upper), or scipy.optimize.Bounds
        A finite pair for each variable. Equal bounds fix a variable. `f` is never called outside them.
    budget : int
        The most points at which `f` is evaluated, those for gradients included.
    maximize : bool
        Find maxima instead.
    vectorized : bool
        `f` takes an array with one point per row, and returns a number for each.
    local : bool
        Add the local optima.
    algorithm : str
        The global search. The default runs where the function proves rugged. Any other label, such as
        ``"lmseda:population=100"``, gets 60% of the budget.
    seed : int, numpy.random.Generator or None
        The same seed and `workers` give the same result. None takes a fresh one.
    progress : callable, optional
        Called now and then with the number of evaluations so far.
    args : tuple
        Further arguments of `f`.
    x0 : array_like, optional
        A guess, or several, one per row. Descents start there first.
    constraints : constraint or sequence of them
        scipy's `NonlinearConstraint`, `LinearConstraint` and `Bounds`, or the dicts of `minimize`. Equalities are
        allowed. `f` may be called at points that break them.
    integrality : sequence of bool, optional
        For each variable, whether it is a whole number.
    periodic : sequence of bool, optional
        For each variable, whether its two bounds are the same place, as for an angle.
    least_squares : bool
        `f` returns residuals, and the sum of their squares is minimised.
    tolerance : float, optional
        Values this close to the best tie with it, and a lower ridge separates no optima. Give it for a noisy function.
    workers : int, callable or concurrent.futures.Executor
        Evaluate in so many fresh processes (-1 for all cores), or through an executor or a callable like `map`.
    jac : callable or True, optional
        ``jac(x, *args)`` returns the gradient, or the Jacobian of the residuals with a row for each. True says that `f`
        returns the pair of its value and that. Both together are one evaluation. NaN stands for an unknown derivative.
    key : callable, optional
        A function of a point. Optima whose keys agree to about six digits are the same solution, and one is listed.
    stop : "converged", int or callable, optional
        End before the budget is spent: once `success` would be true, once so many optima are polished, or once
        ``stop(result)`` is true of the result so far. Global optima count only after five independent searches have
        reached their value, which a later search might still have beaten.
    log : path, optional
        A CSV file that gets a row for each evaluation as it ends: `x1` to `xn`, then `f`, or `r1` to `rm`. If it
        exists, its rows are used, count towards the budget and are never evaluated again. So the same call carries on
        after a crash, and a larger budget extends the search.
    on_error : {"raise", "skip"}
        With "skip", an exception, a result of None, a dead worker or a timeout makes only that point undefined.
    timeout : float, optional
        The most seconds for one call, which then runs in a worker even with ``workers=1``.
    asynchronous : bool
        Use each result as it arrives, so that no worker waits for another. The seed then no longer fixes the result.

    Returns
    -------
    Optima
        With `x` (one optimum per row, best first), `fun`, `is_global`, `hits`, `nfev`, `success` and `message`.
        `history` has the points evaluated and their values, up to the first ten million numbers.

    Raises
    ------
    InputError
        If an argument is wrong, `log` is of another function, or `f` is undefined at every point tried. Exceptions from
        `f` come out unchanged. Any exception during the search has the result so far as its attribute `optima`.

    Examples
    --------
    >>> find_optima(lambda x: (x[0] ** 2 - 4) ** 2, [(0, 5)]).x.round(6)
    array([[2.]])
    """
    box = checked_box(bounds, x0, least_squares)
    from niching._solve.job import new_job  # scipy's optimisers take longer to load than all of niching.
    from niching._solve.run import run

    job = new_job(
        box,
        budget=budget,
        maximize=maximize,
        local=local,
        least_squares=least_squares,
        algorithm=algorithm,
        seed=seed,
        x0=x0,
        constraints=constraints,
        integrality=integrality,
        periodic=periodic,
        tolerance=tolerance,
        key=key,
    )
    return run(
        f,
        job,
        jac=jac,
        args=args,
        vectorized=vectorized,
        workers=workers,
        progress=progress,
        stop=stop,
        log=log,
        on_error=on_error,
        timeout=timeout,
        asynchronous=asynchronous,
    )


def find_roots(
    f: Callable,
    bounds: Any,
    *,
    args: Any = (),
    x0: Any = None,
    periodic: Any = None,
    budget: int = DEFAULT_BUDGET,
    seed: int | Rng | None = 0,
    workers: int | Callable | Executor = 1,
    vectorized: bool = False,
    constraints: Any = (),
    integrality: Any = None,
    tolerance: float | None = None,
    progress: Callable[[int], Any] | None = None,
    jac: Callable | bool | None = None,
    key: Callable | None = None,
    stop: str | int | Callable[[Optima], Any] | None = None,
    log: str | os.PathLike | None = None,
    on_error: str = "raise",
    timeout: float | None = None,
    asynchronous: bool = False,
) -> Optima:
    """Find the distinct points within `bounds` at which all the residuals of `f` are zero.

    Parameters
    ----------
    f : callable
        Returns one or more residuals, with their signs. There need not be as many as variables. If `vectorized`, it
        returns a row of them for each point.
    constraints : constraint or sequence of them
        Inequalities that a root must meet. Give an equality as one more residual.
    tolerance : float, optional
        A point also counts as a root if the norm of its residuals is at most this. By default they must vanish as far
        as rounding and noise allow.
    bounds, args, x0, periodic, budget, seed, workers, vectorized, integrality, progress
        As for `find_optima`.
    jac, key, stop, log, on_error, timeout, asynchronous
        As for `find_optima`.

    Returns
    -------
    Optima
        As for `find_optima`, with the roots in ascending order, and no rows if there is none. `fun` is the sum of the
        squared residuals.

    Examples
    --------
    >>> find_roots(lambda x: x**2 - 2, (-5, 5)).x.round(6).ravel()
    array([-1.414214,  1.414214])
    """
    box = checked_box(bounds, x0, True)
    from niching._solve.job import new_job
    from niching._solve.run import run

    job = new_job(
        box,
        roots=True,
        budget=budget,
        seed=seed,
        x0=x0,
        constraints=constraints,
        integrality=integrality,
        periodic=periodic,
        tolerance=tolerance,
        key=key,
    )
    return run(
        f,
        job,
        jac=jac,
        args=args,
        vectorized=vectorized,
        workers=workers,
        progress=progress,
        stop=stop,
        log=log,
        on_error=on_error,
        timeout=timeout,
        asynchronous=asynchronous,
    )


def checked_box(bounds: Any, x0: Any, has_residuals: Any) -> Box:
    """scipy's `least_squares` takes all lower and then all upper bounds, which in two variables look like pairs."""
    box = Box(bounds, x0)
    if isinstance(bounds, tuple) and (meant := box.transposed()) and (has_residuals or box.dimension == 1):
        taken = list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))
        message = f"bounds are one (lower, upper) pair for each variable, so these are {taken}: did you mean {meant}?"
        warnings.warn(f"{message} A list gets no warning.", stacklevel=3)
    return box
