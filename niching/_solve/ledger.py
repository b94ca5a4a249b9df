"""What stands between the engine and the evaluations, so that none is lost and none is made twice.

A log is *replayed*: the engine is answered from the file for as long as it asks for points that are in it. Rows that it
passes over are absorbed as earlier work. When it asks for a new point it has passed over all that are left, and that
point's row is written after them. So the next replay absorbs the same rows at the same moment, and ends the same way.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from niching._compile.jit import Floats
from niching._solve.engine import Engine, Phase
from niching._solve.records.earlier import Earlier, key_of
from niching._solve.tasks import Batch
from niching._solve.tolerances import MOST_KEPT, SAFETY

REMEMBERED_BUDGET = 2_000  # Up to this budget the function is taken to be slow, and worth looking up.
_MOST_REPEATS = 200  # In a row, while other points are under way.


def stacked(rows: Sequence[Floats]) -> Floats:
    """Rows of results as one array. A short one is undefined, from before the number of residuals was known."""
    width = max(map(len, rows))
    return np.array([row if len(row) == width else np.full(width, np.nan) for row in rows])


class Sheet:
    """The results of one batch, as they come in. `new` holds the places of the points that must be evaluated."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.new, self.done = batch, np.arange(len(batch.points)), 0
        self.is_repeat: np.ndarray | None = None
        self.twins: dict[int, int] = {}  # For a point that is in the batch twice, its first place.
        self._parts: list[tuple[np.ndarray | int, Floats]] = []

    def fill(self, places: np.ndarray | int, results: Floats) -> None:
        self._parts.append((places, results))

    def results(self) -> Floats:
        if len(self._parts) == 1 and self.done == len(self.batch.points):
            return self._parts[0][1]
        width = max(part.shape[-1] for _, part in self._parts)
        results = np.full((len(self.batch.points), width), np.nan)
        for places, part in self._parts:
            results[places] = part if part.shape[-1] == width else np.nan
        results[list(self.twins)] = results[list(self.twins.values())]
        return results

    def filled(self) -> np.ndarray:
        """The places of the evaluations that the engine has not had."""
        places = np.hstack([np.zeros(0, int), *(places for places, _ in self._parts)])
        return places if self.is_repeat is None else places[~self.is_repeat[places]]


