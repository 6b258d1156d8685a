"""The pulled and the pushed modulated front of a model, roughly, with what speaks against them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from .._bvp.family import PULLED, PUSHED, Family
from .._dispersion.spreading import Spreading
from .._errors import FrontError
from .._model.functions import Values
from .._model.system import System
from .adaptation import Defects, TooManyHarmonics
from .far_field import roots_of
from .relaxation import relaxed, with_tail
from .selection import linear_objection, spectral_objection
from .solution import ROUGH, ModulatedSolution, fit, newton
from .start import Seed
from .state import ModulatedState
from .wave_train import NoWaveTrain

T = TypeVar("T")

# A frequency and a wavenumber below this share of their units belong to a steady front.
_STEADY = 1e-7
# A pattern advances if its speed is above this share of the natural one. Slower ones are pinned.
_ADVANCES = 1e-3
# A pushed front is sought beside a pulled one whose Re alpha / beta is below this share of its
# decay rate, as a rough front cannot tell that from zero. Its root moves by at most the second.
_NEAR_TRANSITION, _FURTHEST = 0.02, 0.5
# Of two roots that fit equally well, that with the nearer frequency wins by this small share.
_TIE = 1e-6


class Retreats(FrontError):
    """The invaded state is stable, and holds its ground against the pattern."""


@dataclass(frozen=True, eq=False)
class Rough:
    """A front to a few digits. `linear` is the spreading of the invaded state."""

    state: ModulatedState
    family: Family
    linear: Spreading

    @cached_property
    def objection(self) -> str | None:
        found = linear_objection(self.state, self.family, self.linear)
        return found or spectral_objection(self.state, self.family)


def _solved(guess: ModulatedState, family: Family, linear: Spreading) -> Rough:
    return Rough(fit(newton(guess, family, ROUGH**2), family, ROUGH), family, linear)


def as_pulled(state: ModulatedState, linear: Spreading) -> Rough:
    """The pulled front that is like this one."""
    if not linear.nu.real < 0:
        raise FrontError("the invaded state is not unstable, so no front is pulled")
    nu, omega, edge = complex(linear.nu), linear.frequency, replace(state, c=linear.speed)
    # Of the two conjugate roots, the first harmonic has the one that turns as it does.
    distances = [
        np.abs(roots_of(replace(edge, omega=sense * omega))[0] - root).min()
        + _TIE * (abs(sense * omega - state.omega) / state.layout.rate) * state.eta
        for sense, root in ((1, nu), (-1, nu.conjugate()))
    ]
    if state.space.harmonics.exact and distances[1] < distances[0]:
        nu, omega = nu.conjugate(), -omega
    guess = replace(with_tail(state, nu, False), c=linear.speed, omega=omega)
    return _solved(guess, PULLED, linear)


def as_pushed(state: ModulatedState, linear: Spreading) -> Rough:
    """The front with a pure tail that is like this one, which is pulled or ends at a wall."""
    if state.slope:
        alpha, beta = state.tail()
        shift = alpha / beta
        nu = state.nu + shift * min(1.0, _FURTHEST * state.eta / abs(shift))
    else:
        roots, decaying = roots_of(state)
        nu = complex(roots[decaying - 1])
    if not nu.real < 0:
        raise FrontError("the invaded state has no tail that decays")
    return _solved(with_tail(state, nu, True), PUSHED, linear)


def _pushed_beside(pulled: ModulatedState, linear: Spreading) -> Rough | None:
    """The pushed front that a pulled one's tail points to, if it does."""
    alpha, beta = pulled.tail()
    if (alpha / beta).real < _NEAR_TRANSITION * pulled.eta:
        with suppress(FrontError):
            return as_pushed(pulled, linear)
    return None


def rival_of(pulled: ModulatedSolution) -> Rough | None:
    """A stable pushed front that is faster than this pulled one."""
    pushed = _pushed_beside(Defects(pulled.base).adapted(ROUGH), pulled.linear)
    return pushed if pushed and pushed.objection is None else None


class ModulatedSearch:
    """Each front is found on demand. `failure` is the first reason why one was not."""

    def __init__(
        self, system: System, p: Values, linear: Spreading, mirrored: bool = False
    ) -> None:
        self.system, self.p, self.linear, self.mirrored = system, p, linear, mirrored
        self.failure: FrontError | None = None

    def _attempt(self, find: Callable[[], T]) -> T | None:
        try:
            return find()
        except FrontError as error:
            self.failure = self.failure or error
        except np.linalg.LinAlgError:
            self.failure = self.failure or FrontError("its equations are singular")
        return None

    def _walled(self, large: bool) -> ModulatedState:
        seed = Seed(self.system, self.p, self.linear, large, self.mirrored)
        if not seed.oscillates:
            raise NoWaveTrain("the invaded state has no wave that a pattern could grow from")
        state = relaxed(seed.front())
        if max(abs(state.omega) / state.layout.rate, abs(state.kappa) / state.eta) < _STEADY:
            raise NoWaveTrain("the front is steady")
        if not self.linear.nu.real < 0 and state.c < _ADVANCES * state.layout.rate / state.eta:
            raise Retreats("a pattern exists, but does not advance into the invaded state")
        return state

    @cached_property
    def _from_edge(self) -> ModulatedState | None:
        return self._attempt(lambda: self._walled(False)) if self.linear.nu.real < 0 else None

    @cached_property
    def pulled(self) -> Rough | None:
        state = self._from_edge
        return self._attempt(lambda: as_pulled(state, self.linear)) if state else None

    @cached_property
    def large(self) -> Rough | None:
        """The front that a large pattern sets off, if it is not pulled."""
        if isinstance(self.failure, TooManyHarmonics):
            return None
        return self._attempt(lambda: as_pushed(self._walled(True), self.linear))

    @cached_property
    def pushed(self) -> Rough | None:
        """Stable or not. None if a stable pulled front shows that there is none nearby."""
        state, found = self._from_edge, None
        if state and state.c > self.linear.speed:
            found = self._attempt(lambda: as_pushed(state, self.linear))
        if found is None and self.pulled:
            found = _pushed_beside(self.pulled.state, self.linear)
        if self.stable(found) or self.stable(self.pulled):
            return found
        return self.stable(self.large) or found or self.large

    def stable(self, front: Rough | None) -> Rough | None:
        """The front, if nothing speaks against it."""
        return front if front and self._attempt(lambda: front.objection is None) else None
