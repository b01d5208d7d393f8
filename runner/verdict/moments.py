"""The mean and standard deviation of a stream, at any scale that doubles hold."""

import math

import numpy as np

from rejlab.samplers.types import Floats


class Moments:
    def __init__(self) -> None:
        self._n = 0
        self._mean = 0.0
        self._spread = 0.0  # the root mean square deviation: its square may overflow

    def add(self, x: Floats) -> None:
        mean, spread = _summarise(x)
        total = self._n + x.size
        old, new = self._n / total, x.size / total
        weight = math.sqrt(old * new)
        between = weight * mean - weight * self._mean
        self._spread = math.hypot(math.sqrt(old) * self._spread, math.sqrt(new) * spread, between)
        self._mean += new * mean - new * self._mean
        self._n = total

    @property
    def mean(self) -> float:
        return self._mean if self._n else math.nan

    @property
    def sd(self) -> float:
        return self._spread * math.sqrt(self._n / (self._n - 1)) if self._n > 1 else math.nan


def _summarise(x: Floats) -> tuple[float, float]:
    with np.errstate(all="ignore"):
        mean, spread = _mean_and_spread(x)
        if 1e-140 < spread < math.inf:
            return mean, spread
        # The squares overflowed or vanished. Scaling by a power of two is exact.
        _, power = np.frexp(np.abs(x).max())
        mean, spread = np.ldexp(_mean_and_spread(np.ldexp(x, -power)), power).tolist()
    return mean, spread


def _mean_and_spread(x: Floats) -> tuple[float, float]:
    mean = x.mean()
    deviations = x - mean
    # `dot` would wake the threads of BLAS, which then spin while the sampler is timed.
    return float(mean), math.sqrt(np.einsum("i,i", deviations, deviations) / x.size)
