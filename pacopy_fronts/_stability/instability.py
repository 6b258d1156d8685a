"""Whether anything lies in the open right half-plane."""

import numpy as np

from .._errors import FrontError
from .._schemes.collocation.solution import Solution
from .._types import Array
from .embedding import embedded
from .essential import wake_instability, wake_weights
from .evans import Refinements
from .jumps import jumps
from .linearisation import Linearisation
from .point_spectrum import distinct, inner_radius, other_eigenvalues, real_eigenvalues, translation
from .pole import at_transition, near_zero, predicted
from .winding_number import count_unstable

# A contour that had to be refined to this step passes too near a zero for the quick count.
_CLOSE = 0.01
# A pole predicted within this many inner radii is computed, as the prediction can be far too large.
_DOUBTFUL = 100
# Seeds are rough, so those a little to the left of the axis may lead to an unstable eigenvalue.
_LEAST_SEED = -0.01


def instability(solution: Solution, convective: bool = False) -> str | None:
    """Why the front is spectrally unstable, as a clause, or None if it is not.

    `convective` lets the wake be unstable, as long as the front outruns what grows there.
    """
    whole, weights = embedded(solution), None
    if reason := wake_instability(whole):
        if not convective:
            return reason
        if (weights := wake_weights(whole, solution.state.system.present)) is None:
            return f"{reason}, and they keep up with the front"
    if beyond_evans(whole):
        return None  # its caveat says so
    return front_instability(Refinements(Linearisation(whole, weights)))


def beyond_evans(solution: Solution) -> str | None:
    """What keeps the front's eigenvalues from being computed, or None if nothing does."""
    if solution.state.system.sharp_field is not None:
        return "it has a sharp edge"
    if any(matrix is None for _, matrix in jumps(solution.state)):
        return "a switch depends on a field without derivatives, or on a highest derivative"
    return None


def front_instability(refinements: Refinements) -> str | None:
    """As `instability`, for a front whose wake is stable."""
    linear = refinements.linear
    if linear.edge_instability:
        return linear.edge_instability
    try:
        if _may_be_unstable(refinements):
            inner = inner_radius(linear, translation(refinements))
            if count := count_unstable(refinements[2], inner, linear.radius)[0]:
                return _name_eigenvalue(refinements, count, inner)
    except np.linalg.LinAlgError:
        raise FrontError("the eigenvalue problem of the front is singular") from None
    return _pole_at_origin(refinements)


def _may_be_unstable(refinements: Refinements) -> bool:
    try:
        count, shortest = count_unstable(
            refinements[0], refinements.linear.origin, refinements.linear.radius
        )
    except FrontError:
        return True
    return count > 0 or shortest < _CLOSE


def _pole_at_origin(refinements: Refinements) -> str | None:
    """The contour passes round lambda = 0. A pole that near is given by the sign of alpha."""
    linear, solution = refinements.linear, refinements.linear.solution
    if not solution.family.double_root or at_transition(solution):
        return None
    gamma, radius = predicted(solution), np.sqrt(linear.origin * linear.rate)
    # The prediction takes the core for short against beta / alpha, where the tail has its zero.
    state = solution.state
    wide = abs(state.alpha) * linear.mesh[-1] > abs(state.beta) * state.wavenumber
    if (0 if wide else 2 * radius) < gamma < _DOUBTFUL * radius:
        # Or the contour should have met this pole: if beta is small, it lies nearer than predicted.
        gamma = (near_zero(refinements[0], np.sqrt(linear.origin)) or 0.0) * np.sqrt(linear.rate)
    return describe(np.array([gamma**2])) if 0 < gamma <= 2 * radius else None


def _name_eigenvalue(refinements: Refinements, count: int, inner: float) -> str:
    found = real_eigenvalues(refinements, 0.0, inner)
    if len(found) < count:
        found = distinct(np.append(found, other_eigenvalues(refinements, 1, least=_LEAST_SEED)))
    found = found[(found.real > 0) & (np.abs(found) > inner)]
    if len(found):
        return describe(found * refinements.linear.rate)
    return f"it has {count} unstable eigenvalue{'s' * (count > 1)}"


def describe(unstable: Array) -> str:
    """Names the first of these eigenvalues."""
    lam = complex(unstable[0])
    if lam.imag:
        return f"it has the unstable eigenvalues {lam.real:.3g} +/- {abs(lam.imag):.3g}i"
    return f"it has the unstable eigenvalue {lam.real:.3g}"
