"""The change in lgamma, or in digamma, from u to v = u + c. The arguments are v, u and c.

Far out the two values nearly cancel, and then overflow. There Stirling's series (DLMF 5.11.1 and
5.11.2) gives the difference directly. Where u and v are positive it is monotone in u, so its values
at the ends of a cell bound it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rejlab.samplers.formula.functions import gamma
from rejlab.samplers.formula.functions.function import Function
from rejlab.samplers.formula.functions.interval import Interval, arithmetic, negated, widened
from rejlab.samplers.formula.tree import Node, call
from rejlab.samplers.types import Floats

_FAR = 1e4  # from here on, the terms left out are under the rounding of the first


def _far_lgamma(u: Any, c: Any) -> Any:
    v = u + c
    growth = np.where(np.abs(c) < u / 2, np.log1p(c / u), np.log(v / u))
    return (u - 0.5) * growth + c * (np.log(v) - 1) - c / u / v / 12


def _far_digamma(u: Any, c: Any) -> Any:
    v = u + c
    growth = np.where(np.abs(c) < u / 2, np.log1p(c / u), np.log(v / u))
    return growth + c / u / v * (0.5 + (1 / u + 1 / v) / 12)


def _step(name: str, far: Callable[[Any, Any], Any], code: str, slope: Any) -> Function:
    near = gamma.FUNCTIONS[name]

    def value(v: Any, u: Any, c: Any) -> Any:
        return np.where(np.minimum(u, v) > _FAR, far(u, c), near.value(v) - near.value(u))

    def difference(v: Floats, u: Floats) -> Floats:
        assert near.interval is not None
        after, before = near.interval(Interval(v)), near.interval(Interval(u))
        return arithmetic("add", after.ends, negated(before.ends))

    def at(u: Floats, c: Floats) -> Floats:
        point = np.array([u, u])
        return difference(arithmetic("add", point, widened(c, 2.0)), point)

    def interval(v: Interval, u: Interval, c: Interval) -> Interval:
        steady = (u.high < np.inf) & (c.low == c.high)
        distant = steady & (np.minimum(u.low, v.low) > _FAR)
        values = far(u.ends, c.low)
        ends = widened(np.array([np.minimum(*values), np.maximum(*values)]), 64.0, underflows=True)
        if distant.all():
            return Interval(ends)
        direct = difference(v.ends, u.ends)
        wide = steady & (u.low + np.minimum(c.low, 0) > 1e-3) & (u.high > u.low * (1 + 1e-9))
        if wide.any():
            first, last = at(u.low, c.ends), at(u.high, c.ends)
            np.maximum(direct[0], np.minimum(first[0], last[0]), out=direct[0], where=wide)
            np.minimum(direct[1], np.maximum(first[1], last[1]), out=direct[1], where=wide)
        return Interval(np.where(distant, ends, direct))

    return Function(3, value, code, slope, interval)


def _lgamma_slope(node: Node, dv: Node, du: Node, dc: Node) -> Node:
    return call("digamma_step", *node.args) * du


def _digamma_slope(node: Node, dv: Node, du: Node, dc: Node) -> Node:
    return (call("trigamma", node.args[0]) - call("trigamma", node.args[1])) * du


_LGAMMA_CODE = (
    "({1} - 0.5) * math.log1p({2} / {1}) + {2} * (math.log({0}) - 1) - {2} / {1} / {0} / 12 "
    f"if min({{0}}, {{1}}) > {_FAR} and abs({{2}}) < {{1}} / 2 "
    "else math.lgamma({0}) - math.lgamma({1})"
)

FUNCTIONS = {
    "lgamma_step": _step("lgamma", _far_lgamma, _LGAMMA_CODE, _lgamma_slope),
    "digamma_step": _step("digamma", _far_digamma, "", _digamma_slope),
}
