"""An invaded state that is typed in numbers, and moves with a parameter.

The numbers are an equilibrium at the model's own parameters only. Elsewhere the state that is meant
lies on the same branch of equilibria. That is put into the model as text, so that each front's own
model has the right invaded state, in a saved file too.
"""

from contextlib import suppress

import numpy as np
import sympy

from .._errors import ModelError
from .._model.model import Model
from .._model.system import System
from .._types import Array

# The branch is followed in so many steps to each end. Its fold, if any, lies within the last one.
_STEPS = 200
# A step that moves the state by this share of its size has jumped to another branch.
_JUMP = 0.1
# A broken line follows the branch to this share of each field's range, with at most so many
# corners. It is only the start of Newton's method.
_CLOSE, _MOST_CORNERS = 3e-3, 24


def _stays(system: System, p: tuple[float, ...], along: int, values: Array) -> bool:
    """Whether the typed state serves at all these values."""
    with suppress(ModelError):
        for value in values.tolist():
            system.ahead((*p[:along], value, *p[along + 1 :]))
        return True
    return False


def _branch(system: System, p: tuple[float, ...], along: int, end: float) -> dict[float, Array]:
    """The equilibria from the parameter's own value towards `end`, as far as a fold."""
    last = system.ahead(p)
    states, sign = {p[along]: last}, _orientation(system, last, p)
    for value in np.linspace(p[along], end, _STEPS + 1)[1:].tolist():
        moved = (*p[:along], value, *p[along + 1 :])
        state = system.settle(last, moved)
        if state is None or _orientation(system, state, moved) != sign:
            break
        if np.abs(state - last).max() > _JUMP * np.abs(list(states.values())).max():
            break
        states[value] = last = state
    return states


def _orientation(system: System, state: Array, p: tuple[float, ...]) -> float:
    """It changes at a fold."""
    return float(np.sign(np.linalg.det(system.jacobian(system.at_rest(state), p)[0])))


def _broken_line(name: str, x: Array, y: Array) -> str:
    """Text for a function of `name` that stays close to these points, and is level beyond them."""
    corners = [0, len(x) - 1]
    for _ in range(_MOST_CORNERS - 2):
        miss = np.abs(np.interp(x, x[corners], y[corners]) - y)
        if miss.max() <= _CLOSE * np.ptp(y):
            break
        corners = sorted([*corners, int(miss.argmax())])
    x, y = x[corners], y[corners]
    bends = np.diff(np.diff(y) / np.diff(x), prepend=0, append=0) / 2
    pairs = zip(bends.tolist(), x.tolist(), strict=True)
    terms = (f" {bend:+.10g}*abs({name} {-at:+.10g})" for bend, at in pairs)
    return f"{(y[0] + y[-1]) / 2:.10g}{''.join(terms)}"


@np.errstate(all="ignore")
def with_moving_ahead(model: Model, parameter: str, low: float, high: float) -> Model:
    """The model itself, unless its invaded state has to be followed to serve over this range."""
    system, p = model._system, model._values
    along = system.parameters.index(parameter)
    if system.ahead_is_exact or system.unquenched or model._pde.complex_fields:
        return model
    if any(sympy.S(value).has(system.pde.symbols[along]) for value in system.pde.ahead):
        return model  # the text says how it moves
    own, ends = np.array([p[along]]), np.array([low, high])
    if not _stays(system, p, along, own) or _stays(system, p, along, ends):
        return model
    states = _branch(system, p, along, min(low, *own)) | _branch(system, p, along, max(high, *own))
    if len(states) == 1:
        return model
    values = np.array(sorted(states))
    ahead = dict(model._text.ahead)
    for field, row in zip(system.fields, np.array([states[v] for v in values]).T, strict=True):
        if np.ptp(row):
            ahead[field] = _broken_line(parameter, values, row)
    cls = type(model)
    moving: Model = type(cls.__name__, (cls,), {"ahead": ahead})(**model.parameters)
    return moving
