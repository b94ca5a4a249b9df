"""Learning a function's symmetries, and lining up the images of its optima."""

from typing import NamedTuple

import numpy as np

from niching._compile.jit import Floats, Indices
from niching._solve.archive import Family, Optimum
from niching._solve.context import Context, Finding
from niching._solve.goals.goal import STATIONS, Goal
from niching._solve.search import identify, same_key
from niching._solve.symmetry.maps import Symmetry, between, guesses, image
from niching._solve.tasks import Task
from niching._solve.tolerances import MOST_ROWS, NEAR, ROUNDING, SAFETY, SAME_PLACE
from niching._solve.transform import Transform
from niching._solve.tuning import TUNED

_MOST_SYMMETRIES = 60  # Each is applied to every image, so this bounds the time that an orbit takes.
_PARTNERS = 4  # A new optimum is compared with one of the first so many, which likewise bounds the time.
_MOST_VARIABLES = 200  # With more, trying the common symmetries would cost too much memory.


class Probe(NamedTuple):
    held: list[Symmetry]
    undecided: list[list[Symmetry]]


class Images:
    def __init__(self, context: Context) -> None:
        self._context, self._space, self._archive = context, context.space, context.archive
        self.untried = list(guesses(self._space)) if self._space.dimension <= _MOST_VARIABLES else []
        self._symmetries: dict[bytes, Symmetry] = {}
        self._waiting: list[tuple[Optimum, Floats]] = []  # Not evaluated yet, each with its original.
        self.held_back: set[Family] = set()  # Those with too many images to list on so little evidence.
        self.largest_orbit = 0

    @property
    def waiting(self) -> int:
        """How many images of the present global optima are still to be evaluated."""
        if self._waiting and not self._archive.is_top(self._waiting[0][0]):
            self._waiting = [each for each in self._waiting if self._archive.is_top(each[0])]
        return len(self._waiting)

    def take(self, count: int) -> list[tuple[Optimum, Floats]]:
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        return [each for each in taken if self._archive.is_top(each[0])]

    def terms(self) -> list[Indices]:
        """The sets of variables that the known symmetries move together."""
        axes = np.arange(self._space.dimension)
        moved = [(each.order > axes, each.order < axes) for each in self._symmetries.values()]
        return [axes[side] for sides in moved for side in sides if side.any()]

    def accept(self, probe: Probe, point: Floats) -> None:
        self.untried = probe.undecided
        self._learn(probe.held)
        most = min(int(TUNED.chore_share / 2 * self._context.log.budget), TUNED.trusted_orbit)
        self.largest_orbit = max(self.largest_orbit, len(self.orbit(point, self._archive.transform, most)))

    def note(self, optimum: Optimum) -> None:
        """Learn from a new global optimum, and line up its images."""
        for other in self._archive.top[:_PARTNERS]:
            if other.family is not optimum.family and (found := between(other.point, optimum.point, self._space)):
                if self._learn([found]):
                    return
                break
        self.line_up(optimum)

    def line_up(self, optimum: Optimum) -> None:
        """A local optimum may be mistaken for a global one, so it must not flood the result with its images."""
        most = MOST_ROWS - len(self._archive.top) - len(self._waiting) + 1
        is_trusted = optimum.family.hits > 1 or optimum.zero is not None  # A root is never only local.
        orbit = self.orbit(optimum.point, optimum.transform, most if is_trusted else min(most, TUNED.trusted_orbit))
        if key := self._context.key:
            orbit = [point for point in orbit if not same_key([optimum], key(point))]
        self.held_back.discard(optimum.family)
        if len(orbit) >= TUNED.trusted_orbit and not is_trusted:
            self.held_back.add(optimum.family)
        else:
            self._waiting += [(optimum, point) for point in orbit]
            self.largest_orbit = max(self.largest_orbit, min(len(orbit), TUNED.trusted_orbit))

    def orbit(self, origin: Floats, transform: Transform, most: int) -> list[Floats]:
        """The distinct images within the bounds, under the symmetries and their combinations."""

        def places(points: Floats) -> list[bytes]:
            return [row.tobytes() for row in np.rint(transform.coordinates(points) / SAME_PLACE).astype(np.int64)]

        newest = origin[None]
        orbit: list[Floats] = []
        seen = set(places(newest))
        while len(newest) and len(orbit) < most and self._symmetries:
            images = np.vstack([image(each, newest, self._space) for each in self._symmetries.values()])
            images = self._space.legal(images[self._space.holds(images)])
            fresh = {place: point for place, point in zip(places(images), images, strict=True) if place not in seen}
            seen.update(fresh)
            newest = np.array(list(fresh.values())[:most])
            orbit += list(newest)
        return orbit[: max(most, 0)]

    def _learn(self, symmetries: list[Symmetry]) -> bool:
        """If any is new, line up all the images afresh. Return whether so."""
        new = {each.key(): each for each in symmetries if each.key() not in self._symmetries}
        if not new or len(self._symmetries) >= _MOST_SYMMETRIES:
            return False
        self._symmetries |= dict(list(new.items())[: _MOST_SYMMETRIES - len(self._symmetries)])
        self._waiting = []
        for optimum in {each.family: each for each in reversed(self._archive.top)}.values():
            self.line_up(optimum)
        return True


