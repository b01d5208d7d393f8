"""The examples in docstrings give what they show."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = [
    ".".join(["rejlab", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__")
    for package in ("samplers", "runner")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", ["rejlab", *WITH_EXAMPLES])
def test_the_examples_are_true(name):
    assert doctest.testmod(import_module(name), verbose=False).failed == 0
