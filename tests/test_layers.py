"""Imports run one way, those inside functions too."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pacopy_fronts

ROOT = Path(pacopy_fronts.__file__).parent
LAYERS = [
    "_version",
    "_types",
    "_errors",
    "_caveats",
    "_digits",
    "_kernel",
    "_arrays",
    "_threads",
    "_arguments",
    "_language",
    "_model",
    "models",
    "_dispersion",
    "_rest_states",
    "_bvp",
    "_schemes",
    "_stability",
    "_modulated",
    "_results",
    "_simulation",
    "_start",
    "_problems",
    "_continuation",
    "_selection",
    "_branches",
    "_files",
    "_plots",
    "_parallel",
    "_studies",
    "__init__",
    "_cli",
    "__main__",
]


def imports(path):
    """The files of the package that this one imports."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import) and "pacopy_fronts" in [a.name for a in node.names]:
            yield ROOT / "__init__.py"
        elif isinstance(node, ast.ImportFrom):
            assert not (node.module or "").startswith("pacopy_fronts"), "use a relative import"
            for alias in node.names if node.level else ():
                home = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                member = home / f"{alias.name}.py", home / alias.name / "__init__.py"
                places = *member, home.with_suffix(".py"), home / "__init__.py"
                yield next(place for place in places if place.exists())


GRAPH = {path: set(imports(path)) for path in ROOT.rglob("*.py")}


def layer(path):
    return path.relative_to(ROOT).parts[0].removesuffix(".py")


def test_no_layer_imports_a_later_one():
    assert set(map(layer, GRAPH)) == set(LAYERS)
    upward = [
        (path.name, other.name)
        for path, others in GRAPH.items()
        for other in others
        if LAYERS.index(layer(other)) > LAYERS.index(layer(path))
    ]
    assert not upward


def test_no_files_import_each_other_in_a_cycle():
    assert set(TopologicalSorter(GRAPH).static_order()) == set(GRAPH)


def test_plots_and_files_run_no_study():
    solvers = {"_start", "_selection", "_simulation", "_problems", "_continuation", "_branches"}
    readers = [path for path in GRAPH if layer(path) in ("_plots", "_files")]
    assert readers and not solvers & {layer(other) for path in readers for other in GRAPH[path]}
