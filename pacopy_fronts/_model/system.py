"""A model's rest states, and its linearisations about them."""

import pickle
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import scipy
import sympy

from .._arrays import finite, largest
from .._errors import ModelError
from .._language.pde import PDE
from .._types import Array
from .calculus import Absolute, Power, Sign
from .functions import Functions, Values

__all__ = ["NotSmooth", "System", "Values", "compile_system"]

# A relative move of the state, unequal between fields, of about sqrt(eps). An entry of the Jacobian
# below this share of its response is what a state that is wrong by 1e-14 would leave of a zero.
_JITTER, _VANISHING = 1e-8, 1e-6
# Continuity is tried at a near and a far nudge to each side: relative ones just above round-off,
# and absolute ones for a field at zero, so far apart that even a small power tells them apart.
_RELATIVE_NUDGES = 1e-13, -1e-13, 1e-8, -1e-8
_ABSOLUTE_NUDGES = 1e-100, -1e-100, 1e-60, -1e-60
# This power of the jitter makes the nudges differ by tenths between fields, so |u - v| feels them.
_UNEQUAL = 1e7
# At a jump the near nudge changes the Jacobian as much as the far one. It is continuous if the
# change falls to this share, or is below this share of its row in any case.
_FALLING, _NEGLIGIBLE = 0.7, 1e-6
# A move of the parameters that lifts an accidental zero clear of round-off, and keeps the state.
_PARAMETER_MOVE = 1e-3
# Rows and columns are scaled in turn. The rank needs them only roughly balanced.
_SCALINGS = 3
# A row or column below this is zero, as far out in exp(-1/u): scaling it up would overflow.
_UNDERFLOW = 1e-250
# A singular value below this share is the round-off of a zero, along a line of equilibria.
_RANK_CUTOFF = 1e-12
# About ten roundings: what is left of kinetics that vanish. Half as much of a field is zero.
_RESIDUAL, _ZERO = 2e-15, 1e-15
# A typed state is near an equilibrium within the first share, as two digits are. Or one Newton
# step leaves under the second share of the distance, give or take the third, for round-off.
_NEAR, _CONTRACTION, _STATE_ERROR = 0.05, 0.08, 1e-12
# At a degenerate equilibrium Newton's method is linear, and needs this many steps for round-off.
_NEWTON_STEPS = 100
# It stops at this relative step. The residual may then exceed round-off by about as much as the
# step does. A larger one is a least-squares minimum, and no equilibrium.
_CONVERGED, _RESIDUAL_MARGIN = 1e-13, 1e3


class NotSmooth(ModelError):
    """The equations have no linearisation at a rest state."""


