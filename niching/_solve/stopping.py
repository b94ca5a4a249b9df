"""Ending a search before its budget is spent."""

import time
from dataclasses import replace
from typing import Any

from niching._errors import InputError, whole_number
from niching._solve.engine import Engine
from niching._solve.goals.roots import Roots
from niching._solve.report import report
from niching._solve.result import Optima

_GROWTH = 1.01  # A report costs more than a cheap call, so one is made only when the evaluations have grown so much.
_CALLABLE_SECONDS = 0.1  # A callable may watch the clock, so it is also asked after this long.
_LEAST_HITS = 5  # Until so many independent searches have ended at the best value, it may well be only local.


class Stop:
    """`reason` is empty until the rule is met."""

    def __init__(self, rule: Any) -> None:
        if not (rule is None or callable(rule) or (isinstance(rule, str) and rule == "converged")):
            try:
                rule = whole_number("stop", rule, 1)
            except InputError:
                raise InputError(f'stop must be "converged", a number of optima or a function, not {rule!r}') from None
        self._rule, self._due, self._asked_at, self.reason = rule, 1.0, time.monotonic(), ""

    def is_met(self, engine: Engine, is_replaying: bool = False) -> bool:
        """A replay costs nothing, so it is never stopped."""
        if self._rule is None or self.reason:
            return bool(self.reason)
        is_late = callable(self._rule) and time.monotonic() - self._asked_at > _CALLABLE_SECONDS
        if engine.log.used >= self._due or is_late:
            self._due = engine.log.used * _GROWTH
            if engine.log.was_defined and not is_replaying:
                self.reason = self._reason(engine, report(engine))
            self._asked_at = time.monotonic()
        return bool(self.reason)

    def explain(self, optima: Optima) -> Optima:
        if not self.reason:
            return optima
        evidence = optima.message if optima.success else "the list may be incomplete or rough"
        return replace(optima, message=f"stopped early, since {self.reason}: {evidence.removeprefix('converged: ')}")

    def _reason(self, engine: Engine, optima: Optima) -> str:
        if callable(self._rule):
            return "stop returned True" if self._rule(optima) else ""
        if self._rule == "converged":
            return "the search converged" if optima.success else ""
        count, (one, many) = _settled(engine, optima), engine.job.goal.nouns
        return "" if count < self._rule else f"1 {one} was found" if count == 1 else f"{count:,} {many} were found"


def _settled(engine: Engine, optima: Optima) -> int:
    """How many rows are polished, and of the kind that was asked for."""
    space, goal = engine.job.space, engine.job.goal
    polished = {space.full(each.point[None]).tobytes() for each in engine.archive.reported() if each.is_polished}
    rows = [index for index, x in enumerate(optima.x) if x.tobytes() in polished]
    if goal.keeps_local or isinstance(goal, Roots):
        return len(rows)
    rows = [index for index in rows if optima.is_global[index]]
    return len(rows) if optima.hits[rows].sum() >= _LEAST_HITS else 0
