"""Compiled arithmetic on bounds, rounded outwards.

Bounds are arrays of shape (2, n), or (2, 1) for a constant: the lower ends, then the upper. A lower
end is never +inf and an upper end never -inf, so that no sum of ends is NaN. An exact result stays
exact, which keeps integers whole and lets `1 - x` reach zero without passing it.
"""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from rejlab.samplers.doubles import LARGEST
from rejlab.samplers.jit import kernel, portable
from rejlab.samplers.types import Floats

ULP = 2.0**-52
TINY = 5e-324
_EXACT_RESIDUAL = 2.0**-960  # under this, the error of a product may itself underflow


@intrinsic  # type: ignore[untyped-decorator]
def _fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    return a(a, b, c), lambda context, builder, signature, args: builder.fma(*args)


@portable
def _raised(value: float, inexact: bool) -> float:
    value = max(value, -LARGEST)
    return value + max(abs(value) * ULP, TINY) if inexact else value


@portable
def _sum_up(a: float, b: float) -> float:
    total = a + b
    part = total - a
    return _raised(total, (a - (total - part)) + (b - part) > 0)  # Knuth's two-sum


@portable
def _product_up(a: float, b: float) -> float:
    if a == 0 or b == 0:
        return 0.0  # an infinite end stands for large numbers, so this holds for it too
    product = a * b
    if abs(product) < _EXACT_RESIDUAL:
        return _raised(product, product != 0 or (a > 0) == (b > 0))
    return _raised(product, _fma(a, b, -product) > 0)


@portable
def _quotient_up(a: float, b: float) -> float:
    """For b >= 0."""
    if a == 0 or b == np.inf:
        return 0.0
    quotient = a / b
    if min(abs(quotient), abs(a)) < _EXACT_RESIDUAL:
        return _raised(quotient, quotient != 0 or a > 0)
    return _raised(quotient, _fma(quotient, b, -a) < 0)


@portable
def _stretched(ends: Floats, n: int) -> Floats:
    """A constant as n copies, which lets the loops below use vector instructions."""
    if ends.shape[1] >= n:
        return ends
    out = np.empty((2, n))
    for k in range(n):
        out[0, k], out[1, k] = ends[0, 0], ends[1, 0]
    return out


@kernel
def add(a: Floats, b: Floats) -> Floats:
    a, b = _stretched(a, b.shape[1]), _stretched(b, a.shape[1])
    out = np.empty_like(a)
    for k in range(out.shape[1]):
        out[0, k] = -_sum_up(-a[0, k], -b[0, k])
        out[1, k] = _sum_up(a[1, k], b[1, k])
    return out


@kernel
def multiply(a: Floats, b: Floats) -> Floats:
    a, b = _stretched(a, b.shape[1]), _stretched(b, a.shape[1])
    out = np.empty_like(a)
    for k in range(out.shape[1]):
        a0, a1, b0, b1 = a[0, k], a[1, k], b[0, k], b[1, k]
        if b1 <= 0:
            a0, a1, b0, b1 = -a1, -a0, -b1, -b0
        if b0 >= 0:
            out[0, k] = -_product_up(-a0, b0 if a0 >= 0 else b1)
            out[1, k] = _product_up(a1, b1 if a1 >= 0 else b0)
        else:
            out[0, k] = -max(_product_up(-a0, b1), _product_up(-a1, b0))
            out[1, k] = max(_product_up(a0, b0), _product_up(a1, b1))
    return out


@kernel
def divide(a: Floats, b: Floats) -> Floats:
    a, b = _stretched(a, b.shape[1]), _stretched(b, a.shape[1])
    out = np.empty_like(a)
    for k in range(out.shape[1]):
        a0, a1, b0, b1 = a[0, k], a[1, k], b[0, k], b[1, k]
        if b1 <= 0:
            a0, a1, b0, b1 = -a1, -a0, -b1, -b0
        if b0 >= 0 and b1 > 0:
            out[0, k] = -_quotient_up(-a0, b1 if a0 >= 0 else abs(b0))
            out[1, k] = _quotient_up(a1, abs(b0) if a1 >= 0 else b1)
        else:
            out[0, k], out[1, k] = -np.inf, np.inf
    return out


@kernel
def widen(a: Floats, ulps: float, underflows: bool) -> Floats:
    """Allow for an error of `ulps` that keeps the sign. A zero is exact unless it `underflows`."""
    out = np.empty_like(a)
    for row in range(2):
        side = 2.0 * row - 1
        for k in range(a.shape[1]):
            value = max(side * a[row, k], -LARGEST) if a[row, k] == a[row, k] else np.inf
            raised = value + max(abs(value) * ULP, TINY) * ulps
            if np.signbit(value) or (value == 0 and not underflows):
                raised = min(raised, 0.0)
            out[row, k] = side * raised
    return out
