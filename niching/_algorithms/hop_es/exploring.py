"""One local search from a chosen start, whose peak goes on the map."""

import math

from niching._algorithms.hop_es.ascending import ascend
from niching._algorithms.hop_es.deflating import deflated_climb, least_explained
from niching._algorithms.hop_es.endings import Ending, Outcome, random_taboo
from niching._algorithms.hop_es.finishing import quick_climb, quickest_search
from niching._algorithms.hop_es.gliding import glide
from niching._algorithms.hop_es.peak_map import SAME_PLACE, f_scale, gap, nearest_summit, record, tie
from niching._algorithms.hop_es.starts import about, uniform_point, vacancy
from niching._algorithms.hop_es.state import Move, Origin, Search
from niching._algorithms.hop_es.unit_box import Spot, usual_distance
from niching._compile.jit import Floats, Rng, compiled, inline, kernel
from niching._evaluator import WORST


@compiled
def start_from(search: Search, origin: int, rng: Rng) -> tuple[Spot, float]:
    """A start, and a step size that suits it."""
    tuned, dimension = search.tuned, len(search.peak_map.scratch)
    if origin == Origin.VACANCY:
        start, spacing = vacancy(search.peak_map, tuned, rng)
        return Spot(start, WORST), spacing * about(tuned.radius, rng) / math.sqrt(dimension)
    prefers_climb = origin == Origin.DEFLATED and rng.random() * (dimension + tuned.few_dimensions) < dimension
    if prefers_climb and search.peak_map.summits.size[0] > 1:
        start = uniform_point(dimension, rng)
        first_step = nearest_summit(search.peak_map, start)[1] * about(tuned.radius, rng) / math.sqrt(dimension)
        last_step = tuned.radius * first_step  # Deflation moves the lower peaks, so it stops early.
        return deflated_climb(search, start, first_step, last_step, rng), last_step
    if origin == Origin.DEFLATED:
        return least_explained(search, rng), about(tuned.first_step, rng)
    return Spot(uniform_point(dimension, rng), WORST), about(tuned.first_step, rng)


@compiled
def explore(search: Search, move: int, start: Spot, step_size: float, rng: Rng) -> bool:
    """Return whether it was a discovery. A climb that stalls near the best value, as on a ridge, ends by an ascent."""
    peak_map, taboo = search.peak_map, random_taboo(search, start.point, rng)
    if move == Move.ASCENT:
        return record_peak(search, ascend(search, start, step_size, taboo, rng))
    if move == Move.GLIDE:
        return record_peak(search, glide(search, start.point, _glide_width(search, start.point, rng), taboo, rng))
    outcome = quick_climb(search, start, step_size, taboo, rng)
    is_near = tie(peak_map) < abs(gap(peak_map, outcome.top.value)) < search.tuned.small_gap * f_scale(peak_map)
    if outcome.ending == Ending.PEAK and is_near:
        outcome = quickest_search(search, outcome.top, outcome.radius, taboo, rng)
    return record_peak(search, outcome)


@inline
def _glide_width(search: Search, start: Floats, rng: Rng) -> float:
    """A lone summit may be only a ripple of the funnel, so it does not narrow the glide. Nor does its own start."""
    distance = nearest_summit(search.peak_map, start)[1] if search.peak_map.summits.size[0] > 1 else 0.0
    spacing = distance if distance > SAME_PLACE else usual_distance(len(start))
    return min(search.tuned.widest_step, spacing * about(search.tuned.radius, rng) / math.sqrt(len(start)))


@kernel
def record_peak(search: Search, outcome: Outcome) -> bool:
    return outcome.ending == Ending.PEAK and record(search.evaluator, search.peak_map, outcome.top, outcome.radius, 0.0)
