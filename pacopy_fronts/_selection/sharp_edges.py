"""Which front leads where diffusion vanishes at the invaded state.

The equations with a little diffusion added have the usual theory, and their fronts are checked in
the usual ways. Each is then sharpened to the front of the equations as they are.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from .._bvp.tolerance import CRUDEST
from .._dispersion.symbol import Symbol
from .._errors import Degenerate, FrontError, ModelError
from .._model.degeneracy import diffusivities, sharp_fields, with_diffusion
from .._model.functions import Values
from .._model.model import with_equations
from .._model.subsystem import subsystem
from .._model.system import System
from .._rest_states.wake import NoWakeError, find_wake
from .._rest_states.well_posed import require_forward_diffusion
from .._simulation.release import igniting
from .._stability.marginal import objection
from .._start.profile import profile_of
from .._start.sharp_edge import sharpened, with_corner
from .._types import Array
from .candidates import Candidate, Candidates, left_behind
from .selection import Selection, Selector

# The share of a field's mean diffusivity that is added. It changes a speed by about as much, and a
# pilot simulation can still resolve the tail.
_ADDED = 0.05
# A diffusivity that falls to this share of its mean leaves a tail too thin for a pilot.
_NEARLY = 3e-3


def _peak(system: System, p: Values) -> Array:
    """How far the kinetics take the fields, from a large disturbance if need be."""
    try:
        return find_wake(system, p).peak
    except NoWakeError:
        if not (peaks := igniting(system, p, Symbol(*system.symbol(system.ahead(p), p)))):
            raise
        return peaks[0]


def added_diffusion(system: System, p: Values) -> Array:
    """What is added to each field's diffusivity. It is zero for those that need none."""
    sharp, added = sharp_fields(system, p), np.zeros(system.size)
    # A single equation has a phase plane, in which a thin tail is no obstacle.
    if not sharp and (system.size == 1 or not any(system.diffusivity_varies)):
        return added
    try:
        peak = _peak(system, p)
    except FrontError:
        if sharp:
            raise
        return added
    require_forward_diffusion(system, p, peak)
    own = diffusivities(system, p, np.where(peak != 0, peak, np.abs(peak).max()))
    means, ahead = np.abs(np.nanmean(own, axis=1)), diffusivities(system, p, 0 * peak)[:, 0]
    # Diffusion that another field's tail holds down does not make a corner.
    alone = diffusivities(system, p, np.where(ahead < _NEARLY * means, peak, 0)).mean(axis=1)
    thin = (ahead > 0) & (ahead < _NEARLY * np.minimum(means, alone))
    added = np.where(thin | np.isin(range(system.size), sharp), _ADDED * means, 0.0)
    return np.array([float(f"{value:.1g}") for value in added])


class SharpSelector:
    """As `Selector`, given the `added_diffusion`."""

    def __init__(self, candidates: Candidates, added: Array, thorough: bool, rounds: int) -> None:
        self.candidates, self.fields = candidates, np.flatnonzero(added).tolist()
        model = candidates.model
        smoothed = with_equations(model, with_diffusion(model._pde, tuple(added.tolist())))
        self._plain = partial(Selector, candidates, thorough, rounds)
        self._smooth = Selector(candidates.for_model(smoothed, CRUDEST), thorough, rounds)
        self.fastest = self._smooth.fastest

    def chosen(self) -> Candidate | None:
        smooth = self._smooth.chosen()
        self.candidates.failures += self._smooth.candidates.failures
        return smooth and self._exact(smooth)

    def natural(self) -> Selection:
        found = self._smooth.natural()
        if found.leader is None:
            return self._without_front()
        leader, others = self._exact(found.leader), []
        for other in found.others:
            with suppress(FrontError):
                others.append(self._exact(other))
        others = [other for other in dict.fromkeys(others) if other is not leader]
        return replace(found, leader=leader, others=others, pilot=None)

    def _without_front(self) -> Selection:
        """Other fields may lead in some other form, which the degenerate ones need not affect."""
        with suppress(ModelError):
            plain = self._plain()
            if plain.unstable:
                self.fastest = plain.fastest
                return plain.natural()
        raise Degenerate(
            "The diffusion is degenerate, and no steady front with a sharp edge was found. "
            "`simulate` follows the invasion in time."
        )

    def _exact(self, smooth: Candidate) -> Candidate:
        """The front of the model itself. It is sharp if a degenerate field advances in it."""
        candidates, state = self.candidates, smooth.solution.state
        system, p, present = candidates.system, candidates.p, state.system.present
        drift = system.jacobian(system.at_rest(system.ahead(p)), p, state.c)[1].diagonal()
        sharp = [j for j in self.fields if j in present and smooth.is_in(j) and drift[j] > 0]
        if len(sharp) > 1:
            names = " and ".join(system.fields[j] for j in sharp)
            raise Degenerate(
                f"The diffusion of {names} is degenerate, and a front can have only one sharp "
                "edge. Keep the other diffusivity positive, as in ((delta + u)*u_x)_x, or use "
                "`simulate`."
            )
        if not sharp or sharp[0] not in sharp_fields(system, p):
            wake, profile = left_behind(smooth.solution), profile_of(smooth.solution)
            profile = with_corner(system, sharp[0], smooth.solution) if sharp else profile
            if found := candidates.seek(wake, profile):
                return found
            raise candidates.failures[-1]
        plain = subsystem(system, present)
        solution = sharpened(plain, present.index(sharp[0]), smooth.solution, candidates.tol)
        if reason := objection(solution, convective=True):
            raise FrontError(f"The front with a sharp edge is not selected: {reason}.")
        return candidates.admit(solution)
