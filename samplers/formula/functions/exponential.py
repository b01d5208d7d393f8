"""Exponentials, logarithms, and the functions that add and subtract in logs."""

import math
from typing import Any

import numpy as np

from rejlab.samplers.formula.functions.function import ONE, ZERO, Function, Logs, Signed, chain
from rejlab.samplers.formula.functions.interval import (
    VANISHED,
    Interval,
    arithmetic,
    magnitude,
    monotone,
    negated,
    of_magnitude,
    undefined_where,
    widened,
)
from rejlab.samplers.formula.tree import Node, call

_LOG_2 = math.log(2)
LOGADDEXP_CODE = (
    "{0} + math.log(2.0) if {0} == {1} else max({0}, {1}) + math.log1p(math.exp(-abs({0} - {1})))"
)


def _expit(u: Any) -> Any:
    small = np.exp(-np.abs(u))
    return np.where(u >= 0, 1.0, small) / (1 + small)


def _log1mexp(gap: Any) -> Any:
    """log(1 - exp(-gap)), switching form at log 2 (Mächler, 2012) to keep its relative accuracy."""
    return np.where(gap < _LOG_2, np.log(-np.expm1(-gap)), np.log1p(-np.exp(-gap)))


def _logdiffexp(a: Any, b: Any) -> Any:
    larger = np.maximum(a, b)
    return np.where(larger == -np.inf, -np.inf, larger + _log1mexp(np.abs(a - b)))


def _logaddexp_interval(a: Interval, b: Interval) -> Interval:
    larger = np.maximum(a.ends, b.ends)
    gap = np.fmax(larger - np.minimum(a.ends, b.ends), 0.0)  # NaN, from two infinite ends, is 0
    excess = np.log1p(np.exp(-gap))
    # The gap is rounded, and exp magnifies that by the size of the gap.
    error = np.minimum(gap, 750.0) * excess * [[-(2.0**-52)], [2.0**-52]]
    return Interval(arithmetic("add", larger, widened(excess + error, 24.0, underflows=True)))


def _logdiffexp_interval(a: Interval, b: Interval) -> Interval:
    gap = magnitude(arithmetic("add", a.ends, negated(b.ends)))
    shortfall = widened(_log1mexp(gap), 24.0, underflows=True)
    return Interval(arithmetic("add", np.maximum(a.ends, b.ends), shortfall))


def _logaddexp_slope(node: Node, da: Node, db: Node) -> Node:
    a, b = node.args
    return call("times", call("expit", a - b), da) + call("times", call("expit", b - a), db)


def _logdiffexp_slope(node: Node, da: Node, db: Node) -> Node:
    a, b = node.args
    weights = (-1 / call("expm1", gap) for gap in (b - a, a - b))
    first, second = (call("times", w, d) for w, d in zip(weights, (da, db), strict=True))
    return first + second


def _lorentz(u: Any) -> Any:
    inner = np.where(np.abs(u) > 1, 1 / u, u)  # it has the same value at u and 1 / u
    return 2 * inner / (1 + inner * inner)


def _lorentz_interval(a: Interval) -> Interval:
    values = _lorentz(a.ends)
    low = np.where((a.low < -1) & (a.high > -1), -1.0, np.minimum(*values))
    high = np.where((a.low < 1) & (a.high > 1), 1.0, np.maximum(*values))
    return Interval(widened(np.array([low, high])))


def _lorentz_slope(node: Node, du: Node) -> Node:
    share = 2 / (1 + node.args[0] ** 2)
    return share * (share - 1) * du


def _guard(sign: Any, log: Any) -> Any:
    return np.where((sign > 0) | (log == -np.inf), 0.0, np.nan)


def _guard_interval(sign: Interval, log: Interval) -> Interval:
    negative = undefined_where(
        (sign.low < 0) & (log.high > VANISHED), (sign.high < 0) & (log.low > -np.inf)
    )
    return Interval(np.zeros((2, 1)), negative)


def _exponentials(logs: Logs, u: Node, combine: str) -> Node:
    return call(combine, logs.value(u), -logs.value(u)) - _LOG_2


