"""The kinds of result that can be written."""

from typing import Any

from .._continuation.path import Path
from .._equations.model import Model
from .._errors import ModelError
from .._problems.front import Front
from .._problems.transition import Transition
from .._simulation.result import Simulation
from .._stability.result import Spectrum
from .._studies.branch import Branch, Diagram
from .._studies.linear_speed import LinearSpeed
from .._studies.map import Map

_TYPES = LinearSpeed, Front, Transition, Branch, Diagram, Spectrum, Simulation, Map, Path
BRANCHES = "selected", "pulled", "pushed"


def type_of(result: object) -> str:
    """The name of the result's type, as files give it."""
    for cls in _TYPES:
        if isinstance(result, cls):
            return cls.__name__
    names = ", ".join(cls.__name__ for cls in _TYPES)
    raise ModelError(f"expected a result ({names}), not {type(result).__name__}")


def model_of(result: object) -> Model | None:
    if isinstance(result, LinearSpeed):
        return result._model
    return getattr(result.front if isinstance(result, Transition) else result, "model", None)


def take(result: object, names: str) -> dict[str, Any]:
    """The attributes with these space-separated names."""
    return {name: getattr(result, name) for name in names.split()}
