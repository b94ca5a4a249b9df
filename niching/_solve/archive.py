"""The distinct places where searches have ended. Tasks read it, and only the engine changes it."""

from dataclasses import dataclass, field

import numpy as np

from niching._compile.jit import Floats, Indices
from niching._model.space import Space
from niching._solve.tolerances import MOST_KEPT, MOST_ROUGH, MOST_ROWS
from niching._solve.transform import Transform, plain


@dataclass(eq=False)
class Family:
    """Optima that are images of each other under a symmetry. A search that reaches one has found them all."""

    members: list["Optimum"] = field(default_factory=list)
    hits: int = 0
    found_at: int = 0  # In evaluations.


@dataclass(eq=False)
class Optimum:
    point: Floats
    cost: float  # It is 0 for a root.
    transform: Transform  # The one on which it was found.
    is_located: bool = False  # If not, it is only the end of a search that was given up, and is never reported.
    is_polished: bool = True  # If not, it is located only roughly.
    ftol: float = 0.0  # How far its cost may be from that of an equally good optimum.
    f_scale: float = 0.0  # How much its cost rises when it is nudged.
    is_smooth: bool = True
    is_on_edge: bool = False  # Whether it may lie against a constraint, a cliff or an undefined region.
    hessian: Floats | None = None  # In the coordinates of its transform.
    jacobian: Floats | None = None  # Likewise, for a root.
    squares: float = np.nan  # For a root, the sum of its squared residuals,
    zero: Floats | None = None  # and the size of each that is still as good as zero there.
    radius: float = 0.0  # The greatest distance at which a search has been found to have reached it.
    key: Floats | None = None
    stderr: Floats | None = None
    hits: int = 0
    family: Family = field(default_factory=Family)


class Archive:
    """Its `ceiling` is the cost up to which an optimum is global, after allowing for its own `ftol`."""

    def __init__(self, space: Space, keeps_local: bool = False, ceiling: float = np.inf) -> None:
        self.space, self.transform = space, plain(space)  # Distances are measured on this transform.
        self.optima: list[Optimum] = []
        self.top: list[Optimum] = []  # The global optima.
        self.best: Optimum | None = None  # The one that sets the ceiling.
        self.ceiling, self.is_full = ceiling, False
        self.keeps_local = keeps_local
        self._columns = np.empty((space.dimension, 64))  # The coordinates of each entry.
        self._is_located = np.empty(64, bool)
        self._unreported = 0

    def is_top(self, optimum: Optimum) -> bool:
        return optimum.is_located and self.ties(optimum.cost, optimum.ftol)

    def ties(self, cost: float, ftol: float) -> bool:
        """However uncertain a cost is, it does not tie if the best optimum would not lose as much by a nudge."""
        return cost - (min(ftol, max(self.best.f_scale, self.best.ftol)) if self.best else ftol) <= self.ceiling

    def is_reported(self, optimum: Optimum) -> bool:
        return optimum.is_located and (self.keeps_local or self.is_top(optimum))

    def reported(self) -> list[Optimum]:
        return [each for each in self.optima if each.is_located] if self.keeps_local else self.top

    def families(self) -> list[Family]:
        """Those of the reported optima."""
        return list(dict.fromkeys(each.family for each in self.reported()))

    @property
    def coordinates(self) -> Floats:
        return self._columns[:, : len(self.optima)].T

    def distances(self, point: Floats, located: bool = False) -> Floats:
        """To each entry, along the axis where that is furthest.

        It is infinite if a whole number differs, and with `located` if the entry is not.
        """
        offsets = self._columns[:, : len(self.optima)] - self.transform.coordinates(point)[:, None]
        if self.space.has_periods:
            offsets -= self.space.periodic[:, None] * np.rint(offsets)
        distances = abs(offsets).max(axis=0)
        if self.space.has_integers:
            distances[offsets[self.space.integer].any(axis=0)] = np.inf
        return np.where(self._is_located[: len(distances)], distances, np.inf) if located else distances

    def nearest(self, point: Floats, count: int, located: bool = True) -> list[tuple[Optimum, float]]:
        """Up to `count` entries with their distances, nearest first: the located ones, or else any."""
        distances = self.distances(point, located)
        order: Indices = distances.argpartition(count)[:count] if len(distances) > 20 * count else distances.argsort()
        pairs = sorted((distances[index].item(), index) for index in order[:count].tolist())
        return [(self.optima[index], distance) for distance, index in pairs if distance < np.inf]

    def add(self, optimum: Optimum) -> bool:
        """Return whether there was room for it."""
        if self._lowers_ceiling(optimum):
            self._rank()
        if self.is_reported(optimum) and len(self.optima) - self._unreported >= MOST_ROWS:
            self.is_full, worst = True, max(self.reported(), key=lambda each: each.cost)
            if self.is_top(worst) or worst.cost <= optimum.cost:
                return False
            self.remove(worst)
        count = len(self.optima)
        if count == len(self._is_located):
            self._columns, self._is_located = np.tile(self._columns, 2), np.tile(self._is_located, 2)
        if count * sum(each.size for each in (optimum.hessian, optimum.jacobian) if each is not None) > MOST_KEPT:
            optimum.hessian = optimum.jacobian = None
        self.optima.append(optimum)
        optimum.family.members.append(optimum)
        self._place(count)
        self.top += [optimum] if self.is_top(optimum) else []
        self._unreported += not self.is_reported(optimum)
        if self._unreported > MOST_ROUGH:
            self.remove(max((each for each in self.optima if not self.is_reported(each)), key=lambda each: each.cost))
        return True

    def improve(self, known: Optimum, again: Optimum) -> None:
        """`again` is the same optimum, as another search found it. Keep the better point."""
        if (again.is_located, -again.cost, -again.squares) > (known.is_located, -known.cost, -known.squares):
            kept: dict = {"radius": known.radius, "hits": known.hits, "family": known.family}
            if again.transform is known.transform:
                kept |= {
                    name: vars(known)[name] for name in ("hessian", "jacobian", "stderr") if vars(again)[name] is None
                }
            vars(known).update(vars(again) | kept | {"is_polished": known.is_polished or again.is_polished})
            self._place(self.optima.index(known))
            self._rank()
        elif again.is_polished and not known.is_polished:
            known.is_polished, known.ftol = True, again.ftol
            self._rank()

    def remove(self, optimum: Optimum) -> None:
        index, last = self.optima.index(optimum), self.optima.pop()
        if last is not optimum:
            self.optima[index] = last
            self._place(index)
        optimum.family.members.remove(optimum)
        self._rank()

    def unite(self, family: Family, other: Family) -> None:
        if other is not family:
            family.hits, family.found_at = family.hits + other.hits, min(family.found_at, other.found_at)
            family.members += other.members
            for member in other.members:
                member.family = family

    def _place(self, index: int) -> None:
        self._columns[:, index] = self.transform.coordinates(self.optima[index].point)
        self._is_located[index] = self.optima[index].is_located

    def _lowers_ceiling(self, optimum: Optimum) -> bool:
        if is_lower := optimum.is_located and optimum.cost + optimum.ftol < self.ceiling:
            self.best, self.ceiling = optimum, optimum.cost + optimum.ftol
        return is_lower

    def _rank(self) -> None:
        for optimum in self.optima:
            self._lowers_ceiling(optimum)
        self.top = [each for each in self.optima if self.is_top(each)]
        self._unreported = len(self.optima) - len(self.reported())
        self.is_full = self.is_full and len(self.reported()) >= MOST_ROWS - 1
