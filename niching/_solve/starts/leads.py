"""Starts that the log itself calls for: a record low, a change of sign or a dip that no search has explained."""

import numpy as np

from niching._solve.archive import Optimum
from niching._solve.context import Context, Finding, Start
from niching._solve.goals.goal import Goal
from niching._solve.search import same_key
from niching._solve.starts.dips import unexplained_dips
from niching._solve.starts.experience import Experience
from niching._solve.starts.sign_changes import unexplained
from niching._solve.tolerances import FTOL, NUDGE, SAFETY
from niching._solve.tuning import TUNED

_POLISH = 4  # About what polishing on a surrogate takes for each variable, and for one more.


class Leads:
    def __init__(self, context: Context, goal: Goal) -> None:
        self._context, self._goal = context, goal
        self._followed = np.inf  # The last record low that was.
        self._ends: list[float] = []  # Of the searches across a change of sign, and the dips that were followed.
        self._next_look = 0
        self._polishing: set[Optimum] = set()

    def from_log(self, patience: float, are_running: bool) -> list[Start]:
        """A record low is left for `patience` evaluations to the search that may have made it."""
        log, best = self._context.log, self._context.log.best
        if self.is_best_unexplained() and best.cost < self._followed and log.used - best.found_at > patience:
            self._followed = best.cost
            return [Start(best.point, self._context.archive.transform, SAFETY * NUDGE)]
        if log.used < self._next_look or are_running:
            return []
        self._next_look = log.used + min(log.used // 4, log.remaining // 2)  # Each look sorts the whole log.
        return self.sign_changes() or self._dips()

    def to_polish(self, experience: Experience) -> list[Start]:
        """The rough optima, once what is left is needed for polishing them, unless searches are still finding more."""
        log, dimension = self._context.log, self._context.space.dimension
        archive = self._context.archive
        rough = [
            each for each in archive.optima if each.is_located and not (each.is_polished or each in self._polishing)
        ]
        rough = [each for each in rough if archive.is_reported(each) or each.cost - each.f_scale < archive.ceiling]
        needed = len(rough) * _POLISH * (dimension + 1)
        is_quiet = experience.searches - experience.last_discovery >= TUNED.drought / 2
        is_time = log.remaining < needed and (is_quiet or log.remaining < experience.search_cost / 2)
        if not (is_time or experience.searches - experience.last_discovery >= TUNED.drought):
            return []
        self._polishing.update(rough)
        rows = [log.values[abs(log.points - each.point).max(axis=1).argmin()].copy() for each in rough]
        return [
            Start(each.point, each.transform, TUNED.rough, row, polishes=each)
            for each, row in zip(rough, rows, strict=True)
        ]

    def is_best_unexplained(self) -> bool:
        """Whether a point has been seen that is better than every optimum."""
        archive, cost = self._context.archive, self._context.log.best.cost
        if archive.best is None:
            return cost < archive.ceiling
        return cost + archive.best.ftol < archive.best.cost - archive.best.ftol

    def rough_best(self) -> tuple[Optimum | None, list[Optimum]]:
        """If the best point is unexplained: a rough optimum for it, and the entries that this would replace."""
        context, archive, (point, cost, _) = self._context, self._context.archive, self._context.log.best
        if not self.is_best_unexplained():
            return None, []
        ftol = max(archive.best.ftol if archive.best else 0.0, (context.tolerance or 0.0) / 2, FTOL * abs(cost))
        rough = Optimum(
            point, cost, archive.transform, True, False, ftol, key=context.key(point) if context.key else None
        )
        rough.f_scale = archive.best.f_scale if archive.best else 0.0
        near = [each for each, distance in archive.nearest(point, 1) if distance < TUNED.reach[0]]
        return rough, list(dict.fromkeys([*near, *filter(None, [same_key(archive.reported(), rough.key)])]))

    def sign_changes(self) -> list[Start]:
        context = self._context
        is_simple = self._goal.first_ceiling == 0 and context.width == 2 and context.space.dimension == 1
        return unexplained(context, self._ends) if is_simple and not context.space.has_integers else []

    def _dips(self) -> list[Start]:
        context = self._context
        if context.space.dimension > 1 or context.space.has_integers or context.constraints or context.is_frugal:
            return []
        starts = unexplained_dips(context, self._ends)
        self._ends += [each.point[0] for each in starts]
        return starts

    def note(self, start: Start, finding: Finding) -> None:
        if start.across is not None and finding.optimum is not None:
            self._ends.append(np.clip(finding.optimum.point[0], start.point[0], start.across[0][0]))
            self._next_look = min(self._next_look, self._context.log.used + self._context.log.used // SAFETY)
