"""The linear spreading speed of a model."""

import numpy as np

from .._dispersion.growth import growth_rate, peaks
from .._dispersion.spreading import spreading
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.model import Model, require_model
from .._results.coverage import covered
from .._results.linear_speed import Envelope, LinearSpeed

# Multiples of the edge's decay rate that show the minimum, or of a wavenumber if it has none.
_AROUND, _FROM_ZERO = np.geomspace(0.3, 2.5, 60), np.geomspace(0.01, 2.5, 60)


@covered
def linear_speed(model: Model) -> LinearSpeed:
    """The spreading speed of the model's linearisation about its invaded state.

    It is set by the fastest double root of the dispersion relation that is pinched and relevant.
    Pulled fronts move at this speed, and pushed fronts faster.
    """
    require_model(model)
    system, values = model._system, model._values
    symbol = Symbol(*system.symbol(system.ahead(values), values))
    found = spreading(symbol)
    if found.case == "stable":
        raise FrontError(
            f"The invaded state is linearly stable (its greatest growth rate is "
            f"{growth_rate(symbol)[0]:.3g}), so small disturbances die out and there is no linear "
            "spreading speed. A front into it is bistable: find_front computes its speed."
        )
    return LinearSpeed(found.speed, found.nu, found.frequency, found.error, found.case, model)


def envelope(linear: LinearSpeed) -> Envelope:
    """max_k Re lambda(ik - eta) / eta, on both sides of the decay rate of the leading edge."""
    rate, model = -linear.nu.real, linear._model
    if model is None:
        return Envelope(linear, np.zeros(0), {})
    symbol = Symbol(*model._system.symbol(model._system.ahead(model._values), model._values))
    etas = rate * _AROUND if rate else symbol.wavenumbers[1] * _FROM_ZERO
    speeds = {}
    for block in symbol.blocks:
        part = symbol.restrict(block)
        rates = [max((p.rate for p in peaks(part, eta)), default=np.nan) for eta in etas]
        if np.isfinite(rates).any():
            speeds[tuple(model._pde.fields[j] for j in block)] = rates / etas
    return Envelope(linear, etas, speeds)
