"""Trees evaluated as intervals over many cells at once."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rejlab.samplers.formula.functions import FUNCTIONS
from rejlab.samplers.formula.functions.interval import Interval, exactly, worse
from rejlab.samplers.formula.functions.reductions import REDUCTIONS
from rejlab.samplers.formula.prepare import lists_of
from rejlab.samplers.formula.tree import Node, X, walk
from rejlab.samplers.types import Floats

_BLOCK = 1 << 13  # cells times observations at a time, so that the arrays stay in cache


def without_rule(tree: Node) -> list[str]:
    """The functions in a tree that have no interval rule."""
    return sorted({n.op for n in walk(tree) if n.args and FUNCTIONS[n.op].interval is None})


class Intervals:
    """Bounds on prepared trees whose parameters are bound. Shared nodes are computed once.

    A node that runs over m observations has m values for each cell, in one flat row.
    """

    def __init__(self, *trees: Node) -> None:
        self._trees = trees
        self._widths = {node: len(over.value) for node, over in lists_of(*trees).items()}
        nodes = list(walk(*trees))
        self._leaves = {n: exactly(n.value) for n in nodes if n.op in ("number", "data")}
        # What no list reaches is worked out for all cells at once, and the rest a few at a time.
        listed: set[Node] = set()
        for node in nodes:
            if node in self._widths or not listed.isdisjoint(node.args):
                listed.add(node)
        self._plain = [node for node in nodes if node.args and node not in listed]
        self._listed = [node for node in nodes if node.args and node in listed]
        self._handed_on = {*trees, *(a for node in self._listed for a in node.args)} - listed
        self.cost = sum(self._widths.get(node, 1) for node in (*self._plain, *self._listed))

    def __call__(self, left: Floats, right: Floats) -> list[Interval]:
        """For each tree, its ends with shape (2, n) and where it is undefined with shape (n,)."""
        n = len(left)
        outs = [Interval(np.empty((2, n)), np.zeros(n, np.int8)) for _ in self._trees]
        with np.errstate(all="ignore"):
            for part, values in self._blocks(np.array([left, right], dtype=float)):
                for out, tree in zip(outs, self._trees, strict=True):
                    out.ends[:, part] = values[tree].ends
                    if values[tree].undefined is not None:
                        out.undefined[part] = values[tree].undefined
        return outs

    def _blocks(self, cells: Floats) -> Iterator[tuple[slice, dict[Node, Interval]]]:
        step = max(_BLOCK // max(self._widths.values(), default=1), 1)
        for first in range(0, cells.shape[1], _BLOCK):
            block = np.ascontiguousarray(cells[:, first : first + _BLOCK])
            size = block.shape[1]
            plain = self._run(self._plain, {**self._leaves, X: Interval(block)}, size)
            for start in range(0, size, step):
                n = min(step, size - start)
                values = {node: _part(plain[node], start, n) for node in self._handed_on}
                for node in self._widths.keys() & self._leaves.keys():
                    values[node] = _tiled(self._leaves[node], n)
                yield slice(first + start, first + start + n), self._run(self._listed, values, n)

    def _run(self, steps: list[Node], values: dict[Node, Interval], n: int) -> dict[Node, Interval]:
        for node in steps:
            function = FUNCTIONS[node.op]
            assert function.interval is not None
            if node.op in REDUCTIONS:
                terms = self._by_cell(node, values, n)
                undefined = None if terms.undefined is None else terms.undefined.max(axis=-1)
                values[node] = Interval(function.interval(terms).ends, undefined)
                continue
            if width := self._widths.get(node):
                args = [self._spread(arg, values[arg], width) for arg in node.args]
            else:
                args = [values[arg] for arg in node.args]
            value = function.interval(*args)
            if not function.lazy:
                for arg in args:
                    if arg.undefined is not None:
                        value = Interval(value.ends, worse(value.undefined, arg.undefined))
            values[node] = value
        return values

    def _spread(self, node: Node, value: Interval, width: int) -> Interval:
        if node in self._widths:
            return value
        return _each(value, lambda row: row.repeat(width, axis=-1) if row.shape[-1] > 1 else row)

    def _by_cell(self, reduction: Node, values: dict[Node, Interval], n: int) -> Interval:
        term, over = reduction.args
        width = self._widths[over]

        def folded(row: Any) -> Any:
            return np.broadcast_to(row, (*row.shape[:-1], n * width)).reshape(-1, n, width)

        ends, undefined = _each(self._spread(term, values[term], width), folded)
        return Interval(ends, None if undefined is None else undefined[0])


def _part(value: Interval, start: int, n: int) -> Interval:
    return _each(value, lambda row: row[..., start : start + n] if row.shape[-1] > n else row)


def _tiled(value: Interval, n: int) -> Interval:
    return _each(value, lambda row: np.tile(row, n)) if n > 1 else value


def _each(value: Interval, change: Any) -> Interval:
    return Interval(
        change(value.ends), None if value.undefined is None else change(value.undefined)
    )
