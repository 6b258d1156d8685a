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
from .._model.degeneracy import diffusivities, with_diffusion
from .._model.model import Model, with_equations
from .._model.subsystem import subsystem
from .._rest_states.wake import NoWakeError, find_wake
from .._rest_states.well_posed import require_forward_diffusion
from .._simulation.release import igniting
from .._stability.marginal import objection
from .._start.profile import profile_of
from .._start.sharp_edge import sharpened
from .candidates import Candidate, Candidates, left_behind
from .selection import Selection, Selector

# The share of a field's mean diffusivity that is added. It changes a speed by about as much, and a
# pilot simulation can still resolve the tail.
_ADDED = 0.05


def smoothed(model: Model, fields: tuple[int, ...]) -> Model:
    """The model with a little diffusion added to these fields."""
    system, p = model._system, model._values
    try:
        peak = find_wake(system, p).peak
    except NoWakeError:
        if not (peaks := igniting(system, p, Symbol(*system.symbol(system.ahead(p), p)))):
            raise
        peak = peaks[0]
    sizes = np.where(peak != 0, peak, np.abs(peak).max())
    require_forward_diffusion(system, p, peak)
    means = np.nanmean(diffusivities(system, p, sizes), axis=1)
    added = tuple(float(f"{_ADDED * abs(d):.1g}") * (j in fields) for j, d in enumerate(means))
    return with_equations(model, with_diffusion(model._pde, added))


class SharpSelector:
    """As `Selector`. `fields` are those whose diffusion vanishes."""

    def __init__(
        self, candidates: Candidates, fields: tuple[int, ...], thorough: bool, rounds: int
    ) -> None:
        self.candidates, self.fields = candidates, fields
        self._plain = partial(Selector, candidates, thorough, rounds)
        self._smooth = Selector(
            candidates.for_model(smoothed(candidates.model, fields), CRUDEST), thorough, rounds
        )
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
        if not sharp:
            wake, profile = left_behind(smooth.solution), profile_of(smooth.solution)
            if found := candidates.seek(wake, profile):
                return found
            raise candidates.failures[-1]
        plain = subsystem(system, present)
        solution = sharpened(plain, present.index(sharp[0]), smooth.solution, candidates.tol)
        if reason := objection(solution, convective=True):
            raise FrontError(f"The front with a sharp edge is not selected: {reason}.")
        return candidates.admit(solution)
