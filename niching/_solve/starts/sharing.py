"""Whose turn it is. Each source of starts has a share of the evaluations, which grows with what it finds."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from niching._solve.context import Start
from niching._solve.tasks import Account, Task
from niching._solve.tuning import TUNED


@dataclass(eq=False)
class Source(Account):
    draw: Callable[[], Task[list[Start]]] | None = None
    prior: float = 0.0  # Its share before there is evidence.
    credit: float = 0.0  # For each global optimum that it reached, more the fewer others did.
    starts: deque[Start] = field(default_factory=deque)
    is_drawing: bool = False

    def share(self, usual_credit: float) -> float:
        """`usual_credit` is what all sources together earn for an evaluation. The halves are Jeffreys' prior."""
        boost = (self.credit + 0.5) / (usual_credit * self.spent + 0.5)
        return self.prior * min(max(boost, 1 / TUNED.boost), TUNED.boost)


def most_behind(sources: Sequence[Source], evaluations: int, search_cost: float) -> Source:
    """The source that is furthest below its share, counting what its running searches will cost."""
    usual_credit = sum(each.credit for each in sources) / max(evaluations, 1)
    return min(sources, key=lambda each: (each.spent + (each.running + 0.5) * search_cost) / each.share(usual_credit))
