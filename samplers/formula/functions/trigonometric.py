"""The circular functions and their inverses."""

from collections.abc import Callable

import numpy as np

from rejlab.samplers.formula.functions.function import Function, chain
from rejlab.samplers.formula.functions.interval import (
    Interval,
    monotone,
    whole_line_where,
    widened,
)
from rejlab.samplers.formula.tree import Node, call
from rejlab.samplers.types import Floats


def _wave(
    function: Callable[[Floats], Floats], slope: Callable[[Floats], Floats]
) -> Callable[[Interval], Interval]:
    """Find the turning points from the signs of the slope, which hold at any size of x."""

    def rule(a: Interval) -> Interval:
        width = a.high - a.low
        values, rising = function(a.ends), slope(a.ends) > 0
        # Under 3 wide, a cell holds one turning point at most, and under 6 two. The slope has one
        # sign at both ends if it holds none or two.
        both = ~(width < 6) | ((width > 3) & (rising[0] == rising[1]))
        low = np.where(both | (rising[1] & ~rising[0]), -1.0, np.minimum(*values))
        high = np.where(both | (rising[0] & ~rising[1]), 1.0, np.maximum(*values))
        return Interval(widened(np.array([low, high])).clip(-1, 1))

    return rule


_cos_interval = _wave(np.cos, lambda u: -np.sin(u))


def _tan_interval(a: Interval) -> Interval:
    cosine = _cos_interval(a)
    return Interval(
        whole_line_where((cosine.low <= 0) & (cosine.high >= 0), widened(np.tan(a.ends)))
    )


def _tan_slope(node: Node, du: Node) -> Node:
    cosine = call("cos", node.args[0])
    return du / cosine / cosine  # two divisions leave it unbounded both ways across a pole


def _asin_slope(node: Node, du: Node) -> Node:
    u = node.args[0]
    return du / call("sqrt", (1 - u) * (1 + u))


FUNCTIONS = {
    "sin": Function(
        1, np.sin, "math.sin({0})", chain(lambda u, _: call("cos", u)), _wave(np.sin, np.cos)
    ),
    "cos": Function(1, np.cos, "math.cos({0})", chain(lambda u, _: -call("sin", u)), _cos_interval),
    "tan": Function(1, np.tan, "math.tan({0})", _tan_slope, _tan_interval),
    "asin": Function(
        1, np.arcsin, "math.asin({0})", _asin_slope, monotone(np.arcsin, domain=(-1, 1))
    ),
    "acos": Function(
        1,
        np.arccos,
        "math.acos({0})",
        lambda node, du: -_asin_slope(node, du),
        monotone(np.arccos, falling=True, domain=(-1, 1)),
    ),
    "atan": Function(
        1,
        np.arctan,
        "math.atan({0})",
        lambda node, du: du / (1 + node.args[0] ** 2),
        monotone(np.arctan),
    ),
}
