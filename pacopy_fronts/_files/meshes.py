"""Results as lines and surfaces, written by meshio."""

from collections.abc import Sequence
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import FrontError, ModelError
from .._results.branch import Branch, Diagram
from .._results.columns import Member
from .._results.front import Front
from .._results.invasion import Invasion
from .._results.map import KINDS, Map
from .._results.modulated_front import ModulatedFront
from .._results.simulation import Simulation
from .._results.transition import Transition
from .._types import Array
from .results import profile_of

# meshio's other formats drop or round point data, lack lines or quadrilaterals, or take a field
# called z for a coordinate.
FORMATS = {
    ".vtu": "vtu",
    ".vtk": "vtk",
    ".xdmf": "xdmf",
    ".xmf": "xdmf",
    ".msh": "gmsh",
    ".med": "med",
}
_TYPES = "Invasion Front ModulatedFront Transition Branch Diagram Simulation Map"
_COLUMNS = 801  # points in x of a branch's surface: about twice a single front's
_PERIODS = 2  # of a modulated front, which show that it repeats
_CELLS: dict[int, tuple[str, list[tuple[int, ...]]]] = {
    1: ("line", [(0,), (1,)]),
    2: ("quad", [(0, 0), (0, 1), (1, 1), (1, 0)]),
    3: ("hexahedron", [(*at, k) for k in (0, 1) for at in [(0, 0), (1, 0), (1, 1), (0, 1)]]),
}

Grid = tuple[list[Array], dict[str, Array], Sequence[int]]
"""Coordinates and point data of one shape, and the rows that do not continue the one before."""


def require_mesh(path: Path, of: str | None) -> None:
    if of is not None and of not in _TYPES.split():
        raise ModelError(f"cannot write {path}: a {of} has no mesh; use .csv or .json")
    if (name := FORMATS[path.suffix.lower()]) in ("xdmf", "med"):
        try:
            import_module("h5py")
        except ImportError:
            raise ModelError(
                f"cannot write {path}: {name.upper()} needs the package h5py. Run "
                "`pip install h5py`, or use .vtu"
            ) from None


def write_mesh(path: Path, result: Any, suffix: str) -> None:
    import meshio

    coordinates, data, gaps = _grid(result)
    points = np.zeros((coordinates[0].size, 3))
    points[:, : len(coordinates)] = np.stack(coordinates, axis=-1).reshape(len(points), -1)
    values = {name: np.array(array, float).ravel() for name, array in data.items()}
    if suffix == ".vtu":
        # meshio writes this XML in the locale's encoding, and copies names into it as they are.
        values = {k.encode("ascii", "xmlcharrefreplace").decode(): v for k, v in values.items()}
    mesh = meshio.Mesh(points, [_cells(coordinates[0].shape, gaps)], values)
    try:
        if (name := FORMATS[suffix]) == "med":
            path.write_bytes(_med(mesh))
        else:
            # With its numbers inside, an XDMF file needs no second file that could be another's.
            meshio.write(path, mesh, name, **({"data_format": "XML"} if name == "xdmf" else {}))
    except (meshio.WriteError, ValueError) as error:
        raise FrontError(f"meshio cannot write {path.name}: {error}") from None


def _med(mesh: Any) -> bytes:
    """Made in memory: meshio leaves an HDF5 file open, and a failed write then crashes Python."""
    import h5py
    import meshio

    buffer = BytesIO()
    with h5py.File(buffer, "w") as file:
        meshio.med.write(file.id, mesh)
    return buffer.getvalue()


def _grid(result: Any) -> Grid:
    match result:
        case Transition():
            return _grid(result.front)
        case Diagram():
            return _grid(result.selected)
        case Invasion(front=ModulatedFront()):
            return _grid(result.front)
        case ModulatedFront():
            return _in_time(result)
        case Front() | Invasion():
            x, u = profile_of(result)
            return [x], dict(zip(result.model._pde.fields, u, strict=True)), ()
        case Branch():
            if not result:
                raise ModelError(f"a branch without fronts has no mesh: {result.stop_reason}")
            # One x for all fronts, dense where their own points are. A pattern needs more.
            own = [member.x if isinstance(member, Front) else _points(member) for member in result]
            waves = [len(x) for x, f in zip(own, result, strict=True) if not isinstance(f, Front)]
            if not (x := np.concatenate(own)).size:
                raise ModelError(
                    "this branch has no profiles, so it has no mesh; use .csv or .json"
                )
            x = np.unique(np.quantile(x, np.linspace(0, 1, max([_COLUMNS, *waves]))))
            profiles = np.stack([_sampled(member, x) for member in result], axis=1)
            data = dict(zip(result.model._pde.fields, profiles, strict=True))
            return list(np.meshgrid(x, result[result.parameter])), data, result._gaps
        case Simulation():
            data = dict(zip(result.model._pde.fields, result.u.swapaxes(0, 1), strict=True))
            return [result.x, np.broadcast_to(result.t[:, None], result.x.shape)], data, ()
    assert isinstance(result, Map)
    if len(result.axes) > 3:
        raise ModelError("a map in more than three parameters has no mesh; use .csv or .json")
    # Cells join neighbouring values, in whatever order those were given.
    order = np.ix_(*(np.argsort(values) for values in result.axes.values()))
    kind = np.select([result.kind == name for name in KINDS], range(len(KINDS)))
    data = {"speed": result.speed[order], "error": result.error[order], "kind": kind[order]}
    return list(np.meshgrid(*map(np.sort, result.axes.values()), indexing="ij")), data, ()


def _in_time(front: ModulatedFront) -> Grid:
    """In the frame at rest, on points that move with the front."""
    t = front._times(_PERIODS)
    x = front.x + front.speed * t[:, None]
    u = np.stack([front._components(row, time) for row, time in zip(x, t, strict=True)], axis=1)
    data = dict(zip(front.model._pde.fields, u, strict=True))
    return [x, np.broadcast_to(t[:, None], x.shape)], data, ()


def _points(member: ModulatedFront | Invasion) -> Array:
    if isinstance(member, ModulatedFront):
        return member.x
    return np.empty(0) if member._snapshot is None else member._snapshot.x


def _sampled(member: Member, x: Array) -> Array:
    """The real fields at t = 0. A simulated profile is nan where it is not known."""
    if isinstance(member, Front):
        return member(x)
    if isinstance(member, ModulatedFront):
        return member._components(x, 0.0)
    if (snapshot := member._snapshot) is None:
        return np.full((len(member.model._pde.fields), len(x)), np.nan)
    return np.array([np.interp(x, snapshot.x, u, np.nan, np.nan) for u in snapshot.u])


def _cells(shape: tuple[int, ...], gaps: Sequence[int]) -> tuple[str, Array]:
    """The cells of a structured grid, of as high a dimension as its shape and gaps allow."""
    index = np.arange(np.prod(shape)).reshape(shape)
    pieces = [piece.squeeze() for piece in np.split(index, list(gaps)) if piece.size]
    if not (dimension := max(piece.ndim for piece in pieces)):
        return "vertex", index.reshape(-1, 1)
    name, corners = _CELLS[dimension]
    windows = [tuple(slice(1, None) if k else slice(-1) for k in corner) for corner in corners]
    cells = [
        np.column_stack([piece[window].ravel() for window in windows])
        for piece in pieces
        if piece.ndim == dimension
    ]
    return name, np.concatenate(cells)
