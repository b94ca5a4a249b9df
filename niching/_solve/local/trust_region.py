"""A descent on surrogates, for when evaluations are too few for differences.

It is a derivative-free trust-region method, as in A. R. Conn, K. Scheinberg and L. N. Vicente, "Introduction to
Derivative-Free Optimization", 2009, chapter 10. The libraries' methods of this kind keep their own points. This one
fits its model to the log, so it builds on the samples, on earlier searches and on other workers.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from niching._compile.jit import Floats
from niching._solve.local.frame import Frame, Iterate, Stop
from niching._solve.local.quadratic import Quadratic, fit, least_known, minimum_within
from niching._solve.local.surrogate import Smoothness
from niching._solve.tasks import Task
from niching._solve.tolerances import EPSILON, NOISE_MARGIN, SAFETY, TINY
from niching._solve.tuning import TUNED

Data = Callable[[], tuple[Floats, Floats]]  # The coordinates and the values of all the points evaluated so far.

_POOR, _GOOD = 0.1, 0.7  # Powell's shares of the promised gain.
_STEPS, _STEPS_A_VARIABLE = 60, 40  # A guard against a search without end.


class TrustRegion:
    """It locates a minimum to about `xtol`. If `is_wary`, lower points far away are left out of its models.

    They would draw it to the optima that are known already, which is quick but finds nothing new.
    """

    def __init__(self, frame: Frame, start: Iterate, data: Data, xtol: float, is_wary: bool = False) -> None:
        self._frame, self._data, self._xtol, self._is_wary = frame, data, xtol, is_wary
        self._z, self._values, self._radius = start.z, start.values, max(start.step, 2 * xtol)
        self._seen, self._has_failed = len(data()[0]), False
        self._misses = deque([0.0], maxlen=3)  # By how much the model missed the last few values.
        self._record, self._idle = np.inf, 0  # The cost after the last clear gain, and the steps since.

    def search(self, stop: Stop, gap: Callable[[float], float]) -> Task[Iterate]:
        """It is given up when what it may still gain is far below the `gap` of its cost."""
        frame, smoothness = self._frame, Smoothness(TUNED.longest_step * math.sqrt(self._frame.size))
        model, possible, was_calm = None, 0.0, False
        for turn in range(_STEPS + _STEPS_A_VARIABLE * frame.size):
            model = self._fit(smoothness, turn)
            if self._idle > 2 * frame.size + TUNED.patience:
                break
            if model is None:
                yield frame.points(self._z + self._probe(frame.identity[turn % frame.size])[None])
                continue
            smoothness, step = model.smoothness, minimum_within(frame, self._z, model, self._radius)
            direction, hidden, shift = least_known(frame, self._z, model, self._radius)
            length, promised, cost = math.hypot(*step), model.gain(step), self._values[0]
            possible = promised + hidden
            is_short = length < self._xtol or promised < self._noise(model) / NOISE_MARGIN + EPSILON * abs(cost)
            is_hopeless = length < (1 - _POOR) * self._radius and possible < TUNED.hopeless * gap(cost)
            is_calm = is_hopeless or (is_short and (shift < self._xtol or self._radius <= self._floor(model)))
            if (is_calm and was_calm) or (hidden < promised and stop(self._z, cost, model.gradient, step)):
                break
            if was_calm := is_calm:  # The model may be too sure of itself, so one more point puts it to the test.
                self._radius = max(min(self._radius, SAFETY * self._xtol), 2 * length, self._floor(model))
                yield from self._try(model, step if length > self._xtol / SAFETY else self._probe(direction))
            elif is_short or hidden > promised * TUNED.doubt ** (-1 if self._has_failed else 1):
                self._radius = max(self._radius / 2, self._floor(model)) if is_short else self._radius
                yield from self._try(model, self._probe(direction))
            else:
                self._resize(model, length, (yield from self._try(model, step)))
        self._move()
        if model is None:
            return Iterate(self._z, self._values, self._radius, is_stalled=True)
        return Iterate(
            self._z, self._values, self._radius, self._noise(model), _convex(model.hessian), False, max(possible, 0)
        )

    def _move(self) -> None:
        """To the best of the new points within the trust region, whoever asked for them."""
        points, known = self._data()
        offsets, new, self._seen = self._frame.offsets(points[self._seen :], self._z), known[self._seen :], len(points)
        costs = np.where(np.linalg.norm(offsets, axis=1) <= (1 + _POOR) * self._radius, new[:, 0], np.inf)
        if costs.min(initial=np.inf) < self._values[0]:
            self._z, self._values = self._frame.clipped(self._z + offsets[costs.argmin()]), new[costs.argmin()].copy()

    def _fit(self, smoothness: Smoothness, turn: int) -> Quadratic | None:
        self._move()
        (points, known), cost = self._data(), self._values[0]
        offsets = self._frame.offsets(points, self._z)
        if self._is_wary:
            is_kept = (known[:, 0] >= cost) | (np.linalg.norm(offsets, axis=1) < 2 * self._radius)
            offsets, known = offsets[is_kept], known[is_kept]
        model = fit(offsets, known, self._values, smoothness, turn)
        has_gained = cost < self._record - (self._noise(model) if model else 0.0)
        self._record, self._idle = (cost, 0) if has_gained else (self._record, self._idle + 1)
        return model

    def _try(self, model: Quadratic, step: Floats) -> Task[float]:
        """Return the share of the promised gain that came true."""
        gain = self._values[0] - (yield self._frame.points(self._frame.clipped(self._z + step)[None]))[0, 0]
        self._misses.extend([abs(gain - model.gain(step))] if gain > -np.inf else [])
        self._has_failed = False
        return gain / model.gain(step)

    def _resize(self, model: Quadratic, length: float, share: float) -> None:
        self._has_failed = not share > _POOR
        if share > _GOOD:
            self._radius = min(max(self._radius / 2, 2 * length), 0.5)
        else:
            self._radius = max(length / 2 if self._has_failed else max(length, self._radius / 2), self._floor(model))

    def _noise(self, model: Quadratic) -> float:
        """A surrogate takes for noise whatever it cannot fit far away, so the recent misses bound it."""
        return min(model.noise, max(self._misses))

    def _floor(self, model: Quadratic) -> float:
        """The least radius. Within it, noise hides the function's shape."""
        curvature = abs(model.hessian.diagonal()).mean() + TINY
        return max(self._xtol / 2, min(math.sqrt(2 * self._noise(model) / curvature), self._radius))

    def _probe(self, direction: Floats) -> Floats:
        """A step of one radius that way. If that is outside or has been tried, a step back or a shorter one."""
        frame, points = self._frame, self._data()[0]
        trials = frame.clipped(self._z + np.outer([1, -1, 0.6, -0.6, 0.3, -0.3], self._radius * direction))
        for trial in trials:
            if np.linalg.norm(frame.offsets(points, trial), axis=1).min() > math.hypot(*(trial - self._z)) / 3:
                break
        return trial - self._z


def _convex(hessian: Floats) -> Floats:
    curvatures, axes = np.linalg.eigh(hessian)
    return (axes * np.maximum(abs(curvatures), abs(curvatures).max() * EPSILON**0.5)) @ axes.T
