"""The functions that are maximised: log f, and log f - log g."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from rejlab.samplers.targets.density import Density
from rejlab.samplers.types import Floats

_ROUNDING = 4 * np.finfo(float).eps
_LOG_TINIEST, _LOG_COARSE = -746.0, -725.0  # subnormal numbers between these have under 8 digits


class Range(NamedTuple):
    """Bounds on a curve. They are -inf and inf where nothing is known, and never NaN."""

    low: Floats
    high: Floats


class Curve(Protocol):
    @property
    def unproved(self) -> str:
        """Why `over` cannot be relied on; empty if it can."""

    def at(self, x: Floats) -> Range:
        """The values at points, as wide as rounding leaves them."""

    def over(self, left: Floats, right: Floats) -> Range:
        """The values on cells."""


class Height(NamedTuple):
    """log f. Without intervals, logs from `coarse` down to underflow are taken for unknown."""

    density: Density
    coarse: float = _LOG_COARSE

    @property
    def unproved(self) -> str:
        return self.density.unproved

    def at(self, x: Floats) -> Range:
        if not self.unproved:
            return self.over(x, x)
        logs = self.density.log(x)
        logs = np.where((logs > _LOG_TINIEST) & (logs < max(self.coarse, _LOG_COARSE)), np.nan, logs)
        noise = np.where(np.isfinite(logs), _ROUNDING * np.abs(logs), 0.0)
        return _known(logs - noise, logs + noise)

    def over(self, left: Floats, right: Floats) -> Range:
        enclosure = self.density.enclose(left, right)
        return _known(enclosure.bottom, enclosure.top)


class Quotient(NamedTuple):
    """log f - log g of any two densities. Where f is zero it is -inf, whatever g is."""

    f: Height
    g: Height

    @property
    def unproved(self) -> str:
        return self.f.unproved or self.g.unproved

    def at(self, x: Floats) -> Range:
        low, high = (np.array(side) for side in self.f.at(x))
        live = high > -np.inf
        if live.any():
            below = self.g.at(x[live])
            low[live] -= below.high
            high[live] -= below.low
        return _known(low, high)

    def over(self, left: Floats, right: Floats) -> Range:
        f, g = self.f.density.enclose(left, right), self.g.density.enclose(left, right)
        low = np.fmax(f.bottom - g.top, (f.lower - g.upper).min(axis=0))
        high = np.fmin(f.top - g.bottom, (f.upper - g.lower).max(axis=0))
        low, high = low - _ROUNDING * np.abs(low), high + _ROUNDING * np.abs(high)
        return _known(low, np.where(f.top == -np.inf, -np.inf, high))


class Form(NamedTuple):
    """Another way to write a curve, which holds from `start` to `stop`."""

    density: Density
    start: float
    stop: float


class Rewritten(NamedTuple):
    """A curve known in several forms. Each encloses it, so the tightest bound holds."""

    forms: Sequence[Form]
    unproved: str = ""

    def at(self, x: Floats) -> Range:
        return self.over(x, x)

    def over(self, left: Floats, right: Floats) -> Range:
        low, high = np.full(len(left), -np.inf), np.full(len(left), np.inf)
        for form in self.forms:
            held = (form.start <= left) & (right <= form.stop)
            if held.any():
                enclosure = form.density.enclose(left[held], right[held])
                low[held] = np.fmax(low[held], enclosure.bottom)
                high[held] = np.fmin(high[held], enclosure.top)
        return Range(np.minimum(low, high), high)


def _known(low: Floats, high: Floats) -> Range:
    return Range(np.fmax(low, -np.inf), np.fmin(high, np.inf))
