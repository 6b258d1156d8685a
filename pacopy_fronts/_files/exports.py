"""Results for other programs, in the format that a file's suffix names."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from .._errors import ModelError
from . import meshes
from .native import SUFFIX
from .paths import PathLike, as_path, atomic, require_target
from .results import type_of
from .summary import as_json
from .tables import write_csv

EXPORTS = ".csv", ".json", *meshes.FORMATS


def require_writable(
    path: PathLike, formats: Collection[str] = (SUFFIX, *EXPORTS), of: str | None = None
) -> Path:
    """Raise now what writing would raise after a long run. Nothing is written.

    `formats` are the suffixes that are allowed, with their dots. `of` names the result's type.
    """
    target = require_target(path, formats)
    if target.suffix.lower() in meshes.FORMATS:
        meshes.require_mesh(target, of)
    return target


def export(path: PathLike, result: Any) -> None:
    """Write a result as .csv, .json or a mesh (.vtu, .vtk, .xdmf, .msh, .med), at full precision.

    An old file is replaced atomically. Only what `save` writes can be loaded again.
    """
    if (suffix := as_path(path).suffix.lower()) == SUFFIX:
        raise ModelError(f"cannot export to {path}: pf.save writes {SUFFIX} files")
    with atomic(require_writable(path, EXPORTS, type_of(result))) as draft:
        if suffix == ".csv":
            write_csv(draft, result)
        elif suffix == ".json":
            draft.write_text(json.dumps(as_json(result), allow_nan=False) + "\n", "ascii")
        else:
            meshes.write_mesh(draft, result, suffix)
