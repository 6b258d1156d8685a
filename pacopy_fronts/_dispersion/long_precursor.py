"""Whether another field reaches so far ahead of the invader that it changes its growth there."""

import numpy as np

from .._model.functions import Values
from .._model.system import System
from .spreading import Spreading
from .symbol import Symbol
from .weights import decay_rates

# Over this many of its decay lengths, a tail falls to where a pilot simulation's window ends.
_LONG = 20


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