class System(Functions):
    """The equations with their rest states.

    A system in changed variables has the original as `typed`, whose fields are `basis` @ its own.
    So has one that leaves some fields out. One whose reaction has been put out at a cold boundary
    has the original as `unquenched`. If `sharp_field` is a pressure, which ends at a sharp edge,
    the equations behind that are `interior`.
    """

    def __init__(self, pde: PDE) -> None:
        super().__init__(pde)
        self.typed = self
        self.interior = self
        self.sharp_field: int | None = None
        self.basis: Array | None = None
        self.unquenched: System | None = None
        self._jitter = 1 + _JITTER * np.sqrt(np.arange(1, self.size + 1))

    def __reduce__(self) -> tuple[Any, ...]:
        """Generated functions cannot be pickled. Each process generates them again, once."""
        changed = {} if self.basis is None else {"typed": self.typed, "basis": self.basis}
        changed |= {"unquenched": self.unquenched} if self.unquenched else {}
        return _unpickle, (pickle.dumps(self.pde),), changed or None

    def to_typed(self, values: Array) -> Array:
        return values if self.basis is None else self.basis @ values

    def power(self, p: Values) -> float:
        """The exponent that makes a pressure of the density of `sharp_field`."""
        return 1.0

    def densities(self, deviation: Array, p: Values) -> Array:
        """A deviation from the invaded state, with the density in place of any pressure."""
        return deviation

    def typed_deviation(self, deviation: Array, p: Values) -> Array:
        return self.to_typed(self.densities(deviation, p))

    def typed_state(self, state: Array, p: Values) -> Array:
        return self.to_typed(state)

    def from_typed(self, values: Array) -> Array:
        if self.basis is None:
            return values
        return self.basis.T @ values if self.is_part else np.linalg.solve(self.basis, values)

    @property
    def is_part(self) -> bool:
        """Whether some of the typed fields are left out."""
        return self.size < self.typed.size

    @property
    def present(self) -> tuple[int, ...]:
        """The typed fields that are not left out."""
        return tuple(np.flatnonzero(np.abs(self.to_typed(np.eye(self.size))).sum(axis=1)).tolist())

    def describe(self, state: Array, p: Values | None = None) -> str:
        typed = self.to_typed(state) if p is None else self.typed_state(state, p)
        pairs = zip(self.typed.fields, typed, strict=True)
        return ", ".join(f"{name} = {value:.6g}" for name, value in pairs)

    @cached_property
    def _may_be_singular(self) -> bool:
        return any(equation.has(Absolute, Sign, Power) for equation in self._wave)

    @cached_property
    def _poles(self) -> list[int]:
        """The places of `denominators` among the arguments."""
        powers = sympy.Tuple(*self._wave).atoms(sympy.Pow)
        bases = {q.base for q in powers if q.exp.is_negative}
        zeros = dict.fromkeys(self._jets, sympy.S.Zero)
        arguments = enumerate(argument for argument, _ in self._arguments)
        return [k for k, base in arguments if base in bases and base.xreplace(zeros) != 0]

    @property
    def has_poles(self) -> bool:
        return bool(self._poles)

    def denominators(self, jets: Array, p: Values, c: float) -> Array:
        """The values of those, such as u + q, that do not vanish together with the fields."""
        return self._argument_values(jets, p, c)[self._poles]

    def require_off_thresholds(self, state: Array, p: Values, switches: Iterable[int]) -> None:
        values = self.switches(self.at_rest(state), p)
        for k in switches:
            if not values[k]:
                raise ModelError(self.on_threshold(k, state))

    def on_threshold(self, switch: int, state: Array) -> str:
        return (
            f"the threshold of a switch is a rest state: {self.switch_arguments[switch]} is zero "
            f"at {self.describe(state)}, so the equations are not differentiable there. Move the "
            "threshold between the rest states"
        )

    def symbol(self, state: Array, p: Values) -> tuple[Array, Array]:
        """The coefficients and the mass matrix of the linearisation about a rest state."""
        jets = self.at_rest(state)
        coefficients, mass = self.jacobian(jets, p), self._mass(jets, p)
        smooth = finite(coefficients) and finite(mass)
        if smooth and self._may_be_singular:
            # The Jacobian must tend to its value at the state, from both sides.
            nudges = np.multiply.outer(np.abs(jets), _RELATIVE_NUDGES)
            nudges = (nudges + _ABSOLUTE_NUDGES) * self._jitter[:, None] ** _UNEQUAL
            change = np.abs(self.jacobian(jets[..., None] + nudges, p) - coefficients[..., None])
            floor = _NEGLIGIBLE * np.abs(coefficients).max(axis=(0, 2))[:, None, None]
            smooth = bool((change[..., :2] <= floor + _FALLING * change[..., 2:]).all())
        if not smooth:
            self.require_off_thresholds(state, p, range(len(self.switch_arguments)))
            raise NotSmooth(
                f"the equations are not differentiable at the rest state {self.describe(state)}, "
                "so they have no linearisation there; smooth the singular term, or check for a "
                "division by zero"
            )
        if largest(state):
            # A coupling that vanishes at the exact state must not survive as round-off.
            moved = self.jacobian(jets * self._jitter, p)
            coefficients[np.abs(coefficients) < _VANISHING * np.abs(moved - coefficients)] = 0
        return coefficients, mass

    @cached_property
    def _ahead(self) -> Callable[..., Array]:
        return self._vector([self._prepare(value) for value in self.pde.ahead])

    @cached_property
    def _wake(self) -> Callable[..., Array]:
        given = self.pde.wake or [None] * self.size
        return self._vector([sympy.nan if v is None else self._prepare(v) for v in given])

    def wake(self, p: Values) -> Array:
        """The wake as the model gives it, with nan where it is left out."""
        return self._wake(np.zeros((0, 0)), p)

    @np.errstate(all="ignore")
    def ahead(self, p: Values, near: Array | None = None) -> Array:
        """The invaded state, refined. `near` is its value at nearby parameters, if known."""
        given = self._ahead(np.zeros((0, 0)), p)
        if not finite(given):
            raise ModelError(f"the invaded state is not finite: {self.describe(given)}")
        if self.ahead_is_exact:
            return given
        if self.has_jumps:
            self.require_off_thresholds(given, p, self.jump_indices)
        if self._balanced(given, given, p):
            return given
        if np.isnan(self.forcing(self.at_rest(given), p)).any():
            raise ModelError(
                f"the equations are not defined at the invaded state {self.describe(given)}, "
                + self._why_undefined()
            )
        if not np.isfinite(self.jacobian(self.at_rest(given), p)[0]).all():
            raise NotSmooth(
                f"the equations are singular at the invaded state {self.describe(given)}. If they "
                "hold the likes of exp(-E/(T - T0)) with T = T0 there, take T - T0 as the field: "
                "exp(-E/T) may be typed with T = 0 ahead"
            )
        state = self.settle(given if near is None else near, p)
        if state is None or (near is None and not self._is_near(given, state, p)):
            nearest = "" if state is None else f", such as {self.describe(state)}"
            raise ModelError(
                f"the invaded state {self.describe(given)} is not an equilibrium of the "
                f"equations; set `ahead` to one{nearest}"
            )
        return state

    def _why_undefined(self) -> str:
        logarithms = sympy.Tuple(*self.pde.forcing).atoms(sympy.log)
        inner = [term.args[0].xreplace(self._typed_rest) for term in logarithms]
        if not any(value in (0, sympy.zoo) or value.has(sympy.zoo) for value in inner):
            return "as with 0/0; check `ahead`, or add a small constant to the denominator"
        return (
            "where they take the logarithm of zero. Growth such as -u*log(u) has no greatest rate "
            "per head, and so no finite speed; check `ahead`, or add a small constant to the "
            "density in the logarithm"
        )

    def ahead_batch(self, p: Array, near: Array) -> Array:
        """The invaded state for each column of parameters, as columns."""
        if self.ahead_is_exact:
            return self._ahead(np.zeros((0, 0, p.shape[1])), p)
        return np.array([self.ahead(column, near) for column in p.T.tolist()]).T

    def ahead_stepped(self, p: Values, near: Array, count: int) -> Array:
        """The invaded state, of shape (size, count), for parameters that carry complex steps."""
        state = self._ahead(np.zeros((0, 0, count), complex), p)
        if self.ahead_is_exact:
            return state
        real = [np.ravel(value)[0].real for value in p]
        state.real = self.ahead(real, near)[:, None]
        drift = self.forcing(self.at_rest(state), p).imag
        state.imag -= self._least_squares(state[:, 0].real, real, drift)
        return state

    def edge_pattern(self, ahead: Array, p: Values) -> Array:
        """Which entries of the Jacobian at the invaded state are nonzero at or near p."""
        pattern = np.zeros((self.order + 1, self.size, self.size), bool)
        moved = [
            v * (1 + _PARAMETER_MOVE * (i + 2) ** 0.5) or _PARAMETER_MOVE for i, v in enumerate(p)
        ]
        for values in (p, moved):
            with suppress(ModelError):
                state = ahead if self.ahead_is_fixed else self.ahead(values, ahead)
                coefficients, mass = self.symbol(state, values)
                pattern |= coefficients != 0
                pattern[1] |= mass != 0
        return pattern

    def _least_squares(
        self, state: Array, p: Values, residual: Array, sizes: Array | None = None
    ) -> Array:
        """Newton's step for the kinetics, with no part along a line of equilibria."""
        matrix = self.jacobian(self.at_rest(state), p)[0]
        if not (finite(matrix) and finite(residual)):
            return np.full_like(residual, np.nan)
        columns = np.where(state != 0, np.abs(state), 1.0) if sizes is None else sizes
        for _ in range(_SCALINGS):
            most = np.abs(matrix * columns).max(axis=1, keepdims=True)
            rows = 1 / np.where(most > _UNDERFLOW, most, 1.0)
            if sizes is not None:
                break
            most = np.abs(matrix * rows).max(axis=0)
            columns = 1 / np.where(most > _UNDERFLOW, most, 1.0)
        matrix, residual = rows * matrix * columns, rows * residual
        if self.size == 1:  # which spares a single equation the import of LAPACK
            return columns * residual / (matrix.item() or np.inf)
        _, step, *_, failed = scipy.linalg.lapack.dgelss(matrix, residual, _RANK_CUTOFF)
        return columns[:, None] * (np.nan * step if failed else step)

    def _newton_step(self, state: Array, p: Values, sizes: Array | None = None) -> Array:
        residual = self.forcing(self.at_rest(state), p)[:, None]
        return self._least_squares(state, p, residual, sizes)[:, 0]

    def _balanced(self, state: Array, scale: Array, p: Values) -> bool:
        """Whether the kinetics vanish, but for round-off in fields of the given size."""
        jets = self.at_rest(state)
        if not largest(residual := self.forcing(jets, p)):
            return True
        terms = np.abs(self.jacobian(jets, p)[0]).dot(np.abs(scale)).tolist()
        return all(abs(r) <= _RESIDUAL * t for r, t in zip(residual.tolist(), terms, strict=True))

    def _is_near(self, guess: Array, state: Array, p: Values) -> bool:
        """Near means within 5%, or so close that one Newton step gains a digit."""
        distance = np.abs(guess - state)
        if (distance <= _NEAR * np.abs(state).max()).all():
            return True
        left = np.abs(guess - self._newton_step(guess, p) - state)
        return bool((left <= _CONTRACTION * distance + _STATE_ERROR * np.abs(state)).all())

    @np.errstate(all="ignore")
    def settle(self, guess: Array, p: Values, sizes: Array | None = None) -> Array | None:
        """The equilibrium that Newton's method reaches from a guess, or None.

        The fields' typical `sizes` say which point of a line of equilibria is the nearest.
        """
        state = np.array(guess, float)
        scale = np.abs(state) if sizes is None else np.maximum(np.abs(state), sizes)
        for _ in range(_NEWTON_STEPS):
            if self._balanced(state, state, p):
                return state
            step = self._newton_step(state, p, sizes)
            if not finite(step):
                return None
            state = state - step
            scale = np.maximum(scale, np.abs(state))
            state[np.abs(state) <= _ZERO * scale] = 0.0
            if not np.count_nonzero(np.abs(step) > _CONVERGED * scale):
                return state if self._balanced(state, _RESIDUAL_MARGIN * scale, p) else None
        return None


@lru_cache(maxsize=256)
def compile_system(pde: PDE) -> System:
    return System(pde)


@lru_cache(maxsize=256)
def _unpickle(pde: bytes) -> System:
    return System(pickle.loads(pde))
