"""M, the supremum of f/g, for a constant envelope."""

import math
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal
from typing import Any, NamedTuple

import numpy as np

from rejlab.samplers.bound.branch import TOLERANCE
from rejlab.samplers.bound.curve import Curve
from rejlab.samplers.bound.ratio import ratio_of
from rejlab.samplers.bound.supremum import (
    MARGIN,
    SEARCH_MARGIN,
    Landscape,
    PoleError,
    suprema,
    survey,
)
from rejlab.samplers.bound.trend import Trend, towards_infinity
from rejlab.samplers.doubles import LARGEST
from rejlab.samplers.errors import RejlabError
from rejlab.samplers.proposals import Proposal, as_proposal
from rejlab.samplers.targets.target import Target, as_target
from rejlab.samplers.types import Floats, Guarantee

_TENTH_DIGIT = 1e-9
_AUTO = "or leave the proposal out to get the auto envelope"


class Bound(NamedTuple):
    """f <= M g everywhere, for f as written and g normalised, and for one coordinate.

    `M` is inf or 0 where doubles cannot hold it, and `log_M` is always finite. `at` is a place
    where f/g is largest, and is infinite if it only tends to its supremum in a tail.
    """

    M: float
    log_M: float
    at: float
    guarantee: Guarantee
    notes: tuple[str, ...]


class _Supremum(NamedTuple):
    """In logs: a value that f/g reaches, the bound to use, and the least bound that is proved."""

    reached: float
    top: float
    proved_top: float
    at: float
    doubt: str


def find_bound(target: Any, proposal: Any) -> Bound:
    """The least M with f <= M g: never under the supremum of f/g, and within 1e-6 of it.

    `proposal` is a name, a block of keys or a frozen scipy.stats distribution. Formulas get a
    proof by branch and bound on intervals. Anything else gets a global search, which can miss a
    narrow peak, and is labelled `numeric`. Raises RejlabError if no finite M exists.

    >>> round(find_bound(Target("beta", a=2, b=2), "uniform").M, 6)
    1.5
    """
    found = _supremum(target, proposal)
    with np.errstate(over="ignore", under="ignore"):
        return _bound(float(np.exp(found.top)), found.top, found.at, found.doubt)


def check_bound(target: Any, proposal: Any, M: float) -> Bound:
    """The Bound for a given M, which may be rounded in its tenth digit. Refuses one too low."""
    if not 0 < M < math.inf:
        raise RejlabError(f"M must be a positive, finite number, not {M}. Or leave it out.")
    found, log_M = _supremum(target, proposal), math.log(M)
    if log_M < found.reached - _TENTH_DIGIT:
        needed = _rounded_up(found.reached - _TENTH_DIGIT / 2)
        raise RejlabError(
            f"M = {M:.12g} is too low: f/g reaches {needed} at x = {found.at:.7g}, so the draws "
            f"would be wrong. Use M = {needed} or more, or leave M out to have it computed."
        )
    doubt = found.doubt or "the given M is closer to the supremum than intervals could confirm"
    proved = found.proved_top <= log_M + _TENTH_DIGIT + MARGIN
    return _bound(float(M), log_M, found.at, "" if proved else doubt)


def _bound(M: float, log_M: float, at: float, doubt: str) -> Bound:
    if not doubt:
        return Bound(M, log_M, at, "proved", ())
    note = f"M rests on a numeric search and is not proved: {doubt.rstrip('.')}."
    return Bound(M, log_M, at, "numeric", (note,))


def _supremum(given_target: Any, given_proposal: Any) -> _Supremum:
    target = as_target(given_target)
    first, last = target.support
    proposal = as_proposal(given_proposal, (first, last + target.discrete))
    with np.errstate(all="ignore"):
        land = survey(target)
        low, high, doubt = _shared_support(land, proposal)
        curve, ends = ratio_of(land, proposal.density, low, high)
        tails = _tails(curve, land, proposal, low, high)
        try:
            found = suprema(curve, ends, land, lambda: _quantiles(proposal))
        except PoleError as pole:
            raise RejlabError(
                f"There is no finite M: f/g grows without limit as x nears {pole.x:.7g}, where the "
                f"target has a pole or the {proposal.name} proposal vanishes. Use a proposal that "
                f"is as high there (gamma and beta have a pole for a shape under 1), {_AUTO}."
            ) from None
        _refuse_gaps(target, land, proposal, np.array(found.peaks.suspects))
        reached, top, at = float(found.peaks.low[0]), float(found.top[0]), float(found.peaks.at[0])
        proved_top = math.inf if doubt else float(found.proved_top[0])
        doubt = doubt or found.doubt
        for end, tail in tails.items():
            if tail.limit >= reached - MARGIN:
                at = end
            if tail.limit > top:
                reached, top, proved_top = tail.value, tail.limit + SEARCH_MARGIN, math.inf
                doubt = doubt or (
                    f"f/g still rises at x = {tail.x:.3g}, and its limit is taken from the trend"
                )
        if curve.at(np.clip([land.centre], *ends)).low[0] >= max(reached - MARGIN, top - TOLERANCE):
            at = float(land.centre) if math.isinf(at) or abs(at) > 1e100 else at
    if not math.isfinite(top):
        raise RejlabError(
            f"f/g could not be computed anywhere between x = {low:.7g} and {high:.7g}. Give a "
            f"proposal with about the target's location and scale, {_AUTO}."
        )
    return _Supremum(reached, top, proved_top, at, doubt)