_log_interval = monotone(np.log, domain=(0, np.inf))

FUNCTIONS = {
    "exp": Function(
        1,
        np.exp,
        "math.exp({0})",
        chain(lambda _, value: value),
        monotone(np.exp, underflows=True),
        lambda logs, u: Signed(ONE, logs.value(u)),
    ),
    "expm1": Function(
        1,
        np.expm1,
        "math.expm1({0})",
        chain(lambda u, _: call("exp", u)),
        monotone(np.expm1, within=(-1, np.inf)),
        lambda logs, u: Signed(
            call("polarity", logs.value(u)), call("logdiffexp", logs.value(u), 0)
        ),
    ),
    "log": Function(1, np.log, "math.log({0})", lambda node, du: du / node.args[0], _log_interval),
    "logabs": Function(
        1,
        lambda u: np.log(np.abs(u)),
        "math.log(abs({0}))",
        lambda node, du: du / node.args[0],
        of_magnitude(monotone(np.log)),
    ),
    "log1p": Function(
        1,
        np.log1p,
        "math.log1p({0})",
        lambda node, du: du / (1 + node.args[0]),
        monotone(np.log1p, domain=(-1, np.inf)),
    ),
    "logaddexp": Function(2, np.logaddexp, LOGADDEXP_CODE, _logaddexp_slope, _logaddexp_interval),
    # log |exp(a) - exp(b)|
    "logdiffexp": Function(
        2,
        _logdiffexp,
        "-math.inf if {0} == {1} < math.inf "
        "else max({0}, {1}) + (math.log(-math.expm1(-abs({0} - {1}))) if abs({0} - {1}) < 0.7 "
        "else math.log1p(-math.exp(-abs({0} - {1}))))",
        _logdiffexp_slope,
        _logdiffexp_interval,
    ),
    "expit": Function(
        1,
        _expit,
        "1 / (1 + math.exp(-{0}))",
        chain(lambda u, value: value * call("expit", -u)),
        monotone(_expit, within=(0, 1), ulps=24.0, underflows=True),
    ),
    # 2u / (1 + u^2), the slope of log(1 + u^2).
    "lorentz": Function(1, _lorentz, "", _lorentz_slope, _lorentz_interval),
    # Zero, but undefined where sign × exp(log) is negative.
    "guard": Function(
        2,
        _guard,
        "0.0 if {0} > 0 or {1} == -math.inf else math.nan",
        lambda *_: ZERO,
        _guard_interval,
    ),
    "sinh": Function(
        1,
        np.sinh,
        "math.sinh({0})",
        chain(lambda u, _: call("cosh", u)),
        monotone(np.sinh),
        lambda logs, u: Signed(
            call("polarity", logs.value(u)), _exponentials(logs, u, "logdiffexp")
        ),
    ),
    "cosh": Function(
        1,
        np.cosh,
        "math.cosh({0})",
        chain(lambda u, _: call("sinh", u)),
        of_magnitude(monotone(np.cosh, within=(1, np.inf))),
        lambda logs, u: Signed(ONE, _exponentials(logs, u, "logaddexp")),
    ),
    "tanh": Function(
        1,
        np.tanh,
        "math.tanh({0})",
        chain(lambda u, _: call("cosh", u) ** -2),
        monotone(np.tanh, within=(-1, 1)),
    ),
    "asinh": Function(
        1,
        np.arcsinh,
        "math.asinh({0})",
        lambda node, du: du / call("cosh", node),
        monotone(np.arcsinh),
    ),
    "acosh": Function(
        1,
        np.arccosh,
        "math.acosh({0})",
        lambda node, du: du / call("sinh", node),
        monotone(np.arccosh, domain=(1, np.inf)),
    ),
    "atanh": Function(
        1,
        np.arctanh,
        "math.atanh({0})",
        lambda node, du: du / ((1 - node.args[0]) * (1 + node.args[0])),
        monotone(np.arctanh, domain=(-1, 1)),
    ),
}
