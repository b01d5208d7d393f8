"""Error functions, Bessel I and J, and zeta."""

import math
from typing import Any

import numpy as np

from rejlab.samplers.formula.functions.arithmetic import power_sign_interval
from rejlab.samplers.formula.functions.function import (
    ONE,
    Function,
    Logs,
    Signed,
    chain,
    scipy_special,
)
from rejlab.samplers.formula.functions.interval import (
    Interval,
    arithmetic,
    magnitude,
    monotone,
    undefined_where,
    whole_line_where,
    widened,
)
from rejlab.samplers.formula.functions.logic import polarity_interval
from rejlab.samplers.formula.tree import Node, call

# In the tails these square their argument, and exp magnifies the rounding of that up to 750 times.
_TAIL_ULPS = 4096.0
_BESSEL_ERROR = 1e-12
_ROOT_2 = math.sqrt(2)

_erf, _erfc, _erfcx, _ndtr, _log_ndtr = map(
    scipy_special, ("erf", "erfc", "erfcx", "ndtr", "log_ndtr")
)
_iv, _ive, _gammaln, _xlogy = map(scipy_special, ("iv", "ive", "gammaln", "xlogy"))


def _bell(exponent: Node, height: float) -> Node:
    return call("about", height) * call("exp", exponent)


def _hazard(u: Any) -> Any:
    """The normal density over its CDF."""
    return math.sqrt(2 / math.pi) / _erfcx(-u / _ROOT_2)


def _tail(function: Any, **options: Any) -> Any:
    rule = monotone(function, ulps=_TAIL_ULPS, underflows=True, **options)
    # SciPy returns zero a little before the true value underflows.
    slack = np.array([[-1e-300], [1e-300]])
    first, last = options["within"]
    return lambda a: Interval((rule(a).ends + slack).clip(first, last))


def _log_besseli(order: Any, u: Any) -> Any:
    """log I(order, u) for u >= 0 and order > -1, also where I overflows or underflows."""
    order, u = np.broadcast_arrays(np.asarray(order, float), np.asarray(u, float))
    scaled = _ive(order, u)
    logs = np.array(np.log(scaled) + u)
    lost = ~(scaled > 1e-280) | np.isinf(scaled)
    if lost.any():
        logs[lost] = _far_log_besseli(order[lost], u[lost])
    return np.where((u >= 0) & (order > -1), logs, np.nan)


def _far_log_besseli(order: Any, u: Any) -> Any:
    """The power series for a small u, and else Debye's expansion (DLMF 10.25.2 and 10.41.3)."""
    quarter, term, series = u * u / 4, 1.0, 1.0
    for k in range(1, 20):
        term = term * quarter / (k * (order + k))
        series = series + term
    small = _xlogy(order, u) - order * math.log(2) - _gammaln(order + 1) + np.log(series)
    radius = np.hypot(order, u)
    correction = sum(t / radius ** (k + 1) for k, t in enumerate(debye_terms(order / radius)))
    large = radius - order * np.arcsinh(order / u) - np.log(radius) / 2 - math.log(2 * math.pi) / 2
    large = np.where(np.isinf(u), np.inf, large + np.log1p(correction))
    return np.where(quarter < order + 1, small, large)


def debye_terms(p: Any) -> tuple[Any, ...]:
    """U_k(p) / p^k for k = 1, 2, 3 (DLMF 10.41.10)."""
    p2 = p**2
    return (
        (3 - 5 * p2) / 24,
        (81 - 462 * p2 + 385 * p2**2) / 1152,
        (30375 - 369603 * p2 + 765765 * p2**2 - 425425 * p2**3) / 414720,
    )


def _log_besseli_interval(order: Interval, a: Interval) -> Interval:
    """For an order from 0 up, I rises with u and falls with the order."""
    size = np.maximum(a.ends, 0.0)
    values = widened(_log_besseli(order.ends[::-1], size), _BESSEL_ERROR * 2.0**52)
    values = arithmetic("add", values, np.array([[-_BESSEL_ERROR], [_BESSEL_ERROR]]))
    return Interval(whole_line_where(order.low < 0, values), undefined_where(a.low < 0, a.high < 0))


def _besseli_interval(order: Interval, a: Interval) -> Interval:
    logs = _log_besseli_interval(order, Interval(magnitude(a.ends)))
    size = widened(np.exp(logs.ends), underflows=True)
    sign = power_sign_interval(polarity_interval(a), order)
    ends = arithmetic("multiply", sign.ends, size)
    return Interval(whole_line_where(order.low < 0, ends), sign.undefined)


