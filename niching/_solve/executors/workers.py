"""Evaluating many points at once, in processes of our own or through a user's executor or `map`."""

import itertools
import math
import numbers
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, Protocol

import numpy as np

from niching._cores import usable_cores
from niching._errors import InputError, flag, whole_number
from niching._solve.executors.parcel import Parcel

_MAP_WIDTH = 16  # How many workers a user's `map` is taken to have. Its true number would make results depend on it.


class Pool(Protocol):
    def submit(self, tickets: list, items: list) -> None:
        """Begin a call on each item."""

    def collect(self) -> list[tuple[Any, Any]]:
        """Wait for at least one call. Return the ticket of each that has ended, with its result or `Failure`."""

    def close(self) -> None: ...


class Workers:
    """As scipy's `workers`: a count, -1 for all cores, or a callable like `map`. An executor will do too."""

    def __init__(self, workers: Any, timeout: Any = None, asynchronous: Any = False) -> None:
        self._map = workers.map if isinstance(workers, Executor) else workers if callable(workers) else None
        self._owner, self._timeout = getattr(self._map, "__self__", None), _seconds(timeout)
        if self._map and timeout is not None:
            raise InputError("timeout cannot end a call in your own pool: give workers as a count")
        self.count = _MAP_WIDTH if self._map else _count(workers)
        self.are_used = self.count > 1 or timeout is not None
        self.are_asynchronous = flag("asynchronous", asynchronous) and self.count > 1
        if self._map and self.are_asynchronous:  # The standard pools have no public way to tell their size.
            size = getattr(self._owner, "_max_workers", None) or getattr(self._owner, "_processes", None)
            self.count = size if isinstance(size, int) else _MAP_WIDTH

    def pool(self, function: Callable, one_by_one: bool) -> Pool:
        parcel = Parcel(function)
        if self._map is None:
            from niching._solve.executors.processes import Processes  # loky takes a while to load.

            return Processes(parcel, self.count, self._timeout, one_by_one)
        if isinstance(self._owner, Executor):
            return _Futures(self._owner.submit, parcel)
        return _Futures(self._in_a_thread, parcel) if self.are_asynchronous else _Mapped(self._map, parcel)

    def _in_a_thread(self, parcel: Parcel, item: Any) -> Future:
        """A plain `map` becomes asynchronous if it is called on one item, from many threads."""
        future: Future = Future()

        def call() -> None:
            try:
                future.set_result(next(_mapped(self._map, parcel, [item]))[0])
            except BaseException as error:
                future.set_exception(error)

        future.set_running_or_notify_cancel()
        threading.Thread(target=call, daemon=True).start()
        return future


class _Futures:
    def __init__(self, submit: Callable[[Parcel, Any], Future], parcel: Parcel) -> None:
        self._submit, self._parcel = submit, parcel
        self._tickets: dict[Future, Any] = {}

    def submit(self, tickets: list, items: list) -> None:
        for ticket, item in zip(tickets, items, strict=True):
            self._tickets[self._submit(self._parcel, item)] = ticket

    def collect(self) -> list[tuple[Any, Any]]:
        """An error of the pool itself is raised, but only once the results that it has are taken."""
        done = wait(self._tickets, return_when=FIRST_COMPLETED).done
        sound = [each for each in done if each.exception() is None]
        return [(self._tickets.pop(each), each.result()) for each in sound or done]

    def close(self) -> None:
        for future in self._tickets:
            future.cancel()


class _Mapped:
    def __init__(self, map_: Callable, parcel: Parcel) -> None:
        self._map, self._parcel = map_, parcel
        self._groups: list[tuple[Iterator, Iterator[list]]] = []  # The tickets and the results of each `submit`.

    def submit(self, tickets: list, items: list) -> None:
        self._groups.append((iter(tickets), _mapped(self._map, self._parcel, items)))

    def collect(self) -> list[tuple[Any, Any]]:
        while not (results := next(self._groups[0][1], None)):
            del self._groups[0]
        return [(next(self._groups[0][0]), each) for each in results]

    def close(self) -> None:
        self._groups = []


def _mapped(map_: Any, parcel: Parcel, items: list) -> Iterator[list]:
    """The results, as many at a time as are known to be there."""
    results, count = map_(parcel, items), 0
    if isinstance(results, list):
        if (count := len(results)) == len(items):
            yield results
    else:
        for result in itertools.islice(results, len(items)):
            count += 1
            yield [result]
    if count != len(items):
        raise InputError(f"workers must act like map, but gave {count} results for {len(items)} points")


def _count(workers: Any) -> int:
    if np.ndim(workers) == 0 and workers == -1:
        return usable_cores()
    try:
        return whole_number("workers", workers, 1)
    except InputError:
        raise InputError(
            f"workers must be a count, -1 for all cores, or a callable like map, not {workers!r}"
        ) from None


def _seconds(timeout: Any) -> float | None:
    if timeout is None:
        return None
    if isinstance(timeout, bool) or not (isinstance(timeout, numbers.Real) and 0 < float(timeout) <= math.inf):
        raise InputError(f"timeout must be a number of seconds above 0, not {timeout!r}")
    return float(timeout)
