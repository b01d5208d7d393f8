"""Runs of one kind of operation, such as a + b - c, and the size of a tree."""

from rejlab.samplers.formula.tree import Node, call, walk

RUNS = {"add": "add", "sub": "add", "mul": "mul", "div": "mul", "and": "and", "or": "or"}
"""The kind of run that each operation belongs to."""

_SHORT = 16  # a run of this many operands is computed in the order written


def links(node: Node) -> list[tuple[str, Node]]:
    """The operands of the run that ends in `node`, each with the operation before it."""
    kind, found = RUNS[node.op], []
    while RUNS.get(node.op) == kind:
        found.append((node.op, node.args[1]))
        node = node.args[0]
    return [(kind, node), *reversed(found)]


def balanced(run: list[tuple[str, Node]]) -> Node:
    """Join a run into a tree whose depth grows as the logarithm of its length."""
    if len(run) > _SHORT:
        half = len(run) // 2
        return call(RUNS.get(run[0][0], run[0][0]), balanced(run[:half]), balanced(run[half:]))
    (op, node), *rest = run
    node = -node if op == "sub" else 1 / node if op == "div" else node
    for op, operand in rest:
        node = call(op, node, operand)
    return node


def depth(root: Node, *, flat_runs: bool = False) -> int:
    """The number of operations on the longest path from `root` to a leaf."""
    depths: dict[Node, int] = {}
    for node in walk(root):
        below = [depths[arg] + 1 for arg in node.args]
        if flat_runs and node.op in RUNS and RUNS.get(node.args[0].op) == RUNS[node.op]:
            below[0] -= 1
        depths[node] = max(below, default=0)
    return depths[root]


def length(root: Node) -> int:
    """The number of nodes when the tree is written out, with each repetition counted."""
    lengths: dict[Node, int] = {}
    for node in walk(root):
        lengths[node] = 1 + sum(lengths[arg] for arg in node.args)
    return lengths[root]
