"""Bounds on the log of a formula, proved by interval arithmetic."""

import math
from functools import cached_property

import numpy as np

from rejlab.samplers.formula.derivative import derivative
from rejlab.samplers.formula.functions.interval import (
    CERTAINLY,
    VANISHED,
    Interval,
    whole_line_where,
)
from rejlab.samplers.formula.intervals import Intervals
from rejlab.samplers.formula.logs import LogForms
from rejlab.samplers.formula.tree import Node
from rejlab.samplers.targets.density import Enclosure
from rejlab.samplers.types import Bools, Floats

_OUT_OF_SIGHT = 2000.0  # this far under the greatest log, a density is zero to doubles


class Proof:
    """For a tree whose every function has an interval rule."""

    def __init__(self, log_tree: Node) -> None:
        self._tree = log_tree

    @cached_property
    def deep_tree(self) -> Node:
        """The same function, for places where a part of it overflows."""
        return LogForms(deep=True).value(self._tree)

    def enclose(self, left: Floats, right: Floats, floor: float) -> Enclosure:
        from rejlab.samplers.formula.lines import bound_by_lines

        if left is right:
            points, first = left, np.arange(len(left))
            (at,), last = self._values(points, points), first
            flat = slope = Interval(at.ends.copy(), at.undefined.copy())
        else:
            points, first, last = _distinct_ends(left, right)
            (at,), (flat, slope) = self._values(points, points), self._with_slope(left, right)
        if floor == -math.inf:
            floor = float(at.low.max(initial=-math.inf)) - _OUT_OF_SIGHT
        lost = _overflowed(at, floor)
        again = (lost[first] | lost[last]) & (flat.high > floor)
        # At a pole the deep tree gives the limit from one side, which may not be this cell's.
        broken = (lost[first] | lost[last]) & np.isinf(slope.ends).any(axis=0)
        broken |= (slope.undefined > 0) | (left == right)
        if again.any():
            _intersect(at, lost, *self._deep(points[lost], points[lost]))
            _intersect(flat, again, *self._deep(left[again], right[again]))

        doubt = flat.undefined > 0
        flat.ends[0, doubt] = -np.inf
        with np.errstate(all="ignore"):
            upper, lower, (bottom, top) = bound_by_lines(
                right - left,
                flat.ends,
                at.ends.take(first, axis=1),
                at.ends.take(last, axis=1),
                whole_line_where(doubt | broken, slope.ends),
            )
            blur = np.where((at.high < VANISHED) | (at.low > -VANISHED), 0.0, at.high - at.low)
        zero = top < VANISHED
        top[zero] = bottom[zero] = upper[:, zero] = lower[:, zero] = -np.inf
        fault = at.undefined == CERTAINLY
        noise = np.minimum(blur[first], blur[last])
        return Enclosure(upper, lower, top, bottom, noise, doubt, fault[[first, last],])

    def derivative_bounds(self, left: Floats, right: Floats, order: int) -> tuple[Floats, Floats]:
        *others, bounds = (self._with_slope if order == 1 else self._with_curvature)(left, right)
        unknown = np.any([part.undefined for part in (*others, bounds)], axis=0)
        low, high = whole_line_where(unknown, bounds.ends)
        return low, high

    @cached_property
    def _slope_tree(self) -> Node:
        return _slope_of(self._tree)

    @cached_property
    def _values(self) -> Intervals:
        return Intervals(self._tree)

    @cached_property
    def _deep(self) -> Intervals:
        return Intervals(self.deep_tree)

    @cached_property
    def _with_slope(self) -> Intervals:
        return Intervals(self._tree, self._slope_tree)

    @cached_property
    def _with_curvature(self) -> Intervals:
        return Intervals(self._tree, _slope_of(self._slope_tree))


def _slope_of(tree: Node) -> Node:
    slope = derivative(tree)
    assert slope is not None, "a function with an interval rule has two derivatives"
    return slope


def _distinct_ends(left: Floats, right: Floats) -> tuple[Floats, np.ndarray, np.ndarray]:
    """The cells' ends without those that neighbours share, and each cell's places among them."""
    n = len(left)
    first, last = np.arange(n), np.arange(1, n + 1)
    apart = np.ones(n, bool)
    apart[:-1] = right[:-1] != left[1:]
    last[apart] = n + np.arange(np.count_nonzero(apart))
    return np.concatenate([left, right[apart]]), first, last


def _overflowed(at: Interval, floor: float) -> Bools:
    """Points whose bounds say little, though they are neither a zero nor a pole."""
    lost: Bools = (at.high - 1 > at.low) & (at.high > max(floor, VANISHED)) & (at.low < -VANISHED)
    return lost


def _intersect(known: Interval, places: Bools, other: Interval) -> None:
    known.low[places] = np.maximum(known.low[places], other.low)
    known.high[places] = np.minimum(known.high[places], other.high)
    known.undefined[places] = np.where(other.undefined == 0, 0, known.undefined[places])
