"""What `Minima` and `Roots` have in common."""

from enum import Enum
from typing import NamedTuple, Protocol

import numpy as np

from niching._compile.jit import Floats
from niching._model.space import Space
from niching._solve.archive import Optimum
from niching._solve.context import Context, Start
from niching._solve.local.frame import Frame, Iterate
from niching._solve.tasks import Task

# Where the line between two optima is tested, from the newcomer's end. The places are uneven, lest they all land in
# the wells of a periodic function, and crowd towards the newcomer, whose well may be tiny.
STATIONS = np.array([0.382, 0.146, 0.691, 0.034, 0.887, 0.005])


class Descent(NamedTuple):
    iterate: Iterate
    home: Optimum | None = None  # The entry of the archive that it was seen to head for.


class Line(Enum):
    """What lies between two optima."""

    RIDGE = 0
    SLOPE = 1  # No ridge, so they are one.
    LEVEL = 2  # Not even a slope.


class Goal(Protocol):
    nouns: tuple[str, str]  # For one, and for several.
    sign: int  # It turns a value into a cost.
    first_ceiling: float
    keeps_local: bool
    has_residuals: bool
    may_hop: bool  # Whether Hop-ES can help.
    image_cost: int  # The evaluations that confirm an image.
    neighbours: int  # A newcomer is told apart from so many known ones.

    def values(self, results: Floats, width: int) -> Floats:
        """From what the function returned, of which the first `width` columns are no derivatives."""

    def merits(self, context: Context, values: Floats) -> Floats:
        """Numbers that rank the points of a sample, lowest first."""

    def descend(self, context: Context, frame: Frame, iterate: Iterate, ceiling: float | None = None) -> Task[Descent]:
        """Go downhill, and stop as soon as nothing new can come of it.

        With a `ceiling`, the aim is only to get below that cost, and known optima are ignored.
        """

    def finish(self, context: Context, frame: Frame, iterate: Iterate, gain: float) -> Task[Optimum]:
        """Polish and judge the end of a descent, which has lowered the cost by `gain`."""

    def line(self, context: Context, newcomer: Optimum, known: Optimum, distance: float) -> Task[Line]: ...

    def image(self, context: Context, original: Optimum, point: Floats) -> Task[Optimum | None]:
        """The optimum at `point`, if the function is as good there as at `original`."""

    def relatives(self, context: Context, optimum: Optimum) -> Task[list[Start]]:
        """Starts from which to look for others near a new one."""

    def reported(self, costs: Floats) -> Floats:
        """The user's values for some costs."""

    def table(self, optima: list[Optimum], space: Space) -> list[tuple[Optimum, float]]:
        """In the order of the result, each with the value that is reported."""


def along(context: Context, start: Floats, line: Floats, stations: Floats) -> Task[Floats]:
    """The feasible values at some shares of a line. A failure may be random, so it is tried again nearby."""
    values = yield from context.feasible_values(start + stations[:, None] * line)
    for shift in (0.98, 1.02):
        if (failed := np.flatnonzero(values[:, 0] == np.inf)).size:
            values = values.copy()
            values[failed] = yield from context.feasible_values(start + shift * stations[failed, None] * line)
    return values
