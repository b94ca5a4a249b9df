"""Whether a log is of this function."""

import hashlib
import warnings
from collections.abc import Callable

import numpy as np

from niching._compile.jit import Floats
from niching._errors import InputError
from niching._files import replace_file
from niching._model.space import Space
from niching._solve.records.log_file import FUNCTION, LogFile, Rows
from niching._solve.records.table import explaining
from niching._solve.tolerances import SAFETY, XTOL

_PROBES = 3  # One is enough if it agrees. The others show the noise.
_TYPED_DIGITS = 2  # A coordinate with no more digits was chosen, and not rounded.


class Identity:
    """The file beside the log ties the function's fingerprint to the log's first row."""

    def __init__(self, file: LogFile, fingerprint: str | None) -> None:
        self._file, self._fingerprint, self._path = file, fingerprint, file.beside(FUNCTION)
        self.is_signed = False
        if len(file.rows.points) and fingerprint and self._path.is_file():
            with explaining(self._path):
                self.is_signed = self._path.read_bytes() == self._signature(file.rows.points, file.rows.results)

    def sign(self, points: Floats, results: Floats) -> None:
        """Say that the log, which begins with these, is of this function."""
        with explaining(self._path):
            replace_file(self._path, self._signature(points, results))
        self.is_signed = True

    def check(
        self, space: Space, tolerance: float | None, evaluate: Callable[[Floats], Floats]
    ) -> list[tuple[Floats, Floats]]:
        """Compare the function, just beside a typical row, with that row. Return each new point and its results."""
        rows, count = self._file.rows, self._file.count
        defined = np.flatnonzero(np.isfinite(rows.results[:, :count]).all(axis=1))
        if not len(defined):
            return []
        if not len(space.continuous):
            message = "cannot be compared with the function, since whole numbers have no point just beside them"
            warnings.warn(f"{self._file.path} {message}, and is trusted", stacklevel=2)
            return []
        logged = rows.results[defined, :count]
        sizes = logged[:, 0] if count == 1 else np.hypot.reduce(logged, axis=1)
        typical = defined[np.argsort(sizes, kind="stable")[len(defined) // 2]]
        old, allowed = rows.results[typical, :count], _allowance(rows, typical, logged, space) + 2 * (tolerance or 0)
        made, values = [], []
        for point in _beside(rows.points[typical], space, len(rows.points)):
            results = evaluate(point[None])
            made.append((point[None], results))
            if np.isfinite(results[0, :count]).all():
                self._file.check_width(results)
                values.append(results[0, :count])
                if (abs(np.mean(values, axis=0) - old) <= allowed + SAFETY * np.ptp(values, axis=0)).all():
                    return made
        worst = np.argmax(abs(values[0] - old) - allowed) if values else 0
        raise InputError(
            f"{self._file.path} is the log of another function: at {space.full(rows.points[[typical]])[0].tolist()} "
            f"it has {old[worst]:.9g}, but this one {f'gives {values[0][worst]:.9g}' if values else 'fails'} there. "
            "Use another log, or give a tolerance if the difference is noise"
        )

    def _signature(self, points: Floats, results: Floats) -> bytes:
        first = [*points[0].tolist(), results[0, 0].item() if np.isfinite(results[0, 0]) else None]
        return f"{self._fingerprint} {hashlib.sha256(repr(first).encode()).hexdigest()}\n".encode()


def _allowance(rows: Rows, typical: int, logged: Floats, space: Space) -> Floats:
    """How far the values may differ through the step aside, and the rounding of the row."""
    point, units, count = rows.points[typical], rows.point_units[typical], logged.shape[1]
    is_rounded = (abs(point) >= 10**_TYPED_DIGITS * units) & ~space.integer
    distance = np.sum(XTOL + is_rounded * units / 2 / space.width)
    values = rows.results[typical, :count]
    usual_change = 2 * np.median(abs(logged - values), axis=0)
    return SAFETY * distance * usual_change + rows.result_units[typical, :count] / 2 + 1e-12 * abs(values)


def _beside(point: Floats, space: Space, seed: int) -> Floats:
    inwards = np.where(point < space.lower + space.width / 2, 1, -1) * ~space.integer
    steps = XTOL * space.width * np.random.default_rng(seed).uniform(0.1, 1, (_PROBES, space.dimension))
    return space.legal(point + inwards * np.maximum(steps, np.arange(1, _PROBES + 1)[:, None] * np.spacing(abs(point))))
