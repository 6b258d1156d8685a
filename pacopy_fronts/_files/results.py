"""The kinds of result that can be written, and the parts that they share."""

from collections.abc import Collection
from dataclasses import asdict
from typing import Any

from .._caveats import Caveat
from .._errors import ModelError
from .._model.model import Model
from .._results.branch import Branch, Diagram
from .._results.front import Front
from .._results.invasion import Invasion
from .._results.linear_speed import LinearSpeed
from .._results.map import Map
from .._results.modulated_front import ModulatedFront
from .._results.path import Path
from .._results.simulation import Simulation
from .._results.spectrum import Spectrum
from .._results.transition import Transition
from .._types import Array
from .archive import Json, Record

TYPES: tuple[type, ...] = LinearSpeed, Invasion, Front, ModulatedFront, Transition, Branch, Diagram
TYPES += Spectrum, Simulation, Map, Path
BRANCHES = "selected", "pulled", "pushed"


def type_of(result: object) -> str:
    """The name of the result's type, as files give it."""
    for cls in TYPES:
        if isinstance(result, cls):
            return cls.__name__
    names = ", ".join(cls.__name__ for cls in TYPES)
    raise ModelError(f"expected a result ({names}), not {type(result).__name__}")


def model_of(result: object) -> Model | None:
    if isinstance(result, LinearSpeed):
        return result._model
    return getattr(result.front if isinstance(result, Transition) else result, "model", None)


def caveats_of(result: object) -> list[Caveat]:
    """Those of a result and of its fronts, with repeats. A map keeps only their codes."""
    match result:
        case Front() | ModulatedFront():
            return list(result.caveats)
        case Invasion():
            return [*result.caveats, *caveats_of(result.front)]
        case Transition():
            return caveats_of(result.front)
        case Branch():
            return [caveat for front in result for caveat in front.caveats]
        case Diagram():
            parts = *(getattr(result, name) for name in BRANCHES), *result.transitions
            return [caveat for part in parts for caveat in caveats_of(part)]
    return []


def keep_caveats(caveats: Collection[Caveat]) -> Json:
    """A saved file has the key only if there are any, because version 1 does not know it."""
    return {"caveats": [asdict(caveat) for caveat in caveats]} if caveats else {}


def rebuild_caveats(record: Record) -> tuple[Caveat, ...]:
    parts = record.each("caveats", Record.part) if record.has("caveats") else []
    return tuple(Caveat(part.text("code"), part.text("message")) for part in parts)


def profile_of(result: Front | ModulatedFront | Invasion) -> tuple[Array, Array]:
    """Points, and the real fields on them at t = 0. Without a front, those of a simulation."""
    if isinstance(result, ModulatedFront):
        x = result.x
        return x, result._components(x, 0.0)
    if isinstance(result, Front):
        x = result.x
        return x, result(x)
    if result.front is not None:
        return profile_of(result.front)
    if result._snapshot is None:
        raise ModelError(
            "this invasion has no profile: it has neither a front nor a simulated solution. Its "
            "numbers can be written as .json or .npz"
        )
    return result._snapshot.x, result._snapshot.u


def axes_of(result: Map) -> list[dict[str, Any]]:
    return [{"parameter": name, "values": values} for name, values in result.axes.items()]


def take(result: object, names: str) -> dict[str, Any]:
    """The attributes with these space-separated names."""
    return {name: getattr(result, name) for name in names.split()}
