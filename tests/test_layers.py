"""Imports run one way."""

import ast
from pathlib import Path

import pacopy_fronts

LAYERS = [
    "_equations",
    "_dispersion",
    "_rest_states",
    "_discretisation",
    "_stability",
    "_simulation",
    "_problems",
    "_start",
    "_results",
    "_selection",
    "_continuation",
    "_studies",
    "_files",
    "_maps",
    "_plots",
    "_cli",
]


def test_no_layer_imports_a_later_one():
    root, upward = Path(pacopy_fronts.__file__).parent, []
    assert {path.parent.name for path in root.glob("*/__init__.py")} == set(LAYERS)
    for path in root.glob("*/*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        # A result's .plot method is the one exception: it loads the plots on demand.
        methods = [n for n in ast.walk(tree) if getattr(n, "name", None) == "plot"]
        allowed = {node for method in methods for node in ast.walk(method)}
        for node in set(ast.walk(tree)) - allowed:
            if isinstance(node, ast.ImportFrom) and node.level == 2 and node.module:
                layer = node.module.split(".")[0]
                if layer in LAYERS[LAYERS.index(path.parent.name) + 1 :]:
                    upward.append((path.name, node.module))
    assert not upward
