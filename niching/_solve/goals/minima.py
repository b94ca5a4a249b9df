"""Minima of a value, or of a sum of squares.

Two are told apart by the hill-valley test of R. K. Ursem, "Multinational Evolutionary Algorithms", CEC 1999.
"""

import math
from dataclasses import replace

import numpy as np

from niching._compile.jit import Floats
from niching._model.space import Space
from niching._solve.archive import Family, Optimum
from niching._solve.context import Context, Start
from niching._solve.goals.goal import STATIONS, Descent, Line, along
from niching._solve.goals.rescaling import rescaled
from niching._solve.goals.watch import Homing, Watch
from niching._solve.local.bfgs import bfgs
from niching._solve.local.bottom import Bottom
from niching._solve.local.differences import slopes
from niching._solve.local.frame import Frame, Iterate
from niching._solve.local.gauss_newton import gauss_newton
from niching._solve.local.lattice import least_rise
from niching._solve.local.noise import difference_step, roughness
from niching._solve.local.polish import Polished, follow_gradient, polish
from niching._solve.local.slsqp import slsqp
from niching._solve.local.uncertainty import standard_errors
from niching._solve.tasks import Task
from niching._solve.tolerances import EPSILON, FTOL, HUGE, NUDGE, ROUNDING, SAFETY, SAME_PLACE, XTOL
from niching._solve.tuning import TUNED


