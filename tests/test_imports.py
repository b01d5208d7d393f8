"""Imports run one way: each part of a package knows only the parts before it."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import rejlab

ROOT = Path(__file__).parents[1]
ORDER = {
    "samplers": """
        types errors limits text doubles edges logspace boxing jit log1p formula targets settings
        generators proposals bound envelopes variants budget chunks sampler profile
    """.split(),  # noqa: SIM905
    "runner": """
        job result columns store interrupt deadline isolate watcher folder unfinished
        build timing verdict baselines sources tally rows save tune diagnostics execute
        tables images gallery plots report publish notebook
        config manifest work launch study terminal commands api cli
    """.split(),  # noqa: SIM905
}
NOT_IN_SAMPLERS = ("hydra", "omegaconf", "pandas", "matplotlib", "rich", "jinja2", "rejlab.runner")


def modules(package):
    """Each module's part, with the dotted names that it imports."""
    for path in (ROOT / package).rglob("*.py"):
        names = []
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                names += [f"{node.module}.{alias.name}" for alias in node.names]
        yield path.relative_to(ROOT / package).with_suffix("").parts[0], names


@pytest.mark.parametrize("package", ORDER)
def test_no_part_imports_a_later_one(package):
    order = ["__init__", *ORDER[package]]
    assert {part for part, _ in modules(package)} == set(order)
    backwards = [
        (part, name)
        for part, names in modules(package)
        for name in names
        if name.startswith(f"rejlab.{package}.")
        and order.index(name.split(".")[2]) > order.index(part)
    ]
    assert not backwards


def test_the_library_knows_nothing_of_the_runner():
    names = {name for _, names in modules("samplers") for name in names}
    assert not [name for name in names if name.startswith(NOT_IN_SAMPLERS)]


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import rejlab", {"numpy", "numba", "hydra"}),
        ("import rejlab; rejlab.Sampler('normal').sample(9)", {"hydra", "pandas", "matplotlib"}),
    ],
)
def test_heavy_libraries_are_imported_only_when_used(code, unwanted):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not unwanted & set(loaded)


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(rejlab, name).__doc__ for name in rejlab.__all__)
