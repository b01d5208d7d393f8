"""Formulas that can be read, but as a density that their writer surely did not mean."""

from collections.abc import Collection

from rejlab.samplers.errors import RejlabError
from rejlab.samplers.formula import tree
from rejlab.samplers.formula.catalogue import ENTRIES
from rejlab.samplers.formula.show import as_text
from rejlab.samplers.targets.expression import Expression

_COUNTING = ("factorial", "lfactorial", "choose", "lchoose")


def refuse_accidental_constant(formula: Expression, in_support: Collection[str]) -> None:
    """Given no variable, 1/(b - a) on [a, b] is meant to be flat, but beta(2, 3) is not."""
    text = as_text(formula.written)
    suspects = [name for name in formula.names if name not in in_support]
    if formula.written.op in ENTRIES:
        remedy = "For a distribution, write its density, as in dbeta(x, 2, 3)"
    elif suspects and formula.written.op != "name":
        remedy = f"If one of its names, such as {suspects[0]}, is the variable, give it no value"
    elif "e" in tree.names(formula.written) or text.count("pi") > 1:
        name = "pi" if text.count("pi") > 1 else "e"
        remedy = f"If {name} is the variable and not the number, set variable: {name}"
    else:
        return
    raise RejlabError(
        f"target.{formula.key} = {text} is a constant: it has no variable. {remedy}. "
        "For a flat density, write 1."
    )


def refuse_factorial(formula: Expression, variable: str) -> None:
    """For a target that does not say whether it is discrete."""
    for node in tree.walk(formula.written):
        if node.op in _COUNTING and variable in tree.names(node):
            raise RejlabError(
                f"target.{formula.key} holds {as_text(node)}, which suggests that {variable} is "
                "a whole number. Set discrete: true, or discrete: false to draw real numbers."
            )


def refuse_point_mass(formula: tree.Node, key: str) -> None:
    """For a continuous target. The weight on a term such as 0.3*(x == 0) would be lost."""
    for node in tree.walk(formula):
        if node.op in ("mul", "add") and any(map(_picks_a_point, node.args)):
            raise RejlabError(
                f"target.{key} gives weight to a single point, and a continuous target never "
                "draws one. For whole numbers set discrete: true. To fill a gap in a formula, "
                "write where(x == 0, value, formula)."
            )


def _picks_a_point(node: tree.Node) -> bool:
    if node.op == "ne" and node.args[1] is tree.number(0):  # as indicator(test) is written out
        node = node.args[0]
    return node.op == "eq" and tree.X in node.args and not all(arg.varies for arg in node.args)


def refuse_mass_function(formula: tree.Node, key: str) -> None:
    """For a continuous target. Each mass function in the library holds the test x == floor(x)."""
    for node in tree.walk(formula):
        if node.op == "eq" and node.varies and node.args[1] is tree.call("floor", node.args[0]):
            raise RejlabError(
                f"target.{key} holds a mass function, which is zero except at integers. "
                "Set discrete: true."
            )
