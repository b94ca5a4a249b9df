"""A task from a loop that is not ours, such as SLSQP or a compiled search, and that expects to call a function."""

import contextvars
from collections.abc import Callable
from typing import TypeVar

from greenlet import getcurrent, greenlet

from niching._compile.jit import Floats
from niching._solve.tasks import Task

_Result = TypeVar("_Result")


def evaluate(points: Floats) -> Floats:
    """Inside `as_task`: suspend the loop until the values at `points` have arrived."""
    return getcurrent().parent.switch(points)


def as_task(loop: Callable[[], _Result]) -> Task[_Result]:
    worker = greenlet(loop)
    worker.gr_context = contextvars.copy_context()  # A user's constraints may read the caller's context variables.
    try:
        message = worker.switch()
        while not worker.dead:
            values = yield message
            worker.parent = getcurrent()
            message = worker.switch(values)
        return message
    finally:
        if not worker.dead:
            worker.parent = getcurrent()
            worker.throw()
