"""Roots of a system of equations. The cost is the norm of the residuals."""

import functools
import math

import numpy as np

from niching._compile.jit import Floats
from niching._model.space import Space
from niching._solve.archive import Optimum
from niching._solve.context import Context, Start
from niching._solve.goals.goal import STATIONS, Descent, Line, along
from niching._solve.goals.root_judge import Judgement, judge, refine
from niching._solve.goals.watch import Homing
from niching._solve.local.frame import Frame, Iterate
from niching._solve.local.newton import newton
from niching._solve.local.noise import deviation, difference_step, steps_along
from niching._solve.tasks import Task
from niching._solve.tolerances import HUGE, NEAR, NUDGE, ROUNDING, SAFETY, TINY
from niching._solve.tuning import TUNED

_SAME_DIGITS = 1e-9  # Roots that agree to this relative precision are one, with no further test.
_FIRST = 30  # So many evaluations belong to the first sample, whatever the job.


class Roots:
    nouns, first_ceiling, image_cost, neighbours = ("root", "roots"), 0.0, 3, 1
    sign, keeps_local, has_residuals, may_hop = 1, False, True, False

    def values(self, results: Floats, width: int) -> Floats:
        norms = np.sqrt(np.einsum("ij,ij->i", results[:, :width], results[:, :width]))
        if not TINY**0.5 < norms.min() <= norms.max() < np.inf:  # Squares may have overflowed or underflowed.
            norms = np.hypot.reduce(abs(results[:, :width]), axis=1)
            norms[~(norms < HUGE)] = np.inf
        return np.column_stack([norms, results])

    def merits(self, context: Context, values: Floats) -> Floats:
        """Each residual counts by its usual size in the sample, so that none drowns the others."""
        is_defined = values[:, 0] < np.inf
        if context.width == 2 or not is_defined.any():
            return values[:, 0]
        sizes = abs(values[:, 1 : context.width]) * ~np.asarray(context.is_silent)
        usual = np.sort(sizes[is_defined], axis=0)[is_defined.sum() // 2]
        return np.where(is_defined, np.minimum((sizes / np.where(usual > 0, usual, 1.0)).sum(axis=1), HUGE), np.inf)

    def descend(self, context: Context, frame: Frame, iterate: Iterate, ceiling: float | None = None) -> Task[Descent]:
        homing = Homing(context, frame)
        weigh, difference = functools.partial(weights, context), difference_step(context.relative_noise)
        # Most searches that slow down have failed, but some roots lie at the end of a long valley. So patience varies.
        is_patient = ceiling is not None or context.rng.random() < TUNED.other_share or not context.archive.top
        most_left = 1 - TUNED.crawl if is_patient else TUNED.most_left
        iterate = yield from newton(frame, iterate, weigh, most_left, homing if ceiling is None else None, difference)
        return Descent(iterate, homing.home)

    def finish(self, context: Context, frame: Frame, iterate: Iterate, gain: float) -> Task[Optimum]:
        verdict = yield from judge(context, frame, iterate)
        if verdict.is_close:
            verdict = yield from refine(context, frame, verdict.iterate, functools.partial(weights, context))
        iterate, point = verdict.iterate, frame.point(verdict.iterate.z)
        if verdict.zero is None or not context.is_feasible(point):
            return Optimum(point, np.inf, frame.transform)
        return Optimum(
            point, 0.0, frame.transform, True, jacobian=iterate.jacobian, squares=iterate.cost**2, zero=verdict.zero
        )

    def line(self, context: Context, newcomer: Optimum, known: Optimum, distance: float) -> Task[Line]:
        """There is a ridge if some residual on the line is clearly larger than what passed for zero at both ends."""
        assert newcomer.zero is not None and known.zero is not None
        line, space = context.space.offsets(known.point, newcomer.point), context.space
        if (abs(line) <= _SAME_DIGITS * np.minimum(abs(known.point), space.width)).all():
            return Line.SLOPE
        allowed = SAFETY * np.maximum(newcomer.zero, known.zero)
        for stations in (STATIONS[:1], STATIONS[1:]):
            sizes = abs((yield from along(context, newcomer.point, line, stations))[:, 1 : context.width])
            for index in np.flatnonzero(~(sizes <= allowed).all(axis=1)):
                if distance < NEAR and np.isfinite(sizes[index]).all():
                    noise = yield from _noise_along(context, newcomer.point + stations[index] * line, line)
                    allowed = np.maximum(allowed, SAFETY * noise)
                if not (sizes[index] <= allowed).all():
                    return Line.RIDGE
        return Line.LEVEL

    def image(self, context: Context, original: Optimum, point: Floats) -> Task[Optimum | None]:
        frame, iterate = yield from context.begin(Start(point, original.transform, NUDGE))
        assert original.zero is not None
        if not iterate.cost <= SAFETY**4 * (original.zero[original.zero < np.inf].sum() + original.squares**0.5):
            return None
        # Residuals that are the same, and not just small, need not be judged again. That is slow at a kink.
        is_same = iterate.cost > 0 and math.isclose(iterate.cost**2, original.squares, rel_tol=NUDGE)
        is_same = is_same and bool((abs(iterate.values[1 : frame.width]) <= original.zero).all())
        verdict = Judgement(iterate, original.zero) if is_same else (yield from judge(context, frame, iterate))
        if verdict.is_close:
            return (
                yield from self.finish(context, frame, (yield from self.descend(context, frame, iterate, 0.0))[0], 0)
            )
        if verdict.zero is None:
            return None
        return Optimum(point, 0.0, original.transform, True, squares=iterate.cost**2, zero=verdict.zero)

    def relatives(self, context: Context, optimum: Optimum) -> Task[list[Start]]:
        """A search from afar sees close roots as one. So look for the twin of a new root, unless that is known."""
        starts = []
        for point in (yield from _twin(context, optimum)):
            own = abs(context.space.offsets(point, optimum.point) / context.archive.transform.stretch(point)).max()
            nearest = context.archive.nearest(point, 1)
            starts += [Start(point, optimum.transform, distance / 4) for _, distance in nearest if distance > own / 4]
        return starts

    def reported(self, costs: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.where(costs < np.inf, costs**2, np.nan)

    def table(self, optima: list[Optimum], space: Space) -> list[tuple[Optimum, float]]:
        def place(root: Optimum) -> list[float]:
            return np.round((root.point - space.lower) / space.width, 9).tolist() + root.point.tolist()

        return [(each, each.squares) for each in sorted(optima, key=place)]


def weights(context: Context, jacobian: Floats, residuals: Floats) -> Floats:
    """Divided by its slope, a residual is the distance to where it vanishes, whatever its units and its growth.

    A `tolerance` is on the plain norm, so that must then be what falls.
    """
    if context.tolerance is not None:
        return np.ones(len(residuals))
    sizes = np.hypot(np.hypot.reduce(abs(jacobian), axis=1), residuals)
    return np.where(context.is_silent | (sizes < TINY), 0.0, 1 / sizes)


def _noise_along(context: Context, point: Floats, line: Floats) -> Task[Floats]:
    """Around a multiple root, rounding errors alone make the residuals cross zero again and again."""
    step = line / SAFETY**2.5
    step *= max(1.0, ROUNDING / (abs(step) / np.maximum(abs(point), TINY)).max())
    residuals = (yield point - step + steps_along(step))[:, 1 : context.width]
    # A residual that does not even change, and is tiny beside those of the first sample, is one unit of rounding.
    sizes, usual = abs(residuals).max(axis=0), np.median(abs(context.log.values[:_FIRST, 1:]), axis=0)
    is_rounded = (np.diff(residuals, axis=0) == 0).any(axis=0) & (sizes < SAFETY**2 * ROUNDING * usual)
    return np.where(is_rounded, sizes, deviation(residuals))


def _twin(context: Context, root: Optimum) -> Task[list[Floats]]:
    """Where a parabola through the root, in the direction of the least slope, is zero again.

    Close roots are born in pairs along that direction.
    """
    if root.jacobian is None or not np.isfinite(root.jacobian).all():
        return []
    frame = context.frame(root.transform, root.point)
    z, scaled = (
        frame.coordinates(root.point),
        root.jacobian * weights(context, root.jacobian, 0 * root.jacobian[:, 0])[:, None],
    )
    direction = np.linalg.eigh(scaled.T @ scaled)[1][:, 0]
    ahead, behind = (yield frame.points(frame.clipped(z + np.outer([NUDGE, -NUDGE], direction))))[:, 1 : context.width]
    slope, bend = (ahead - behind) / 2, (ahead + behind) / 2
    sizes = np.hypot(slope, bend).max() + TINY
    distance = -NUDGE * np.sum((slope / sizes) ** 2) / np.dot(slope / sizes, bend / sizes)
    return [frame.point(frame.clipped(z + distance * direction))] if ROUNDING < abs(distance) < 1 else []
