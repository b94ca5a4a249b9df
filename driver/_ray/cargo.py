"""Copying a large file to the nodes that cannot see it, once to each and a piece at a time.

Ray's object store would have to hold all of it at once, and may be far smaller. This module imports Ray, so import it
only once there is a connection.
"""

import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

_PIECE_SECONDS = 120.0
_REMOVAL_SECONDS = 10.0


class Cargo:
    """`original` is the file on the driver's machine. `destination` is called on a node, and must travel by value."""

    def __init__(self, original: str, pieces: Callable[[], Iterable[bytes]], destination: Callable[[], Path]) -> None:
        # These travel by value too, so they may use nothing of this package.
        def begin() -> bool:
            with suppress(OSError), Path(original).open("rb"):
                return False
            if destination().exists():
                return False
            destination().parent.mkdir(0o700, exist_ok=True)
            destination().with_suffix(".partial").touch()
            return True

        def write(piece: bytes, start: int) -> bool:
            with destination().with_suffix(".partial").open("r+b") as file:
                file.seek(start)
                file.write(piece)
            return True

        def finish() -> None:
            with suppress(FileNotFoundError):  # Two nodes may share the folder.
                destination().with_suffix(".partial").replace(destination())

        def remove() -> None:
            shutil.rmtree(destination().parent, ignore_errors=True)

        task: Callable[[Any], Any] = ray.remote(num_cpus=0, max_retries=2)
        self._begin, self._write, self._finish, self._remove = map(task, (begin, write, finish, remove))
        self._pieces = pieces
        self._visited: set[str] = set()

    def deliver(self, nodes: set[str]) -> dict[str, str]:
        """Copy it to those of the nodes that lack it. Returns the reason for each on which that failed."""
        failures: dict[str, str] = {}
        self._visited |= nodes
        lacking, start = _call_on(nodes, self._begin, (), failures), 0
        for piece in self._pieces() if lacking else ():
            lacking = _call_on(lacking, self._write, (ray.put(piece), start), failures)
            start += len(piece)
        _call_on(lacking, self._finish, (), failures)
        return failures

    def remove_copies(self) -> None:
        if self._visited:
            with suppress(RayError):
                _call_on(self._visited, self._remove, (), {}, _REMOVAL_SECONDS)


def _call_on(
    nodes: set[str], task: Any, arguments: tuple, failures: dict[str, str], seconds: float = _PIECE_SECONDS
) -> set[str]:
    """The nodes on which the task returned True."""
    pinned = {node: task.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node, False)) for node in nodes}
    handles = {each.remote(*arguments): node for node, each in pinned.items()}
    ended, late = ray.wait(list(handles), num_returns=len(handles), timeout=seconds) if handles else ([], [])
    failures |= {handles[handle]: f"it did not answer for {seconds:.0f} seconds" for handle in late}
    agreed = set()
    for handle in ended:
        try:
            if ray.get(handle):
                agreed.add(handles[handle])
        except RayError as error:
            failures[handles[handle]] = str(error).strip().splitlines()[-1]
    return agreed
