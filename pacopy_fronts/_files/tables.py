"""Results as CSV: one header row, and numbers that read back to the last bit."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path as FilePath
from typing import Any

import numpy as np

from .._results.branch import Branch, Diagram
from .._results.columns import Columns, columns_of, headings, names_for
from .._results.front import Front
from .._results.invasion import Invasion
from .._results.map import Map
from .._results.modulated_front import ModulatedFront
from .._results.path import Path
from .._results.simulation import Simulation
from .._results.spectrum import Spectrum
from .._results.transition import Transition
from .results import BRANCHES, profile_of, take

Table = tuple[list[str], Iterable[Sequence[Any]]]


def write_csv(path: FilePath, result: Any) -> None:
    header, rows = _table(result)
    with open(path, "w", newline="", encoding="utf-8") as stream:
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
            curves = [("eigenvalue", 0, result.eigenvalues)]
            for part, family in result.essential.items():
                curves += [(part, k, curve) for k, curve in enumerate(family)]
            rows = ((part, k, z.real, z.imag) for part, k, zs in curves for z in zs.tolist())
            return ["part", "curve", "re", "im"], rows
        case Simulation():
            frames = zip(result.t.tolist(), result.x, result.u, strict=True)
            values = ((t, *row) for t, x, u in frames for row in np.vstack([x, u]).T.tolist())
            return ["t", "x", *result.model._pde.fields], values
        case Map():
            own = take(result, "speed error kind reason")
            arrays = [*np.meshgrid(*result.axes.values(), indexing="ij"), *own.values()]
            columns = [array.ravel().tolist() for array in arrays]
            return headings(result.axes, list(own)), zip(*columns, strict=True)
        case Path():
            u, lmbda = result.u.reshape(len(result.u), -1), result.lmbda.tolist()
            states = ([v, k in result.zeros, *u[k].tolist()] for k, v in enumerate(lmbda))
            return ["lmbda", "zero", *(f"u{i}" for i in range(u.shape[1]))], states
    point = take(result, "speed error kind") | {"nu": float(result.nu.real)}
    point |= {"nu_imag": float(result.nu.imag), "frequency": result.frequency}
    return list(point), [list(point.values())]


def _rows(columns: Columns) -> Table:
    return list(columns), zip(*columns.values(), strict=True)
