"""The derivative of a tree, as a tree.

Across a jump its interval is the whole line, so a bound on it is a true bound on the change.
"""

from rejlab.samplers.formula.functions import FUNCTIONS
from rejlab.samplers.formula.functions.function import ONE, ZERO
from rejlab.samplers.formula.simplify import Simplifier
from rejlab.samplers.formula.tree import Node, X, walk


def derivative(tree: Node) -> Node | None:
    """None if a function of x in the tree has no rule for its slope."""
    simplify = Simplifier(fold=lambda node: node)  # working out a constant would round it
    slopes: dict[Node, Node] = {}
    for node in walk(tree):
        if node is X or not node.varies:
            slopes[node] = ONE if node is X else ZERO
        elif (rule := FUNCTIONS[node.op].slope) is None:
            return None
        else:
            slopes[node] = simplify(rule(node, *(slopes[arg] for arg in node.args)))
    return slopes[tree]
