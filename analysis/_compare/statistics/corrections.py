"""The level of every test, and corrections for making many."""

import numpy as np
from numpy.typing import ArrayLike

ALPHA = 0.05
ENOUGH_RUNS = 10  # with fewer, only gross differences can show, and their variance cannot be trusted


def holm_adjusted(p: ArrayLike) -> np.ndarray:
    """Holm's step-down adjusted p-values, in the order given."""
    p = np.asarray(p, dtype=float)
    return _step_down(p, np.sort(p) * np.arange(len(p), 0, -1))


def finner_adjusted(p: ArrayLike) -> np.ndarray:
    """Finner's step-down adjusted p-values, in the order given."""
    p = np.asarray(p, dtype=float)
    return _step_down(p, 1 - (1 - np.sort(p)) ** (len(p) / np.arange(1, len(p) + 1)))


def _step_down(p: np.ndarray, ascending: np.ndarray) -> np.ndarray:
    adjusted = np.empty_like(p)
    adjusted[np.argsort(p)] = np.maximum.accumulate(ascending).clip(max=1)
    return adjusted


def is_significant(p: ArrayLike) -> np.ndarray:
    """An exact p is often 1/20 itself, and its last bit must not decide."""
    return np.asarray(p, dtype=float).round(12) < ALPHA


def outcomes(p: ArrayLike, is_ahead: ArrayLike) -> np.ndarray:
    return np.select([~is_significant(p), np.asarray(is_ahead, dtype=bool)], ["tie", "win"], "loss")
