"""Whatever a release offered is still there, and editors can see all of it."""

import ast
import json
from pathlib import Path

import pytest
from public_surface import surface

import pacopy_fronts as pf

RECORDS = sorted((Path(__file__).parent / "fixtures").glob("surface-*.json"))


def accepts_old_calls(old, new):
    """Whether each old parameter keeps its place, kind and default, and new ones are optional."""
    positional = [p for p in old if p[1].startswith("POSITIONAL")]
    added = [p for p in new if p not in old]
    optional = all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    return new[: len(positional)] == positional and all(p in new for p in old) and optional


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_released_names_and_signatures_are_kept(record):
    released, now = json.loads(record.read_text("utf-8")), surface()
    assert sorted(set(released) - set(now)) == []
    changed = [k for k, old in released.items() if old and not accepts_old_calls(old, now[k] or [])]
    assert changed == []


def test_a_changed_signature_would_be_noticed():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert RECORDS and accepts_old_calls([a], [a, b])
    for old, new in [([a, b], [b, a]), ([a, b], [a]), ([b], [b, a]), ([b], [[*b[:2], "2"]])]:
        assert not accepts_old_calls(old, new)


def test_type_checkers_see_each_name_where_it_is_loaded_from():
    tree = ast.parse(Path(pf.__file__).read_text("utf-8"))
    typed = next(node for node in tree.body if isinstance(node, ast.If)).body
    homes = {alias.asname: node.module for node in typed for alias in node.names}
    assert homes == {**pf._HOMES, "models": None}
