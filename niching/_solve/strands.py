"""Hop-ES's climbs, campaigns and echoes, in a loop of which several can run side by side on one map."""

from niching._algorithms.hop_es.campaigns import NOBODY, campaign, choose_base
from niching._algorithms.hop_es.climbing import Spot
from niching._algorithms.hop_es.echoes import echo
from niching._algorithms.hop_es.exploring import explore
from niching._algorithms.hop_es.starts import uniform_point
from niching._algorithms.hop_es.state import Search
from niching._compile.jit import Rng, compiled
from niching._evaluator import WORST, remaining

_CAMPAIGN_SHARE = 0.5


@compiled
def strand(search: Search, opening: int, rng: Rng) -> None:
    """Climb from random points, and after `opening` evaluations also campaign, until the budget is spent."""
    evaluator, peak_map, on_campaigns = search.evaluator, search.peak_map, 0
    while remaining(evaluator) > 0:
        used = evaluator.used[0]
        base = choose_base(peak_map, rng) if used > opening and on_campaigns < _CAMPAIGN_SHARE * used else NOBODY
        if base == NOBODY:
            explore(search, Spot(uniform_point(len(evaluator.lower), rng), WORST), rng)
        else:
            campaign(search, base, rng)
            on_campaigns += evaluator.used[0] - used
        echo(search, rng)