class Ledger:
    """Points go out either in batches, by `open`, or singly, by `draw`. `write` gets every new evaluation."""

    def __init__(
        self,
        engine: Engine,
        has_derivatives: bool,
        earlier: Earlier | None = None,
        write: Callable[[Floats, Floats], None] | None = None,
        remembers: bool = False,
    ) -> None:
        self.engine, self._earlier, self._write = engine, earlier, write
        self.pending: dict[bytes, list[Batch]] = {}  # Each point that is drawn, with all the asks for it.
        self._remembers = remembers or write is not None or engine.log.budget <= REMEMBERED_BUDGET
        self._known: dict[bytes, Floats] = {}
        self._undefined = np.full(1 + engine.job.space.dimension * has_derivatives, np.nan)
        self._repeats = 0  # Since the last new point.

    @property
    def is_replaying(self) -> bool:
        return bool(self._earlier and self._earlier.waiting)

    def absorb(self, points: Floats, results: Floats) -> None:
        self._remember(points, results)
        self.engine.absorb(points, results)

    def pass_over(self, end: float = math.inf) -> None:
        """Absorb the log's rows before the place `end`."""
        if (earlier := self._earlier) and (places := earlier.take_before(end)):
            points = np.array([earlier.points[each] for each in places])
            self.absorb(points, stacked([earlier.results[each] for each in places]))

    # In batches.

    def open(self, batch: Batch) -> Sheet:
        sheet = Sheet(batch)
        if not self._remembers:
            return sheet
        sheet.is_repeat = is_repeat = np.zeros(len(batch.points), bool)
        firsts: dict[bytes, int] = {}
        new, last = [], -1
        for index, point in enumerate(batch.points):
            if (first := firsts.setdefault(key_of(point), index)) != index:
                sheet.twins[index], is_repeat[index] = first, True
            elif (known := self._recall(point)) is not None:
                sheet.fill(index, known)
                is_repeat[index] = True
            elif self._earlier and (place := self._waiting_place(point)) is not None:
                del self._earlier.waiting[place]
                sheet.fill(index, self._earlier.results[place])
                last = max(last, place)
            else:
                new.append(index)
        self.pass_over(math.inf if new else last)
        # Earlier work may have used up the budget that these points were given.
        affordable = max(len(new) + min(self.engine.log.remaining + int(is_repeat.sum()), 0), 0)
        for index in new[affordable:]:
            sheet.fill(index, self._undefined)
            is_repeat[index] = True
        sheet.new = np.array(new[:affordable], int)
        return sheet

    def enter(self, sheet: Sheet, first: int, results: Floats) -> None:
        """Take the results of some of the sheet's new points."""
        places = sheet.new[first : first + len(results)]
        sheet.fill(places, results)
        sheet.done += len(results)
        if self._write:
            self._write(sheet.batch.points[places], results)

    def close(self, sheet: Sheet) -> None:
        results, is_repeat = sheet.results(), sheet.is_repeat
        if is_repeat is not None:
            self._remember(sheet.batch.points[~is_repeat], results[~is_repeat])
        self.engine.tell(sheet.batch, results, is_repeat)
        if is_repeat is not None:
            self._count_repeats(len(results) if is_repeat.all() else 0)

    def salvage(self, sheet: Sheet) -> None:
        """Give the engine what there is of a batch that will not be finished."""
        if len(places := sheet.filled()):
            self.engine.absorb(sheet.batch.points[places], sheet.results()[places])

    # Singly.

    def draw(self) -> Floats | None:
        """A point that is neither known nor pending. None if there is none until more are settled."""
        while batch := self.engine.ask(1, 1, fills=True):
            point = batch.points[0]
            if (known := self._recall(point)) is not None:
                self.engine.tell(batch, known[None], np.ones(1, bool))
            elif (key := key_of(point)) in self.pending:
                self.pending[key].append(batch)
            else:
                self.pending[key], self._repeats = [batch], 0
                return point
            self._count_repeats(1)
            if self.pending and self._repeats > _MOST_REPEATS:
                break
        return None

    def settle(self, point: Floats, results: Floats, is_free: bool = False) -> None:
        """Take the results of a pending point."""
        self._repeats = 0
        if not is_free:
            self._remember(point[None], results[None])
        for index, batch in enumerate(self.pending.pop(key_of(point))):
            self.engine.tell(batch, results[None], np.array([is_free or index > 0]))

    def replay_one(self) -> None:
        """Settle the pending point that comes first in the log. If none is in it, the replay ends."""
        assert self._earlier is not None
        points = [batches[0].points[0] for batches in self.pending.values()]
        found = {place: point for point in points if (place := self._waiting_place(point)) is not None}
        self.pass_over(first := min(found, default=math.inf))
        if found:
            del self._earlier.waiting[int(first)]
            self.settle(found[int(first)], self._earlier.results[int(first)])
        while not self.is_replaying and self.pending and self.engine.log.remaining < 0:
            self.settle(next(reversed(self.pending.values()))[0].points[0], self._undefined, is_free=True)

    # Looking points up.

    def _recall(self, point: Floats) -> Floats | None:
        known, earlier = self._known.get(key_of(point)), self._earlier
        # Later on, a point that close to a rounded row is a step of a search from it.
        if known is None and earlier and self.engine.phase is Phase.OPENING:
            place = earlier.find(point)
            return None if place is None or place in earlier.waiting else earlier.results[place]
        return known

    def _waiting_place(self, point: Floats) -> int | None:
        if self._earlier and self._earlier.waiting and (place := self._earlier.find(point)) in self._earlier.waiting:
            return place
        return None

    def _remember(self, points: Floats, results: Floats) -> None:
        if self._remembers and (self._write or len(self._known) * results.shape[1] < MOST_KEPT):
            self._known.update(zip(map(key_of, points), results.copy(), strict=True))

    def _count_repeats(self, count: int) -> None:
        """Among whole numbers, there may be no new point left."""
        self._repeats = self._repeats + count if count else 0
        if self._repeats > 2 * SAFETY * self.engine.log.budget and not self.pending:
            self.engine.close()
