"""Which front leads where diffusion vanishes at the invaded state.

Smoothed equations, with a little diffusion added, have the usual theory, and their fronts are
checked in the usual ways. Each is then sharpened to the front of the equations as they are.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from .._bvp.tolerance import CRUDEST
from .._dispersion.resonance import growing_blocks
from .._dispersion.symbol import Symbol
from .._errors import Degenerate, FrontError, ModelError, NoSteadyFrontError
from .._model.degeneracy import Smoothing, diffusivities, sharp_fields, smoothed, smoothing
from .._model.functions import Values
from .._model.model import with_equations
from .._model.subsystem import subsystem
from .._model.system import System
from .._rest_states.wake import NoWakeError, Wake, find_wake
from .._rest_states.well_posed import require_forward_diffusion
from .._schemes.collocation.solution import Solution
from .._simulation.release import igniting
from .._stability.marginal import objection
from .._start.profile import Profile, profile_of
from .._start.sharp_edge import sharpened, with_corner
from .candidates import Candidate, Candidates, left_behind
from .outcome import Selection
from .selection import Selector

# The share of a field's mean diffusivity that is added. With less, a pilot simulation that resolves
# the tail has no room for the other fields.
_ADDED = 0.1
# A diffusivity that falls to this share of its mean leaves a tail too thin for a pilot.
_NEARLY = 3e-3


def _way(system: System, p: Values) -> Wake:
    """Where the kinetics take the fields, from a large disturbance if need be."""
    try:
        return find_wake(system, p)
    except NoWakeError:
        if not (peaks := igniting(system, p, Symbol(*system.symbol(system.ahead(p), p)))):
            raise
        return Wake(system.ahead(p) + peaks[0], peaks[0], False)


def smoothings(system: System, p: Values) -> tuple[Smoothing, ...]:
    """One for each field whose diffusion vanishes ahead, or nearly."""
    sharp = sharp_fields(system, p)
    # A single equation has a phase plane, in which a thin tail is no obstacle.
    if not sharp and (system.size == 1 or not any(system.diffusivity_varies)):
        return ()
    try:
        way = _way(system, p)
    except FrontError:
        if sharp:
            raise
        return ()
    require_forward_diffusion(system, p, way.peak)
    peak = np.where(way.peak != 0, way.peak, np.abs(way.peak).max())
    ahead, means = (np.nanmean(diffusivities(system, p, end), axis=1) for end in (0 * peak, peak))
    # Diffusion that another field's tail holds down does not make a corner.
    alone = diffusivities(system, p, np.where(ahead < _NEARLY * means, peak, 0)).mean(axis=1)
    thin = np.flatnonzero((ahead > 0) & (ahead < _NEARLY * np.minimum(means, alone))).tolist()
    found = [smoothing(system, p, peak, j, _ADDED) for j in sorted({*sharp, *thin})]
    if not all(0 < own.added < np.inf for own in found):
        return ()
    # Against a rival, a field must grow from small data as it does in the model.
    if len(growing_blocks(Symbol(*system.symbol(system.ahead(p), p)))) > 1:
        return tuple(own._replace(level=0.0) for own in found)
    # One that dies out again behind would do so only algebraically, if it were weakened.
    passing = way.state == system.ahead(p)
    return tuple(own._replace(level=0.0) if passing[own.field] else own for own in found)


class SharpSelector:
    """As `Selector`, for a model that has `smoothings`."""

    def __init__(
        self, candidates: Candidates, found: tuple[Smoothing, ...], thorough: bool, rounds: int
    ) -> None:
        self.candidates, self.fields = candidates, [own.field for own in found]
        model = with_equations(candidates.model, smoothed(candidates.model._pde, found))
        self._plain = partial(Selector, candidates, thorough, rounds)
        self._smooth = Selector(candidates.for_model(model, CRUDEST), thorough, rounds)
        self.fastest = self._smooth.fastest

    def chosen(self) -> Candidate | None:
        smooth = self._smooth.chosen()
        self.candidates.failures += self._smooth.candidates.failures
        return smooth and self._exact(smooth)

    def natural(self) -> Selection:
        found = self._smooth.natural()
        if found.leader is None:
            return self._without_front()
        fronts, failures = [], []
        for smooth in (found.leader, *found.others):
            try:
                fronts.append(self._exact(smooth))
            except FrontError as error:
                failures.append(error)
                # Smoothing may have changed which of two rivals is the faster.
                if smooth is found.leader and not isinstance(error, NoSteadyFrontError):
                    raise
        if not fronts:
            raise failures[0]
        leader, *others = dict.fromkeys(fronts)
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
        system, present = candidates.system, state.system.present
        sharp = [j for j in self.fields if j in present and smooth.is_in(j)]
        if len(sharp) > 1:
            names = " and ".join(system.fields[j] for j in sharp)
            raise Degenerate(
                f"The diffusion of {names} is degenerate, and a front can have only one sharp "
                "edge. Keep the other diffusivity positive, as in ((delta + u)*u_x)_x, or use "
                "`simulate`."
            )
        if not sharp:
            return self._with_tail(smooth.solution)
        try:
            return self._without_added(smooth.solution, sharp[0])
        except NoSteadyFrontError:
            raise
        except FrontError as error:
            raise FrontError(
                f"The diffusion is degenerate, or nearly so, and no front was found: {error}. "
                f"Smoothed equations have one with speed {state.c:.3g}, and `simulate` shows what "
                "these do."
            ) from None

    def _without_added(self, smooth: Solution, field: int) -> Candidate:
        """A front that retreats has a tail. Near a standstill, smoothing may have reversed it."""
        system, p = self.candidates.system, self.candidates.p
        drift = system.jacobian(system.at_rest(system.ahead(p)), p, smooth.state.c)[1, field, field]
        ways = partial(self._advancing, smooth, field), partial(self._with_tail, smooth)
        first, second = ways if drift > 0 else ways[::-1]
        try:
            return first()
        except FrontError:
            with suppress(FrontError):
                return second()
            raise

    def _advancing(self, smooth: Solution, field: int) -> Candidate:
        candidates, present = self.candidates, smooth.state.system.present
        system, p = candidates.system, candidates.p
        if field not in sharp_fields(system, p):
            return self._with_tail(smooth, with_corner(system, p, field, smooth))
        plain = subsystem(system, present)
        solution = sharpened(plain, p, present.index(field), smooth, candidates.tol)
        if reason := objection(solution, convective=True):
            message = f"The front with a sharp edge is not selected, as {reason}."
            raise NoSteadyFrontError(message, "unstable", solution.asymptotics.linear.speed, 0.0)
        return candidates.admit(solution)

    def _with_tail(self, smooth: Solution, profile: Profile | None = None) -> Candidate:
        if found := self.candidates.seek(left_behind(smooth), profile or profile_of(smooth)):
            return found
        raise self.candidates.failures[-1]
