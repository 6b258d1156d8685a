"""The natural size of a parameter, against which its error counts."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from .._types import Array
from .layout import Layout
from .state import Scheme, State

_LADDER = 10.0 ** np.arange(-30, 31)
# By layout and parameter. A change that is felt, and whether it is the least.
_FELT: WeakKeyDictionary[Layout, dict[int, tuple[float, bool]]] = WeakKeyDictionary()
# A value below this share of the least felt change is zero by accident.
_ACCIDENT = 0.01
# A change is felt if it alters the equations by this share, where the front has the second share of
# its height, and so is clear of its errors. It is probed at these shares of the mesh.
_NOTICEABLE, _CLEAR, _POINTS = 2e-3, 1e-6, np.linspace(0, 1, 40)
# Derivatives of the right size will do. This rate in xi is no mode's, so that no terms cancel.
_RATE = -0.7


def parameter_scale(state: State[Scheme], index: int) -> float:
    """Its own size, unless it is close to zero by accident: then the least change that is felt."""
    known, size = _FELT.setdefault(state.layout, {}), abs(state.p[index])
    # Mostly a change of the value's own order is felt, which spares the search for the least.
    if index not in known and size:
        known[index] = _felt(state, index, _LADDER[size >= _LADDER][-1:]), False
    felt, least = known.get(index, (0.0, False))
    if not (least or size > _ACCIDENT * felt > 0):
        felt, _ = known[index] = _felt(state, index, _LADDER), True
    return size if size > _ACCIDENT * felt else felt or 1.0


@np.errstate(all="ignore")
def _felt(state: State[Scheme], index: int, changes: Array) -> float:
    """The first of these changes that is felt somewhere on the front, or zero."""
    system, layout, value = state.system, state.layout, state.p[index]
    nodes = state.space.nodes(state)
    deviation = state.deviation(np.interp(_POINTS * (len(nodes) - 1), np.arange(len(nodes)), nodes))
    sizes = (np.abs(deviation) / layout.amplitudes[:, None]).max(axis=0)
    rates = (_RATE * state.wavenumber) ** np.arange(system.order + 1)
    jets = rates[:, None, None, None] * deviation[:, None]
    jets[0] += state.ahead[:, None, None]
    p: list[Any] = list(state.p)
    p[index] = value + np.copysign(np.append(0, changes), value)[:, None]
    forcing = system.forcing(jets.repeat(1 + len(changes), axis=2), p, state.c)
    effect = np.abs(forcing[:, 1:] - forcing[:, :1]) / layout.terms.sum(axis=0)[:, None, None]
    felt = changes[((effect > _NOTICEABLE * sizes) & (sizes > _CLEAR)).any(axis=(0, 2))]
    return float(felt[0]) if len(felt) else 0.0
