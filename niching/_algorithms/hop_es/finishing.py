"""Which local search takes a point to the top of its own peak."""

from niching._algorithms.hop_es.ascending import ascend
from niching._algorithms.hop_es.climbing import Plan, climb, quick_pairs
from niching._algorithms.hop_es.endings import Outcome
from niching._algorithms.hop_es.state import Search
from niching._algorithms.hop_es.unit_box import Spot
from niching._compile.jit import Rng, compiled
from niching._evaluator import WORST


@compiled
def quick_climb(search: Search, start: Spot, step_size: float, taboo: float, rng: Rng) -> Outcome:
    return climb(search, start, Plan(step_size, quick_pairs(len(start.point)), taboo, Spot(start.point, WORST)), rng)


@compiled
def quickest_search(search: Search, start: Spot, step_size: float, taboo: float, rng: Rng) -> Outcome:
    if search.parameters.ascents:
        return ascend(search, start, step_size, taboo, rng)
    return quick_climb(search, start, step_size, taboo, rng)
