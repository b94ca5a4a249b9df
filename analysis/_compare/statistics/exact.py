"""The exact p-values of Wilcoxon's two tests. scipy has them only for samples without ties.

Both are two-sided: the chance, given the ties, of a statistic at least as far from its mean as the one seen.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # It imports `stats` on first use, by when a report's first figures are under way.

from niching._internal.jit import Floats, Indices, kernel

_ENTRIES_PER_WAY = 20  # Listing one way costs about as much as this many entries of a table.
_MOST_ENTRIES = 1e7  # Of a table. 150 runs against 150 never need more.
_NEGLIGIBLE = 36  # A term below exp(-36) is lost in the rounding of a sum near 1.
_RESOLUTION = 1e-12  # Of a p-value from the Fourier sum.
_BATCH = 1 << 18


class RankSum(NamedTuple):
    rank_sum: float  # of the first sample
    p: float
    effect: float  # the chance that a member of the first sample is above one of the second, a tie counting half


class _Ways(NamedTuple):
    """The ways to deal some groups of tied values to two samples, sorted by `size` and then by `wins`."""

    size: np.ndarray  # of the first sample
    wins: np.ndarray  # twice Mann and Whitney's U: 2 for each pair that the first sample wins, and 1 for a tied pair
    chance: np.ndarray


def rank_sum_test(first: np.ndarray, second: np.ndarray) -> RankSum:
    n, m = len(first), len(second)
    _, group, ties = np.unique(np.concatenate([first, second]), return_inverse=True, return_counts=True)
    doubled_sum = int(_doubled_ranks(ties)[group[:n]].sum())
    wins = doubled_sum - n * (n + 1)
    p = _rank_sum_p(tuple(ties.tolist()), min(n, m), abs(wins - n * m))
    return RankSum(doubled_sum / 2, p, wins / (2 * n * m))


def least_rank_sum_p(n: int, m: int) -> float:
    """No samples of these sizes give a smaller p. Unless the sizes are equal, ties can make one extreme unique."""
    return min(1.0, (2 if n == m else 1) / math.comb(n + m, n))


def signed_rank_p(differences: np.ndarray) -> float:
    """Differences of zero are left out, as Wilcoxon did."""
    differences = differences[differences != 0]
    ranks = (2 * scipy.stats.rankdata(abs(differences))).astype(int)
    smaller_sum = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    chances = np.eye(1, smaller_sum + 1)[0]  # of each sum up to that, as the ranks get their signs one by one
    for rank in ranks:
        chances[rank:] += chances[:-rank]
        chances /= 2
    return min(1.0, 2 * float(chances.sum()))


def least_signed_rank_p(pairs: int) -> float:
    return min(1.0, 2 * 0.5**pairs)


def _doubled_ranks(ties: np.ndarray) -> np.ndarray:
    """Twice the average rank of each group of tied values, which is a whole number."""
    return 2 * np.cumsum(ties) - ties + 1


@lru_cache(maxsize=1 << 15)
def _rank_sum_p(ties: tuple[int, ...], n: int, distance: int) -> float:
    """The chance that twice the rank sum of the smaller sample, of size n, is at least `distance` from its mean."""
    if distance == 0:
        return 1.0
    total = sum(ties)
    has_few_terms = n * (total - n) / total > 1.25 * _NEGLIGIBLE
    work = max(min(_table_entries(half, n), _ENTRIES_PER_WAY * _listed_ways(half, n)) for half in _halves(ties))
    if has_few_terms and work > _MOST_ENTRIES:
        return by_fourier_sum(ties, n, distance)
    return by_counting(ties, n, distance)


def by_counting(ties: Sequence[int], n: int, distance: int) -> float:
    """Count the ways to deal the lower values and the upper values apart, which is far less work, and pair them."""
    total, halves = sum(ties), _halves(ties)
    lower, upper = (_deal(half, n, total) for half in halves)
    # Each upper value of the first sample also beats each lower value of the second.
    excess = lower.wins + 2 * (n - lower.size) * (sum(halves[0]) - lower.size) - n * (total - n)
    lower_starts, upper_starts = (np.searchsorted(ways.size, np.arange(n + 2)) for ways in (lower, upper))
    return min(1.0, _pair_up(excess, lower.chance, upper.wins, upper.chance, lower_starts, upper_starts, distance))


@kernel
def _pair_up(
    excess: Indices,
    lower_chance: Floats,
    wins: Indices,
    upper_chance: Floats,
    lower_starts: Indices,
    upper_starts: Indices,
    distance: int,
) -> float:
    """Given that the sizes add up to n, the chance that a lower `excess` plus an upper `wins` is that extreme.

    Each tail is summed from its own end, so that a tiny p keeps its digits.
    """
    n, extreme, everything = len(lower_starts) - 2, 0.0, 0.0
    for size in range(n + 1):
        start, stop = lower_starts[size], lower_starts[size + 1]
        first, last = upper_starts[n - size], upper_starts[n - size + 1] - 1
        tail, j = 0.0, last
        for i in range(start, stop):
            while j >= first and excess[i] + wins[j] >= distance:
                tail, j = tail + upper_chance[j], j - 1
            extreme += lower_chance[i] * tail
        tail, j, lower_sum = 0.0, first, 0.0
        for i in range(stop - 1, start - 1, -1):
            while j <= last and excess[i] + wins[j] <= -distance:
                tail, j = tail + upper_chance[j], j + 1
            extreme += lower_chance[i] * tail
            lower_sum += lower_chance[i]
        for j in range(first, last + 1):
            everything += lower_sum * upper_chance[j]
    return extreme / everything


def _halves(ties: Sequence[int]) -> tuple[Sequence[int], Sequence[int]]:
    """Cut the groups where the two parts have about as many ways to be dealt."""
    choices = np.log1p(ties).cumsum()
    cut = int(np.argmin(abs(choices - choices[-1] / 2))) + 1
    return ties[:cut], ties[cut:]


def _deal(ties: Sequence[int], n: int, total: int) -> _Ways:
    """Each value joins the first sample with the chance n / total, which keeps the counts from overflowing."""
    chances = [_binomial(tied, n, total) for tied in ties]
    if _listed_ways(ties, n) > _table_entries(ties, n) / _ENTRIES_PER_WAY:
        return _tabulate(ties, chances, n)
    size, wins, chance, dealt = np.zeros(1, int), np.zeros(1, int), np.ones(1), 0
    for tied, chance_of_taking in zip(ties, chances, strict=True):
        taken = np.arange(len(chance_of_taking))[:, None]
        size, wins, dealt = size + taken, wins + taken * (2 * (dealt - size) + tied - taken), dealt + tied
        size, wins, chance = size[size <= n], wins[size <= n], np.outer(chance_of_taking, chance)[size <= n]
    order = np.lexsort([wins, size])
    return _Ways(size[order], wins[order], chance[order])


@lru_cache(maxsize=1 << 12)
def _binomial(tied: int, n: int, total: int) -> np.ndarray:
    return scipy.stats.binom.pmf(np.arange(min(tied, n) + 1), tied, n / total)


def _listed_ways(ties: Sequence[int], n: int) -> int:
    return math.prod(min(tied, n) + 1 for tied in ties)


def _table_shape(ties: Sequence[int], n: int) -> tuple[int, int]:
    count = sum(ties)
    balanced = min(n, count // 2)
    return min(n, count) + 1, 2 * balanced * (count - balanced) + 1


def _table_entries(ties: Sequence[int], n: int) -> int:
    return math.prod(_table_shape(ties, n))


def _tabulate(ties: Sequence[int], chances: list[np.ndarray], n: int) -> _Ways:
    """Where the ways are too many to list, add up those with the same size and wins."""
    table, dealt = np.zeros(_table_shape(ties, n)), 0
    table[0, 0] = 1
    for tied, chance_of_taking in zip(ties, chances, strict=True):
        _deal_group(table, dealt, tied, chance_of_taking)
        dealt += tied
    size, wins = np.divmod(np.flatnonzero(table != 0), table.shape[1])  # Many times quicker than `nonzero`.
    return _Ways(size, wins, table[size, wins])


@kernel
def _deal_group(table: Floats, dealt: int, tied: int, chance_of_taking: Floats) -> None:
    """Add `tied` equal values, above the `dealt` ones, to a table of chances by size and wins."""
    for size in range(min(dealt, len(table) - 1), -1, -1):
        before = table[size, : 2 * size * (dealt - size) + 1]
        for taken in range(1, min(tied, len(table) - 1 - size) + 1):
            after, chance = table[size + taken, taken * (2 * (dealt - size) + tied - taken) :], chance_of_taking[taken]
            for wins in range(len(before)):
                after[wins] += chance * before[wins]
        for wins in range(len(before)):
            before[wins] *= chance_of_taking[0]


def by_fourier_sum(ties: Sequence[int], n: int, distance: int) -> float:
    """The same chance for hundreds of runs on both sides, from the characteristic function of size and rank sum.

    Each value joins the first sample with the chance n / total. The function is then a product over the groups, and
    nearly all terms of its inverse transform are provably negligible.
    """
    counts, total = np.array(ties), sum(ties)
    share, scores = n / total, _doubled_ranks(counts) - (total + 1)
    # By Hoeffding's inequality, the chance of a sum beyond the second bound is negligible.
    reach = min(n * (total - n), math.ceil(np.ptp(scores) * math.sqrt(n * _NEGLIGIBLE / 2)))
    if distance > reach:
        return _RESOLUTION
    length = scipy.fft.next_fast_len(2 * max(reach, total) + 1, real=True)
    spread = share * (1 - share)
    size_angles = 2 * np.pi * scipy.fft.fftfreq(math.ceil(math.sqrt(total * _NEGLIGIBLE / 2)))
    # A term is at most exp(-spread * (total - alignment)), where the alignment is the sum of its angles' cosines.
    alignments = scipy.fft.rfft(np.bincount(scores % length, counts, length)).conj()
    enough = total - _NEGLIGIBLE / spread
    candidates = np.flatnonzero(abs(alignments) > enough)
    transform = np.zeros(len(alignments), complex)
    for size_angle in size_angles:
        kept = candidates[(alignments[candidates] * np.exp(1j * size_angle)).real > enough]
        for batch in np.array_split(kept, len(kept) * len(ties) // _BATCH + 1):
            angles = size_angle + 2 * np.pi * (np.outer(batch, scores) % length) / length
            factors = (1 - share + share * np.exp(1j * angles)) ** counts
            transform[batch] += factors.prod(axis=1) * np.exp(-1j * n * size_angle)
    chances = scipy.fft.irfft(transform / transform[0], length)
    return float(np.clip(chances[distance : length - distance + 1].sum(), _RESOLUTION, 1))
