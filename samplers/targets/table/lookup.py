"""log f of a table at one point, written so that both Python and numba can run it."""

import math
from typing import Any

import numpy as np

from rejlab.samplers.targets.table.pieces import Pieces
from rejlab.samplers.types import Floats

SOURCE = f"""from {__name__} import look_up

compiled_look_up = jit(look_up)


@jit
def log_density(x, constants):
    return compiled_look_up(x, constants)
"""


def pack(pieces: Pieces) -> Floats:
    """One array: four numbers, a guide, then each piece's left edge and two logs side by side.

    The guide cuts the support into n equal parts, and names the pieces that each can meet. It is
    found by the very arithmetic that `look_up` uses, so rounding cannot mislead it.
    """
    n, (low, high) = len(pieces.start), pieces.support
    scale = min(n / (high - low), 1e300)
    parts = ((pieces.edges[1:-1] - low) * scale).astype(np.int64)
    guide = np.searchsorted(parts, np.arange(n + 2))
    rows = np.column_stack([pieces.edges[:-1], pieces.start, pieces.end])
    return np.concatenate([[n, low, scale, pieces.loglog], guide, rows.ravel(), [high]])


def look_up(x: float, table: Any) -> float:
    rows, low = int(table[0]) + 6, table[1]
    if not low <= x <= table[len(table) - 1]:
        return math.nan if math.isnan(x) else -math.inf
    part = 4 + int((x - low) * table[2])
    first, last = int(table[part]), int(table[part + 1])
    while first < last:
        middle = (first + last + 1) // 2
        if table[rows + 3 * middle] <= x:
            first = middle
        else:
            last = middle - 1
    at = rows + 3 * first
    left, right = table[at], table[at + 3]
    start: float = table[at + 1]
    end: float = table[at + 2]
    if start == end or x == left:
        return start
    if x == right:
        return end
    if table[3]:
        reach = math.log1p((x - left) / left) / math.log1p((right - left) / left)
        return start + (end - start) * reach
    width = math.log(right - left)
    a, b = start + (math.log(right - x) - width), end + (math.log(x - left) - width)
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))
