"""Results as CSV: one header row, and numbers that read back to the last bit."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path as FilePath
from typing import Any

import numpy as np

from .._results.branch import Branch, Diagram
from .._results.columns import columns_of, names_for
from .._results.front import Front
from .._results.invasion import Invasion
from .._results.map import Map
from .._results.modulated_front import ModulatedFront
from .._results.path import Path
from .._results.simulation import Simulation
from .._results.spectrum import Spectrum
from .._results.transition import Transition
from .._types import Array
from .results import BRANCHES, profile_of, take

Table = tuple[list[str], Iterable[Sequence[Any]]]

_FORMULA = "=", "+", "-", "@"  # a spreadsheet runs a cell that begins with one of these


def write_csv(path: FilePath, result: Any) -> None:
    header, rows = _table(result)
    with open(path, "w", newline="", encoding="utf-8", errors="backslashreplace") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)


def _table(result: Any) -> Table:
    match result:
        case Front() | ModulatedFront() | Invasion():
            x, u = profile_of(result)
            return ["x", *result.model._pde.fields], np.column_stack([x, u.T]).tolist()
        case Transition():
            names = [result.parameter, *result.front.parameters]
            return _rows(columns_of([result], names, names_for([result], transitions=True)))
        case Branch():
            return _rows(result._columns())
        case Diagram():
            groups = take(result, " ".join(BRANCHES)) | {"transition": result.transitions}
            points = [point for group in groups.values() for point in group]
            labels = [name for name, group in groups.items() for _ in group]
            names = [result.parameter, *result.model.parameters]
            own_names = names_for(points, transitions=True)
            return _rows(columns_of(points, names, own_names, branch=labels))
        case Spectrum():
            return _rows(result._columns())
        case Simulation():
            frames = zip(result.t.tolist(), result.x, result.u, strict=True)
            values = ((t, *row) for t, x, u in frames for row in np.vstack([x, u]).T.tolist())
            return ["t", "x", *result.model._pde.fields], values
        case Map():
            return _rows(result._columns(("speed", "error", "kind", "reason")))
        case Path():
            u, lmbda = result.u.reshape(len(result.u), -1), result.lmbda.tolist()
            states = ([v, k in result.zeros, *u[k].tolist()] for k, v in enumerate(lmbda))
            return ["lmbda", "zero", *(f"u{i}" for i in range(u.shape[1]))], states
    point = take(result, "speed error kind") | {"nu": float(result.nu.real)}
    point |= {"nu_imag": float(result.nu.imag), "frequency": result.frequency}
    return _rows({name: [value] for name, value in point.items()})


def _rows(columns: Mapping[str, Array | list[Any]]) -> Table:
    lists = (own if isinstance(own, list) else own.tolist() for own in columns.values())
    return list(columns), (list(map(_inert, row)) for row in zip(*lists, strict=True))


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet shows as it is, in one cell, and does not run as a formula."""
    if not isinstance(cell, str):
        return cell
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if text.lstrip().startswith(_FORMULA) else text
