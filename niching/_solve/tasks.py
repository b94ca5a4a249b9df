"""Many searches take turns, so that the points that they want can be evaluated together, and in any order.

A *task* is a generator. `values = yield points` asks for some points, and its return value is its result. It changes
nothing outside itself, except by drawing random numbers.
"""

from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from niching._compile.jit import Floats

_Result = TypeVar("_Result")
Task = Generator[Floats, Floats, _Result]


@dataclass(eq=False)
class Account:
    """What some tasks have cost."""

    spent: int = 0
    running: int = 0


@dataclass(eq=False, slots=True)
class _Running:
    task: Task[Any]
    account: Account
    on_result: Callable[[Any, int], object]
    points: Floats | None = None  # What it is waiting for.
    values: Floats | None = None  # What has arrived of that.
    handed_out: int = 0
    missing: int = 0
    spent: int = 0


class Batch(NamedTuple):
    """Points that are being evaluated."""

    points: Floats
    owners: list[tuple[_Running, int, int]]  # For each run of rows: whose it is, and its first and last place there.


class Tasks:
    def __init__(self) -> None:
        self._queue: deque[_Running] = deque()  # Those with points that are not handed out yet.
        self._running: dict[_Running, None] = {}
        self.waiting = 0  # How many such points there are.

    def __len__(self) -> int:
        return len(self._running)

    @property
    def longest(self) -> int:
        """The most evaluations that a running task has had."""
        return max((each.spent for each in self._running), default=0)

    def wanted(self) -> list[Floats]:
        """The points of the tasks that are under way, and are waiting for a single one."""
        waiting = [each.points for each in self._running if each.spent]
        return [points[0] for points in waiting if points is not None and len(points) == 1]

    def start(self, task: Task[_Result], account: Account, on_result: Callable[[_Result, int], object]) -> None:
        """Run `task` until it first asks for points. `on_result` will get its result, and what it cost."""
        running = _Running(task, account, on_result)
        self._running[running] = None
        account.running += 1
        self._resume(running, None)

    def take(self, count: int) -> Batch:
        """Hand out the `count` points that have waited longest."""
        parts, owners = [], []
        self.waiting -= count
        while count:
            running = self._queue[0]
            assert running.points is not None
            first, size = running.handed_out, len(running.points)
            last = running.handed_out = min(first + count, size)
            parts.append(running.points if last - first == size else running.points[first:last])
            owners.append((running, first, last))
            count -= last - first
            if last == size:
                self._queue.popleft()
        return Batch(np.concatenate(parts), owners)

    def give(self, batch: Batch, values: Floats) -> None:
        """Deliver a batch's values, and resume each task that has all that it asked for."""
        place = 0
        for running, first, last in batch.owners:
            count = last - first
            part, place = values[place : place + count], place + count
            running.account.spent += count
            if running.points is None:  # It was cancelled.
                continue
            running.spent += count
            running.missing -= count
            if count < len(running.points):
                part = running.values = _filled(running.values, len(running.points), first, part)
            if not running.missing:
                self._resume(running, part)

    def cancel(self) -> None:
        for running in self._running:
            running.account.running -= 1
            running.points = None
            running.task.close()
        self._running, self._queue, self.waiting = {}, deque(), 0

    def _resume(self, running: _Running, values: Any) -> None:
        try:
            running.points = points = running.task.send(values)
        except StopIteration as stop:
            result = stop.value
        else:
            running.values, running.handed_out, running.missing = None, 0, len(points)
            self.waiting += len(points)
            self._queue.append(running)
            return
        del self._running[running]
        running.account.running -= 1
        running.on_result(result, running.spent)


def _filled(values: Floats | None, count: int, first: int, part: Floats) -> Floats:
    """`values` with `part` in its place. Rows are short until a first defined point shows how many residuals it has."""
    if values is None or values.shape[1] < part.shape[1]:
        values = np.full((count, part.shape[1]), np.inf)
    values[first : first + len(part), : part.shape[1]] = part
    return values


def drive(task: Task[_Result], evaluate: Callable[[Floats], Floats]) -> _Result:
    """Run a task to its end, on a function that answers at once."""
    values: Any = None
    while True:
        try:
            points = task.send(values)
        except StopIteration as stop:
            return stop.value
        values = evaluate(points)
