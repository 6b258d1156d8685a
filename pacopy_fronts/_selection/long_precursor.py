"""Invasions whose speed is settled deep in another field's precursor, where no pilot can see."""

import numpy as np

from .._arrays import subdivided
from .._caveats import UNCHECKED, Caveat
from .._dispersion.growth import growth_rate
from .._dispersion.precursor import long_precursor
from .._dispersion.spreading import Spreading, spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.functions import Values
from .._model.model import Model
from .._model.system import System
from .._results.invasion import Invasion, Snapshot
from .._schemes.collocation.meshing import POINTS
from .._start.deep_tail import TooDeep


def has_long_precursor(system: System, p: Values) -> bool:
    edge = Symbol(*system.symbol(system.ahead(p), p))
    return system.size > 1 and long_precursor(system, p, edge, spreading(edge)) is not None


def without_numbers(
    model: Model, fastest: Spreading, failures: list[FrontError]
) -> Invasion | None:
    """The pulled invasion whose tail begins too deep for a `Front`, if it leaves a stable state.

    It is among the `failures` to find that front.
    """
    system, p = model._system, model._values
    deep = next((error.relaxed for error in failures if isinstance(error, TooDeep)), None)
    if deep is None or not deep.state.c < fastest.speed or fastest.case != "steady":
        return None
    x = subdivided(deep.state.space.nodes(deep.state), POINTS)
    snapshot = Snapshot(x, deep.fields(x))
    if (wake := system.settle(snapshot.u[:, 0], p, np.ptp(snapshot.u, axis=1))) is None:
        return None
    rate, _, _, noise = growth_rate(Symbol(*system.symbol(wake, p)))
    if rate > noise:
        return None
    leaves = dict(zip(model.fields, wake.tolist(), strict=True))
    form = "pulled", "exponential", "state", leaves, 0.0, 0.0, "linear"
    sentence = (
        "The front's tail falls too far for numbers to hold it, so it has no profile beyond a "
        "sketch, and its eigenvalues were not computed."
    )
    caveats = (Caveat(UNCHECKED, sentence),)
    return Invasion(model, fastest.speed, fastest.error, *form, caveats=caveats, _snapshot=snapshot)
