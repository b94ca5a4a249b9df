"""`Solver`, for a function that the user evaluates."""

import os
from collections.abc import Callable
from typing import Any

from niching._compile.jit import Floats, Rng
from niching._errors import flag, whole_number
from niching._solve.api import DEFAULT_ALGORITHM, DEFAULT_BUDGET, checked_box
from niching._solve.result import Optima


class Solver:
    """Find the optima or the roots of a function that you evaluate yourself, as in a batch queue or a laboratory.

    `ask` gives points, and `tell` takes their values, in any order. `done` says when to end, and `result` gives what
    has been found, at any moment.

    Parameters
    ----------
    bounds : sequence of (lower, upper), or scipy.optimize.Bounds
        A finite pair for each variable.
    budget : int
        The most points that are asked for, less those that you tell unasked. It also chooses the method, so give the
        true one.
    roots : bool
        The values are residuals, and their roots are wanted, as by `find_roots`.
    jac : bool
        `tell` is given derivatives too.
    log : path, optional
        A CSV file that gets a row for each point told. A new `Solver` with the same arguments carries on from it. That
        one takes the values of the points that were still untold, or else asks for them again.
    maximize, local, algorithm, seed, x0, constraints, integrality, periodic, least_squares, tolerance, key, stop
        As for `find_optima`.

    Examples
    --------
    >>> solver = Solver([(0, 5)], budget=100)
    >>> while not solver.done:
    ...     points = solver.ask(4)
    ...     solver.tell(points, (points[:, 0] ** 2 - 4) ** 2)
    >>> solver.result().x.round(2)
    array([[2.]])
    """

    def __init__(
        self,
        bounds: Any,
        *,
        budget: int = DEFAULT_BUDGET,
        roots: bool = False,
        maximize: bool = False,
        local: bool = False,
        algorithm: str = DEFAULT_ALGORITHM,
        seed: int | Rng | None = 0,
        x0: Any = None,
        constraints: Any = (),
        integrality: Any = None,
        periodic: Any = None,
        least_squares: bool = False,
        tolerance: float | None = None,
        jac: bool = False,
        key: Callable | None = None,
        stop: str | int | Callable[[Optima], Any] | None = None,
        log: str | os.PathLike | None = None,
    ) -> None:
        box = checked_box(bounds, x0, roots or least_squares)
        from niching._solve.dialogue import Dialogue  # scipy's optimisers take longer to load than all of niching.
        from niching._solve.job import new_job

        job = new_job(
            box,
            budget=budget,
            roots=roots,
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
        self._dialogue = Dialogue(job, flag("jac", jac), stop, log)

    @property
    def done(self) -> bool:
        """Whether the budget is spent and told, the search has ended, or `stop` is met."""
        return self._dialogue.is_done

    def ask(self, count: int = 1) -> Floats:
        """Get points to evaluate, even while others are untold.

        Parameters
        ----------
        count : int
            The most that are wanted. The first call's is taken as the usual number of evaluations at a time.

        Returns
        -------
        ndarray of shape (k, n)
            One point per row. It has no rows only if the solver is `done`, or if all that it still needs is untold.
        """
        return self._dialogue.ask(whole_number("count", count, 1))

    def tell(self, points: Any, values: Any, jac: Any = None) -> None:
        """Give the values of some points. If this raises an `InputError` about them, none was taken.

        Parameters
        ----------
        points : array_like
            One point, or one per row. They may have been rounded, as through a text file. One that was never asked
            for is used as earlier work, and one that was told before is ignored.
        values : array_like
            For each point its value, or its row of residuals. NaN or None says that the evaluation failed.
        jac : array_like, optional
            For each point its gradient or Jacobian, if the solver was made with ``jac=True``.
        """
        self._dialogue.tell(points, values, jac)

    def result(self) -> Optima:
        """What has been found so far, as `find_optima` returns it."""
        return self._dialogue.result()
