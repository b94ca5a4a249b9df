"""The moves that make one local search, and put its peak on the map. Each returns whether it was a discovery."""

import math

from niching._algorithms.hop_es.climbing import Climb, Ending, Plan, Spot, climb, quick_pairs
from niching._algorithms.hop_es.deflating import deflated_climb
from niching._algorithms.hop_es.gliding import glide
from niching._algorithms.hop_es.peak_map import nearest_summit, record
from niching._algorithms.hop_es.starts import log_uniform, vacancy
from niching._algorithms.hop_es.state import Search
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._evaluator import WORST

FIRST_STEPS = (0.02, 0.07)
# A search's first radius, as shares of the distance between the summits around its start.
_RADII = (0.12, 0.4)  # Of a glide, and of a climb from a vacancy.
_DEFLATED_RADII = (0.25, 0.5)
_DEFLATED_UNTIL = 0.35  # As a share of that radius. Deflation moves the lower peaks, so a plain climb finishes.
_WIDEST_GLIDE = 0.17  # As a step size. Beyond it, the walls' mirror images blur everything.
_WIDEST_TABOO = 0.9


@compiled
def explore(search: Search, start: Spot, rng: Rng) -> bool:
    step_size = log_uniform(*FIRST_STEPS, rng)
    return record_peak(search, quick_climb(search, start, step_size, _random_taboo(search, rng), rng))


@compiled
def explore_vacancy(search: Search, rng: Rng) -> bool:
    start, spacing = vacancy(search.peak_map, rng)
    step_size = spacing * log_uniform(*_RADII, rng) / math.sqrt(len(start))
    return record_peak(search, quick_climb(search, Spot(start, WORST), step_size, _random_taboo(search, rng), rng))


@compiled
def explore_deflated(search: Search, start: Floats, rng: Rng) -> bool:
    first_step = nearest_summit(search.peak_map, start)[1] * log_uniform(*_DEFLATED_RADII, rng) / math.sqrt(len(start))
    last_step = _DEFLATED_UNTIL * first_step
    end = deflated_climb(search.evaluator, search.peak_map, start, first_step, last_step, rng)
    return record_peak(search, quick_climb(search, end, last_step, _random_taboo(search, rng), rng))


@compiled
def glide_from(search: Search, start: Floats, rng: Rng) -> bool:
    """A lone summit may be only a ripple of the funnel, so it does not narrow the glide."""
    peak_map, root = search.peak_map, math.sqrt(len(start))
    spacing = nearest_summit(peak_map, start)[1] if peak_map.summits.size[0] > 1 else peak_map.summits.distances[0]
    step_size = min(_WIDEST_GLIDE, spacing * log_uniform(*_RADII, rng) / root)
    return record_peak(search, glide(search.evaluator, peak_map, start, step_size, _random_taboo(search, rng), rng))


@compiled
def quick_climb(search: Search, start: Spot, step_size: float, taboo: float, rng: Rng) -> Climb:
    plan = Plan(step_size, quick_pairs(len(start.point)), taboo, Spot(start.point, WORST))
    return climb(search.evaluator, search.peak_map, start, plan, rng)


@kernel
def record_peak(search: Search, outcome: Climb) -> bool:
    return outcome.ending == Ending.PEAK and record(
        search.evaluator, search.peak_map, outcome.top.point, outcome.top.value, 0.0
    )


@inline
def _random_taboo(search: Search, rng: Rng) -> float:
    return search.parameters.taboo * _WIDEST_TABOO * rng.random()