def probe(context: Context, groups: list[list[Symmetry]], point: Floats, cost: float) -> Task[Probe]:
    """Try the first symmetry of each group at a point, and where that holds, the others.

    A group whose first leaves the point in place, or takes it out of the box, is undecided.
    """
    firsts = yield from _holding(context, [group[0] for group in groups], point, cost)
    # Only so many are kept. Short groups go first, lest the many swaps of like terms crowd out a change of sign.
    likely = [each for group in sorted(groups, key=len) if firsts.get(group[0].key()) for each in group]
    likely = list({each.key(): each for each in likely}.values())[:_MOST_SYMMETRIES]
    results = firsts | (
        yield from _holding(context, [each for each in likely if each.key() not in firsts], point, cost)
    )
    held = [each for each in likely if results.get(each.key(), True)]
    return Probe(held, [group for group in groups if group[0].key() not in firsts])


def _holding(context: Context, symmetries: list[Symmetry], point: Floats, cost: float) -> Task[dict[bytes, bool]]:
    """For each that can be decided at the point, whether the cost at its image is the same."""
    trials = {}
    for symmetry in symmetries:
        trial = image(symmetry, point, context.space)
        if (abs(trial - point) > SAME_PLACE * abs(point)).any() and context.space.holds(trial):
            trials[symmetry.key()] = trial
    if not trials:
        return {}
    margin = max(SAFETY**2 * ROUNDING * abs(cost), SAFETY * context.noise, context.tolerance or 0.0)
    return dict(zip(trials, (abs((yield np.array([*trials.values()]))[:, 0] - cost) <= margin).tolist(), strict=True))


def confirm(context: Context, goal: Goal, original: Optimum, point: Floats) -> Task[Finding]:
    """Evaluate an image, unless it is known. A ridge is looked for only if it may well be missing."""
    archive = context.archive
    for known, distance in archive.nearest(point, 1):
        offsets = abs(context.space.offsets(known.point, point) / original.transform.stretch(point))
        if max(distance, offsets.max()) < SAME_PLACE and archive.is_top(known):
            return Finding(known=known)
    copy = (yield from goal.image(context, original, point)) if context.is_feasible(point) else None
    if copy is None or not copy.is_located:
        return Finding()
    if original.stderr is not None and (symmetry := between(original.point, point, context.space)):
        copy.stderr = original.stderr[symmetry.order]
    is_near = any(distance < NEAR for _, distance in archive.nearest(copy.point, 1))
    may_be_flat = (len(archive.top) < 3 or not original.is_smooth) and context.log.remaining > goal.neighbours * len(
        STATIONS
    )
    return (yield from identify(context, goal, copy)) if is_near or may_be_flat or context.key else Finding(copy)
