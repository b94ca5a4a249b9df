"""Starts at the ends of the curves that join the roots of a square system."""

import numpy as np

from niching._solve.archive import Optimum
from niching._solve.context import Context, Start
from niching._solve.local.tracing import trace
from niching._solve.tasks import Task
from niching._solve.tuning import TUNED


class Curves:
    """Two leave each root for each equation. Those of the least explored roots are followed first."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.are_possible = False
        self._untried: dict[Optimum, list[tuple[int, float]]] = {}

    def __bool__(self) -> bool:
        return bool(self._untried)

    def add(self, root: Optimum) -> None:
        space = self._context.space
        if root.jacobian is not None and root.jacobian.shape == (space.dimension,) * 2:
            self.are_possible = True
            order = self._context.rng.permutation(2 * space.dimension).tolist()
            self._untried[root] = [(each // 2, (-1.0) ** each) for each in order]

    def arrive(self, start: Start, root: Optimum) -> None:
        """A curve that has led to a root need not be followed back."""
        if start.curve and start.curve in self._untried.get(root, ()):
            self._untried[root].remove(start.curve)
            if not self._untried[root]:
                del self._untried[root]

    def next(self) -> Task[list[Start]]:
        root = max(self._untried, key=lambda each: len(self._untried[each]))
        curve = self._untried[root].pop()
        if not self._untried[root]:
            del self._untried[root]
        return self._follow(root, curve)

    def _follow(self, root: Optimum, curve: tuple[int, float]) -> Task[list[Start]]:
        context = self._context
        frame = context.frame(root.transform, root.point)
        spacing = min((distance for _, distance in context.archive.nearest(root.point, 2)[1:]), default=np.inf)
        if root.jacobian is None:
            return []
        end = yield from trace(
            frame, frame.coordinates(root.point), root.jacobian, *curve, min(TUNED.first_step, spacing / 3)
        )
        if end is None:
            return []
        return [Start(frame.point(end.z), root.transform, end.step, end.values, jacobian=end.jacobian, curve=curve)]
