"""A modulated front with bounds on its errors."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._arrays import EPS
from .._bvp.family import PULLED, Family
from .._bvp.newton import Correction, NotConverged, Strategy, iterate
from .._bvp.tolerance import Tolerance
from .._dispersion.small_disturbances import small_disturbances
from .._dispersion.spreading import Spreading
from .._errors import FrontError
from .._threads import one_blas_thread
from .._types import Array
from .adaptation import Defects, richer
from .equations import ModulatedEquations, parameter_unit
from .state import ModulatedState
from .symmetry import is_mirrored
from .wave_train import own_wavenumber

# Factors cost far more than a solve, so they are kept while each solve gains half a digit.
_STRATEGY = Strategy(steps=30, trust=0.3, reuse=0.2, least_damping=0.02, noise=1e-9)
ROUGH = 1e-3
"""The defect of a front that serves to decide which one is selected."""
# The speed converges about as the square of the defect, but the wavenumber more slowly.
_DEFECT_POWER = 0.75
# A space that misses the tolerance is followed by one whose defect is smaller by this much more.
_TIGHTER = 0.3
# A space is worn once it leaves out this multiple of what a new one may.
_WORN = 10.0
# Two or three of each are usual.
_MOST_SPACES, _MOST_CHECKS = 8, 4
# A front is at the linear speed if it has it to this share, which even a rough transition does.
_SAME = 1e-6
# The error of the richer space is taken as this multiple of its distance from the plainer one.
_SAFETY = 2.0
# Round-off in the scalars, relative to their units: what the collocation equations' own leaves.
_ROUND_OFF = 2e3 * EPS


class Unresolved(FrontError):
    """The tolerance cannot be met."""


class Scalars(NamedTuple):
    """The numbers that a front gives, or their errors. `value` is that of a released parameter."""

    speed: float
    frequency: float
    wavenumber: float
    value: float = 0.0


def speed_unit(state: ModulatedState) -> float:
    return max(abs(state.c), state.layout.rate / state.eta)


def is_at_linear_speed(state: ModulatedState, linear: Spreading) -> bool:
    return linear.nu.real < 0 and abs(state.c - linear.speed) <= _SAME * speed_unit(state)


@dataclass(frozen=True, eq=False)
class ModulatedSolution:
    """`state` is in the richer space that has checked `base`."""

    base: ModulatedState
    state: ModulatedState
    family: Family
    tol: Tolerance
    errors: Scalars

    @property
    def excess(self) -> float:
        """The greatest error, as a multiple of what the tolerance allows."""
        state, errors, released = self.state, self.bounds, self.family.released
        speed = speed_unit(state)
        shares = [
            errors.speed / speed,
            errors.frequency / max(abs(state.omega), speed * state.eta),
            errors.wavenumber / max(abs(state.kappa), state.eta),
        ]
        if released is not None:
            shares.append(errors.value / parameter_unit(state.p[released]))
        return max(shares) / self.tol.goal

    @property
    def resolved(self) -> bool:
        return self.excess <= 1

    @cached_property
    def linear(self) -> Spreading:
        return small_disturbances(self.state.system, self.state.p).fastest

    @cached_property
    def _known(self) -> tuple[Scalars, Scalars]:
        """The dispersion relation gives a pulled front's numbers more exactly than the mesh."""
        state, linear = self.state, self.linear
        errors = self.errors
        omega, kappa = (
            abs(value) * (abs(value) > error)
            for value, error in ((state.omega, errors.frequency), (state.kappa, errors.wavenumber))
        )
        values = Scalars(state.c, omega, kappa)
        if not (self.family == PULLED and is_at_linear_speed(state, linear)):
            return values, errors
        values, errors = (
            values._replace(speed=linear.speed, frequency=linear.frequency),
            errors._replace(speed=linear.error),
        )
        at_rest = abs(state.omega - state.kappa * state.c) <= errors.wavenumber * abs(state.c)
        if at_rest and is_mirrored(state.system, state.p, state.layout.amplitudes, abs(state.nu)):
            wavenumber = abs(state.omega / state.c)
            error = (errors.frequency + wavenumber * self.errors.speed) / abs(state.c)
            if error < errors.wavenumber:
                return values._replace(wavenumber=wavenumber), errors._replace(wavenumber=error)
        return values, errors

    @property
    def values(self) -> Scalars:
        return self._known[0]

    @property
    def bounds(self) -> Scalars:
        """On the errors of the `values`."""
        return self._known[1]


