"""What tasks are given, and what they hand back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from niching._compile.jit import Floats, Rng
from niching._model.constraints import Constraints
from niching._model.space import Space
from niching._solve.archive import Archive, Optimum
from niching._solve.local.frame import Frame, Iterate
from niching._solve.log import Log
from niching._solve.tasks import Task
from niching._solve.tolerances import MOST_MODELLED
from niching._solve.transform import Transform
from niching._solve.tuning import TUNED


@dataclass(eq=False)
class Context:
    """All that is known so far. Tasks only read it."""

    space: Space
    constraints: Constraints
    log: Log
    archive: Archive
    rng: Rng
    tolerance: float | None = None
    key: Callable[[Floats], Floats] | None = None
    width: int = 1  # Of a row of values without its derivatives: the cost, and the residuals.
    has_derivatives: bool = False
    may_be_frugal: bool = False
    noise: float = 0.0  # The standard deviation of the cost's error, at one point of the first sample,
    relative_noise: float = 0.0  # and the same as a share of the cost there.
    is_silent: NDArray[np.bool_] | bool = False  # For each residual, whether it is nothing but rounding error.

    @property
    def is_frugal(self) -> bool:
        """Whether evaluations are so few that searches use surrogates, and locate all optima before polishing any."""
        is_small = self.log.budget <= TUNED.small_budget and self.space.dimension <= MOST_MODELLED
        return (
            is_small
            and self.may_be_frugal
            and not (self.has_derivatives or self.constraints or self.space.has_integers)
        )

    @property
    def leans_on_jac(self) -> bool:
        """Whether the budget is small, so that the user's derivatives must stand in for most probes."""
        return self.has_derivatives and self.log.budget <= TUNED.small_budget

    def frame(self, transform: Transform, point: Floats) -> Frame:
        return Frame(self.space, transform, point, self.width, self.has_derivatives)

    def begin(self, start: "Start") -> Task[tuple[Frame, Iterate]]:
        point = self.space.legal(start.point)
        frame = self.frame(start.transform, point)
        values = (yield point[None])[0] if start.values is None else start.values
        return frame, Iterate(
            frame.clipped(frame.coordinates(point)), values, start.step, self.noise, jacobian=start.jacobian
        )

    def feasible_values(self, points: Floats) -> Task[Floats]:
        """As the function's values, but infinite where a constraint is broken."""
        values = yield points
        return (
            np.where(self.constraints.violations(points)[:, None] > 0, np.inf, values) if self.constraints else values
        )

    def is_feasible(self, point: Floats) -> bool:
        return not (self.constraints and self.constraints.violations(point[None])[0])


class Start(NamedTuple):
    """Where a local search begins."""

    point: Floats
    transform: Transform
    step: float  # The length of its first step, in the transform's coordinates.
    values: Floats | None = None  # If they are known.
    is_independent: bool = False  # Whether it was drawn at random, and so counts as evidence.
    across: tuple[Floats, Floats] | None = None  # A point, with its values, where the only residual has the other sign.
    jacobian: Floats | None = None  # An estimate.
    is_wary: bool = False  # Whether a surrogate should leave out what would draw it to the known optima.
    polishes: Optimum | None = None  # The rough optimum from which it starts, if it is to polish that.
    curve: tuple[int, float] | None = None  # If it was reached along one: the residual that was free, and its sign.


class Finding(NamedTuple):
    """Where a search ended. With only `known`, it was seen to head there. With neither, it found nothing."""

    optimum: Optimum | None = None
    known: Optimum | None = None  # The entry of the archive that it turned out to be.
    is_flat: bool = False  # Whether the way to that entry is long, and level.
