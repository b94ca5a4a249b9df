"""The workings of `Solver`: matching what is told with what was asked, and replaying both from a log."""

import contextlib
import reprlib
import zlib
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._model.objective import returns_of
from niching._solve.engine import Engine
from niching._solve.job import Job
from niching._solve.ledger import Ledger, stacked
from niching._solve.records.diary import Diary
from niching._solve.records.earlier import key_of
from niching._solve.records.log_file import ASKS, LogFile
from niching._solve.report import report
from niching._solve.result import Optima
from niching._solve.stopping import Stop

_SINGLE_PRECISION = 2e-7
_MOST_ROUNDING = 1e-3  # Rounding may move a point by this share of a range,
_SIX_DIGITS = 1e-5  # or by this share of itself.


class Dialogue:
    def __init__(self, job: Job, has_derivatives: bool, stop: Any, log: Any) -> None:
        self._job, self._space, self._has_derivatives, self._stop = job, job.space, has_derivatives, Stop(stop)
        self._returns = returns_of(job.space.box, job.goal.has_residuals, has_derivatives)
        self._ledger, self._workers = self._new_ledger(1), 0  # The first ask gives the number of workers.
        self._before_asking: list[tuple[Floats, Floats]] = []
        self._unsent: dict[bytes, Floats] = {}  # Pending points that the user has not had.
        self._told: set[bytes] = set()  # As they were told, and as they were asked.
        self._file = None if log is None else LogFile(log, job, has_derivatives)
        self._diary = self._file and Diary(self._file.beside(ASKS))
        if self._file and self._diary:
            self._replay(self._file, self._diary)

    @property
    def is_done(self) -> bool:
        log = self._ledger.engine.log
        return bool(self._stop.reason or log.used >= log.budget or (self._workers and not self._ledger.pending))

    def ask(self, count: int) -> Floats:
        if not self.is_done and len(self._unsent) < count:
            self._draw(count - len(self._unsent))
            if self._diary:
                self._diary.save()
        log = self._ledger.engine.log
        affordable = log.budget - log.used - (len(self._ledger.pending) - len(self._unsent))
        keys = [] if self.is_done else list(self._unsent)[: max(min(count, affordable), 0)]
        return self._space.full(np.reshape([self._unsent.pop(key) for key in keys], (-1, self._space.dimension)))

    def tell(self, points: Any, values: Any, jac: Any) -> None:
        told, is_single = self._points(points)
        results = self._results(values, jac, len(told), is_single)
        matched, kept = self._match(told)
        if kept and self._file and self._diary:
            self._file.append(matched, results[kept])
        self._told.update(map(key_of, told))
        if kept:
            self._take(matched, results[kept])
            if self._diary:
                self._diary.save()
            self._stop.is_met(self._ledger.engine)

    def result(self) -> Optima:
        log, optima = self._ledger.engine.log, self._stop.explain(report(self._ledger.engine))
        if not log.was_defined:
            return replace(optima, success=False, message=f"none of the {log.used:,} points told so far has a value")
        if self.is_done or optima.success:
            return optima
        return replace(optima, message=f"only {log.used:,} of {log.budget:,} points are told, so more may be found")

    # The two steps that change the engine. The diary has a line for each.

    def _draw(self, count: int) -> int:
        """Return a checksum of the new points."""
        if not self._workers:
            self._ledger.engine.close()
            self._ledger, self._workers = self._new_ledger(count), count
            for points, results in self._before_asking:
                self._ledger.absorb(points, results)
        check = 0
        for _ in range(count):
            if (point := self._draw_one()) is None:
                break
            check = zlib.crc32(point.tobytes(), check)
        if self._diary:
            self._diary.note("ask", count, check)
        return check

    def _take(self, points: Floats, results: Floats) -> None:
        is_asked = np.array([key_of(point) in self._ledger.pending for point in points])
        self._told.update(map(key_of, points))
        for point, row in zip(points[is_asked], results[is_asked], strict=True):
            self._unsent.pop(key_of(point), None)
            self._ledger.settle(point, row)
        if not is_asked.all():
            self._ledger.absorb(points[~is_asked], results[~is_asked])
            self._before_asking += [] if self._workers else [(points[~is_asked], results[~is_asked])]
        if self._workers and not self._ledger.pending:  # Only asking shows whether the search has ended.
            self._draw_one()
        if self._diary:
            self._diary.note("tell", len(points))

    def _draw_one(self) -> Floats | None:
        if (point := self._ledger.draw()) is not None:
            self._unsent[key_of(point)] = point
        return point

    def _new_ledger(self, workers: int) -> Ledger:
        return Ledger(Engine(self._job, workers, self._has_derivatives), self._has_derivatives, remembers=True)

    def _replay(self, file: LogFile, diary: Diary) -> None:
        """Go through the same steps for as long as they give the same points. The other rows are one more tell."""
        points, results, place = file.rows.points, file.rows.results, 0

        def tell_until(end: int) -> None:
            matched, kept = self._match(points[place:end])
            if kept:
                self._take(matched, results[place:end][kept])

        for verb, count, check in diary.earlier:
            if verb == "tell" and place + count <= len(points):
                tell_until(place + count)
                place += count
            elif verb == "tell" or not count or self._draw(count) != check:
                break
        tell_until(len(points))
        self._stop.is_met(self._ledger.engine)

    # Reading what is told.

    def _match(self, told: Floats) -> tuple[Floats, list[int]]:
        """The points that are news, as they were asked if they were, and their places in `told`."""
        untold = {key: batches[0].points[0] for key, batches in self._ledger.pending.items()}
        news: dict[bytes, tuple[int, Floats]] = {}
        exact = {index: untold.pop(key) for index, point in enumerate(told) if (key := key_of(point)) in untold}
        for index, point in enumerate(told):
            if index in exact:
                point = exact[index]
            elif (asked := self._rounded_to(point, list(untold.values()))) is not None:
                point = untold.pop(key_of(asked))
            elif key_of(point) in self._told:
                continue
            news.setdefault(key_of(point), (index, point))
        return np.array([point for _, point in news.values()]), [index for index, _ in news.values()]

    def _rounded_to(self, told: Floats, untold: list[Floats]) -> Floats | None:
        """The nearest of `untold` from which `told` differs only in what its digits leave out."""
        if not untold:
            return None
        space, texts = self._space, [Decimal(repr(each)).normalize() for each in told.tolist()]
        units = np.array([10.0 ** min(int(text.as_tuple().exponent), 0) for text in texts])
        most = np.maximum(_MOST_ROUNDING * space.width, _SIX_DIGITS * abs(told))
        gaps = abs(space.offsets(np.array(untold), told))
        with np.errstate(over="ignore"):
            is_single = (abs(told.astype(np.float32) - told) <= units).all()
        slack = np.minimum(units, most) + is_single * _SINGLE_PRECISION * abs(told)
        fits = (gaps <= slack * ~space.integer).all(axis=1)
        if (is_rounded := fits & (gaps <= units / 2).all(axis=1)).any():  # Else its digits were cut off.
            fits = is_rounded
        return untold[np.where(fits, (gaps / space.width).sum(axis=1), np.inf).argmin()] if fits.any() else None

    def _points(self, points: Any) -> tuple[Floats, bool]:
        """Their free variables, and whether it was one bare point."""
        space, box = self._space, self._space.box
        count, rows = len(box.lower), None
        with contextlib.suppress(TypeError, ValueError):
            rows = np.array(points, dtype=float)
        is_single = rows is not None and rows.ndim < 2 and rows.size == count
        if rows is not None and rows.ndim < 2 and (is_single or count == 1 or not rows.size):
            rows = rows.reshape(-1, count)
        if rows is None or rows.shape[1:] != (count,):
            shown = reprlib.repr(points) if rows is None else f"shape {rows.shape}"
            raise InputError(f"points must have a row of {count} numbers for each point, not {shown}")
        slack = np.maximum(_MOST_ROUNDING * (box.upper - box.lower), _SIX_DIGITS * abs(box.upper))
        is_legal = (rows >= box.lower - slack) & (rows <= box.upper + slack)
        free = rows[:, box.free]
        is_legal[:, box.free] |= space.periodic & np.isfinite(free)
        is_legal[:, box.free] &= ~space.integer | (
            (free == np.rint(free)) & (free >= space.least) & (free <= space.most)
        )
        for row, index in np.argwhere(~is_legal):
            raise InputError(f"point {row} has x[{index}] = {rows[row, index]}, which breaks its bounds or integrality")
        return space.legal(free), is_single

    def _results(self, values: Any, jac: Any, count: int, is_single: bool) -> Floats:
        if jac is not None and not self._has_derivatives:
            raise InputError("to tell derivatives, make the Solver with jac=True")
        each = [np.nan if value is None else value for value in _for_each("values", values, count, is_single)]
        if self._has_derivatives:
            slopes = [None] * count if jac is None else _for_each("jac", jac, count, is_single)
            each = list(zip(each, slopes, strict=True))
        return stacked([self._returns.read([one])[0] for one in each]) if count else np.zeros((0, 1))


def _for_each(name: str, given: Any, count: int, is_single: bool) -> list:
    try:
        items = [given] if is_single else list(given.to_numpy() if hasattr(given, "to_numpy") else given)
    except TypeError:
        items = [given]
    if count == 1 and len(items) > 1:  # The residuals or the gradient of the only point.
        return [given]
    if len(items) != count:
        raise InputError(f"{name} must have one entry for each of the {count} points, not {len(items)}")
    return items