@one_blas_thread()
def newton(state: ModulatedState, family: Family, tol: float) -> ModulatedState:
    """The front of this family nearest to `state`, in the same space."""
    return _newton(state, family, tol)[0]


def _newton(state: ModulatedState, family: Family, tol: float) -> tuple[ModulatedState, float]:
    """With the error that the iteration leaves."""
    equations = ModulatedEquations(state, family)
    factors: list[Correction] = []

    def linearise(u: Array) -> tuple[Array, Correction]:
        factors.clear()  # so that two sets are never held at once
        try:
            linear = equations.linearise(u)
        except np.linalg.LinAlgError as error:
            raise NotConverged(f"Newton's method failed: {error}") from None
        factors.append(linear.factors)
        return factors[0](linear.residual), lambda v: factors[0](equations.residual(v))

    found = iterate(linearise, equations.pack(state), equations.norm, tol, _STRATEGY)
    state = equations.unpack(found.u)
    return replace(state, slope=0j) if family.pure_tail else state, found.error


def fit(state: ModulatedState, family: Family, defect: float) -> ModulatedState:
    """From a solution in any space to one whose space leaves out no more than `defect`."""
    for count in range(_MOST_SPACES):
        if (defects := Defects(state)).within(defect):
            return state
        aim = defect * _TIGHTER ** max(count - 1, 0)
        state = newton(defects.adapted(aim), family, max(defect**2, _ROUND_OFF))
    raise Unresolved("the mesh of the modulated front does not settle")


@one_blas_thread()
def check(base: ModulatedState, family: Family, tol: Tolerance) -> ModulatedSolution:
    """A solution's errors, from solving again in a richer space."""
    state, left = _newton(richer(base), family, tol.newton)
    units, released = ModulatedEquations(state, family).units, family.released
    changes = [state.c - base.c, state.omega - base.omega, state.kappa - base.kappa]
    changes += [] if released is None else [state.p[released] - base.p[released]]
    sizes = np.maximum(units[[0, 1, 2, -1]], np.abs([state.c, state.omega, state.kappa, 0]))
    floor = (_ROUND_OFF + max(left, tol.newton)) * sizes[: len(changes)]
    errors = Scalars(*(_SAFETY * np.abs(changes) + floor).tolist())
    if family == PULLED:
        # Its speed and frequency are known, and with them the train alone gives the wavenumber.
        own = (
            own_wavenumber(state, defect_for(tol))
            if errors.wavenumber > _SAFETY * floor[2]
            else None
        )
        if own and abs(own[0] - state.kappa) <= errors.wavenumber > _SAFETY * own[1] + floor[2]:
            state, errors = (
                replace(state, kappa=own[0]),
                errors._replace(wavenumber=float(_SAFETY * own[1] + floor[2])),
            )
    return ModulatedSolution(base, state, family, tol, errors)


def defect_for(tol: Tolerance) -> float:
    return float(tol.goal**_DEFECT_POWER)


def _wanted(state: ModulatedState, family: Family, tol: Tolerance) -> float:
    """A pulled front's numbers do not rest on its profile, which is as fine as is quickly had."""
    return Defects(state).affordable(defect_for(tol)) if family == PULLED else defect_for(tol)


def is_worn(solution: ModulatedSolution) -> bool:
    """Whether a front has moved so far from its space that the check would soon mislead."""
    base = solution.base
    return not Defects(base).within(_WORN * _wanted(base, solution.family, solution.tol))


def coarsened(solution: ModulatedSolution, tol: Tolerance) -> ModulatedSolution:
    """In a space that is no finer than this tolerance needs."""
    state = Defects(solution.base).adapted(defect_for(tol))
    return resolve(newton(state, solution.family, tol.newton), solution.family, tol)


@one_blas_thread()
def resolve(state: ModulatedState, family: Family, tol: Tolerance) -> ModulatedSolution:
    """From a solution in any space to one that meets the tolerance."""
    defect = _wanted(state, family, tol)
    for _ in range(_MOST_CHECKS):
        state = fit(state, family, defect)
        if (solution := check(state, family, tol)).resolved:
            return solution
        defect *= _TIGHTER / solution.excess**_DEFECT_POWER
    raise Unresolved(
        f"tol={tol.requested:g} cannot be met: try {10 * solution.excess * tol.goal:.0e}"
    )
