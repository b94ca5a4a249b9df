"""Driving an engine with a user's function."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from niching._errors import InputError
from niching._model.objective import Objective
from niching._solve.engine import Engine
from niching._solve.executors.calls import Calls
from niching._solve.executors.workers import Workers
from niching._solve.job import Job
from niching._solve.report import report
from niching._solve.result import Optima
from niching._solve.tolerances import MOST_NUMBERS


def run(
    f: Callable, job: Job, *, jac: Any, args: Any, vectorized: bool, workers: Any, progress: Callable[[int], Any] | None
) -> Optima:
    """After Ctrl-C, the `KeyboardInterrupt` carries what was found so far as its attribute `optima`."""
    objective = Objective(f, jac, job.space.box, job.goal.has_residuals, args, vectorized)
    function, returns = objective.function, objective.returns
    with Workers(workers) as pool:
        engine = Engine(job, pool.count, objective.has_derivatives)
        log, space = engine.log, job.space
        calls = Calls(objective, pool, progress and (lambda done: progress(log.used + done)))

        def most() -> int:
            """The first call shows the function's form, and how many numbers it returns."""
            is_first = function.form is None and not pool.are_used
            return 1 if is_first else max(MOST_NUMBERS // engine.context.width, pool.count)

        try:
            while batch := engine.ask(most()):
                try:
                    results = calls(space.full(batch.points))
                except KeyboardInterrupt:
                    if calls.unfinished:
                        engine.absorb(batch.points[: len(calls.unfinished)], returns.read(calls.unfinished))
                    raise
                log.charge(min(function.extra_calls, log.remaining))
                function.extra_calls = 0
                engine.tell(batch, results)
                if progress:
                    progress(log.used)
        except KeyboardInterrupt as interrupt:
            vars(interrupt)["optima"] = replace(
                report(engine), success=False, message="interrupted: optima may be missing or rough"
            )
            raise
        finally:
            engine.close()
    if not log.was_defined:
        raise InputError(f"the function was NaN or infinite at all {log.used:,} points tried: check the bounds")
    return report(engine)
