"""The rows of a log that the engine has not had yet."""

import numpy as np
from scipy.spatial import KDTree

from niching._compile.jit import Floats
from niching._model.space import Space
from niching._solve.records.log_file import Rows

_ROUNDED_DIGITS = 5  # A coordinate with fewer digits stands only for itself.
_NEIGHBOURS = 8


def key_of(point: Floats) -> bytes:
    return (point + 0.0).tobytes()  # The sum turns -0 into 0.


class Earlier:
    """A row is known by its place in the file. Of a point's rows the first counts, or the first that did not fail."""

    def __init__(self, rows: Rows, space: Space) -> None:
        self.points, self.results, self._space = list(rows.points), list(rows.results), space
        self._places: dict[bytes, int] = {}
        for place, point in enumerate(self.points):
            first = self._places.setdefault(key_of(point), place)
            if not np.isfinite(self.results[first][0]):
                self.results[first] = self.results[place]
        self.waiting = dict.fromkeys(self._places.values())  # In the order of the file.
        is_rounded = abs(rows.points) >= 10 ** (_ROUNDED_DIGITS - 1) * rows.point_units
        self._slack = is_rounded * rows.point_units * 0.51
        self._tree = KDTree((rows.points - space.lower) / space.width) if len(rows.points) else None
        self._unmatched = set(self.waiting)

    def add(self, point: Floats, results: Floats) -> None:
        place = self._places[key_of(point)] = len(self.points)
        self.waiting[place] = None
        self.points.append(point)
        self.results.append(results)

    def find(self, point: Floats) -> int | None:
        """The row of this point, even if a spreadsheet has rounded it. A rounded row stands for only one point."""
        place = self._places.get(key_of(point))
        if place is None and self._tree is not None:
            near = self._tree.query((point - self._space.lower) / self._space.width, _NEIGHBOURS)[1].tolist()
            fitting = (each for each in near if each in self._unmatched and self._rounds_to(point, each))
            if (place := min(fitting, default=None)) is not None:
                self._places[key_of(point)] = place
        self._unmatched.discard(place)
        return place

    def take_before(self, end: float) -> list[int]:
        places = []
        for place in self.waiting:
            if place >= end:
                break
            places.append(place)
        for place in places:
            del self.waiting[place]
        return places

    def _rounds_to(self, point: Floats, place: int) -> bool:
        return bool((abs(point - self.points[place]) <= self._slack[place]).all())
