"""How the budget is shared between the sources of starts."""

import numpy as np
import pytest
from pytest import approx

from niching._solve.starts.experience import Experience, has_ripples
from niching._solve.starts.sharing import Source, most_behind
from niching._solve.starts.sources import Sources
from niching._solve.tuning import TUNED
from tests.test_niching.solver.support import SQUARE, Bench, bowl, seeded


def spending(priors, rewards):
    sources = {Source(prior=prior): reward for prior, reward in zip(priors, rewards, strict=True)}
    for turn in range(2000):
        source = most_behind(list(sources), 10 * turn, 10)
        source.spent, source.credit = source.spent + 10, source.credit + sources[source]
    return [each.spent / 20_000 for each in sources]


def test_without_evidence_the_shares_are_the_priors():
    assert spending([1, 3, 4], [0, 0, 0]) == approx([1 / 8, 3 / 8, 1 / 2], abs=0.002)


def test_a_source_that_finds_more_gets_more_but_starves_no_other():
    assert spending([1, 1], [1, 0.5]) == approx([2 / 3, 1 / 3], abs=0.01)
    assert 1 / (1 + TUNED.boost**2) <= spending([1, 1], [1, 0])[1] < 1 / 3


def test_running_searches_count_as_spent():
    busy, idle = Source(running=3, prior=1), Source(spent=20, prior=1)
    assert most_behind([busy, idle], 20, 10) is idle


def test_the_cost_of_a_search_moves_from_the_guess_to_the_mean():
    experience = Experience(2, 100)
    assert experience.search_cost == 100
    experience.count(40, False, False)
    assert experience.search_cost == 80


def test_a_drought_saturates_the_search_and_news_ends_it():
    experience = Experience(2, 100)
    for _ in range(2 * TUNED.drought):
        experience.count(100, False, False)
    assert experience.saturation > 1
    experience.count(100, True, True)
    assert experience.saturation == 0


@pytest.mark.parametrize("strayed", [False, True])
@pytest.mark.parametrize("stalled", [False, True])
def test_a_landscape_is_rugged_if_recent_searches_both_stray_and_stall(strayed, stalled):
    experience = Experience(2, 100)
    for outcome in [(not strayed, not stalled)] * 3 * TUNED.memory + [(strayed, stalled)] * TUNED.memory:
        experience.count_plain(*outcome)
    assert experience.is_rugged == (strayed and stalled)


@seeded
def test_ripples_are_seen(seed):
    for f, expected in ((bowl, False), (lambda x: bowl(x) + sum(abs((20 * x + 0.5) % 1 - 0.5)), True)):
        bench = Bench(f, SQUARE, seed=seed)
        assert bench.run(has_ripples(bench.context, bench.optimum([0, 0]))) == expected


def test_leads_go_first():
    bench = Bench(bowl, SQUARE)
    sources = Sources(bench.context, bench.goal, list, 1)
    assert sources.next(False) is sources.plain
    sources.leads.starts.append(bench.start([0, 0]))
    assert sources.next(False) is sources.leads


def test_samples_grow_in_a_drought():
    bench, sizes = Bench(bowl, SQUARE), []
    sources = Sources(bench.context, bench.goal, list, 1)
    for _ in range(2):
        bench.run(sources.plain.draw())
        sizes.append(bench.spent)
        sources.experience.drought = 3 * TUNED.drought
    assert sizes[1] > 2 * sizes[0]


@pytest.mark.parametrize("is_rugged", [False, True])
def test_hop_es_gets_the_turn_only_on_a_rugged_landscape(is_rugged):
    bench = Bench(bowl, SQUARE)
    sources = Sources(bench.context, bench.goal, list, 1)
    sources.first_costs = np.arange(10.0)
    for _ in range(TUNED.memory):
        sources.experience.count_plain(strayed=True, stalled=is_rugged)
    chosen = sources.next(False)
    assert (chosen is not sources.plain, chosen.prior == TUNED.hop_share) == (is_rugged, is_rugged)
