"""Ending a descent as soon as it can find nothing new."""

from collections import deque
from collections.abc import Callable

import numpy as np

from niching._compile.jit import Floats
from niching._solve.archive import Optimum
from niching._solve.context import Context
from niching._solve.local.frame import Frame
from niching._solve.tolerances import SAFETY
from niching._solve.tuning import TUNED


class Watch:
    """The stop rule of one descent. It looks for a known optimum ahead, and for a crawl far above the `ceiling`.

    The cost must fall towards that optimum as a power of the distance, within `powers`: 1 at a kink, and 2 in a bowl.
    A step below `xtol` is convergence.
    """

    def __init__(
        self,
        context: Context,
        frame: Frame,
        ceiling: Callable[[], float],
        patience: int,
        xtol: float,
        powers: tuple[float, float] | None,
    ) -> None:
        self.home: Optimum | None = None
        self._archive, self._frame, self._ceiling, self._xtol = context.archive, frame, ceiling, xtol
        self._powers, self._costs = powers, deque[float](maxlen=patience)
        # From afar close optima look like one, so some descents must go nearer.
        self._reach = TUNED.reach[0] * (TUNED.reach[1] / TUNED.reach[0]) ** context.rng.random()

    def __call__(self, z: Floats, cost: float, gradient: Floats, step: Floats) -> bool:
        length = max(map(abs, step.tolist()))
        if self._powers and length < 2 * self._reach:
            self.home = self._destination(z, cost, gradient, step, self._powers)
        is_hopeless = is_hopeless_after(self._costs, cost, -gradient.dot(step) / 2, cost - self._ceiling())
        self._costs.append(cost)
        return self.home is not None or is_hopeless or length < self._xtol

    def _destination(
        self, z: Floats, cost: float, gradient: Floats, step: Floats, powers: tuple[float, float]
    ) -> Optimum | None:
        archive, frame = self._archive, self._frame
        if not archive.top:
            return None
        distances = archive.distances(frame.points(z[None])[0], located=True)
        known = archive.optima[index := distances.argmin()]
        if not (distances[index] < self._reach and cost > known.cost):
            return None
        if not archive.is_reported(known) and known.cost - known.f_scale < archive.ceiling:
            return None  # It so nearly ties that another polish may show that it does.
        offset = frame.offsets(frame.coordinates(known.point), z)
        distance, height = abs(offset).max(), cost - known.cost
        # From very near, the step need not land there, since steps fall short at a kink.
        is_aimed = distance < self._reach / SAFETY**2 or abs(offset - step).max() < TUNED.aim * distance
        if not (
            is_aimed and distance < self._reach and powers[0] * height < -gradient.dot(offset) < powers[1] * height
        ):
            return None
        spacings = archive.distances(known.point, located=True)
        return known if distances[index] < TUNED.aim * spacings[spacings > 0].min(initial=np.inf) else None


def is_hopeless_after(earlier: deque[float], cost: float, promised: float, gap: float) -> bool:
    """Whether a descent that had the `earlier` costs has settled, or crawls, while it is still `gap` too high."""
    is_crawling = len(earlier) == earlier.maxlen and earlier[0] - cost < TUNED.crawl * gap
    return is_crawling or (len(earlier) > 0 and max(promised, earlier[-1] - cost) < TUNED.settled * gap)
