"""`find_optima` and `find_roots`."""

import warnings
from collections.abc import Callable
from typing import Any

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
    seed: int = 0,
    progress: Callable[[int], Any] | None = None,
    args: Any = (),
    x0: Any = None,
    constraints: Any = (),
    integrality: Any = None,
    periodic: Any = None,
    least_squares: bool = False,
    tolerance: float | None = None,
    workers: int | Callable = 1,
    jac: Callable | bool | None = None,
    key: Callable | None = None,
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
    seed : int
        The same seed and `workers` give the same result.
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
    workers : int or callable
        Evaluate in so many processes (-1 for all cores), or through a callable like `map`, such as a pool's.
    jac : callable or True, optional
        ``jac(x, *args)`` returns the gradient, or the Jacobian of the residuals with a row for each. True says that `f`
        returns the pair of its value and that. Both together are one evaluation. NaN stands for an unknown derivative.
    key : callable, optional
        A function of a point. Optima whose keys agree to about six digits are the same solution, and one is listed.

    Returns
    -------
    Optima
        With `x` (one optimum per row, best first), `fun`, `is_global`, `hits`, `nfev`, `success` and `message`.

    Raises
    ------
    InputError
        If an argument is wrong, or `f` is undefined at every point tried. Exceptions from `f` come out unchanged.

    Examples
    --------
    >>> find_optima(lambda x: (x[0] ** 2 - 4) ** 2, [(0, 5)]).x.round(6)
    array([[2.]])
    """
    box = _box(bounds, x0, least_squares)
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
    return run(f, job, jac=jac, args=args, vectorized=vectorized, workers=workers, progress=progress)


def find_roots(
    f: Callable,
    bounds: Any,
    *,
    args: Any = (),
    x0: Any = None,
    periodic: Any = None,
    budget: int = DEFAULT_BUDGET,
    seed: int = 0,
    workers: int | Callable = 1,
    vectorized: bool = False,
    constraints: Any = (),
    integrality: Any = None,
    tolerance: float | None = None,
    progress: Callable[[int], Any] | None = None,
    jac: Callable | bool | None = None,
    key: Callable | None = None,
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
    bounds, args, x0, periodic, budget, seed, workers, vectorized, integrality, progress, jac, key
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
    box = _box(bounds, x0, True)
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
    return run(f, job, jac=jac, args=args, vectorized=vectorized, workers=workers, progress=progress)


def _box(bounds: Any, x0: Any, has_residuals: Any) -> Box:
    """scipy's `least_squares` takes all lower and then all upper bounds, which in two variables look like pairs."""
    box = Box(bounds, x0)
    if isinstance(bounds, tuple) and (meant := box.transposed()) and (has_residuals or box.dimension == 1):
        taken = list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))
        message = f"bounds are one (lower, upper) pair for each variable, so these are {taken}: did you mean {meant}?"
        warnings.warn(f"{message} A list gets no warning.", stacklevel=3)
    return box
