"""Pulled and pushed invasion fronts, and the transition between them.

Names are imported on first use, so that the command line can print its help without numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._results import drawing as _drawing
from ._version import __version__ as __version__

if TYPE_CHECKING:
    from . import models as models
    from ._caveats import FrontWarning as FrontWarning
    from ._errors import FrontError as FrontError
    from ._errors import Interrupted as Interrupted
    from ._errors import ModelError as ModelError
    from ._errors import NoSteadyFrontError as NoSteadyFrontError
    from ._files.exports import export as export
    from ._files.native import load as load
    from ._files.native import save as save
    from ._model.model import Model as Model
    from ._model.table import Table as Table
    from ._problems.problems import PulledProblem as PulledProblem
    from ._problems.problems import PushedProblem as PushedProblem
    from ._problems.problems import TransitionProblem as TransitionProblem
    from ._problems.problems import switch_to_pushed as switch_to_pushed
    from ._results.branch import Branch as Branch
    from ._results.branch import Diagram as Diagram
    from ._results.front import Front as Front
    from ._results.invasion import Invasion as Invasion
    from ._results.linear_speed import LinearSpeed as LinearSpeed
    from ._results.map import Map as Map
    from ._results.modulated_front import ModulatedFront as ModulatedFront
    from ._results.path import Path as Path
    from ._results.simulation import Simulation as Simulation
    from ._results.spectrum import Spectrum as Spectrum
    from ._results.transition import Transition as Transition
    from ._schemes.differences.scheme import FiniteDifferences as FiniteDifferences
    from ._studies.continuation import continuation as continuation
    from ._studies.find_front import find_front as find_front
    from ._studies.find_invasion import find_invasion as find_invasion
    from ._studies.find_transition import find_transition as find_transition
    from ._studies.linear_speed import linear_speed as linear_speed
    from ._studies.scan import scan as scan
    from ._studies.simulate import simulate as simulate
    from ._studies.spectrum import spectrum as spectrum
    from ._studies.sweep import sweep as sweep
    from ._studies.transition_curve import transition_curve as transition_curve

_HOMES = {
    "FrontWarning": "_caveats",
    "FrontError": "_errors",
    "Interrupted": "_errors",
    "ModelError": "_errors",
    "NoSteadyFrontError": "_errors",
    "export": "_files.exports",
    "load": "_files.native",
    "save": "_files.native",
    "Model": "_model.model",
    "Table": "_model.table",
    "PulledProblem": "_problems.problems",
    "PushedProblem": "_problems.problems",
    "TransitionProblem": "_problems.problems",
    "switch_to_pushed": "_problems.problems",
    "Branch": "_results.branch",
    "Diagram": "_results.branch",
    "Front": "_results.front",
    "Invasion": "_results.invasion",
    "LinearSpeed": "_results.linear_speed",
    "Map": "_results.map",
    "ModulatedFront": "_results.modulated_front",
    "Path": "_results.path",
    "Simulation": "_results.simulation",
    "Spectrum": "_results.spectrum",
    "Transition": "_results.transition",
    "FiniteDifferences": "_schemes.differences.scheme",
    "continuation": "_studies.continuation",
    "find_front": "_studies.find_front",
    "find_invasion": "_studies.find_invasion",
    "find_transition": "_studies.find_transition",
    "linear_speed": "_studies.linear_speed",
    "scan": "_studies.scan",
    "simulate": "_studies.simulate",
    "spectrum": "_studies.spectrum",
    "sweep": "_studies.sweep",
    "transition_curve": "_studies.transition_curve",
}


def _load(name: str) -> Any:
    if name == "models":
        return import_module(".models", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def _draw(result: object, ax: Any = None, show: str | None = None) -> Any:
    from ._studies.plot import plot

    return plot(result, ax, show)


_drawing.draw = _draw

# Type checkers take the names from the imports above, and so can tell a misspelt one.
if not TYPE_CHECKING:
    __all__ = sorted([*_HOMES, "models"])
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted([*_HOMES, "models"])
