"""Pulled and pushed invasion fronts, and the transition between them.

Names are imported on first use, so that the command line can print its help without numpy.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "FrontError": "_errors",
    "Interrupted": "_errors",
    "ModelError": "_errors",
    "NoSteadyFrontError": "_errors",
    "FrontWarning": "_caveats",
    "Invasion": "_results.invasion",
    "find_invasion": "_studies.find_invasion",
    "Model": "_equations.model",
    "FiniteDifferences": "_discretisation.differences",
    "Front": "_problems.front",
    "Transition": "_problems.transition",
    "PulledProblem": "_problems.problems",
    "PushedProblem": "_problems.problems",
    "TransitionProblem": "_problems.problems",
    "switch_to_pushed": "_problems.problems",
    "Path": "_continuation.path",
    "continuation": "_continuation.path",
    "Branch": "_studies.branch",
    "Diagram": "_studies.branch",
    "find_front": "_studies.find_front",
    "find_transition": "_studies.find_transition",
    "scan": "_studies.scan",
    "transition_curve": "_studies.curve",
    "LinearSpeed": "_studies.linear_speed",
    "linear_speed": "_studies.linear_speed",
    "Spectrum": "_stability.result",
    "spectrum": "_studies.spectrum",
    "Simulation": "_simulation.result",
    "simulate": "_studies.simulate",
    "save": "_files",
    "load": "_files",
    "export": "_files",
    "Map": "_studies.map",
    "sweep": "_maps.sweep",
}

__all__ = sorted([*_HOMES, "models"])


def __getattr__(name: str) -> Any:
    if name == "models":
        return import_module(".models", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return __all__
