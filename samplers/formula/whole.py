"""What is known of a formula when x is a whole number."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rejlab.samplers.formula.tree import Node, X, call, number, rebuild
from rejlab.samplers.formula.values import evaluate


def on_whole_numbers(tree: Node, parameters: Mapping[str, Any]) -> Node:
    """Settle tests for a whole number, which no interval wider than a point could decide."""
    whole = {X}

    def is_whole(node: Node) -> bool:
        return node in whole if node.varies else bool(np.all(evaluate(node, parameters) % 1 == 0))

    def change(node: Node) -> Node:
        if (
            node.op in ("add", "sub", "mul", "neg")
            and node.varies
            and all(map(is_whole, node.args))
        ):
            whole.add(node)
        if node.op in ("eq", "ne") and any(
            u in whole and call("floor", u) in node.args for u in node.args
        ):
            return number(node.op == "eq")
        return node

    with np.errstate(invalid="ignore"):
        return rebuild(tree, change)
