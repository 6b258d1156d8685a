"""The caveats of a front."""

import numpy as np

from .._arrays import subdivided
from .._bvp.tolerance import Tolerance
from .._caveats import COEXISTING, INACCURATE, NEGATIVE, UNCHECKED, UNSTABLE_WAKE, Caveat
from .._rest_states.phase_line import has_phase_plane
from .._rest_states.positivity import densities
from .._schemes.collocation.solution import Solution
from .._stability.embedding import embedded
from .._stability.essential import wake_instability
from .._stability.instability import beyond_evans
from .._stability.marginal import obeys_sturm

# A field is below zero if it is by this many times the tolerance, as a share of its height.
_CLEARLY = 1e4
# The least value is sought at so many points an element, since a dip may lie between its nodes.
_SAMPLES = 4


def negative(solution: Solution) -> list[Caveat]:
    state = solution.state
    wake = solution.asymptotics.wake
    if has_phase_plane(state.system) and min(wake[0], state.ahead[0]) >= 0:
        return []  # its stable fronts are monotone
    system, x = state.system, subdivided(state.space.nodes(state), _SAMPLES)
    u = system.typed_state(state.ahead, state.p)[:, None] + system.to_typed(state.densities(x))
    below = u.min(axis=1) < -_CLEARLY * solution.tol.goal * np.ptp(u, axis=1)
    if not below.any() or not (below := below & densities(system.typed, state.p)).any():
        return []
    field = int(below.argmax())
    sentence = (
        f"The front takes {system.typed.fields[field]} down to {u[field].min():.6g}, although the "
        "equations keep non-negative data non-negative. Check the signs in them."
    )
    return [Caveat(NEGATIVE, sentence)]


def unstable_wake(solution: Solution) -> list[Caveat]:
    if (instability := wake_instability(embedded(solution))) is None:
        return []
    sequel = "a pattern forms" if wake_instability(solution) else "a slower invasion follows"
    return [Caveat(UNSTABLE_WAKE, f"Behind the front {sequel}, as {instability}.")]


def unchecked(solution: Solution) -> list[Caveat]:
    system = solution.state.system
    if obeys_sturm(solution) or not (system.has_jumps or system.sharp_field is not None):
        return []
    if (obstacle := beyond_evans(solution)) is None:
        return []
    sentence = f"The front's eigenvalues were not computed, as {obstacle}."
    if system.sharp_field is not None:
        sentence += " That of the equations with a smoothed edge is stable."
    return [Caveat(UNCHECKED, sentence)]


def of_front(solution: Solution) -> tuple[Caveat, ...]:
    """Those that a leading front shows by itself."""
    return (*negative(solution), *unstable_wake(solution), *unchecked(solution))


def inaccurate(solution: Solution, tol: Tolerance) -> list[Caveat]:
    if solution.tol <= tol:
        return []
    sentence = (
        f"The front could be resolved only to tol={solution.tol.requested:g}: mind its error bar."
    )
    return [Caveat(INACCURATE, sentence)]


def coexisting(speeds: list[float], chosen: bool) -> list[Caveat]:
    """`speeds` are those of the alternatives. A `chosen` front is that to a given wake."""
    if not speeds:
        return []
    if chosen:
        sentence = (
            "This is the front to the given wake. Without that choice the invasion is another, "
            f"with speed {speeds[0]:.6g}."
        )
    else:
        listed = " or ".join(f"{speed:.6g}" for speed in speeds)
        sentence = f"Stable invasions coexist: other data set off one with speed {listed}."
    return [Caveat(COEXISTING, sentence)]
