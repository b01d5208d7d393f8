"""The one harness that judges draws in tests.

Each `assert_*` fails on correct draws with probability at most about FALSE_ALARM, so a suite with
a thousand calls passes on fresh seeds 999 times in 1000. Seeds are fixed, and never searched for.
The CDF must come from outside the code under test.
"""

import zlib
from collections.abc import Callable

import numpy as np
from scipy import stats

FALSE_ALARM = 1e-6
CELLS = 64
LEAST_EXPECTED = 2.0  # draws in the farthest cell of each tail


def p_values(draws, cdf: Callable, *, discrete: bool = False) -> dict[str, float]:
    """Test the shape of the whole, each cell out into both tails, and the order of the draws."""
    draws = np.asarray(draws).reshape(-1)
    u = np.asarray(cdf(draws), dtype=float)
    if discrete:  # spread each integer over its share of (0, 1)
        below = cdf(draws - 1)
        u = below + np.random.default_rng(zlib.crc32(u.tobytes())).random(len(u)) * (u - below)
    assert np.all((u >= -1e-9) & (u <= 1 + 1e-9)), "the CDF of a draw is not a probability"
    n = len(u)
    tail = 2.0 ** -np.arange(np.log2(CELLS) + 1, np.log2(n / LEAST_EXPECTED))
    edges = np.unique(np.concatenate([np.linspace(0, 1, CELLS + 1), tail, 1 - tail]))
    counts, shares = np.histogram(u.clip(0, 1), edges)[0], np.diff(edges)
    each = np.minimum(stats.binom.cdf(counts, n, shares), stats.binom.sf(counts - 1, n, shares))
    even = np.histogram(u.clip(0, 1), max(min(CELLS, n // 100), 2), (0, 1))[0]
    distance = np.abs(np.sort(u) - (np.arange(n) + 0.5) / n).max() + 0.5 / n
    lagged = 12 * np.dot(u[1:] - 0.5, u[:-1] - 0.5) / np.sqrt(n - 1)
    return {
        "ks": min(2 * np.exp(-2 * n * distance**2), 1.0),  # the Dvoretzky-Kiefer-Wolfowitz bound
        "chi_square": stats.chisquare(even).pvalue,
        "cells": min(2 * len(each) * each.min(), 1.0),
        "serial": 2 * stats.norm.sf(abs(lagged)),
    }


def assert_fits(draws, cdf: Callable, *, discrete: bool = False) -> None:
    """Assert that the draws are independent and follow `cdf`."""
    found = p_values(draws, cdf, discrete=discrete)
    assert all(p >= FALSE_ALARM / len(found) for p in found.values()), f"no fit: {found}"


def assert_rate(successes: int, trials: int, rate: float) -> None:
    """Assert a binomial rate, whether the trials or the successes were fixed in advance."""
    low, high = rate * (1 - 1e-7), min(rate * (1 + 1e-7), 1.0)  # references are rounded
    p = 2 * min(
        stats.binom.cdf(successes, trials, low), stats.binom.sf(successes - 1, trials, high)
    )
    assert p >= FALSE_ALARM, f"{successes} of {trials} is not a rate of {rate}: p = {p:.3g}"
