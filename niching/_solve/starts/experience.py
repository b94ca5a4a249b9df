"""What the searches so far say about the landscape, and about what a search costs."""

from collections import deque

import numpy as np

from niching._solve.archive import Optimum
from niching._solve.context import Context
from niching._solve.tasks import Task
from niching._solve.tuning import TUNED

_RIPPLE_STEPS = np.geomspace(2e-3, 0.25, 14)


class Experience:
    def __init__(self, dimension: int, first_cost: float) -> None:
        """`first_cost` is a guess of what one search takes."""
        self._dimension, self._spent = dimension, 2 * first_cost  # The guess counts as two searches.
        self.searches = self.discoveries = self.last_discovery = 0
        self.drought = 0  # Searches since the last that brought news.
        # For the recent searches from plain samples: which met a new local optimum, and which stalled above the best.
        self._strays, self._stalls = deque[bool](maxlen=TUNED.memory), deque[bool](maxlen=TUNED.memory)
        self.ripples: list[bool] = []

    def count(self, spent: int, is_news: bool, is_discovery: bool) -> None:
        self.searches, self._spent = self.searches + 1, self._spent + spent
        self.drought, self.discoveries = 0 if is_news else self.drought + 1, self.discoveries + is_discovery
        self.last_discovery = self.searches if is_discovery else self.last_discovery

    def count_plain(self, strayed: bool, stalled: bool) -> None:
        self._strays.append(strayed)
        self._stalls.append(stalled)

    @property
    def search_cost(self) -> float:
        return self._spent / (self.searches + 2)

    @property
    def straying(self) -> float:
        """The chance that a search ends in a local optimum that is not known yet."""
        return sum(self._strays) / max(len(self._strays), 1)

    @property
    def saturation(self) -> float:
        """It passes 1, and grows fast, once searches keep ending at known places.

        That takes longer in more variables, where a large sample is a poor substitute for searches.
        """
        usual = (TUNED.drought + self.discoveries) * max(1, 2 * self._dimension - 3)
        return (self.drought * (1 - self.straying) / usual) ** TUNED.growth

    @property
    def ruggedness(self) -> float:
        """The share of searches that are caught by ripples or by kinks, which an evolution strategy steps over."""
        return max(sum(self.ripples) / (len(self.ripples) + 1), sum(self._stalls) / (len(self._stalls) + 1))

    @property
    def is_rugged(self) -> bool:
        return self.straying > TUNED.straying and len(self._strays) * TUNED.straying > 1 and self.ruggedness > 0.5

    @property
    def is_uneven(self) -> bool:
        """Whether searches have long found only local optima, and ever new ones."""
        return self.straying > TUNED.straying / 2 and self.drought > TUNED.memory

    @property
    def wants_ripple_test(self) -> bool:
        return len(self.ripples) < TUNED.ripple_tests and len(self._strays) > 1


def has_ripples(context: Context, optimum: Optimum) -> Task[bool]:
    """Whether the cost goes up and down on a random line from an optimum."""
    transform = optimum.transform
    origin = transform.coordinates(optimum.point) - transform.low
    direction = context.rng.standard_normal(len(origin))
    direction /= abs(direction).max()
    direction = np.where(abs(origin + _RIPPLE_STEPS[-1] * direction - 0.5) > 0.5, -direction, direction)
    costs = (yield transform.at_shares(origin + np.outer(_RIPPLE_STEPS, direction)))[:, 0]
    rises = np.diff(costs[costs < np.inf]) >= 0
    return bool((~rises[:-1] & rises[1:]).any())
