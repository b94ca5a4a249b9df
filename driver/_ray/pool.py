"""Calling one function on Ray's workers, any number of times.

This module imports Ray, so import it only once there is a connection.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import ray
from ray.exceptions import LocalRayletDiedError, OutOfMemoryError, RayError, WorkerCrashedError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from driver._ray.cargo import Cargo
from driver._ray.nodes import Nodes
from driver._ray.replies import Death, Reply
from niching import InputError

# Tasks wait in Ray's own queue, which feeds a worker without waking Python. It must outlast one turn of the loop.
_IN_FLIGHT = 128
_IN_FLIGHT_A_CORE = 3
_TURN_SECONDS = 0.5
_LOOK_FOR_NODES_SECONDS = 3.0
# Retrying is left to the caller. Ray would retry for ever a task that runs out of memory, or was ended for its time.
_TASK_OPTIONS: dict[str, Any] = {"num_cpus": 1, "max_retries": 0, "enable_task_events": False}


@dataclass
class _Sent:
    tag: Any
    started: float | None = None  # Only a timed pool knows it.


class Pool:
    """A task is the function's arguments. It is sent with a *tag*, which stays here and comes back with its end.

    The function and the modules `by_value` travel to each worker once. A pool that `is_timed` can tell how long a task
    had run when its worker died.
    """

    def __init__(
        self, function: Callable[..., Any], by_value: Iterable[ModuleType], nodes: Nodes, is_timed: bool = False
    ) -> None:
        # These two travel by value too, so they may use nothing of this package.
        def run(*arguments: Any) -> tuple[str, Any]:
            return ray.get_runtime_context().get_node_id(), function(*arguments)

        def announce_and_run(*arguments: Any) -> Iterator[tuple[str, Any] | None]:
            """A worker that has to end itself cannot say why. The time since its announcement tells."""
            yield None
            yield run(*arguments)

        for module in by_value:
            ray.cloudpickle.register_pickle_by_value(module)
        self.nodes = nodes
        self.cargo: Cargo | None = None  # A file that the function needs on each node.
        self._function = ray.remote(**_TASK_OPTIONS)(announce_and_run if is_timed else run)
        self._on_any_node: Any = self._function
        self._next_look = 0.0
        self._in_flight: dict[Any, _Sent] = {}

    @property
    def tags(self) -> list[Any]:
        """Those of the tasks in flight."""
        return [sent.tag for sent in self._in_flight.values()]

    def has_space(self, cores: int) -> bool:
        """Whether more tasks are needed to keep so many cores busy."""
        return len(self._in_flight) < _IN_FLIGHT + _IN_FLIGHT_A_CORE * cores

    def new_nodes(self, at_once: bool = False) -> list[str]:
        """The nodes that were not seen before. Ray is asked only every few seconds, unless `at_once`."""
        if time.monotonic() < self._next_look and not at_once:
            return []
        self._next_look = time.monotonic() + _LOOK_FOR_NODES_SECONDS
        return self.nodes.look()

    def leave_out(self, node: str, reason: str) -> None:
        self.nodes.leave_out(node, reason)
        self._on_any_node = self._function.options(label_selector=self.nodes.selector)

    def send(self, tag: Any, *arguments: Any, node: str | None = None) -> None:
        """Queue a task for any node that is not left out, or for `node` as long as that lives."""
        function = self._on_any_node
        if node is not None:
            function = self._function.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node, soft=True))
        self._in_flight[function.remote(*arguments)] = _Sent(tag)

    def collect(self) -> Iterator[tuple[Any, Reply | Death]]:
        """Wait for a moment, and give the tag and the end of each task that has ended."""
        waiting = list(self._in_flight)
        ready, _ = ray.wait(waiting, num_returns=max(len(waiting) // 4, 1), timeout=_TURN_SECONDS)
        for handle in filter(self._in_flight.__contains__, ready):  # The caller may withdraw some meanwhile.
            try:
                answer = ray.get(next(handle) if isinstance(handle, ray.ObjectRefGenerator) else handle)
            except LocalRayletDiedError as error:
                raise InputError("Ray has died here; the same command carries on from the stored runs") from error
            except RayError as error:
                sent = self._in_flight.pop(handle)
                yield sent.tag, _death(error, sent.started)
                continue
            if answer is None:
                self._in_flight[handle].started = time.monotonic()
            else:
                yield self._in_flight.pop(handle).tag, Reply(*answer)

    def withdraw(self, is_unwanted: Callable[[Any], bool]) -> list[Any]:
        """Cancel the tasks whose tags pass the test, and return those tags."""
        handles = [handle for handle, sent in self._in_flight.items() if is_unwanted(sent.tag)]
        _cancel(handles, force=False)
        return [self._in_flight.pop(handle).tag for handle in handles]

    def clear(self) -> None:
        """Cancel every task, and end the workers that are busy with one."""
        _cancel(list(self._in_flight), force=True)
        self._in_flight.clear()


def _cancel(handles: list[Any], force: bool) -> None:
    """Cancel tasks from the far end of Ray's queue, and keep a turn's work away from its front while that moves.

    Ray 2.61 can abort the driver ("Tried to complete task that was not pending") if a task is cancelled just as a
    worker takes it.
    """
    while handles:
        finished, waiting = ray.wait(handles, num_returns=len(handles), timeout=_TURN_SECONDS)
        handles = waiting[: len(finished)]
        for handle in reversed(waiting[len(finished) :]):
            ray.cancel(handle, force=force)


def _death(error: RayError, started: float | None) -> Death:
    is_crash = isinstance(error, WorkerCrashedError)
    crashed_after = time.monotonic() - started if is_crash and started is not None else None
    return Death(type(error).__name__, _fate(error), str(error), crashed_after)


def _fate(error: RayError) -> str:
    if isinstance(error, OutOfMemoryError):
        return "its worker ran out of memory"
    if isinstance(error, WorkerCrashedError):
        return "its worker died, in a crash or for lack of memory,"
    return f"its worker died ({str(error).strip().splitlines()[-1]})"
