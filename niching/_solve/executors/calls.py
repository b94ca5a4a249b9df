"""Calling a user's function on some points, here or through workers, and what becomes of a call that fails."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._model.objective import Objective
from niching._model.returns import copied
from niching._solve.executors.parcel import Failure
from niching._solve.executors.workers import Pool, Workers

_SLOW_SECONDS = 1e-4  # If a call takes longer, its result is passed on at once, and not with the rest of its batch.

Keep = Callable[[int, Floats], None]  # It gets the results of some points in a row, and the place of the first.


class Calls:
    """With `is_logged`, no result waits for another. Leaving `with` ends the workers."""

    def __init__(self, objective: Objective, workers: Workers, on_error: Any, is_logged: bool) -> None:
        if not (isinstance(on_error, str) and on_error in ("raise", "skip")):
            raise InputError(f'on_error must be "raise" or "skip", not {on_error!r}')
        self.failures, self.first_failure = 0, ""
        self._objective, self._workers, self._skips = objective, workers, on_error == "skip"
        self._one_by_one, self._is_slow = is_logged or self._skips, True
        self._pool: Pool | None = None
        self._sends_rows = objective.takes_rows
        self._ended: deque[tuple[Any, Any]] = deque()

    def __enter__(self) -> "Calls":
        return self

    def __exit__(self, *details: object) -> None:
        if self._pool is not None:
            self._pool.close()

    def evaluate(self, rows: Floats, keep: Keep) -> None:
        """The function is free to spoil `rows`. Even if this raises, `keep` has had all the results that there are."""
        if self._workers.are_used:
            self._in_workers(rows, keep)
        elif self._objective.takes_rows:
            self._together(0, rows, keep)
        else:
            started = time.perf_counter()
            (self._singly if self._one_by_one or self._is_slow else self._quickly)(rows, keep)
            self._is_slow = time.perf_counter() - started > _SLOW_SECONDS * len(rows)

    def begin(self, label: Any, row: Floats) -> None:
        """Give one point to the workers."""
        self._submit([label], [row[None]])

    def next_result(self) -> tuple[Any, Floats]:
        """Wait for any call that was begun. Return its label, and a row of results for each of its points."""
        assert self._pool is not None
        while True:
            if not self._ended:  # Failures come last, so that raising one loses no result.
                self._ended.extend(sorted(self._pool.collect(), key=lambda each: isinstance(each[1], Failure)))
            (label, rows), returned = self._ended.popleft()
            if (results := self._read(returned, len(rows), self._sends_rows)) is not None:
                return label, results
            self._submit(list(range(label, label + len(rows))), list(rows[:, None]))

    def _in_workers(self, rows: Floats, keep: Keep) -> None:
        missing = len(rows)
        parts = np.array_split(rows, min(self._workers.count, missing)) if self._sends_rows else list(rows[:, None])
        self._submit(np.cumsum([0, *map(len, parts[:-1])]).tolist(), parts)
        while missing:
            first, results = self.next_result()
            keep(first, results)
            missing -= len(results)

    def _submit(self, labels: list, parts: list[Floats]) -> None:
        function = self._objective.on_rows if self._sends_rows else self._objective.at
        self._pool = self._pool or self._workers.pool(function, self._one_by_one)
        items = [part.copy() if self._sends_rows else part[0] for part in parts]
        self._pool.submit(list(zip(labels, parts, strict=True)), items)

    def _together(self, first: int, rows: Floats, keep: Keep) -> None:
        returned = self._attempt(self._objective.on_rows, rows.copy() if self._skips else rows)
        if (results := self._read(returned, len(rows), True)) is not None:
            keep(first, results)
            return
        for index, row in enumerate(rows):
            self._together(first + index, row[None], keep)

    def _singly(self, rows: Floats, keep: Keep) -> None:
        for index, row in enumerate(rows):
            keep(index, self._read_one(self._attempt(self._objective.at, row)))

    def _quickly(self, rows: Floats, keep: Keep) -> None:
        function, returned = self._objective.quickest(), []
        try:
            for row in rows:
                result = function(row)
                returned.append(result if isinstance(result, float) else copied(result))
            results = self._objective.returns.read(returned)
        except BaseException:
            for index, result in enumerate(returned):
                keep(index, self._read_one(result))
            raise
        keep(0, results)

    def _attempt(self, function: Callable, argument: Floats) -> Any:
        if not self._skips:
            return function(argument)
        try:
            return function(argument)
        except (Exception, SystemExit) as error:
            return Failure(error)

    def _read(self, returned: Any, count: int, is_batch: bool) -> Floats | None:
        """None if a call on several points failed. They are then tried singly, to find those that are to blame."""
        if not self._is_skipped(returned) and is_batch:
            return self._objective.returns.read_batch(returned, count)
        return self._read_one(returned) if count == 1 else None

    def _read_one(self, returned: Any) -> Floats:
        if self._is_skipped(returned):
            self.failures += 1
            self.first_failure = self.first_failure or _cause(returned)
            returned = np.nan
        return self._objective.returns.read([returned])

    def _is_skipped(self, returned: Any) -> bool:
        """It raises a failure that is not to be skipped."""
        if isinstance(returned, Failure) and (not self._skips or isinstance(returned.error, KeyboardInterrupt)):
            raise returned.error
        return self._skips and (returned is None or isinstance(returned, Failure))


def _cause(failure: Failure | None) -> str:
    if failure is None:
        return "a result of None"
    return " ".join(f"{type(failure.error).__name__}: {failure.error}".split())
