"""How a task can end."""

from typing import Any, NamedTuple


class Reply(NamedTuple):
    node: str  # The one that did the task.
    value: Any


class Death(NamedTuple):
    """The task gave no reply."""

    kind: str  # The name of Ray's error.
    fate: str  # A clause, such as "its worker ran out of memory".
    details: str
    crashed_after: float | None  # The seconds that it had run, if its worker crashed and the pool is timed.
