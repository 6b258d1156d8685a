"""The kinds of result that can be written."""

from .._continuation.path import Path
from .._errors import ModelError
from .._problems.front import Front
from .._problems.transition import Transition
from .._simulation.result import Simulation
from .._stability.result import Spectrum
from .._studies.branch import Branch, Diagram
from .._studies.linear_speed import LinearSpeed
from .._studies.map import Map

_TYPES = LinearSpeed, Front, Transition, Branch, Diagram, Spectrum, Simulation, Map, Path


def type_of(result: object) -> str:
    """The name of the result's type, as files give it."""
    for cls in _TYPES:
        if isinstance(result, cls):
            return cls.__name__
    names = ", ".join(cls.__name__ for cls in _TYPES)
    raise ModelError(f"expected a result ({names}), not {type(result).__name__}")
