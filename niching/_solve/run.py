"""Driving an engine with a user's function."""

import contextlib
import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._model.objective import Objective
from niching._solve.engine import Engine
from niching._solve.executors.calls import Calls
from niching._solve.executors.workers import Workers
from niching._solve.job import Job
from niching._solve.ledger import Ledger, Sheet
from niching._solve.records.earlier import Earlier, key_of
from niching._solve.records.fingerprint import fingerprint
from niching._solve.records.identity import Identity
from niching._solve.records.log_file import LogFile
from niching._solve.report import report
from niching._solve.result import Optima
from niching._solve.stopping import Stop
from niching._solve.tolerances import MOST_NUMBERS


def run(
    f: Callable,
    job: Job,
    *,
    jac: Any = None,
    args: Any = (),
    vectorized: bool = False,
    workers: Any = 1,
    progress: Callable[[int], Any] | None = None,
    stop: Any = None,
    log: Any = None,
    on_error: str = "raise",
    timeout: float | None = None,
    asynchronous: bool = False,
) -> Optima:
    """Any exception after the arguments are checked carries what was found so far as its attribute `optima`."""
    objective = Objective(f, jac, job.space.box, job.goal.has_residuals, args, vectorized)
    pool, rule = Workers(workers, timeout, asynchronous), Stop(stop)
    calls = Calls(objective, pool, on_error, log is not None)
    file = None if log is None else LogFile(log, job, objective.has_derivatives)
    solve = _Solve(job, objective, pool, calls, rule, file, progress)
    try:
        with calls, contextlib.closing(solve.engine):
            solve.check_log()
            solve.singly() if pool.are_asynchronous else solve.in_batches()
        return solve.result()
    except BaseException as error:
        # A constraint that raised may do so again in the report, and must not hide the first error.
        with contextlib.suppress(Exception):
            vars(error)["optima"] = solve.result_after(error)
        raise


class _Solve:
    def __init__(
        self,
        job: Job,
        objective: Objective,
        workers: Workers,
        calls: Calls,
        stop: Stop,
        file: LogFile | None,
        progress: Callable[[int], Any] | None,
    ) -> None:
        self._job, self._objective, self._workers, self._calls = job, objective, workers, calls
        self._stop, self._file, self._progress = stop, file, progress
        self.engine = Engine(job, workers.count, objective.has_derivatives)
        self._earlier = Earlier(file.rows, job.space) if file else None
        self._identity = file and Identity(file, fingerprint(objective.function.function, objective.function.args))
        self._ledger = Ledger(self.engine, objective.has_derivatives, self._earlier, self._write if file else None)
        self._sheet: Sheet | None = None  # The batch that is being evaluated.
        self._is_log_trusted = True

    def check_log(self) -> None:
        """Refuse the log of another function. The points that this takes become its last rows."""
        file, identity, earlier = self._file, self._identity, self._earlier
        if not (file and identity and earlier and len(file.rows.points)) or identity.is_signed:
            return
        self._is_log_trusted = False
        made = identity.check(self._job.space, self._job.tolerance, self._evaluate_one)
        self._is_log_trusted = True
        for points, results in made:
            file.append(points, results)
            earlier.add(points[0], results[0])
        identity.sign(file.rows.points, file.rows.results)

    def in_batches(self) -> None:
        engine, ledger, function = self.engine, self._ledger, self._objective.function
        # The first call shows the function's form, and how many numbers it returns.
        most = self._most() if self._workers.count > 1 or function.takes_rows else 1
        while not self._stop.is_met(engine, ledger.is_replaying) and (batch := engine.ask(most)):
            self._sheet = sheet = ledger.open(batch)
            if len(sheet.new):
                points = batch.points if len(sheet.new) == len(batch.points) else batch.points[sheet.new]
                self._calls.evaluate(self._job.space.full(points), functools.partial(self._keep, sheet))
            if function.extra_calls and not self._file:  # A replay would not make them, and so would go another way.
                engine.log.charge(max(min(function.extra_calls, engine.log.remaining), 0))
                function.extra_calls = 0
            self._sheet = None
            ledger.close(sheet)
            self._show(0)
            most = self._most()
        ledger.pass_over()

    def singly(self) -> None:
        """Every result is followed by one new point, so the order of the log's rows is all that a replay needs."""
        ledger, count, running = self._ledger, self._workers.count, set()
        while not self._stop.is_met(self.engine, ledger.is_replaying):
            while len(ledger.pending) < count and ledger.draw() is not None:
                pass
            if ledger.is_replaying:
                ledger.replay_one()
                continue
            if not ledger.pending:
                return
            for key, (batch, *_) in ledger.pending.items():
                if key not in running:
                    running.add(key)
                    self._calls.begin(batch.points[0], self._job.space.full(batch.points)[0])
            point, results = self._calls.next_result()
            running.remove(key_of(point))
            try:
                if self._file:
                    self._write(point[None], results)
            finally:
                ledger.settle(point, results[0])
            self._show(0)

    def result(self) -> Optima:
        log, calls = self.engine.log, self._calls
        failed = f"{calls.failures:,} of the calls failed, the first with {calls.first_failure}"
        if not log.was_defined:
            cure = failed if calls.failures else "check the bounds"
            again = f"; to try them again, delete {self._file.path}" if self._file else ""
            raise InputError(f"the function was NaN or infinite at all {log.used:,} points tried: {cure}{again}")
        optima = self._stop.explain(report(self.engine))
        return replace(optima, message=f"{optima.message}; {failed}") if calls.failures else optima

    def result_after(self, error: BaseException) -> Optima:
        if self._sheet:
            self._ledger.salvage(self._sheet)
        if self._is_log_trusted:
            self._ledger.pass_over()
        cause = "" if isinstance(error, KeyboardInterrupt) else f" by {type(error).__name__}"
        return replace(
            report(self.engine), success=False, message=f"interrupted{cause}: optima may be missing or rough"
        )

    def _most(self) -> int:
        return max(MOST_NUMBERS // self.engine.context.width, self._workers.count)

    def _keep(self, sheet: Sheet, first: int, results: Floats) -> None:
        self._ledger.enter(sheet, first, results)
        if sheet.done < len(sheet.new):
            self._show(sheet.done)

    def _show(self, untold: int) -> None:
        if self._progress and not self._ledger.is_replaying:
            self._progress(self.engine.log.used + untold)

    def _write(self, points: Floats, results: Floats) -> None:
        assert self._file and self._identity
        if not self._identity.is_signed:
            self._identity.sign(points, results)
        self._file.append(points, results)

    def _evaluate_one(self, points: Floats) -> Floats:
        kept: list[Floats] = []
        self._calls.evaluate(self._job.space.full(points), lambda _, results: kept.append(results))
        return kept[0]
