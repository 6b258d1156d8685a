"""Results as strict JSON.

The model's own names, of parameters and fields, are only ever keys of objects of their own.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._caveats import distinct
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.model import Model
from .._results.branch import Branch, Diagram
from .._results.front import Front
from .._results.invasion import Invasion
from .._results.leading import invasion_of
from .._results.linear_speed import LinearSpeed
from .._results.map import Map
from .._results.path import Path
from .._results.simulation import Simulation
from .._results.spectrum import Spectrum
from .._results.transition import Transition
from .archive import Json
from .caveats import describe_caveats
from .results import caveats_of, model_of, profile_of, take, type_of

_FRONT = "parameters speed error kind selected linear_speed nu alpha beta wake ahead"


def as_json(result: Any, *, bulky: bool = True) -> Json:
    """Plain data, with None for nan and inf, and {"re", "im"} for a complex number.

    `bulky=False` leaves out profiles, space-time data, essential spectra and a path's states.
    """
    name = type_of(result)
    head: Json = {"type": name}
    if model := model_of(result):
        head["model"] = model._definition()
    invasion = invasion_of(result)
    body = _invasion(invasion, bulky) if invasion else _WRITERS[name](result, bulky)
    return dict(_plain({**head, **body}))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind == "f":
            return np.where(np.isfinite(value), value, np.array(None)).tolist()
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, complex):
        return {"re": _plain(value.real), "im": _plain(value.imag)}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _linear_speed(linear: LinearSpeed, bulky: bool) -> Json:
    return take(linear, "speed error kind nu frequency")


def _caveats(result: object) -> Json:
    return {"caveats": describe_caveats(distinct(caveats_of(result)))}


def _profile(result: Front | Invasion) -> Json:
    x, u = profile_of(result)
    return {"x": x, "profile": dict(zip(result.model.fields, u, strict=True))}


def _front(front: Front, bulky: bool) -> Json:
    return take(front, _FRONT) | _caveats(front) | (_profile(front) if bulky else {})


def _invasion(invasion: Invasion, bulky: bool) -> Json:
    """It has every key that a front has, so that one program can read both."""
    if invasion.front:
        data = take(invasion.front, _FRONT)
    else:
        data = dict.fromkeys(_FRONT.split()) | _invaded(invasion.model) | {"wake": invasion.leaves}
    data |= take(invasion, "parameters speed error kind edge behind leaves")
    data |= take(invasion, "frequency wavenumber evidence") | _caveats(invasion)
    for name, others in take(invasion, "stages alternatives").items():
        data[name] = [as_json(other, bulky=bulky) for other in others]
    if bulky:
        has_profile = invasion.front or invasion._snapshot
        data |= _profile(invasion) if has_profile else {"x": None, "profile": None}
    return data


def _invaded(model: Model) -> Json:
    """The invaded state and its linear speed, which need no front, as far as they exist."""
    data: Json = {}
    system, p = model._system, model._values
    with suppress(FrontError):
        ahead = system.ahead(p)
        data["ahead"] = dict(zip(model.fields, ahead, strict=True))
        data["linear_speed"] = spreading(Symbol(*system.symbol(ahead, p))).speed
    return data


def _point(transition: Transition) -> Json:
    return take(transition, "parameter value error c2 direction") | take(
        transition.front, "speed parameters"
    )


def _transition(transition: Transition, bulky: bool) -> Json:
    return _point(transition) | _caveats(transition) | {"front": _front(transition.front, bulky)}


def _branch(branch: Branch, bulky: bool) -> Json:
    return take(branch, "parameter complete stop_reason") | {
        "gaps": branch._gaps,
        **_caveats(branch),
        "transitions": [_point(transition) for transition in branch.transitions],
        "fronts": [_front(front, bulky) for front in branch],
    }


def _diagram(diagram: Diagram, bulky: bool) -> Json:
    branches = take(diagram, "selected pulled pushed")
    return {
        "parameter": diagram.parameter,
        "transitions": [_transition(transition, bulky) for transition in diagram.transitions],
        **take(diagram.selected, "complete stop_reason"),
        **_caveats(diagram),
        **{name: _branch(branch, bulky) for name, branch in branches.items()},
    }


def _spectrum(spectrum: Spectrum, bulky: bool) -> Json:
    data = take(spectrum.model, "parameters") | take(spectrum, "speed kind stable reason gamma")
    data["eigenvalues"] = spectrum.eigenvalues.astype(complex)
    return data | (take(spectrum, "essential") if bulky else {})


def _simulation(simulation: Simulation, bulky: bool) -> Json:
    data = take(simulation.model, "parameters")
    data |= take(simulation, "speed error field stop_reason") | {"duration": simulation.t[-1]}
    if bulky:
        fields = zip(simulation.model.fields, simulation.u.swapaxes(0, 1), strict=True)
        data |= take(simulation, "t position x") | {"u": dict(fields)}
    return data


def _map(grid: Map, bulky: bool) -> Json:
    axes = [{"parameter": name, "values": values} for name, values in grid.axes.items()]
    return {"axes": axes} | take(grid, "tol speed error kind reason caveats")


def _path(path: Path, bulky: bool) -> Json:
    return take(path, "lmbda zeros stop_reason u" if bulky else "lmbda zeros stop_reason")


_WRITERS: dict[str, Callable[[Any, bool], Json]] = {
    "LinearSpeed": _linear_speed,
    "Front": _front,
    "Transition": _transition,
    "Branch": _branch,
    "Diagram": _diagram,
    "Spectrum": _spectrum,
    "Simulation": _simulation,
    "Map": _map,
    "Path": _path,
}
