"""The coordinates in which a local search moves, and its state."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats
from niching._model.space import Space
from niching._solve.tasks import Task
from niching._solve.tolerances import EPSILON
from niching._solve.transform import Transform

# A method calls this before each step, with z, the cost, the gradient and that step. True ends the search.
Stop = Callable[[Floats, float, Floats, Floats], bool]


class Iterate(NamedTuple):
    z: Floats
    values: Floats
    step: float  # The length of a first step from here.
    noise: float = 0.0  # The standard deviation of the cost's error.
    hessian: Floats | None = None  # An estimate.
    is_stalled: bool = False  # Whether the method gave up short of a smooth minimum.
    promised: float = 0.0  # The gain that it expected of one more step.
    jacobian: Floats | None = None  # An estimate.

    @property
    def cost(self) -> float:
        return self.values[0]

    @property
    def error(self) -> float:
        """Smaller differences of cost mean nothing."""
        return self.noise + EPSILON * abs(self.values[0])


class Frame:
    """The continuous variables on a transform, with the whole numbers held as in `origin`. Periodic ones have no walls.

    `width` is the length of a row of values without its derivatives.
    """

    def __init__(
        self, space: Space, transform: Transform, origin: Floats, width: int = 1, has_derivatives: bool = False
    ) -> None:
        self.space, self.transform, self.width, self.has_derivatives = space, transform, width, has_derivatives
        self._origin, self._axes = origin, space.continuous
        self._own = transform.of(self._axes) if space.has_integers else transform
        self._wraps = space.periodic[self._axes]
        self.low, self.high = self._own.low, self._own.high
        self.centre, self.size = self.low + 0.5, len(self._axes)
        if space.has_periods:
            self.low, self.high = np.where(self._wraps, -np.inf, self.low), np.where(self._wraps, np.inf, self.high)
        self.identity = np.eye(self.size)

    def points(self, z: Floats) -> Floats:
        if not self.space.has_integers:
            return self._own.points(z)
        points = np.tile(self._origin, (len(z), 1))
        points[:, self._axes] = self._own.points(z)
        return points

    def point(self, z: Floats) -> Floats:
        """The point that is evaluated for `z`."""
        return self.space.legal(self.points(z[None])[0])

    def coordinates(self, points: Floats) -> Floats:
        return self._own.coordinates(points[..., self._axes] if self.space.has_integers else points)

    def offsets(self, z: Floats, origin: Floats) -> Floats:
        """z - origin, by the short way round."""
        offsets = z - origin
        return offsets - self._wraps * np.rint(offsets) if self.space.has_periods else offsets

    def clipped(self, z: Floats) -> Floats:
        return np.minimum(np.maximum(z, self.low), self.high)

    def holds(self, z: Floats) -> bool:
        return self.clipped(z).tolist() == z.tolist()

    def around(self, z: Floats, steps: Floats | float) -> Floats:
        """A step up along each axis, and then a step down along each, as far as the walls allow."""
        moves = self.identity * steps
        return self.clipped(z + np.concatenate([moves, -moves]))

    def stretch(self, z: Floats) -> Floats:
        """dx/dz."""
        return self._own.stretch(self._own.points(z))

    def sizes(self, z: Floats) -> Floats:
        """How large each variable is, in these coordinates: the length over which it doubles."""
        return abs(z) if self._own.is_linear else abs(self._own.points(z)) / self.stretch(z)

    def resolution(self, z: Floats) -> Floats:
        """The least change of each coordinate that moves the point."""
        return EPSILON * (abs(z) if self._own.is_linear else np.maximum(abs(z), self.sizes(z)))

    def visit(self, iterate: Iterate, trials: Floats) -> Task[tuple[Iterate, Floats]]:
        """Evaluate some coordinates. Return the best of them and `iterate`, and their costs."""
        trials = self.clipped(trials)
        values = yield self.points(trials)
        best = values[:, 0].argmin()
        if values[best, 0] < iterate.cost:
            iterate = iterate._replace(z=trials[best], values=values[best])
        return iterate, values[:, 0]
