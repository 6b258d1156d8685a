"""The natural size of a parameter, against which its error counts."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from .layout import Layout
from .state import Scheme, State

_LADDER = 10.0 ** np.arange(-30, 31)
# By layout and parameter. They set only the order of magnitude of a unit.
_FELT: WeakKeyDictionary[Layout, dict[int, float]] = WeakKeyDictionary()
# A value below this share of the least felt change is zero by accident.
_ACCIDENT = 0.01
# A change is felt if it alters the equations by this share, where the front has the second share of
# its height, and so is clear of its errors. It is probed at so many points.
_NOTICEABLE, _CLEAR, _POINTS = 2e-3, 1e-6, 40
# Derivatives of the right size will do. This rate in xi is no mode's, so that no terms cancel.
_RATE = -0.7


def parameter_scale(state: State[Scheme], index: int) -> float:
    """Its own size, unless it is close to zero by accident: then the least change that is felt."""
    known, size = _FELT.setdefault(state.layout, {}), abs(state.p[index])
    if index not in known:
        known[index] = _felt(state, index)
    return size if size > _ACCIDENT * known[index] else known[index] or 1.0


@np.errstate(all="ignore")
def _felt(state: State[Scheme], index: int) -> float:
    """The least power of ten that is felt somewhere on the front, or zero."""
    system, layout, value = state.system, state.layout, state.p[index]
    nodes = state.space.nodes(state)
    deviation = state.deviation(
        np.interp(np.linspace(0, len(nodes) - 1, _POINTS), range(len(nodes)), nodes)
    )
    sizes = (np.abs(deviation) / layout.amplitudes[:, None]).max(axis=0)
    deviation, sizes = deviation[:, sizes > _CLEAR], sizes[sizes > _CLEAR]
    jets = np.multiply.outer((_RATE * state.wavenumber) ** np.arange(system.order + 1), deviation)
    jets[0] += state.ahead[:, None]
    p: list[Any] = list(state.p)
    before = system.forcing(jets, p, state.c)[:, None]
    p[index] = value + np.copysign(_LADDER, value)[:, None]
    after = system.forcing(np.repeat(jets[:, :, None], len(_LADDER), axis=2), p, state.c)
    effect = np.abs(after - before) / sizes / layout.terms.sum(axis=0)[:, None, None]
    felt = _LADDER[(effect > _NOTICEABLE).any(axis=(0, 2))]
    return float(felt[0]) if len(felt) else 0.0
