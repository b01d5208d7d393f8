"""From a formula as written to one of primitives only, which every evaluator knows."""

import math
from collections.abc import Collection
from functools import cache

from rejlab.samplers import limits
from rejlab.samplers.errors import RejlabError
from rejlab.samplers.formula.catalogue import ENTRIES
from rejlab.samplers.formula.catalogue.mathematics import BESSEL
from rejlab.samplers.formula.chains import RUNS, balanced, depth, links
from rejlab.samplers.formula.parse import parse
from rejlab.samplers.formula.spelling import CONSTANTS
from rejlab.samplers.formula.tree import Node, call, number, rebuild
from rejlab.samplers.formula.tree import name as name_node

_UNDEFINED = number(math.nan)


def expand(root: Node, known: Collection[str] = ()) -> Node:
    """Replace library functions by their definitions, and constants not in `known` by numbers."""
    expanded = _Expansion(known).of(root)
    if depth(expanded) > 2 * limits.FORMULA_DEPTH:
        raise RejlabError(
            f"With its functions written out, the formula is nested more than "
            f"{2 * limits.FORMULA_DEPTH} levels deep. Simplify it."
        )
    return expanded


class _Expansion:
    def __init__(self, known: Collection[str]) -> None:
        self._known = known
        self._done: dict[Node, Node] = {}

    def of(self, node: Node) -> Node:
        if node not in self._done:
            self._done[node] = self._expand(node)
        return self._done[node]

    def _expand(self, node: Node) -> Node:
        if node.op == "name" and node.value in CONSTANTS and node.value not in self._known:
            return number(CONSTANTS[node.value])
        if not node.args:
            return node
        if node.op in RUNS:
            return balanced([(op, self.of(operand)) for op, operand in links(node)])
        entry = ENTRIES.get(node.op)
        if entry and entry.body and not (node.op == "log" and len(node.args) == 1):
            given = {word: self.of(arg) for word, arg in entry.given(node).items()}
            body = _definition(entry.formula(given), tuple(given))
            filled = rebuild(body, lambda n: given[n.value] if n.op == "name" else n)
            return filled
        args = [self.of(arg) for arg in node.args]
        if node.op in ("min", "max"):
            return balanced([(node.op, arg) for arg in args])
        if node.op == "pow" and args[0] is number(math.e):
            return call("exp", args[1])
        if node.op == "len":
            return call("sum", call("ge", call("abs", args[0]), 0))
        return call(BESSEL.get(node.op, node.op), *args)


@cache
def _definition(formula: str, parameters: tuple[str, ...]) -> Node:
    known = (*parameters, "nan")
    body = expand(parse(formula, known), known)
    return rebuild(body, lambda node: _UNDEFINED if node is name_node("nan") else node)