def _log_besseli_slope(node: Node, d_order: Node, du: Node) -> Node:
    order, u = node.args
    ratio = call("besseli_ratio", order, u)
    # No rule is known along the order, so a change in it counts as a break.
    return (ratio + order / u) * du + (call("jump", order) if order.varies else 0)


def _besseli_ratio(order: Any, u: Any) -> Any:
    """I(order + 1, u) / I(order, u), which rises from 0 to 1 (Amos, 1974, has the far form)."""
    far = u / (order + 0.5 + np.hypot(order + 0.5, u))
    direct = np.exp(_log_besseli(order + 1, u) - _log_besseli(order, u))
    return np.where(u > 1e7, np.fmin(far, 1.0), np.where(u == 0, 0.0, direct))


def _besseli_ratio_interval(order: Interval, a: Interval) -> Interval:
    orders, size = order.ends[::-1], np.clip(a.ends, 0.0, 1e300)
    spread = np.minimum(size, 1e7) + (orders + 1) * (750 + np.log1p(np.abs(orders)))
    error = 4 * _BESSEL_ERROR * spread * [[-1], [1]]
    values = widened(_besseli_ratio(orders, size) * (1 + error), underflows=True).clip(0, 1)
    return Interval(whole_line_where(order.low < 0, values))


def _besseli_ratio_slope(node: Node, d_order: Node, du: Node) -> Node:
    order, u = node.args
    return (1 - node**2 - (2 * order + 1) * node / u) * du


def _besseli_slope(node: Node, d_order: Node, du: Node) -> Node:
    order, u = node.args
    along = call("besseli", order + 1, u) + order * node / u
    return along * du + (call("jump", order) if order.varies else 0)


def _log_of_besseli(logs: Logs, order: Node, u: Node) -> Signed:
    order, u = logs.value(order), logs.value(u)
    if order.op == "number" and order.value < 0:
        if not order.value.is_integer():
            value = call("besseli_below", order, u)
            return Signed(call("polarity", value), call("logabs", value))
        order = -order
    sign = call("power_sign", call("polarity", u), order)
    return Signed(sign, call("log_besseli", order, call("abs", u)))


def unproved(arity: int, name: str, **options: Any) -> Function:
    arguments = ", ".join(f"{{{i}}}" for i in range(arity))
    return Function(
        arity, scipy_special(name), f"special.{name}({arguments})", None, None, **options
    )


FUNCTIONS = {
    # A rounded constant of a derivative.
    "about": Function(1, np.positive, "{0}", None, lambda a: Interval(widened(a.ends))),
    "erf": Function(
        1,
        _erf,
        "math.erf({0})",
        chain(lambda u, _: _bell(-(u**2), 2 / math.sqrt(math.pi))),
        monotone(_erf, within=(-1, 1), ulps=16.0),
    ),
    "erfc": Function(
        1,
        _erfc,
        "math.erfc({0})",
        chain(lambda u, _: _bell(-(u**2), -2 / math.sqrt(math.pi))),
        _tail(_erfc, falling=True, within=(0, 2)),
        lambda logs, u: Signed(ONE, call("log_ndtr", -_ROOT_2 * logs.value(u)) + math.log(2)),
    ),
    "ndtr": Function(
        1,
        _ndtr,
        "special.ndtr({0})",
        chain(lambda u, _: _bell(-(u**2) / 2, 1 / math.sqrt(2 * math.pi))),
        _tail(_ndtr, within=(0, 1)),
        lambda logs, u: Signed(ONE, call("log_ndtr", logs.value(u))),
    ),
    "log_ndtr": Function(
        1,
        _log_ndtr,
        "special.log_ndtr({0})",
        chain(lambda u, _: call("hazard", u)),
        _tail(_log_ndtr, within=(-np.inf, 0)),
    ),
    "hazard": Function(
        1,
        _hazard,
        "",
        chain(lambda u, value: -value * (u + value)),
        _tail(_hazard, falling=True, within=(0, np.inf)),
    ),
    "besseli": Function(
        2, _iv, "special.iv({0}, {1})", _besseli_slope, _besseli_interval, _log_of_besseli
    ),
    "log_besseli": Function(
        2,
        _log_besseli,
        "math.log(special.ive({0}, {1})) + {1} if special.ive({0}, {1}) > 1e-280 else math.nan",
        _log_besseli_slope,
        _log_besseli_interval,
    ),
    "besseli_ratio": Function(2, _besseli_ratio, "", _besseli_ratio_slope, _besseli_ratio_interval),
    # Below order 0, I is not monotone.
    "besseli_below": unproved(2, "iv"),
    "besselj": unproved(2, "jv"),
    "zeta": Function(1, scipy_special("zeta"), "special.zetac({0}) + 1", None, None),
}
