"""The observed acceptance rate: its interval, and its test against the theory."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rejlab.runner.verdict import binomial
from rejlab.runner.verdict.check import Check

CONFIDENCE = 0.95
# The theory rests on a quadrature, so a rate of exactly 1 may be predicted as 0.9999999.
THEORY_ERROR = 1e-6


@dataclass(frozen=True)
class Acceptance:
    draws: int
    proposals: int
    theory: float | None  # None if the envelope changed while drawing
    stopped_at_draw: bool  # n was fixed, so the last proposal was certain to be accepted

    @property
    def rate(self) -> float:
        return self.draws / self.proposals

    def interval(self) -> tuple[float, float]:
        """The Clopper-Pearson interval, for a binomial or a negative binomial count."""
        tail = (1 - CONFIDENCE) / 2
        rejected = self.proposals - self.draws
        free = self.draws - self.stopped_at_draw
        low = special.betaincinv(self.draws, rejected + 1, tail) if self.draws else 0.0
        high = special.betaincinv(free + 1, rejected, 1 - tail) if rejected else 1.0
        return float(low), float(high)

    def check(self, unresolved: float = 0.0) -> Check | None:
        """`unresolved` is the share of the mass that doubles leave in doubt, as beside a pole."""
        if self.theory is None:
            return None
        error = THEORY_ERROR + unresolved
        low, high = np.clip(self.theory * (1 + error * np.array([-1, 1])), 0, 1)
        last = int(self.stopped_at_draw)
        tail = np.minimum(
            binomial.at_least(self.draws, self.proposals, high),
            binomial.at_most(self.draws - last, self.proposals - last, low),
        )
        message = f"The acceptance rate is {self.rate:.6g} where theory gives {self.theory:.6g}."
        return Check("acceptance", float(np.minimum(2 * tail, 1)), message)
