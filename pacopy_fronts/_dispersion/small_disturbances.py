"""The fastest way in which small disturbances of the invaded state spread."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._model.functions import Values
from .._model.subsystem import Fields, closure, subsystem
from .._model.system import System
from .change_of_variables import working_system
from .resonance import growing_blocks, with_resonances
from .spreading import Spreading, spreading
from .symbol import Symbol


class SmallDisturbances(NamedTuple):
    """How the fields that small data stir spread: by their `linear` terms, and by all terms."""

    linear: Spreading
    fastest: Spreading


def small_disturbances(typed: System, p: Values, present: Fields = ()) -> SmallDisturbances:
    """For small data in every field that grows, beside a front in the fields that are `present`.

    A field that neither grows nor is produced stays zero, so its tail drives nothing.
    """
    edge = Symbol(*typed.symbol(typed.ahead(p), p))
    seeded = {*present, *(field for block in growing_blocks(edge) for field in block)}
    stirred = subsystem(typed, closure(typed.pde, tuple(sorted(seeded)))) if seeded else typed
    return spreading_of(stirred, p)


def spreading_of(part: System, p: Values) -> SmallDisturbances:
    """For small data in a system or a subsystem, with `driven` in terms of the typed fields."""
    system = working_system(part)
    ahead = system.ahead(p)
    edge = Symbol(*system.symbol(ahead, p))
    linear = spreading(edge)
    fastest = with_resonances(system, ahead, p, edge, linear)
    typed = np.abs(system.to_typed(np.eye(system.size)))[:, list(fastest.block)].any(axis=1)
    return SmallDisturbances(linear, replace(fastest, driven=tuple(np.flatnonzero(typed).tolist())))
