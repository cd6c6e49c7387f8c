"""The public names, and the order of the layers."""

import ast
from pathlib import Path

import symrel as sr
from symrel import _api

PACKAGE = Path(sr.__file__).parent
LAYERS = [
    "syntax",
    "algebra",
    "structure",
    "lifetimes",
    "systems",
    "formats",
    "typeset",
    "output",
    "verify",
    "cli",
]


def test_type_checkers_see_the_names_that_load_on_first_use():
    assert all(getattr(_api, name) is getattr(sr, name) for name in sr.__all__)
    assert {name for name in vars(_api) if not name.startswith("_")} == set(sr.__all__)


def test_a_layer_imports_only_from_those_above_it():
    for rank, layer in enumerate(LAYERS):
        for path in (PACKAGE / layer).rglob("*.py"):
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            used = {(node.module + ".").split(".")[1] for node in nodes if isinstance(node, ast.ImportFrom)}
            assert not used & set(LAYERS[rank + 1 :]), path
