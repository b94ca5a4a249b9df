"""How accuracies, counts and lists of problems are written."""

from collections.abc import Iterable
from itertools import groupby

USUAL_ACCURACY = 1e-4


def accuracy_text(accuracy: float) -> str:
    return f"{accuracy:.0e}".replace("e-0", "e-")


def problems_phrase(problems: Iterable[int]) -> str:
    numbers = set(problems)
    return f"problem{'s' * (len(numbers) > 1)} {problems_text(numbers)}" if numbers else "no problem"


def problems_text(problems: Iterable[int], separator: str = ", ") -> str:
    """Problem numbers as ranges, such as `1-6, 10`."""
    ordered = enumerate(sorted(set(problems)))
    stretches = ([number for _, number in pairs] for _, pairs in groupby(ordered, lambda pair: pair[1] - pair[0]))
    return separator.join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in stretches)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def overrun_text(algorithm: str, runs: int) -> str:
    from niching._internal import OVERRUN  # This module is loaded before numpy is needed.

    return f"In {counted(runs, 'run')}, {algorithm} {OVERRUN}"
