"""Faults of a model that lie between its rest states, where their own symbols do not show them."""

import numpy as np

from .._errors import ModelError
from .._model.cold_boundary import cold_error
from .._model.degeneracy import SHARES, diffusivities
from .._model.functions import Values
from .._model.system import System
from .._types import Array
from .wake import find_wake

# A diffusivity below zero by less than this share of its greatest is the round-off of a zero.
_ROUND_OFF = 1e-9


def require_forward_diffusion(system: System, p: Values, peak: Array) -> None:
    """Raise if a single equation diffuses backwards at a value that a front must pass."""
    if system.size != 1 or system.order != 2 or not system.diffusivity_varies[0]:
        return
    (own,) = diffusivities(system, p, peak)
    if (backward := own < -_ROUND_OFF * np.nanmax(np.abs(own))).any():
        values = system.ahead(p)[0] + peak[0] * SHARES[backward]
        raise ModelError(
            f"The equation is ill-posed: it has backward diffusion for {system.fields[0]} from "
            f"about {values.min():.3g} to {values.max():.3g}, and nothing regularises it. Keep the "
            "diffusivity from going below zero, or add a term such as -eps*u_xxxx."
        )


def require_cold_boundary(system: System, p: Values) -> None:
    """Raise if an invaded state that is taken to be at rest reacts too fast for that."""
    if system.unquenched is None:
        return
    try:
        peak = find_wake(system, p).peak
    except ModelError:
        return  # a front is held to the same limit, if one is found
    cold_error(system, p, system.ahead(p)[:, None] + np.outer(peak, SHARES))
