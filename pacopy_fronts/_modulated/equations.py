"""The boundary-value problem of a modulated front.

Behind, the derivatives by xi vanish, and one node further in, the first harmonic does not turn:
that sets kappa. At xi = 0 the first harmonic is held fixed, which sets the two phases. Ahead, what
is left of the front without its far field vanishes.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import Entries, entries_of
from .._bvp.family import Family
from .._errors import FrontError
from .._threads import one_blas_thread
from .._types import Array
from .collocation import Collocation
from .elimination import Conditions, Elimination
from .far_field import FarField, double_root, far_jets, partner, steeper_modes
from .state import PINNED, ModulatedState

WALLED = Family(double_root=False, pure_tail=False)
"""Fronts that end at a wall ahead, with no far field. They tend to the selected front."""

# Central differences of this relative step err by about 1e-10, which Newton's method does not feel.
_STEP = 1e-5
# A parameter below this share of its first value is stepped as if it had that share.
_SMALL = 0.01
# The places of the scalars. The first four belong to every family. Complex ones take two places.
_C, _OMEGA, _KAPPA, _HEIGHT, _NU, _SLOPE, _END, _RELEASED = 0, 1, 2, 3, 4, 6, 8, 10


def parameter_unit(value: float) -> float:
    return abs(value) or 1.0


@dataclass(frozen=True, eq=False)
class Linearised:
    """`drift` is the residual's derivative by the parameter of the branch."""

    state: ModulatedState
    residual: Array
    drift: Array
    border: Array
    conditions: Conditions
    factors: Elimination

    def solve(self, rhs: Array) -> Array:
        return self.factors(rhs[:, 0])[:, None]


