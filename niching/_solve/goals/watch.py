"""Ending a descent as soon as it can find nothing new."""

from collections import deque
from collections.abc import Callable

import numpy as np

from niching._compile.jit import Floats
from niching._solve.archive import Optimum
from niching._solve.context import Context
from niching._solve.local.frame import Frame
from niching._solve.tolerances import SAFETY, SAME_PLACE
from niching._solve.tuning import TUNED

_POWERS = (0.8, 2.5)  # The cost must fall to a known minimum as such a power of the distance: 1 at a kink, 2 in a bowl.


class Homing:
    """Sees that a descent is heading for a known optimum, which is then its `home`."""

    def __init__(self, context: Context, frame: Frame) -> None:
        self.home: Optimum | None = None
        self._archive, self._frame = context.archive, frame
        # From afar close optima look like one, so some descents must go nearer.
        self._reach = TUNED.reach[0] * (TUNED.reach[1] / TUNED.reach[0]) ** context.rng.random()

    def __call__(self, z: Floats, step: Floats, is_plausible: Callable[[Optimum, Floats], bool] | None = None) -> bool:
        """`is_plausible` is given the optimum that the step aims at, and the way to it."""
        archive, frame = self._archive, self._frame
        if not (archive.top and max(map(abs, step.tolist())) < 2 * self._reach):
            return False
        distances = archive.distances(frame.points(z[None])[0], located=True)
        known = archive.optima[index := distances.argmin()]
        if not distances[index] < self._reach:
            return False
        if not archive.is_reported(known) and known.cost - known.f_scale < archive.ceiling:
            return False  # It so nearly ties that another polish may show that it does.
        offset = frame.offsets(frame.coordinates(known.point), z)
        distance = abs(offset).max()
        is_aimed = abs(offset - step).max() < TUNED.aim * distance
        if is_plausible:  # From very near, the step need not land there, since steps fall short at a kink.
            is_aimed = (is_aimed or distance < self._reach / SAFETY**2) and is_plausible(known, offset)
        if is_aimed and distance < self._reach:
            spacings = archive.distances(known.point, located=True)
            self.home = known if distances[index] < TUNED.aim * spacings[spacings > 0].min(initial=np.inf) else None
        return self.home is not None


class Watch:
    """The stop rule of a descent to a minimum: it converges, heads for a known one, or stays above `ceiling`."""

    def __init__(self, homing: Homing | None, ceiling: Callable[[], float], patience: int) -> None:
        self._homing, self._ceiling, self._costs = homing, ceiling, deque[float](maxlen=patience)

    @property
    def home(self) -> Optimum | None:
        return self._homing.home if self._homing else None

    def __call__(self, z: Floats, cost: float, gradient: Floats, step: Floats) -> bool:
        def falls_towards(known: Optimum, offset: Floats) -> bool:
            return _POWERS[0] * (cost - known.cost) < -gradient.dot(offset) < _POWERS[1] * (cost - known.cost)

        is_hopeless = is_hopeless_after(self._costs, cost, -gradient.dot(step) / 2, cost - self._ceiling())
        self._costs.append(cost)
        is_home = self._homing is not None and self._homing(z, step, falls_towards)
        return is_home or is_hopeless or max(map(abs, step.tolist())) < SAME_PLACE


def is_hopeless_after(earlier: deque[float], cost: float, promised: float, gap: float) -> bool:
    """Whether a descent that had the `earlier` costs has settled, or crawls, while it is still `gap` too high."""
    is_crawling = len(earlier) == earlier.maxlen and earlier[0] - cost < TUNED.crawl * gap
    return is_crawling or (len(earlier) > 0 and max(promised, earlier[-1] - cost) < TUNED.settled * gap)
