"""Cancel like terms of a sum before they are evaluated.

Far in a tail, `x - log(1 + exp(x))` and `lgamma(x + 3) - lgamma(x)` are small differences of huge
numbers. Neither floating point nor intervals can recover them there, but the tree can.
"""

from itertools import product

from rejlab.samplers.formula.functions.function import ONE
from rejlab.samplers.formula.simplify import Simplifier
from rejlab.samplers.formula.terms import Terms
from rejlab.samplers.formula.tree import Node, X, call, number, rebuild

_LOG_SUMS = ("logaddexp", "logdiffexp")
_MOST_TRIED = 8


def cancel(tree: Node) -> Node:
    """The same function with its like terms joined. Without any, it stays as it was written."""

    def inside(node: Node) -> Node:
        if node.op in _LOG_SUMS and node.varies:
            return call(node.op, *map(_joined, node.args))
        if node.op == "where" and node.varies:
            return call("where", node.args[0], *map(_joined, node.args[1:]))
        return call("total", _joined(node.args[0]), node.args[1]) if node.op == "total" else node

    return _joined(rebuild(rebuild(tree, _with_known_sign), inside))


def _with_known_sign(node: Node) -> Node:
    """Under a condition such as x > 0, drop what was kept for a negative x."""
    if node.op != "where" or not _rules_out_negatives(node.args[0]):
        return node
    sign = call("polarity", X)
    branch = rebuild(node.args[1], lambda part: ONE if part is sign else part)
    return call("where", node.args[0], Simplifier()(branch), node.args[2])


def _rules_out_negatives(condition: Node) -> bool:
    if condition.op == "and":
        return any(map(_rules_out_negatives, condition.args))
    if condition.op not in ("gt", "ge", "lt", "le"):
        return False
    larger, smaller = condition.args[:: 1 if condition.op in ("gt", "ge") else -1]
    return larger is X and smaller.op == "number" and smaller.value >= 0


def _joined(node: Node) -> Node:
    if node.op == "times" and not node.args[0].varies:
        return call(node.op, node.args[0], _joined(node.args[1]))
    if not node.args or node.op == "where":
        return node
    terms = Terms(node)
    _pair_gammas(terms)
    sums = [atom for atom in terms.atoms if atom.op in _LOG_SUMS][:_MOST_TRIED]
    for shared in dict.fromkeys(arg for atom in sums for arg in atom.args):
        atoms = {atom for atom in Terms(shared).atoms if atom.varies}
        # A log stays small, and taking it out would give inf - inf where its argument is zero.
        if atoms and not any(atom.op in ("logabs", *_LOG_SUMS) for atom in atoms):
            shifted = _shifted(terms, shared)
            if not shifted.merged or (atoms & set(shifted.atoms) and not _is_square(shared)):
                continue
            if not atoms & set(terms.atoms):  # then each form cancels in one of the tails
                forms = (_rebuilt(form, node) for form in (shifted, terms))
                return call("where", call("gt", shared, 0), *forms)
            terms = shifted
    return _rebuilt(terms, node)


def _is_square(node: Node) -> bool:
    """Such a term is the larger of its sum in both tails."""
    terms = Terms(node)
    return all(
        atom.op == "pow" and atom.args[1] is number(2) and terms.multiples[atom] > 0
        for atom in terms.atoms
    )


def _rebuilt(terms: Terms, written: Node) -> Node:
    return terms.tree() if terms.merged and terms.is_finite else written


def _shifted(terms: Terms, shared: Node) -> Terms:
    """Take `shared` out of each sum in logs: log(e^s + e^b) = s + log(1 + e^(b - s))."""
    shifted = Terms(number(terms.constant))
    for atom in terms.atoms:
        part = atom
        if atom.op in _LOG_SUMS and shared in atom.args:
            rest = atom.args[atom.args[0] is shared] - shared
            part = shared + call(atom.op, 0, _rebuilt(Terms(rest), rest))
        shifted.include(part, terms.multiples[atom])
    return shifted


def _pair_gammas(terms: Terms) -> None:
    gammas = [atom for atom in terms.atoms if atom.op == "lgamma" and atom.varies][:_MOST_TRIED]
    for above, below in product(gammas, gammas):
        factor = min(terms.multiples[above], -terms.multiples[below])
        if factor <= 0:
            continue
        step = Terms(above.args[0] - below.args[0]).tree()
        if not step.varies:
            terms.include(above, -factor)
            terms.include(below, factor)
            terms.include(call("lgamma_step", *above.args, *below.args, step), factor)
