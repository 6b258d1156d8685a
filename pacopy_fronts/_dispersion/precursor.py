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
from .weights import decay_rates

# Over this many of its decay lengths, a tail falls to where a pilot simulation's window ends.
_LONG = 20


class Precursor(NamedTuple):
    """How the fields that small data stir spread: by their `linear` terms, and by all terms."""

    linear: Spreading
    fastest: Spreading


def precursor(typed: System, p: Values, present: Fields = ()) -> Precursor:
    """For small data in every field that grows, beside a front in the fields that are `present`.

    A field that neither grows nor is produced stays zero, so its tail drives nothing.
    """
    edge = Symbol(*typed.symbol(typed.ahead(p), p))
    seeded = {*present, *(field for block in growing_blocks(edge) for field in block)}
    stirred = subsystem(typed, closure(typed.pde, tuple(sorted(seeded)))) if seeded else typed
    return spreading_of(stirred, p)


def spreading_of(part: System, p: Values) -> Precursor:
    """For small data in a system or a subsystem, with `driven` in terms of the typed fields."""
    system = working_system(part)
    ahead = system.ahead(p)
    edge = Symbol(*system.symbol(ahead, p))
    linear = spreading(edge)
    fastest = with_resonances(system, ahead, p, edge, linear)
    typed = np.abs(system.to_typed(np.eye(system.size)))[:, list(fastest.block)].any(axis=1)
    return Precursor(linear, replace(fastest, driven=tuple(np.flatnonzero(typed).tolist())))


@np.errstate(all="ignore")
def long_precursor(
    system: System, p: Values, edge: Symbol, linear: Spreading
) -> tuple[int, float] | None:
    """The one field that leads, and the reach of another that changes its growth far ahead of it.

    None if there is no such field, or the leader is not a density with an equation of second order.
    """
    if linear.case != "steady" or len(linear.block) > 1 or system.size == 1:
        return None
    (field,), ahead = linear.block, system.ahead(p)
    if len(system.pde.jets[field]) != 3 or ahead[field] or edge.feeds[field].sum() > 1:
        return None
    lengths = [0.0]
    for block in edge.blocks:
        rate = decay_rates(edge.restrict(block), linear.speed)[1]
        felt = system.pde.forcing[field].has(*(s for j in block for s in system.pde.jets[j]))
        lengths += [1 / rate] if felt and field not in block and rate > 0 else []
    return (field, max(lengths)) if -max(lengths) * linear.nu.real > _LONG else None
