"""The parser: a formula as people write it, to a tree. Nothing in the text is ever run.

The text becomes tokens, which are nested by their brackets, rewritten into Python's notation, and
read with `ast`. Tokens keep their places, so a refusal points into the text as it was typed.
"""

import re
from collections.abc import Collection

from rejlab.samplers import limits
from rejlab.samplers.errors import RejlabError
from rejlab.samplers.formula.chains import depth, length
from rejlab.samplers.formula.parse.brackets import TOO_DEEP, nest
from rejlab.samplers.formula.parse.rewrite import Rewriter
from rejlab.samplers.formula.parse.syntax import Reader
from rejlab.samplers.formula.parse.tokens import Source, plain, tokenize
from rejlab.samplers.formula.parse.words import Words, separate
from rejlab.samplers.formula.spelling import canonical_name
from rejlab.samplers.formula.tree import Node

_ARGUMENTS = r"\([\w\s,;|∣\\]*+\)"
_SIGNATURE = r"[\w\s,=.+-]*+"  # defaults are passed over: a parameter needs a value of its own
_IS = r"(?::?=(?!=)|∝|\\propto\b)"
_HEADING = re.compile(
    rf"""[\s$]*+(?:
        (?:[\w.]++\s*+(?:<-|=)\s*+)?
            (?:lambda\s{_SIGNATURE}: | (?:function|\\|@)\s*+\({_SIGNATURE}\) | \w++\s*+(?:->|=>|↦))
      | def\s++\w++\s*+\([\w\s,=.:+-]*+\)\s*+(?:->\s*+[\w.]++\s*+)?:
      | \\?(?!log|ln)\w++\s*+{_ARGUMENTS}\s*+{_IS}
      | (?P<label>\w*+)\s*+{_IS}
    )?\s*+(?:return\s)?""",
    re.VERBOSE,
)
_CONSTANT_AS_ARGUMENT = re.compile(r"(?:[(,;|]|lambda\s)\s*+\\?(e|pi|π)\b")


def parse(text: str, known: Collection[str] = ()) -> Node:
    """The tree of a formula as written, library functions and all.

    `known` holds the canonical names of the parameters. It settles what `a(1 - x)` and `ax` mean,
    and whether `e` is the constant.
    """
    if len(text) > limits.FORMULA_CHARACTERS:
        raise RejlabError(
            f"The formula has {len(text):,} characters, and the limit is "
            f"{limits.FORMULA_CHARACTERS:,}. Put its data in a list parameter, under sum(...)."
        )
    source = Source(text)
    body = plain(text).rstrip(" \t\r\n;$")
    tokens = list(separate(list(tokenize(source, body, _start(source, body, known), known)), known))
    if not tokens:
        raise RejlabError("The formula is empty. Write one, such as exp(-x^2/2).")
    rewriter = Rewriter(source, Words(source, tokens, known))
    try:
        root = Reader(source, rewriter.expression(nest(source, tokens), tokens[0]), known).read()
    except (RecursionError, MemoryError):  # MemoryError is how Python's parser says the same
        raise RejlabError(
            f"The formula is nested more than {limits.FORMULA_DEPTH} levels deep, or has thousands "
            "of terms in a row. Simplify it, or put its terms in a list under sum(...)."
        ) from None
    refuse_too_large(root)
    return root


def refuse_too_large(root: Node) -> None:
    """a < b < c and `for` repeat what they hold, so the tree may be far larger than the text."""
    if length(root) > limits.FORMULA_NODES:
        raise RejlabError(
            "With its repeated parts written out, the formula is too long. Simplify it."
        )
    if depth(root, flat_runs=True) > limits.FORMULA_DEPTH:
        raise RejlabError(TOO_DEEP)


def _start(source: Source, text: str, known: Collection[str]) -> int:
    """Where the formula begins, after any `f(x) =`, `lambda x:` or `function(x)`."""
    heading = _HEADING.match(text)
    assert heading is not None
    for constant in _CONSTANT_AS_ARGUMENT.finditer(heading[0]):
        if (word := canonical_name(constant[1])) not in known:
            raise source.error(
                f"{word} is a constant. To make it the variable, set target.variable={word}, and "
                "to make it a parameter, give it a value.",
                *constant.span(1),
            )
    label = canonical_name(heading["label"] or "")
    return 0 if label == "x" or label[:1].isdigit() or label in known else heading.end()
