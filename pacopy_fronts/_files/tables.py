"""Results as CSV: one header row, and numbers that read back to the last bit."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path as FilePath
from typing import Any

import numpy as np

from .._results.branch import Branch, Diagram
from .._results.front import Front
from .._results.invasion import Invasion
from .._results.map import Map
from .._results.path import Path
from .._results.simulation import Simulation
from .._results.spectrum import Spectrum
from .._results.transition import Transition
from .results import BRANCHES, profile_of, take

Table = tuple[list[str], Iterable[Sequence[Any]]]

_FRONT = "speed error kind selected linear_speed nu nu_imag alpha beta"
_TRANSITION = f"{_FRONT} value_error c2 direction"


def write_csv(path: FilePath, result: Any) -> None:
    header, rows = _table(result)
    with open(path, "w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)


def _table(result: Any) -> Table:
    match result:
        case Front() | Invasion():
            x, u = profile_of(result)
            return ["x", *result.model._pde.fields], np.column_stack([x, u.T]).tolist()
        case Transition():
            names = [result.parameter, *result.front.parameters]
            return _points(names, _TRANSITION, [_point(result)])
        case Branch():
            curve = result.transitions
            names = [result.parameter, *(t.parameter for t in curve[:1]), *result.model.parameters]
            return _points(names, _TRANSITION if curve else _FRONT, map(_point, curve or result))
        case Diagram():
            groups = take(result, " ".join(BRANCHES)) | {"transition": result.transitions}
            points = [_point(p) | {"branch": name} for name in groups for p in groups[name]]
            names = [result.parameter, *result.model.parameters]
            return _points(names, f"branch {_TRANSITION}", points)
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
            return _header(result.axes, list(own)), zip(*columns, strict=True)
        case Path():
            u, lmbda = result.u.reshape(len(result.u), -1), result.lmbda.tolist()
            states = ([v, k in result.zeros, *u[k].tolist()] for k, v in enumerate(lmbda))
            return ["lmbda", "zero", *(f"u{i}" for i in range(u.shape[1]))], states
    point = take(result, "speed error kind frequency") | _nu(result.nu)
    return _points([], "speed error kind nu nu_imag frequency", [point])


def _header(parameters: Iterable[str], own: list[str]) -> list[str]:
    """Our own columns keep their names. No name of a model has a colon, or is x or t."""
    return [*(f"parameter:{name}" if name in own else name for name in parameters), *own]


def _nu(nu: float | complex) -> dict[str, float]:
    return {"nu": float(nu.real), "nu_imag": float(nu.imag)}


def _point(point: Front | Transition) -> dict[str, Any]:
    if isinstance(point, Transition):
        return _point(point.front) | {"value_error": point.error} | take(point, "c2 direction")
    names = "parameters speed error kind selected linear_speed alpha beta"
    return take(point, names) | _nu(point.nu)


def _points(parameters: list[str], columns: str, points: Iterable[dict[str, Any]]) -> Table:
    own, parameters = columns.split(), list(dict.fromkeys(parameters))
    rows = ([*(p["parameters"][name] for name in parameters), *map(p.get, own)] for p in points)
    return _header(parameters, own), rows
