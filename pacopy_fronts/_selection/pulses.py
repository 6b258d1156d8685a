"""Pulses: guesses from a pilot simulation, and those that no pilot can be made to show."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from .._bvp.tolerance import CRUDEST
from .._continuation.fold import fold_near
from .._continuation.follow import follow
from .._continuation.plan import Plan
from .._continuation.step_control import Ended, StepControl
from .._errors import FrontError
from .._language.pde import PDE
from .._model.model import Model, with_equations
from .._rest_states.wake import Wake
from .._schemes.collocation.solution import Solution
from .._simulation.pilot import Pilot
from .._simulation.window import nonzero_sizes
from .._start.excursion import completed
from .._start.profile import Profile, profile_of
from .._types import Array
from .candidates import Candidate, Candidates, left_behind
from .plateaus import first_plateau, visible_end

# A pulse is where a leading field has this share of its peak.
_EXCITED = 0.5
# An upstroke is taken up to this many tail lengths behind its middle, where it has settled.
_UPSTROKE = 12.0
# The name of the factor by which recovery is slowed. No typed name has a space.
_SLOWNESS = "slowness of recovery"
# A medium that cannot carry a pulse with recovery this many times slower is far from excitable.
_MOST_SLOWED = 4.0
# The fold is told from the model's own recovery to this share of the way.
_LEAST_STEP = 1e-6


def _flanks(pilot: Pilot) -> tuple[Array, Array]:
    """The solution as shares of its peaks, and the cells at which it is excited or ceases to be."""
    w, release = pilot.observations[-1].w, pilot.release
    shares = w / nonzero_sizes(np.abs(w).max(axis=1))[:, None]
    excited = (shares * np.sign(release.heights)[:, None])[release.leaders].max(axis=0) > _EXCITED
    return shares, np.flatnonzero(np.diff(excited))


def awaits_back(pilot: Pilot) -> bool:
    """Whether all behind the edge is excited, and at no state that it could stay at."""
    plateau = first_plateau(pilot)
    return len(_flanks(pilot)[1]) == 1 and (plateau is None or bool(plateau.growing(pilot).any()))


def pulse_guess(pilot: Pilot) -> tuple[Wake, Profile] | None:
    """From the foremost pulse, with the kinetics for as much of it as the pilot does not show."""
    seen, release, end = pilot.observations[-1], pilot.release, visible_end(pilot)
    shares, flanks = _flanks(pilot)
    if not len(flanks):
        return None
    if len(flanks) == 1:
        first = int(seen.x.searchsorted(seen.x[flanks[0]] - _UPSTROKE * release.length))
    else:
        first = flanks[-3] if len(flanks) > 2 else 0
        first += int(np.abs(shares[:, first : flanks[-2] + 1]).max(axis=0).argmin())
    shown = Profile(seen.x[first:end], seen.w[:, first:end], pilot.speed())
    profile = completed(pilot.system, pilot.p, shown, release.velocity)
    if profile is None and len(flanks) == 1:
        return None
    profile = profile or shown
    return Wake(pilot.ahead, profile.peaks, False), profile


def marginal_pulse(
    candidates: Candidates, heights: Array, ignite: Callable[[Candidates], Candidate | None]
) -> Candidate | None:
    """A pulse so near its fold that a pilot loses it, from that of a more excitable medium.

    `ignite` finds what the disturbance with these `heights` sets off in that medium.
    """
    system, excited = candidates.system, heights > 0 if (heights > 0).any() else heights != 0
    if excited.all() or system.unquenched or _SLOWNESS in system.parameters:
        return None
    slowed = candidates.for_model(_with_slow_recovery(candidates.model, excited), CRUDEST)
    try:
        pulse = ignite(slowed)
    except FrontError:
        ahead = system.describe(system.ahead(candidates.p))
        raise FrontError(
            "No invasion was found: even a large disturbance dies out, and would with a recovery "
            f"{_MOST_SLOWED:g} times as slow. If the medium is meant to carry a pulse, it is too "
            f"weakly excitable. The invaded state ({ahead}) is not unstable: check `ahead` and the "
            "signs in the equations."
        ) from None
    if pulse is None or pulse.behind.form != "pulse":
        return None
    solution = _at_own_recovery(slowed.model, pulse.solution)
    if found := candidates.seek(left_behind(solution), replace(profile_of(solution), exact=True)):
        return found
    raise candidates.failures[-1]


def _with_slow_recovery(model: Model, excited: Array) -> Model:
    """A stand-in with a further parameter, which slows all fields that are not `excited`."""
    return with_equations(model, _slowed(model._pde, tuple(excited.tolist())), _MOST_SLOWED)


@lru_cache(maxsize=16)
def _slowed(pde: PDE, excited: tuple[bool, ...]) -> PDE:
    factor = sympy.Symbol(_SLOWNESS, real=True)
    rows = zip(pde.mass, excited, strict=True)
    mass = tuple(row if fast else tuple(factor * m for m in row) for row, fast in rows)
    names, symbols = (*pde.parameters, _SLOWNESS), (*pde.symbols, factor)
    return replace(pde, parameters=names, symbols=symbols, mass=mass)


def _at_own_recovery(slowed: Model, pulse: Solution) -> Solution:
    """The pulse of a model `_with_slow_recovery`, continued until recovery is as fast as typed."""
    control = StepControl(1.0, _MOST_SLOWED, (), CRUDEST.newton, 1 / 4, _LEAST_STEP, False)
    plan = Plan(slowed, _SLOWNESS, control, CRUDEST)
    try:
        for step in follow(plan, pulse, control, -1):
            pulse = step[0]
    except Ended as ended:
        if (fold := fold_near(plan, pulse)) is None:
            raise FrontError(f"the pulse of a more excitable medium is lost: {ended}") from None
        raise FrontError(
            "The medium is too weakly excitable to carry a pulse: propagation fails at a fold, "
            f"unless the recovery is at least {fold.value:.6g} times as slow."
        ) from None
    return pulse
