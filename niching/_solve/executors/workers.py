"""Evaluating many points at once, in processes of our own or through a user's `map`."""

from collections.abc import Callable
from typing import Any

import cloudpickle
import numpy as np

from niching._cores import usable_cores
from niching._errors import InputError, whole_number
from niching._solve.executors.processes import Processes

_MAP_WIDTH = 16  # How many workers a user's `map` is taken to have. Its true number would make results depend on it.


class Workers:
    """As scipy's `workers`: a count, -1 for all cores, or a callable like `map`. Leaving `with` ends the processes."""

    def __init__(self, workers: Any) -> None:
        self._map = workers if callable(workers) else None
        self.count = _MAP_WIDTH if callable(workers) else _count(workers)
        self.are_used = self.count > 1
        self._pool: Processes | None = None
        self._parcel: _Parcel | None = None

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, kind: type | None, *details: object) -> None:
        if self._pool is not None:
            self._pool.close(at_once=kind is not None)

    def map(self, function: Callable, items: list) -> list:
        """The function must be the same at every call."""
        self._parcel = self._parcel or _Parcel(function)
        if self._map is not None:
            results = list(self._map(self._parcel, items))
            if len(results) != len(items):
                raise InputError(f"workers must act like map, but gave {len(results)} results for {len(items)} points")
            return results
        self._pool = self._pool or Processes(self._parcel, self.count)
        return self._pool.map(items)


class _Parcel:
    """A function that any pool can send, even if it is a lambda. It arrives as the function itself."""

    def __init__(self, function: Callable) -> None:
        self._function, self._bytes = function, b""

    def __call__(self, x: Any) -> Any:
        return self._function(x)

    def __reduce__(self) -> tuple:
        try:
            self._bytes = self._bytes or cloudpickle.dumps(self._function)
        except Exception as error:
            raise InputError(f"the function cannot be sent to the workers: {error}") from None
        return cloudpickle.loads, (self._bytes,)


def _count(workers: Any) -> int:
    if np.ndim(workers) == 0 and workers == -1:
        return usable_cores()
    try:
        return whole_number("workers", workers, 1)
    except InputError:
        raise InputError(
            f"workers must be a count, -1 for all cores, or a callable like map, not {workers!r}"
        ) from None
