"""The unknowns of the problem by name, and their places in the vector that solvers see."""

from collections.abc import Sequence
from typing import Generic, NamedTuple

import numpy as np

from .._errors import FrontError
from .._types import Array
from .family import Family
from .parameter_scale import parameter_scale
from .state import SCALARS, S, State


class Place(NamedTuple):
    """One of a scheme's `places`, by how many follow it."""

    before_last: int


Name = str | int | Place
"""One of `SCALARS`, the index of a parameter, or the place of an interface."""


def row(name: Name) -> int:
    """Its place among all values: the scalars, the parameters, and last the places."""
    if isinstance(name, Place):
        return -1 - name.before_last
    return SCALARS.index(name) if isinstance(name, str) else len(SCALARS) + name


_NU, _ALPHA, PARAMETERS = row("nu"), row("alpha"), row(0)
_NO_DECAY = "the tail does not decay"


class Unknowns(Generic[S]):
    """The vector u: the core, and then the `free` scalars over their `units`.

    All are of order one. `along` is the index of the continuation parameter lmbda.
    """

    def __init__(self, state: State[S], family: Family, along: int | None = None) -> None:
        self.start, self.family, self.along = state, family, along
        layout, released = state.layout, () if family.released is None else (family.released,)
        self.places = [Place(k) for k in reversed(range(len(state.space.places)))]
        scalars = layout.leading_edge.unknowns(family)
        self.free: tuple[Name, ...] = ("c", *scalars, *self.places, *released)
        self._p = slice(PARAMETERS, PARAMETERS + len(state.p))
        self._free_rows, values = list(map(row, self.free)), _values_of(state)
        if family.pure_tail:
            values[_ALPHA] = 0.0
        height = layout.leading_edge.amplitude(layout.amplitudes) * layout.phase.height
        units = [layout.speed, 1 / layout.length, height / layout.length, height]
        units += [abs(value) or 1.0 for value in state.p]
        units += [max(1.0, abs(place)) for place in values[self._p.stop :]]
        for index in released:
            units[row(index)] = parameter_scale(state, index)
        self._values, self._units = np.array(values, float), np.array(units)
        self._free = np.array(self._free_rows)
        self.units = self._units[self._free]
        self._core, self._sizes = state.space.size, state.space.units(state.core)

    def place(self, name: Name) -> int:
        """The index in u of a free scalar."""
        return self._core + self.free.index(name)

    def pack(self, state: State[S]) -> Array:
        core = state.core if self._sizes is None else state.core / self._sizes
        values, units = _values_of(state), self._units.tolist()
        return np.concatenate([core, [values[k] / units[k] for k in self._free_rows]])

    def unpack(self, u: Array, lmbda: float | None = None) -> State[S]:
        values = self._unpacked(u, lmbda)
        c, nu, alpha, beta, *p = values[: self._p.stop].tolist()
        system, space, ahead = self.start.system, self._space(values), self._ahead(p)
        return State(system, tuple(p), ahead, space, self.core_of(u), c, nu, alpha, beta)

    def unpack_rows(self, u: Array, lmbdas: Array) -> list[State[S]]:
        """`unpack` for each row, if the scheme has neither places nor units."""
        values, start, states = self._unpacked_rows(u, lmbdas), self.start, []
        if (values[_NU] >= 0).any():
            raise FrontError(_NO_DECAY)
        for core, own in zip(u[:, : self._core], values.T.tolist(), strict=True):
            p, scalars = tuple(own[PARAMETERS:]), own[:PARAMETERS]
            states.append(State(start.system, p, self._ahead(p), start.space, core, *scalars))
        return states

    def _unpacked_rows(self, u: Array, lmbdas: Array) -> Array:
        """The values, with a column for each row of u."""
        assert self.along is not None and self._sizes is None and not self.places
        values = self._values[:, None].repeat(len(lmbdas), axis=1)
        values[self._free] = (u[:, self._core :] * self.units).T
        values[PARAMETERS + self.along] = lmbdas
        return values

    def _space(self, values: Array) -> S:
        return self.start.space.moved(values[self._p.stop :]) if self.places else self.start.space

    def core_of(self, u: Array) -> Array:
        return u[: self._core].copy() if self._sizes is None else u[: self._core] * self._sizes

    def _ahead(self, p: Sequence[float]) -> Array:
        start = self.start
        return start.ahead if start.system.ahead_is_fixed else start.system.ahead(p, start.ahead)

    def _unpacked(self, u: Array, lmbda: float | None) -> Array:
        values = self._values.copy()
        values[self._free] = u[self._core :] * self.units
        if self.along is not None and lmbda is not None:
            values[PARAMETERS + self.along] = lmbda
        if values[_NU] >= 0:
            raise FrontError(_NO_DECAY)
        return values


def _values_of(state: State[S]) -> list[float]:
    return [state.c, state.nu, state.alpha, state.beta, *state.p, *state.space.places.tolist()]
