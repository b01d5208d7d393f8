"""What each test of the verdict reports."""

from typing import NamedTuple


class Check(NamedTuple):
    name: str
    p: float  # under a correct sampler, P(p <= t) <= t
    message: str  # what was seen against what was expected, whether or not that is unusual


def count_text(expected: float) -> str:
    """Show an expected count, which may be far under one."""
    return f"{expected:,.0f}" if expected >= 100 else f"{expected:.3g}"
