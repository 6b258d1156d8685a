"""Results as strict JSON.

The model's own names, of parameters and fields, are only ever keys of objects of their own.
"""

from dataclasses import asdict
from typing import Any

import numpy as np

from .._caveats import distinct
from .._results.branch import Branch, Diagram
from .._results.columns import entry
from .._results.front import Front
from .._results.invasion import Invasion
from .._results.leading import invasion_of
from .._results.map import Map
from .._results.modulated_front import ModulatedFront
from .._results.path import Path
from .._results.simulation import Simulation
from .._results.spectrum import Spectrum
from .._results.transition import Transition
from .archive import Json, plain
from .results import BRANCHES, axes_of, caveats_of, model_of, profile_of, take, type_of

_FRONT = "parameters speed error kind selected linear_speed nu alpha beta wake ahead"
_WAVES = "frequency wavenumber frequency_error wavenumber_error"


def as_json(result: Any, *, bulky: bool = True) -> Json:
    """Plain data, with None for nan and inf, and {"re", "im"} for a complex number.

    `bulky=False` leaves out profiles, space-time data, essential spectra and a path's states.
    """
    head: Json = {"type": type_of(result)}
    if model := model_of(result):
        head["model"] = model._definition()
    return dict(plain(head | _body(invasion_of(result) or result, bulky), _listed))


def _listed(value: Any) -> Any:
    if (array := np.asarray(value)).dtype.kind == "f":
        return np.where(np.isfinite(array), array, np.array(None)).tolist()
    return plain(array.tolist(), _listed)


def _body(result: Any, bulky: bool) -> Json:
    match result:
        case Invasion():
            return _invasion(result, bulky)
        case Front() | ModulatedFront():
            return _numbers(result) | _caveats(result) | (_profile(result) if bulky else {})
        case Transition():
            return _point(result) | _caveats(result) | {"front": _body(result.front, bulky)}
        case Branch():
            return take(result, "parameter complete stop_reason") | {
                "gaps": result._gaps,
                **_caveats(result),
                "transitions": [_point(transition) for transition in result.transitions],
                "fronts": _members(result, bulky),
            }
        case Diagram():
            return {
                "parameter": result.parameter,
                "transitions": [_body(transition, bulky) for transition in result.transitions],
                "folds": list(map(asdict, result.folds)),
                **take(result.selected, "complete stop_reason"),
                **_caveats(result),
                **{name: _body(getattr(result, name), bulky) for name in BRANCHES},
            }
        case Spectrum():
            data = take(result.model, "parameters") | take(result, "speed kind stable reason gamma")
            data["eigenvalues"] = result.eigenvalues.astype(complex)
            return data | (take(result, "essential") if bulky else {})
        case Simulation():
            data = take(result.model, "parameters") | take(result, "speed error field stop_reason")
            u = dict(zip(result.model._pde.fields, result.u.swapaxes(0, 1), strict=True))
            frames = take(result, "t position x") | {"u": u} if bulky else {}
            return data | {"duration": result.t[-1]} | frames
        case Map():
            return {"axes": axes_of(result)} | take(result, "tol speed error kind reason caveats")
        case Path():
            return take(result, "lmbda zeros stop_reason u" if bulky else "lmbda zeros stop_reason")
    return take(result, "speed error kind nu frequency")


def _caveats(result: object) -> Json:
    return {"caveats": [asdict(caveat) for caveat in distinct(caveats_of(result))]}


def _members(branch: Branch, bulky: bool) -> list[Json]:
    """Steady fronts among modulated ones get their keys too, so that one program can read all."""
    bodies = [_body(member, bulky) for member in branch]
    if all(isinstance(member, Front) for member in branch):
        return bodies
    waves = ({name: entry(member, name) for name in _WAVES.split()} for member in branch)
    return [body | more for body, more in zip(bodies, waves, strict=True)]


def _numbers(front: Front | ModulatedFront) -> Json:
    if isinstance(front, Front):
        return take(front, _FRONT)
    return take(front, f"{_FRONT.replace(' wake', '')} {_WAVES}") | {"wake": None}


def _profile(result: Front | ModulatedFront | Invasion) -> Json:
    x, u = profile_of(result)
    return {"x": x, "profile": dict(zip(result.model._pde.fields, u, strict=True))}


def _invasion(invasion: Invasion, bulky: bool) -> Json:
    """It has every key that a front has, so that one program can read both."""
    if invasion.front:
        data = _numbers(invasion.front)
    else:
        data = dict.fromkeys(_FRONT.split()) | invasion._invaded()
        data["wake"] = invasion.leaves
    data |= take(invasion, "parameters speed error kind edge behind leaves")
    data |= take(invasion, "frequency wavenumber evidence") | _caveats(invasion)
    for name, others in take(invasion, "stages alternatives").items():
        data[name] = [as_json(other, bulky=bulky) for other in others]
    if bulky:
        has_profile = invasion.front or invasion._snapshot
        data |= _profile(invasion) if has_profile else {"x": None, "profile": None}
    return data


def _point(transition: Transition) -> Json:
    own = take(transition, "parameter value error sort c1 c2 direction")
    return own | take(transition.front, "speed parameters")
