"""Hop-ES's main loop without its opening. It stands alone, so that an edit to the solver does not recompile it."""

from niching._algorithms.hop_es.search import step
from niching._algorithms.hop_es.state import Search
from niching._compile.jit import Rng, compiled
from niching._evaluator import remaining


@compiled
def steps(search: Search, rng: Rng) -> None:
    while remaining(search.evaluator) > 0:
        step(search, rng)
