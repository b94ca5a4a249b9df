"""Calling a user's function on a batch of points, here or through workers."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from niching._compile.jit import Floats
from niching._model.objective import Objective
from niching._model.returns import copied
from niching._solve.executors.workers import Workers

_SLOW_SECONDS = 1e-4  # If a call takes longer, progress is reported after each one, and not after each batch.


class Calls:
    def __init__(self, function: Objective, workers: Workers, on_call: Callable[[int], Any] | None) -> None:
        """`on_call` is told how many of a batch's points are done, before the last."""
        self.unfinished: list = []  # What the function has returned so far, while a batch is under way.
        self._function, self._workers, self._on_call, self._is_slow = function, workers, on_call, True

    def __call__(self, rows: Floats) -> Floats:
        """A row of results for each of `rows`, which the function is free to spoil."""
        function, self.unfinished = self._function, []
        if not self._workers.are_used:
            if function.takes_rows:
                return function.returns.read_batch(function.on_rows(rows), len(rows))
            self._one_by_one(rows)
            return function.returns.read(self.unfinished)
        if not function.takes_rows:
            return function.returns.read(self._workers.map(function.at, list(rows)))
        parts = np.array_split(rows, min(self._workers.count, len(rows)))
        returned = zip(self._workers.map(function.on_rows, parts), parts, strict=True)
        return np.concatenate([function.returns.read_batch(each, len(part)) for each, part in returned])

    def _one_by_one(self, rows: Floats) -> None:
        function, keep, started = self._function.quickest(), self.unfinished.append, time.perf_counter()
        if self._is_slow and self._on_call:
            for index, row in enumerate(rows, 1):
                keep(copied(function(row)))
                if index < len(rows):
                    self._on_call(index)
        else:
            for row in rows:
                result = function(row)
                keep(result if isinstance(result, float) else copied(result))
        self._is_slow = time.perf_counter() - started > _SLOW_SECONDS * len(rows)
