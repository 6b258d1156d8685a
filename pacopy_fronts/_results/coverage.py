"""Holds a study's result to the range in which the model's tables and methods have values."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from .._caveats import NEGATIVE
from .._errors import FrontError, ModelError, NoSteadyFrontError
from .._model.domains import require_profile, suspects
from .._model.model import Model
from .._model.system import compile_system
from .._types import Array
from .branch import Branch, Diagram
from .front import Front
from .invasion import Invasion
from .linear_speed import LinearSpeed
from .modulated_front import ModulatedFront
from .numerical_error import linear_error
from .simulation import Simulation
from .transition import Transition

P = ParamSpec("P")
T = TypeVar("T")

# A simulation's grid overshoots a rest state by up to this share of the front's height.
_SIMULATED_SLACK = 2e-3


def covered(study: Callable[P, T]) -> Callable[P, T]:
    """For a study whose first argument is the model. Its failures name a function that ends."""

    @wraps(study)
    def run(*args: P.args, **options: P.kwargs) -> T:
        model = args[0] if args else options.get("model")
        if not (isinstance(model, Model) and model._pde.calls):
            return study(*args, **options)
        try:
            result = study(*args, **options)
        except NoSteadyFrontError:
            raise
        except FrontError as error:
            found = suspects(compile_system(model._pde), model._methods, model._values)
            if not (causes := [text for name, text in found.items() if name not in str(error)]):
                raise
            explained = ModelError(f"{' '.join(causes)} That may be why this failed: {error}")
            explained.partial = error.partial
            raise explained from error
        # A search that is stopped on the way up may go on to a front below zero.
        if _is_negative(result):
            for cause in suspects(
                compile_system(model._pde), model._methods, model._values
            ).values():
                raise ModelError(f"{cause} The only front that was found goes below zero.")
        checked: T = held_to_ranges(result)
        return checked

    return run


def held_to_ranges(result: Any) -> Any:
    """The result with its whole error. Raises if it needs values that a function lacks."""
    match result:
        case Front() | ModulatedFront():
            _ = result.error
        case Transition():
            held_to_ranges(result.front)
        case Diagram():
            held_to_ranges(result.selected)
        case Branch():
            for front in result:
                held_to_ranges(front)
        case Simulation():
            for x, u in zip(result.x, result.u, strict=True):
                _require(result.model, x, u)
        case Invasion() if result.front is None and result.model._pde.calls:
            if snapshot := result._snapshot:
                _require(result.model, snapshot.x, snapshot.u)
            return _widened(result, result.model) if result.evidence == "linear" else result
        case LinearSpeed() if result._model:
            return _widened(result, result._model)
    return result


def _is_negative(result: Any) -> bool:
    own = result.selected if isinstance(result, Diagram) else [result]
    return any(c.code == NEGATIVE for part in own for c in getattr(part, "caveats", ()))


def _require(model: Model, x: Array, u: Array) -> None:
    if np.isfinite(u).all():
        require_profile(model._system, model._methods, x, u, model._values, _SIMULATED_SLACK)


def _widened(result: Any, model: Model) -> Any:
    more = linear_error(model._system, model._values, result.speed)
    return replace(result, error=result.error + more)
