"""A formula as it was understood: as text that parses back to the same tree, and typeset."""

from rejlab.samplers.formula.show.mathml import as_mathml
from rejlab.samplers.formula.show.text import as_text

__all__ = ["as_mathml", "as_text"]
