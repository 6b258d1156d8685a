"""Points of a branch as named columns, for tables of any format."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .frames import headings
from .front import Front
from .invasion import Invasion
from .modulated_front import ModulatedFront
from .transition import Transition

Member = Front | ModulatedFront | Invasion
"""An Invasion stands for a pulled, modulated front that could not be computed."""
Point = Member | Transition
Columns = dict[str, list[Any]]
"""None stands where a column does not apply."""

_FRONT = "speed error kind selected linear_speed nu nu_imag alpha beta"
_TRANSITION = "value_error c2 direction"
_WAVES = "alpha_imag beta_imag frequency frequency_error wavenumber wavenumber_error evidence"
_CROSSING = "sort c1"
_COMPLEX = "nu", "alpha", "beta"
# What a point lacks of the others' attributes. An invasion's linear speed is its own.
_STEADY = {"evidence": "front"} | dict.fromkeys(_WAVES.split()[2:-1], 0.0)
_NO_FRONT = {"selected": True}


def _member(point: Point) -> Member:
    return point.front if isinstance(point, Transition) else point


def names_for(points: Iterable[Point], transitions: bool) -> list[str]:
    """Our own columns. Those of modulated fronts come last, and only where there are any."""
    waves = not all(isinstance(_member(point), Front) for point in points)
    groups = [
        _FRONT,
        _TRANSITION * transitions,
        _WAVES * waves,
        _CROSSING * (waves and transitions),
    ]
    return " ".join(groups).split()


def is_column(name: str, transitions: bool) -> bool:
    """Those of modulated fronts have a meaning for steady ones too."""
    return name in f"{_FRONT} {_WAVES} {f'{_TRANSITION} {_CROSSING}' * transitions}".split()


def entry(point: Point, name: str) -> Any:
    """A complex number is split into its real part, under its own name, and `name_imag`."""
    if name in f"{_TRANSITION} {_CROSSING}".split():
        own = "error" if name == "value_error" else name
        return getattr(point, own) if isinstance(point, Transition) else None
    member, whole = _member(point), name.removesuffix("_imag")
    if isinstance(member, Invasion):
        value = member.speed if name == "linear_speed" else _NO_FRONT.get(name, np.nan)
        return getattr(member, name, value)
    if whole in _COMPLEX:
        number = getattr(member, whole)
        return float(number.real if name == whole else number.imag)
    return getattr(member, name, _STEADY[name]) if name in _STEADY else getattr(member, name)


def columns_of(
    points: Sequence[Point], parameters: Iterable[str], own: Sequence[str], **first: list[Any]
) -> Columns:
    """The parameters, each once, then the columns `first`, and then those named in `own`."""
    parameters, values = list(dict.fromkeys(parameters)), [_member(p).parameters for p in points]
    lists = [[row[name] for row in values] for name in parameters]
    lists += [*first.values(), *([entry(point, name) for point in points] for name in own)]
    return dict(zip(headings(parameters, [*first, *own]), lists, strict=True))
