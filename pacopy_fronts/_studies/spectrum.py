"""The spectrum of a front."""

import numpy as np

from .._errors import FrontError, ModelError
from .._results.front import Front, require_front
from .._results.modulated_front import ModulatedFront
from .._results.spectrum import Spectrum
from .._stability.eigenvalues import locate_eigenvalues
from .._stability.embedding import embedded
from .._stability.essential import curves, wake_instability, wake_weights
from .._stability.evans import Refinements
from .._stability.instability import beyond_evans, describe, front_instability
from .._stability.linearisation import Linearisation
from .._stability.pole import pole


def spectrum(front: Front) -> Spectrum:
    """The essential and the point spectrum of the linearisation about a front.

    Each eigenvalue has been found on two discretisations. For a front on a fixed grid, this is
    the spectrum of the exact front that it approximates.
    """
    if isinstance(front, ModulatedFront):
        raise ModelError(
            "`spectrum` takes a steady front, and this one is modulated. Its `selected` says "
            "whether it is stable, and its `caveats` whether the pattern behind it is."
        )
    solution = require_front(front)._solution
    present = solution.state.system.present
    solution = embedded(solution.adaptive)
    if obstacle := beyond_evans(solution):
        raise FrontError(
            f"The spectrum of this front cannot be computed, as {obstacle}. `simulate` shows "
            "whether it is stable."
        )
    linear = Linearisation(solution, wake_weights(solution, present))
    refinements = Refinements(linear)
    essential_reason = wake_instability(solution) or linear.edge_instability
    reason = essential_reason or front_instability(refinements)
    try:
        gamma = pole(refinements)
        found, unstable, missing = locate_eigenvalues(
            refinements, gamma, counted=not essential_reason
        )
    except np.linalg.LinAlgError:
        raise FrontError("the eigenvalue problem of the front is singular") from None
    if len(unstable) and not reason:
        reason = describe(unstable)
    if missing:
        reason = f"{reason or 'it has unstable eigenvalues'}; {missing} more could not be located"
    essential = curves(solution, linear.weights * solution.state.wavenumber)
    return Spectrum(
        front.model, front.speed, front.kind, found, gamma, not reason, reason or "", essential
    )
