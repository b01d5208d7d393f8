"""One proposal at a time: the loop that the loop, stream and compiled variants share."""

import math
from collections.abc import Callable, Iterator
from time import perf_counter
from typing import Any, TypeAlias

import numpy as np

from rejlab.samplers.envelopes.protocol import Counts
from rejlab.samplers.types import Floats
from rejlab.samplers.variants.trial import Trial

FIRST_SLICE = 64  # proposals
SLICE_SECONDS = 0.05  # between two chances to see Ctrl-C
SETTLED = -1.0

Loop: TypeAlias = Callable[..., tuple[int, int, int, float]]


def make_loop(propose: Callable[..., Any], log_density: Callable[[float, Any], float]) -> Loop:
    """The loop, in the part of Python that numba compiles.

    It gives the values written, the proposals, the evaluations and SETTLED. At a proposal that
    needs a closer look it stops, leaves it in x, height and squeeze, and gives its uniform.
    """

    def loop(
        out: Floats,
        rng: Any,
        limit: int,
        rules: tuple[float, float, bool, float],
        tables: Any,
        constants: Any,
        x: Any,
        height: Any,
        squeeze: Any,
    ) -> tuple[int, int, int, float]:
        low, high, discrete, slack = rules
        coordinates = range(len(x))
        written = proposals = evaluations = 0
        while written < len(out) and proposals < limit:
            proposals += 1
            inside, ratio = True, 0.0
            for j in coordinates:
                x[j], height[j], squeeze[j] = propose(rng, None, tables)
                inside &= low <= x[j] <= high
                ratio += squeeze[j] - height[j]
            u = rng.random()
            if not inside:
                continue
            # 1 + t <= exp(t), so a close squeeze rarely needs the exponential.
            if not (ratio > -math.inf and (u < 1 + ratio or u < math.exp(ratio))):
                evaluations += 1
                ratio = 0.0
                for j in coordinates:
                    log_f = log_density(np.floor(x[j]) if discrete else x[j], constants)
                    if not log_f - height[j] <= slack or log_f + slack < squeeze[j]:
                        return written, proposals, evaluations, u
                    ratio += log_f - height[j]
                if not u < math.exp(min(ratio, 0.0)):
                    continue
            for j in coordinates:
                out[written] = x[j]
                written += 1
        return written, proposals, evaluations, SETTLED

    return loop


def in_slices(
    trial: Trial,
    advance: Callable[..., tuple[int, int, int, float]],
    scratch: Any,
    out: Floats,
    limit: int,
) -> Iterator[Counts]:
    """Call `advance(rest of out, proposals)` in slices. Their lengths do not affect the draws."""
    written = proposals = evaluations = 0
    length = FIRST_SLICE
    while written < len(out) and proposals < limit:
        start = perf_counter()
        with np.errstate(all="ignore"):
            values, tried, evaluated, u = advance(out[written:], min(length, limit - proposals))
            written += values
            if u != SETTLED:
                x, height, squeeze = np.array(scratch, dtype=float)
                if len(trial.judge(x, height, squeeze, np.array([u])).accepted):
                    out[written : written + trial.dim] = x
                    written += trial.dim
        proposals += tried
        evaluations += evaluated
        if tried == length and perf_counter() - start < SLICE_SECONDS:
            length *= 2
        yield Counts(written // trial.dim, proposals, evaluations)
