"""The log on disk: which columns it has, and which of its rows belong to a job."""

import os
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._solve.job import Job
from niching._solve.records.table import Table

FUNCTION, ASKS = ".function", ".asks"  # The endings of the small files beside a log.


class Rows(NamedTuple):
    """Evaluations as the engine takes them. The units are the size of the last digit that was written."""

    points: Floats
    results: Floats
    point_units: Floats
    result_units: Floats


class LogFile:
    """`rows` are those that it had at the start, and that lie within the bounds."""

    def __init__(self, path: Any, job: Job, has_derivatives: bool) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InputError(f"log must be the path of a CSV file, not {path!r}")
        self.path = Path(path).expanduser().absolute()  # The function may change the folder.
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"log must be the path of a CSV file, but {self.path} is a folder or a device")
        self._space, self._has_residuals = job.space, job.goal.has_residuals
        self._by = (job.space.box.free + 1).tolist() if has_derivatives else []
        self._variables = [f"x{index + 1}" for index in range(len(job.space.box.lower))]
        self._table = Table(self.path, "x1", self.beside(FUNCTION).exists() or self.beside(ASKS).exists())
        self.count = self._count_values()  # 1, or the number of residuals.
        self.rows = self._read()
        self._is_count_known = bool(np.isfinite(self.rows.results[:, : self.count]).any())

    def beside(self, ending: str) -> Path:
        return self.path.with_name(self.path.name + ending)

    def append(self, points: Floats, results: Floats) -> None:
        if np.isfinite(results).any():
            self.check_width(results)
            self.count, self._is_count_known = results.shape[1] // (1 + len(self._by)), True
        else:
            results = np.full((len(points), self.count * (1 + len(self._by))), np.nan)
        self._table.append(self._names(), np.hstack([self._space.full(points), results]))

    def check_width(self, results: Floats) -> None:
        count = results.shape[1] // (1 + len(self._by))
        if count != self.count and (self._is_count_known or count < self.count):
            raise InputError(f"{self.path} has {self.count} residuals, but the function has {count}: use another log")

    def _names(self) -> list[str]:
        values = [f"r{index + 1}" for index in range(self.count)] if self._has_residuals else ["f"]
        return [*self._variables, *values, *(f"d{value}/dx{index}" for value in values for index in self._by)]

    def _count_values(self) -> int:
        if not self._table.names:
            return 1
        found = [name for name in self._table.names if re.fullmatch(r"[xr]\d+|f", name)]
        count = max(sum(name[0] == "r" for name in found), 1)
        values = [f"r{index + 1}" for index in range(count)] if self._has_residuals else ["f"]
        # A sum of squares may stand beside the residuals.
        used = [name for name in found if name != "f" or not self._has_residuals]
        if sorted(used) != sorted(self._variables + values):
            needed = f"{_listed(self._variables)} and {'r1, r2, ...' if self._has_residuals else 'f'}"
            raise InputError(f"{self.path} has the columns {_listed(found)}, but this problem needs {needed}")
        return len(values)

    def _read(self) -> Rows:
        space, box, size = self._space, self._space.box, len(self._variables)
        numbers, units = self._table.numbers(self._names(), size)
        self._table.rows = []
        points, point_units = numbers[:, :size], units[:, :size]
        # Rounding may have moved a point off its bound.
        slack = np.minimum(point_units / 2, 1e-4 * abs(points))
        clipped = np.clip(points, box.lower, box.upper)
        is_inside = abs(points - clipped) <= slack
        is_inside[:, box.free] |= space.periodic & np.isfinite(points[:, box.free])
        legal = space.legal(np.where(space.periodic, points[:, box.free], clipped[:, box.free]))
        is_used = is_inside.all(axis=1) & (legal == points[:, box.free])[:, space.integer].all(axis=1)
        if not is_used.all():
            count = f"{np.sum(~is_used):,} of its {len(is_used):,} rows"
            warnings.warn(f"{self.path}: {count} break the bounds or integrality, and are not used", stacklevel=2)
        return Rows(legal[is_used], numbers[is_used, size:], point_units[is_used][:, box.free], units[is_used, size:])


def _listed(names: list[str]) -> str:
    return ", ".join(names if len(names) <= 8 else [*names[:3], "...", *names[-3:]])
