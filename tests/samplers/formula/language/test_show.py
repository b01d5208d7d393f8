"""Text and MathML."""

from xml.etree import ElementTree

import pytest

from rejlab.samplers.formula.parse import parse
from rejlab.samplers.formula.show import as_mathml, as_text
from rejlab.samplers.formula.tree import X, call, data, name, number

_LAYOUT = {"mfrac": "{{{}}}/{{{}}}", "msup": "{}^{{{}}}", "msub": "{}_{{{}}}", "msqrt": "√{{{}}}"}


def flattened(element):
    parts = [flattened(child) for child in element]
    if element.tag in _LAYOUT:
        assert len(parts) == _LAYOUT[element.tag].count("{}")
        return _LAYOUT[element.tag].format(*parts)
    return (element.text or "") + "".join(parts)


@pytest.mark.parametrize(
    "text",
    ["a - (b - x)", "a/(b*x)", "(a^b)^x", "(-x)^2", "-(a + x)", "a*(-x)", "(x < 1) < 2", "1e-7*x"],
)
def test_text_keeps_the_brackets_that_matter(text):
    assert as_text(parse(text)) == text


def test_text_of_a_primitive_tree():
    tree = call("besseli", 0, X) * number(-2) ** X + call("sum", data([1.0, 2.0]))
    assert as_text(tree) == "iv(0, x)*(-2)^x + sum([2 values])"


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("exp(-x^2/2)/sqrt(2*pi)", "{exp(−{x^{2}}/{2})}/{√{2π}}"),
        ("a/b/x*(1 - x)", "{a}/{bx}⋅(1−x)"),
        ("a - (b - x) - -x", "a−(b−x)−(−x)"),
        ("(a/b)^x*2^x", "({a}/{b})^{x}⋅2^{x}"),
        ("(a^b)^x + (-x)^2", "(a^{b})^{x}+(−x)^{2}"),
        ("1e-7^x", "(1×10^{−7})^{x}"),
        ("sigma_1*abs(theta2)", "σ_{1}|θ_{2}|"),
        ("(x + 1)!/gamma(x)", "{(x+1)!}/{Γ(x)}"),
        ("dnorm(x, sd=2, log=TRUE)", "dnorm(x,sd=2,log=TRUE)"),
        ("x*((x < 0 | x > 1) & x <= 2)", "x((x<0∨x>1)∧x≤2)"),
        ("x if x < 1 else 0", "{xif\u00a0x<10otherwise"),
    ],
)
def test_mathml(text, typeset):
    element = ElementTree.fromstring(as_mathml(parse(text)))
    assert element.tag == "math"
    assert flattened(element) == typeset


def test_mathml_keeps_any_name_as_text():
    hostile = '"><script>&'
    element = ElementTree.fromstring(as_mathml(name(hostile) + 1))
    assert flattened(element) == f"{hostile}+1"
    assert element.get("aria-label") == f"{hostile} + 1"
