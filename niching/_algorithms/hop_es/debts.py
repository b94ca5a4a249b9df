"""Sharing a budget among options, so that it goes to those that have made discoveries, above all lately."""

from typing import NamedTuple

import numpy as np

from niching._algorithms.hop_es.tuning import Tuned
from niching._compile.jit import Floats, compiled, inline


class Debts(NamedTuple):
    """Each array has an entry for each option."""

    owed: Floats  # It is infinite for an option that is turned off.
    prices: Floats  # Of an evaluation, at first.
    credits: Floats  # The debt at which the price has doubled. It is infinite if the price does not rise.
    discoveries: Floats


@compiled
def new_debts(options: int) -> Debts:
    """Plain options: they owe nothing, and their price is always 1."""
    return Debts(np.zeros(options), np.ones(options), np.full(options, np.inf), np.zeros(options))


@inline
def least_indebted(debts: Debts, options: int) -> int:
    """Among the first so many options."""
    chosen = 0
    for option in range(1, options):
        chosen = option if debts.owed[option] < debts.owed[chosen] else chosen
    return chosen


@inline
def charge(debts: Debts, option: int, evaluations: int, is_discovery: bool, tuned: Tuned) -> None:
    """A discovery forgives most of the debt, and makes the option cheaper for good."""
    price = debts.prices[option] * (1 + debts.owed[option] / debts.credits[option])
    debts.owed[option] += evaluations * price / (1 + tuned.loyalty * debts.discoveries[option])
    if is_discovery:
        debts.owed[option] *= tuned.debt_kept
        debts.discoveries[option] += 1