class ModulatedEquations:
    """A family of fronts on the mesh of `start`, as a function of the parameter `along`."""

    def __init__(self, start: ModulatedState, family: Family, along: int | None = None) -> None:
        self.start, self.family, self.along = start, family, along
        space, layout = start.space, start.layout
        self.weights = np.exp(-space.mesh.clip(0))
        self.collocation = Collocation(start, self.weights)
        self.far = None if family == WALLED else FarField(start)
        self._first = space.harmonics.first(layout.lead)
        size, tail = (
            layout.amplitudes[layout.lead],
            layout.amplitudes[layout.lead] * self.weights[-1],
        )
        units = [layout.rate / start.eta, layout.rate, start.eta, size]
        if self.far:
            units += [start.eta] * 2 + [tail * start.eta] * 2 + [tail] * 2
        if family.released is not None:
            units.append(parameter_unit(start.p[family.released]))
        self.units = np.array(units)

    @cached_property
    def metric(self) -> Array:
        """The inner product's weights: the mean over the front as it is, not as it is scaled."""
        space = self.start.space
        core = self.collocation.pack(self.collocation.node_units**2, self.collocation.own_units**2)
        sizes = self.start.sizes
        core /= np.append(
            np.tile(sizes[space.coefficient], space.count + 1),
            np.tile(sizes.repeat(space.points), space.count),
        )
        scalars = np.ones(len(self.units))
        scalars[_SLOPE:_RELEASED] = self.weights[-1]
        return np.append(core**2 / space.count, scalars**2)

    def pack(self, state: ModulatedState) -> Array:
        scalars = [state.c, state.omega, state.kappa, state.height]
        if self.far:
            scalars += np.array([state.nu, state.slope, state.end], complex).view(float).tolist()
        if self.family.released is not None:
            scalars.append(state.p[self.family.released])
        return np.append(self.collocation.pack(state.nodes, state.own), scalars / self.units)

    def unpack(self, u: Array, lmbda: float | None = None) -> ModulatedState:
        nodes, own = self.collocation.unpack(u)
        state = replace(self.start, nodes=nodes, own=own)
        return self._with(state, u[self.start.space.size :], lmbda)

    def _with(self, state: ModulatedState, scalars: Array, lmbda: float | None) -> ModulatedState:
        values, p = scalars * self.units, list(self.start.p)
        c, omega, kappa, height = values[:_NU].tolist()
        nu, slope, end = values[_NU:_RELEASED].view(complex).tolist() or (state.nu, 0j, 0j)
        if not nu.real < 0:
            raise FrontError("the tail does not decay")
        if self.family.released is not None:
            p[self.family.released] = float(values[_RELEASED])
        if self.along is not None and lmbda is not None:
            p[self.along] = float(lmbda)
        ahead = self.start.ahead
        if tuple(p) != self.start.p and not state.system.ahead_is_fixed:
            ahead = state.system.ahead(p, ahead)
        arrays = state.layout, state.space, state.nodes, state.own
        moved = ModulatedState(*arrays, tuple(p), ahead, c, omega, kappa, height, nu, slope, end)
        if moved.p == self.start.p:
            vars(moved)["edge"] = self.start.edge
        return moved

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        """The rows of the conditions behind, and of those ahead."""
        space, layout = self.start.space, self.start.layout
        field = space.harmonics.field[space.coefficient]
        behind, orders = np.array(layout.behind)[field], np.array(layout.orders)[field]
        each = np.diag(1 / self.start.sizes[space.coefficient])
        flat = (behind < orders) * 1  # a field with no condition ahead is held by its value
        clamped = space.derivative < orders - behind
        ahead = each[clamped]
        if self.far and (first := steeper_modes(self.start)) is not None:
            # A wall would turn the steeper modes into the partner, which the speed feels.
            ahead = np.vstack(
                [each[clamped & (space.harmonics.number[space.coefficient] != 1)], first]
            )
        elif self.far:
            further = layout.orders[layout.lead] - layout.behind[layout.lead]
            row = space.reading(self._first, further) / layout.amplitudes[layout.lead]
            ahead = np.vstack([ahead, row.real, row.imag])
        chosen = (space.derivative >= flat) & (space.derivative < behind + flat)
        return each[chosen], ahead / self.weights[-1]

    @property
    def pinned_rows(self) -> list[int]:
        """The places in the residual of the two conditions at xi = 0."""
        space = self.start.space
        first = space.count * (space.inner + space.width) + len(self._ends[0]) + 2
        return [first, first + 1]

    def _first_harmonic(self, state: ModulatedState) -> tuple[Array, Array, complex, complex]:
        """The rows that read it and its slope, and their values at the first inner node."""
        rows = [state.space.reading(self._first / self.units[_HEIGHT], k) for k in (0, 1)]
        return rows[0], rows[1], rows[0] @ state.nodes[1], rows[1] @ state.nodes[1]

    def _conditions(self, state: ModulatedState) -> Array:
        space, (behind, ahead) = state.space, self._ends
        row, _, value, slope = self._first_harmonic(state)
        height, last = state.height / self.units[_HEIGHT], state.nodes[-1]
        pinned = row @ state.nodes[space.origin] - PINNED * height
        inner = [(slope / value).imag, abs(value) - height, pinned.real, pinned.imag]
        scalars: list[float] = []
        if self.far:
            mode = self.far.mode(state.edge, state.nu, state.c, state.omega)
            orders = np.arange(max(space.orders))
            last = (
                last
                - far_jets(state, mode, 0.0 * orders, orders)[space.derivative, space.coefficient]
            )
            second = mode.d_nu * self.start.eta
            second = state.slope / self.units[_SLOPE] if self.family.pure_tail else second
            scalars = [mode.d.real, mode.d.imag, second.real, second.imag]
        if self.family.released is not None:
            linear = double_root(state, state.edge)
            scalars.append(
                (state.nu - linear.nu).real / self.start.eta
                if self.family.double_root
                else (state.c - linear.speed) / self.units[_C]
            )
        return np.concatenate([behind @ state.nodes[0], inner, ahead @ last, scalars])

    def _by_nodes(self, state: ModulatedState, count: int, lag: float) -> tuple[Array, Array]:
        """The node on which each of `count` conditions acts, and its derivative by that node."""
        space, (behind, ahead) = state.space, self._ends
        row, steep, value, slope = self._first_harmonic(state)
        turning = (steep / value - (slope / value + lag) * row / value).imag
        inner = [turning, (row * abs(value) / value).real, row.real, row.imag]
        rows = np.vstack([behind, inner, ahead])
        places = np.full(count, space.count)
        places[: len(behind) + len(inner)] = [0] * len(behind) + [1, 1] + [space.origin] * 2
        rows = np.vstack([rows, np.zeros((count - len(rows), space.width))])
        return places, rows * self.collocation.node_units[places]

    def _rows(self, state: ModulatedState, jets: Array) -> Array:
        return np.concatenate(
            [
                self.collocation.equations(state, jets),
                self.collocation.links(state.nodes, state.own),
                self._conditions(state),
            ]
        )

    @one_blas_thread()
    @np.errstate(all="ignore")
    def residual(self, u: Array, lmbda: float | None = None) -> Array:
        state = self.unpack(u, lmbda)
        return self._rows(state, state.space.jets(state.nodes, state.own))

    @one_blas_thread()
    @np.errstate(all="ignore")
    def linearise(self, u: Array, lmbda: float | None = None, shift: float = 0.0) -> Linearised:
        """With a `shift`, its factors take an implicit Euler step of the length 1 / shift.

        In such a step, kappa lets the wake's phase move only as it is carried off.
        """
        state = self.unpack(u, lmbda)
        space, scalars = state.space, u[state.space.size :]
        jets = space.jets(state.nodes, state.own)
        residual = self._rows(state, jets)
        if not np.isfinite(residual).all():
            raise FrontError("the equations are not finite")
        inner, linked = space.count * space.inner, space.count * (space.inner + space.width)
        border = np.zeros((len(residual), len(scalars)))
        for k, step in enumerate(_STEP * np.eye(len(scalars))):
            up, down = (self._with(state, scalars + h, lmbda) for h in (step, -step))
            border[linked:, k] = self._conditions(up) - self._conditions(down)
            if k in (_C, _OMEGA):  # the equations are linear in these
                border[:inner, k] = 2 * (self.collocation.equations(up, jets) - residual[:inner])
            elif k in (_KAPPA, _NU, _RELEASED):
                sides = [self.collocation.equations(side, jets) for side in (up, down)]
                border[:inner, k] = sides[0] - sides[1]
        border /= 2 * _STEP
        drift = np.zeros_like(residual) if self.along is None else self.drift(u, lmbda)
        by_nodes = self._by_nodes(state, len(residual) - linked, shift / state.layout.rate)
        conditions = Conditions(*by_nodes, border[linked:])
        blocks = self.collocation.blocks(state, jets, border[:inner], shift)
        factors = Elimination(blocks, conditions)
        return Linearised(state, residual, drift, border[:inner], conditions, factors)

    @np.errstate(all="ignore")
    def drift(self, u: Array, lmbda: float | None = None) -> Array:
        """The residual's derivative by the parameter of the branch."""
        assert self.along is not None
        value = self.start.p[self.along] if lmbda is None else lmbda
        # A branch may pass through zero, where the size that it has started with stands in.
        step = _STEP * max(abs(value), _SMALL * parameter_unit(self.start.p[self.along]))
        return (self.residual(u, value + step) - self.residual(u, value - step)) / (2 * step)

    def entries(self, linear: Linearised) -> Entries:
        """Of the Jacobian."""
        state, space = linear.state, linear.state.space
        nodes = np.arange((space.count + 1) * space.width).reshape(-1, space.width)
        own = np.arange(nodes.size, space.size).reshape(space.count, -1)
        scalars = space.size + np.arange(len(self.units))
        jets, found = space.jets(state.nodes, state.own), []
        for k, block in enumerate(self.collocation.blocks(state, jets, linear.border)):
            rows, links = own[k] - nodes.size, own.size + nodes[k]
            columns = np.concatenate([nodes[k], own[k], scalars])
            found.append((rows[:, None], columns, np.hstack(block[:3])))
            found.append((links[:, None], columns[: -len(scalars)], block.link))
            found.append((links, nodes[k + 1], np.array(-1.0)))
        places, by_node, by_scalars = linear.conditions
        rows = own.size + nodes[:-1].size + np.arange(len(places))[:, None]
        return entries_of([*found, (rows, nodes[places], by_node), (rows, scalars, by_scalars)])

    def norm(self, step: Array, u: Array) -> float:
        """Relative to the size of the front at each place, and to the scalars' units."""
        space, split = self.start.space, self.collocation.node_units.size
        values = space.derivative == 0
        nodes = [
            np.abs(z[:split].reshape(-1, space.width)[:, values]).max(axis=1) for z in (step, u)
        ]
        size = max(
            (nodes[0] / (1 + nodes[1])).max(), (np.abs(step) / (1 + np.abs(u)))[space.size :].max()
        )
        return float(size) if np.isfinite(step).all() else np.inf

    def root_gap(self, u: Array, lmbda: float) -> float:
        state = self.unpack(u, lmbda)
        return (partner(state) - state.nu).real
