"""Exact binomial tails, for any number of trials and a probability known only within limits."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rejlab.samplers.types import Floats


def at_least(count: ArrayLike, trials: int, p: ArrayLike) -> Floats:
    """P(X >= count). `special.bdtrc` would cast the trials to 32 bits."""
    k = np.asarray(count, dtype=float)
    return np.where(k <= 0, 1.0, special.betainc(np.maximum(k, 1), trials - k + 1, p))


def at_most(count: ArrayLike, trials: int, p: ArrayLike) -> Floats:
    """P(X <= count)."""
    k = np.asarray(count, dtype=float)
    return np.where(k >= trials, 1.0, special.betaincc(k + 1, np.maximum(trials - k, 1), p))


def two_sided(count: Floats, trials: int, low: Floats, high: Floats) -> Floats:
    """The p-value of each count, under the kindest probability between `low` and `high`."""
    tail = np.minimum(at_least(count, trials, high), at_most(count, trials, low))
    p: Floats = np.minimum(2 * tail, 1.0)
    return p


def surprise(count: Floats, trials: int, low: Floats, high: Floats) -> Floats:
    """Minus the log of Chernoff's bound on the tail. It ranks counts whose p-values underflow."""
    expected = np.clip(count, trials * low, trials * high)
    rest = special.kl_div(trials - count, trials - expected)
    return np.asarray(special.kl_div(count, expected) + rest)