def _shared_support(
    land: Landscape, proposal: Proposal
) -> tuple[float, float, str]:
    """The part of the support that the proposal covers. The target must be zero on the rest."""
    (low, high), (first, last) = land.support, proposal.support
    # An end that was computed as loc + scale may fall short by rounding.
    slack = 4 * max((math.ulp(end) for end in (first, last) if math.isfinite(end)), default=0.0)
    doubt = ""
    for start, stop in ((low, min(first - slack, high)), (max(last + slack, low), high)):
        if not start < stop:
            continue
        try:
            found = suprema(land.height, np.clip([start, stop], -LARGEST, LARGEST), land)
        except PoleError:
            found = None
        if found is None or found.peaks.low[0] > -np.inf:
            side = f"below {first:.10g}" if start < first else f"above {last:.10g}"
            raise RejlabError(
                f"The {proposal.name} proposal covers [{first:.10g}, {last:.10g}], which misses "
                f"part of the target's support: the target has mass {side}, where nothing would "
                f"be drawn. Widen or move the proposal, narrow target.support, {_AUTO}."
            )
        if found.proved_top[0] > -np.inf:
            doubt = found.doubt or "the target may not be exactly zero beyond the proposal"
    return max(low, first), min(high, last), doubt


def _tails(
    curve: Curve, land: Landscape, proposal: Proposal, low: float, high: float
) -> dict[float, Trend]:
    """The trend of f/g towards each infinite end. Refuses one that rises without limit."""
    tails = {}
    for end, side in ((high, 1), (low, -1)):
        trend = towards_infinity(curve, land.centre, land.scale, side) if math.isinf(end) else None
        if trend is None:
            continue
        if trend.limit == math.inf:
            raise RejlabError(
                f"There is no finite M: the {'right' if side > 0 else 'left'} tail of the "
                f"{proposal.name} proposal is lighter than the target's, so f/g grows without "
                f"limit as x goes to {end}. Use a proposal with a heavier tail (a larger scale, "
                f"cauchy, or t with a small df), bound target.support, {_AUTO}."
            )
        tails[end] = trend
    return tails


def _refuse_gaps(target: Target, land: Landscape, proposal: Proposal, x: Floats) -> None:
    """Refuse a proposal that is zero around a place where the target has mass worth the name."""
    around = np.clip(x[:, None] * (1 + np.array([-1e-12, 0, 1e-12])), -LARGEST, LARGEST)
    around = around[((around > land.support[0]) & (around < land.support[1])).all(axis=1)]
    if not len(around):
        return
    logs = land.height.at(around.ravel()).low.reshape(around.shape)
    weight = logs + np.log(np.abs(around)) - target.cover.log_mass_high
    empty = proposal.density.log(around.ravel()).reshape(around.shape) == -np.inf
    for place in around[(empty & (weight > math.log(1e-15))).all(axis=1), 1]:
        raise RejlabError(
            f"There is no finite M: the {proposal.name} proposal is zero around x = {place:.7g}, "
            f"inside the target's support. Use a proposal that is positive there, {_AUTO}."
        )


def _quantiles(proposal: Proposal) -> Floats:
    """Those of a fixed sample, since not every proposal has a quantile function."""
    return np.asarray(proposal.propose(np.random.default_rng(0), 512, (0.0, *proposal.tables))[0])


def _rounded_up(log_value: float) -> str:
    """Seven digits of exp(log_value), also where it overflows a double."""
    if abs(log_value) > 1e15:
        return f"exp({log_value:.7g})"
    wide = Context(prec=20, Emax=MAX_EMAX, Emin=MIN_EMIN)
    short = Context(prec=7, rounding=ROUND_CEILING, Emax=MAX_EMAX, Emin=MIN_EMIN)
    value = short.normalize(wide.exp(Decimal(log_value)))
    return f"{float(value):.7g}" if abs(log_value) < 700 else f"{value:g}"
