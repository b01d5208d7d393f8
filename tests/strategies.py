"""Hypothesis strategies for doubles, cells and formulas."""

import math
import sys

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from rejlab.samplers.formula.tree import X, call, number

LARGEST = sys.float_info.max

_LANDMARKS = [0, 5e-324, 2.3e-308, 1e-162, 1e-17, 0.5, 1, 1.4616321449683623, 2, 3, 27, 38.5]
_LANDMARKS += [math.pi / 2, math.pi, 2 * math.pi, 171.7, 709.78, 745.2, 2.0**53, 1.4e154, LARGEST]

SMOOTH = "neg exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
SMOOTH = [*SMOOTH.split(), "gamma", "lgamma", "erf", "erfc", "ndtr", "log_ndtr"]
UNARY = [*SMOOTH, "abs", "sign", "floor"]
BINARY = ["add", "sub", "mul", "div", "pow", "min", "max", "logaddexp"]


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def _nudged(value, sign, ulps):
    return float(np.clip(sign * value + ulps * math.ulp(value), -LARGEST, LARGEST)) + 0.0


doubles = st.one_of(
    st.floats(-4, 4),
    st.floats(-800, 800),
    st.floats(allow_nan=False, allow_infinity=False),
    st.builds(_nudged, st.sampled_from(_LANDMARKS), st.sampled_from([1, -1]), st.integers(-1, 1)),
)


@st.composite
def cells(draw, infinite=False):
    """Sorted points. The first and last are the ends of a cell: one point, narrow or wide."""
    start = draw(doubles)
    near = st.sampled_from([0, 1e-15, 1e-8, 1e-3, 0.1, 1]).map(
        lambda width: min(start + width * abs(start), LARGEST)
    )
    low, high = sorted([start, draw(st.one_of(near, doubles))])
    inside = [low * (1 - share) + high * share for share in (0.13, 0.5, 0.81)]
    inside += [x for x in (0.0, draw(doubles)) if low < x < high]
    points = sorted({low, high, *(min(max(x, low), high) for x in inside)})
    if infinite:
        points = [-math.inf] * draw(_seldom) + points + [math.inf] * draw(_seldom)
    return points


_seldom = st.sampled_from([0, 0, 0, 0, 1])
_constants = st.sampled_from([-3, -1, -0.5, 0, 0.1, 0.5, 1, 2, 3, 7.3, 1000, 1e-8]).map(number)


@st.composite
def _trees(draw, depth):
    def part():
        return draw(_trees(draw(st.integers(0, depth - 1))))

    def either():
        return part() if draw(st.booleans()) else draw(_constants)

    if depth == 0:
        return X
    op = draw(st.sampled_from([*UNARY, *BINARY * 3, "where", "where", "besseli"]))
    if op == "where":
        test = call(draw(st.sampled_from(["lt", "le", "gt", "ge"])), part(), draw(_constants))
        return call(op, test, part(), either())
    deep = draw(_trees(depth - 1))
    if op == "besseli":
        return call(op, draw(st.sampled_from([0, 1, 2.5])), deep)
    return call(op, deep) if op in UNARY else call(op, *draw(st.permutations([deep, either()])))


formulas = st.integers(1, 3).flatmap(_trees)
"""Trees in which every operation involves x: a subtree without x is a rounded constant."""
