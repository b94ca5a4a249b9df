"""A local search under constraints, by scipy's SLSQP."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, minimize

from niching._compile.jit import Floats
from niching._model.constraints import Constraints
from niching._solve import foreign
from niching._solve.local.differences import central_differences, slopes
from niching._solve.local.frame import Frame, Iterate
from niching._solve.tasks import Task, drive
from niching._solve.tolerances import EPSILON, FORWARD_STEP, LONGEST_DIFFERENCE, NUDGE, SAFETY, SAME_PLACE

_ITERATIONS = 100  # scipy's default.
_STOPPED_WELL = (0, 8)  # SLSQP's codes for convergence, and for a line search that can gain no more.
_UNDEFINED = 1e3  # Stands in for an undefined cost or margin. Both are scaled to change by about 1 across the box.
_RESTORATIONS = 3  # Newton steps, which take an error of 1e-2 to rounding.


def slsqp(frame: Frame, start: Iterate, constraints: Constraints, precise: bool) -> Task[Iterate]:
    """The search may start and end at an infeasible point. `precise` is for going on from where one has ended."""
    return foreign.as_task(_Program(frame, start, constraints, precise).solve)


class _Program:
    def __init__(self, frame: Frame, start: Iterate, constraints: Constraints, precise: bool) -> None:
        self._frame, self._start, self._constraints, self._precise = frame, start, constraints, precise
        self._values = _remembering(lambda z: foreign.evaluate(frame.points(frame.clipped(z)[None]))[0], start)
        self._margins = _remembering(lambda z: constraints.margins(frame.points(frame.clipped(z)[None]))[0])
        noisy = min(LONGEST_DIFFERENCE, math.sqrt(start.noise / (abs(start.cost) + start.noise or 1.0)))
        self._step = max(SAME_PLACE if precise else FORWARD_STEP, noisy)

    def solve(self) -> Iterate:
        start, frame = self._start, self._frame
        first_gradient = self._gradient(start.z)
        unit = self._unit(first_gradient)
        result = minimize(
            lambda z: min((self._values(z)[0] - start.cost) / unit, _UNDEFINED),
            start.z,
            jac=lambda z: (first_gradient if np.array_equal(z, start.z) else self._gradient(z)) / unit,
            method="SLSQP",
            bounds=Bounds(frame.low, frame.high),
            constraints=self._rules(),
            options={"ftol": EPSILON if self._precise else FORWARD_STEP / SAFETY, "maxiter": _ITERATIONS},
        )
        end = self._restored(frame.clipped(np.nan_to_num(result.x)))
        values, is_stalled = self._values(end), result.status not in _STOPPED_WELL
        before, after = self._constraints.violations(frame.points(np.array([start.z, end])))
        highest = np.inf if self._precise and not is_stalled else start.cost
        is_better = values[0] < np.inf and (after, values[0]) <= (before, highest)
        return (start._replace(z=end, values=values) if is_better else start)._replace(is_stalled=is_stalled)

    def _unit(self, gradient: Floats) -> float:
        """Of cost. SLSQP's first step is the gradient itself, so this sets its length.

        At a minimum the gradient is only rounding error, so the unit is also kept above the curvature there.
        """
        frame, start, curvature = self._frame, self._start, 0.0
        probes = start.z + NUDGE * np.outer([1, -1], np.ones(frame.size))
        if frame.holds(probes):
            rises = foreign.evaluate(frame.points(probes))[:, 0] - start.cost
            curvature = np.nan_to_num(abs(rises.sum()) / (NUDGE**2 * frame.size), posinf=0.0)
        reach = 1.0 if self._precise else 2 * start.step
        return max(math.hypot(*gradient) / reach, curvature / SAFETY**2) or abs(start.cost) or 1.0

    def _gradient(self, z: Floats) -> Floats:
        z = self._frame.clipped(z)
        task = slopes(self._frame, z, self._values(z), self._step, self._precise)
        return np.nan_to_num(drive(task, foreign.evaluate)[:, 0], posinf=0, neginf=0)

    def _normals(self, z: Floats) -> Floats:
        """The gradient of each margin."""
        frame, z = self._frame, self._frame.clipped(z)
        given = self._constraints.jacobian(frame.point(z))
        if given is not None:
            return given[:, frame.space.continuous] * frame.stretch(z)
        task = central_differences(frame, z, self._margins(z), SAME_PLACE)
        return np.nan_to_num(drive(task, self._constraints.margins).T, posinf=0, neginf=0)

    def _rules(self) -> list[dict]:
        is_equality, z = self._constraints.is_equality, self._start.z
        sizes = np.linalg.norm(self._normals(z), axis=1)
        # A broken constraint that only whole numbers can change is left to them.
        is_kept = (sizes > 0) | (~is_equality & (self._margins(z) >= 0))
        sizes[sizes == 0] = 1.0

        def rule(kind: str, chosen: NDArray[np.bool_]) -> dict:
            return {
                "type": kind,
                "fun": lambda z: np.nan_to_num(self._margins(z)[chosen] / sizes[chosen], nan=-_UNDEFINED),
                "jac": lambda z: self._normals(z)[chosen] / sizes[chosen, None],
            }

        kinds = {"eq": is_kept & is_equality, "ineq": is_kept & ~is_equality}
        return [rule(kind, chosen) for kind, chosen in kinds.items() if chosen.any()]

    def _restored(self, z: Floats) -> Floats:
        """SLSQP may stop a little outside the constraints. Newton's method mends that, without calling the function."""
        frame, is_equality = self._frame, self._constraints.is_equality
        is_active = is_equality.copy()
        for _ in range(_RESTORATIONS):
            missed = self._margins(z)
            is_active |= missed < 0
            if not (np.isfinite(missed).all() and np.where(is_equality, missed != 0, missed < 0).any()):
                break
            normals = self._normals(z)[is_active] * ((z > frame.low) & (z < frame.high))
            z = frame.clipped(z - np.linalg.lstsq(normals, missed[is_active])[0])
        return z


def _remembering(function: Callable[[Floats], Floats], first: Iterate | None = None) -> Callable[[Floats], Floats]:
    """SLSQP asks for the same point several times in a row."""
    last = {} if first is None else {first.z.tobytes(): first.values}

    def remembered(z: Floats) -> Floats:
        nonlocal last
        if (key := z.tobytes()) not in last:
            last = {key: function(z)}
        return last[key]

    return remembered