class Minima:
    """`sign` is -1 for maxima."""

    nouns, first_ceiling, image_cost, neighbours = ("optimum", "optima"), np.inf, 1, 3
    may_hop = True

    def __init__(self, sign: int = 1, has_residuals: bool = False, keeps_local: bool = False) -> None:
        self.sign, self.has_residuals, self.keeps_local = sign, has_residuals, keeps_local

    def values(self, results: Floats, width: int) -> Floats:
        if self.has_residuals:
            values = np.column_stack([np.einsum("ij,ij->i", results[:, :width], results[:, :width]), results])
        else:
            values = self.sign * results
        if not abs(values[:, 0]).max() < HUGE:
            values[~(abs(values[:, 0]) < HUGE), 0] = np.inf
        return values

    def merits(self, context: Context, values: Floats) -> Floats:
        return values[:, 0]

    def ceiling(self, context: Context) -> float:
        """The cost that a search must reach to be reported. Any lower point that has been seen rules it out."""
        best = context.archive.best
        if self.keeps_local or best is None:
            return np.inf
        return min(context.archive.ceiling, context.log.best.cost + best.ftol) + best.ftol

    def descend(self, context: Context, frame: Frame, iterate: Iterate, ceiling: float | None = None) -> Task[Descent]:
        if context.constraints:
            return Descent((yield from slsqp(frame, iterate, context.constraints, precise=False)))
        patience = TUNED.patience + (0 if self.has_residuals else frame.size // 2)
        aim = (lambda: self._aim(context)) if ceiling is None else (lambda: ceiling)
        watch = Watch(Homing(context, frame) if ceiling is None else None, aim, patience)
        if self.has_residuals:
            iterate = yield from gauss_newton(frame, iterate, watch, difference_step(context.relative_noise))
            return Descent(iterate, watch.home)
        iterate = yield from bfgs(frame, iterate, watch, hints=_hessians_near(context, frame, iterate))
        if not watch.home and (iterate.is_stalled or iterate.noise):
            # Where the noise is far from what the differences assumed, they have misled the search.
            assumed, noise = iterate.noise, (yield from roughness(frame, iterate, context.rng))
            iterate = iterate._replace(noise=noise)
            if noise > SAFETY * assumed or assumed > SAFETY * noise:
                iterate = yield from bfgs(frame, iterate, watch)
        return Descent(iterate, watch.home)

    def _aim(self, context: Context) -> float:
        """As `ceiling`, but before there is any optimum, the best point so far sets it."""
        if context.archive.best or self.keeps_local:
            return self.ceiling(context)
        return context.log.best.cost + (context.tolerance or FTOL * abs(context.log.best.cost))

    def finish(self, context: Context, frame: Frame, iterate: Iterate, gain: float) -> Task[Optimum]:
        def is_contender() -> bool:
            return not frame.size or iterate.cost - self._aim(context) <= _possible_gain(iterate, gain)

        if is_contender():
            old, (frame, iterate) = frame, (yield from rescaled(context, frame, iterate))
            if frame is not old:
                iterate = (yield from self.descend(context, frame, iterate, self._aim(context))).iterate
        if not is_contender():
            return Optimum(frame.point(iterate.z), iterate.cost, frame.transform, is_smooth=not iterate.is_stalled)
        iterate, bottom, error = yield from self._polish(context, frame, iterate)
        # A fit is polished ten times more closely, since its nearly equal optima may be far apart in a flat valley.
        own = bottom.ftol(iterate.cost, XTOL / SAFETY if self.has_residuals and bottom.is_smooth else XTOL)
        own = max(own, error) + 2 * math.ulp(iterate.cost)
        ftol = own if context.tolerance is None else context.tolerance / 2 + 2 * math.ulp(iterate.cost)
        if context.is_frugal and (best := context.archive.best):  # Surrogates may have seen noise that this has not.
            ftol, bottom = (
                max(ftol, best.ftol * (abs(iterate.cost - best.cost) <= best.f_scale)),
                bottom._replace(f_scale=max(bottom.f_scale, best.f_scale)),
            )
        is_located, stderr = iterate.cost - ftol <= self.ceiling(context), None
        if is_located and self.has_residuals and frame.size:
            jacobian, step = iterate.jacobian, difference_step(context.relative_noise)
            if jacobian is None or not bottom.is_smooth:
                jacobian = (yield from slopes(frame, iterate.z, iterate.values, step))[:, 1:].T
            stderr = standard_errors(frame, iterate, jacobian)
        return Optimum(
            frame.point(iterate.z),
            iterate.cost,
            frame.transform,
            is_located=is_located,
            stderr=stderr,
            ftol=ftol,
            f_scale=bottom.f_scale,
            is_smooth=bottom.is_smooth,
            is_on_edge=bottom.is_edge,
            hessian=iterate.hessian,
        )

    def _polish(self, context: Context, frame: Frame, iterate: Iterate) -> Task[Polished]:
        if not frame.size:
            rise = yield from least_rise(context.space, frame.point(iterate.z), iterate.values[:1])
            return Polished(iterate, Bottom(ROUNDING * (rise[0] + abs(iterate.cost)) * NUDGE / XTOL, 1.0), 0.0)
        if context.constraints:
            iterate = yield from slsqp(frame, iterate, context.constraints, precise=True)
            changes = abs((yield frame.points(frame.around(iterate.z, NUDGE)))[:, 0] - iterate.cost)
            f_scale = np.sort(np.nan_to_num(changes, posinf=0.0))[len(changes) // 2 :].mean()
            return Polished(iterate, Bottom(f_scale, 1.0, is_edge=True), 0.0)
        if context.leans_on_jac and iterate.hessian is not None and not iterate.is_stalled:
            # A descent that has converged on true gradients shows a smooth bottom, and its Hessian gives the scale.
            f_scale = iterate.hessian.diagonal().max() * NUDGE**2 / 2
            if iterate.promised < f_scale / SAFETY**2:
                iterate = yield from follow_gradient(frame, iterate, XTOL, lambda _: 0.0, context.rng)
                return Polished(iterate, Bottom(f_scale, 2.0), f_scale / SAFETY**2)

        def gap(best: Iterate) -> float:
            """Infinite once it has all but reached a known optimum that is better."""
            for known, distance in context.archive.nearest(frame.points(best.z[None])[0], 1):
                if distance < NUDGE * SAFETY and known.cost < best.cost and known.transform is frame.transform:
                    return np.inf
            return best.cost - self.ceiling(context)

        thorough = context.log.budget >= TUNED.tight_budget * frame.size
        return (yield from polish(frame, iterate, context.rng, gap, thorough))

    def line(self, context: Context, newcomer: Optimum, known: Optimum, distance: float) -> Task[Line]:
        """There is a ridge if some point on the line is higher than a point on either side of it."""
        depth, line = newcomer.ftol + known.ftol, context.space.offsets(known.point, newcomer.point)
        # The line between two near points on a curved edge may leave the feasible region, and that is no ridge.
        own_distance = abs(line / newcomer.transform.stretch(newcomer.point)).max()
        same = SAFETY * NUDGE if newcomer.is_on_edge or known.is_on_edge else XTOL
        if max(distance, own_distance) < (same if newcomer.is_polished and known.is_polished else 3 * TUNED.rough):
            return Line.SLOPE
        stations, costs = np.array([0.0, 1.0]), np.array([newcomer.cost, known.cost])
        for more in (STATIONS[:1], STATIONS[1:]):
            values = yield from along(context, newcomer.point, line, more)
            stations, costs = np.concatenate([stations, more]), np.concatenate([costs, values[:, 0]])
            profile = costs[stations.argsort()]
            rim = np.maximum(np.minimum.accumulate(profile), np.minimum.accumulate(profile[::-1])[::-1])
            if (profile > rim + depth).any():
                return Line.RIDGE
        exact = depth if context.tolerance is None else EPSILON * abs(known.cost) + depth / SAFETY**2
        return Line.LEVEL if np.ptp(costs) <= exact else Line.SLOPE

    def image(self, context: Context, original: Optimum, point: Floats) -> Task[Optimum | None]:
        cost = (yield point[None])[0, 0]
        if not abs(cost - original.cost) <= 2 * original.ftol:
            return None
        return replace(original, point=point, cost=cost, hessian=None, stderr=None, hits=0, family=Family())

    def relatives(self, context: Context, optimum: Optimum) -> Task[list[Start]]:
        """A minimum says nothing of where others are."""
        yield from ()
        return []

    def reported(self, costs: Floats) -> Floats:
        return np.where(costs < np.inf, self.sign * costs, np.nan)

    def table(self, optima: list[Optimum], space: Space) -> list[tuple[Optimum, float]]:
        return [(each, self.sign * each.cost) for each in sorted(optima, key=lambda each: each.cost)]


def _possible_gain(iterate: Iterate, gain: float) -> float:
    """How much more polishing might lower the cost of a descent that has gained `gain`."""
    share = TUNED.contender if iterate.is_stalled else TUNED.settled * (iterate.hessian is None)
    bias = 0.0 if iterate.hessian is None else iterate.hessian.diagonal().max() * (SAFETY * SAME_PLACE) ** 2
    return share * abs(gain) + bias + SAFETY * (iterate.error + iterate.promised)


def _hessians_near(context: Context, frame: Frame, iterate: Iterate) -> list[Floats]:
    near = context.archive.nearest(frame.points(iterate.z[None])[0], Minima.neighbours)
    usable = [each for each, _ in near if each.is_smooth and each.transform is frame.transform]
    return [each.hessian for each in usable if each.hessian is not None]
