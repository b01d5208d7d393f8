"""The tree of a formula.

Nodes are interned: equal subtrees are one object. Comparing and hashing cost nothing, and an
evaluator that remembers nodes computes each common subexpression once.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

import numpy as np

from rejlab.samplers.types import Floats

Operand: TypeAlias = "Node | float"


@dataclass(frozen=True, eq=False)
class Node:
    """An operation on `args`, or a leaf. Build one with `number`, `name`, `data` or `call`.

    `op` is "number", "name" or "data" for a leaf, whose content is `value`, and otherwise the
    name of a function. `varies` tells whether the variable `X` occurs in the node.
    """

    op: str
    args: tuple["Node", ...] = ()
    value: Any = None
    varies: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        if self.op == "data":
            return data, (self.value,)
        return _interned, (self.op, self.args, self.value)

    def __repr__(self) -> str:
        if self.args:
            return f"{self.op}({', '.join(map(repr, self.args))})"
        return "x" if self.varies else str(self.value)

    def __add__(self, other: Operand) -> "Node":
        return call("add", self, other)

    def __radd__(self, other: float) -> "Node":
        return call("add", other, self)

    def __sub__(self, other: Operand) -> "Node":
        return call("sub", self, other)

    def __rsub__(self, other: float) -> "Node":
        return call("sub", other, self)

    def __mul__(self, other: Operand) -> "Node":
        return call("mul", self, other)

    def __rmul__(self, other: float) -> "Node":
        return call("mul", other, self)

    def __truediv__(self, other: Operand) -> "Node":
        return call("div", self, other)

    def __rtruediv__(self, other: float) -> "Node":
        return call("div", other, self)

    def __pow__(self, other: Operand) -> "Node":
        return call("pow", self, other)

    def __neg__(self) -> "Node":
        return call("neg", self)


_NODES: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()


def _interned(op: str, args: tuple[Node, ...], value: Any) -> Node:
    key = (op, args, value)
    node = _NODES.get(key)
    if node is None:
        varies = op == "variable" or any(arg.varies for arg in args)
        node = _NODES[key] = Node(op, args, value, varies)
    return node


X = _interned("variable", (), None)
"""The variable of the density, whatever the user calls it."""


def number(value: float) -> Node:
    return _interned("number", (), float(value) + 0.0)  # adding zero turns -0.0 into 0.0


def name(text: str) -> Node:
    """A parameter, or the variable before it is replaced by `X`."""
    return _interned("name", (), text)


def data(values: Floats) -> Node:
    """A list of observations, which `sum` or `prod` runs over."""
    return Node("data", (), np.asarray(values, dtype=float))


def call(function: str, *args: Operand) -> Node:
    return _interned(function, tuple(a if isinstance(a, Node) else number(a) for a in args), None)


def walk(*roots: Node) -> Iterator[Node]:
    """Yield each distinct node once, arguments before the nodes that use them."""
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        node, ready = stack.pop()
        if ready:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))


def rebuild(root: Node, change: Callable[[Node], Node]) -> Node:
    """Apply `change` to every node, from the leaves up."""
    done: dict[Node, Node] = {}
    for node in walk(root):
        done[node] = change(call(node.op, *(done[a] for a in node.args)) if node.args else node)
    return done[root]


def names(root: Node) -> list[str]:
    """The names in a tree, in order of first use."""
    return [node.value for node in walk(root) if node.op == "name"]
