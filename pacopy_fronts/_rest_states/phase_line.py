"""The equilibria of a single equation, which lie in order along a line."""

from typing import NamedTuple

import numpy as np

from .._errors import ModelError
from .._model.functions import Values
from .._model.system import System
from .._types import Array
from .positivity import senses
from .wake import NoWakeError, Wake

# Deviations from the invaded state, in any physical units, 9% apart.
_PER_OCTAVE = 8
_LADDER = 2.0 ** np.arange(-130, 100, 1 / _PER_OCTAVE)
# Periodic kinetics have no last equilibrium.
_MOST = 12
# Only so many are tried as wakes.
_MOST_WAKES = 4
# Each zoom on a dip gains a factor of 16, so these reach round-off. So do fewer, finer ones on a
# crossing.
_POINTS, _ZOOMS = 33, 13
_SHARES, _CROSSING_ZOOMS = np.linspace(0, 1, 257), 7
# A dip of the kinetics to this share of their size around it touches zero, but for round-off.
_TOUCHING = 1e-13
# Not every dip holds an equilibrium, so more are searched than are wanted.
_MOST_BRACKETS = 4 * _MOST
# Beyond this share of the invaded state, adding the deviation to it loses under three digits.
_BESIDE = 1e-3
# A minimum above this share of its larger neighbour is too flat to reach zero between them.
_DIP = 0.9
# The rate is small at a zero. If it ends this many times larger than it began, that is a pole.
_POLE = 10
# The two sides of a threshold are read this share of it away, clear of round-off.
_NUDGE = 1e-12
# A state this share of the invaded one below zero is zero, as the zooms locate it, with a margin.
_BELOW_ZERO = 1e-9


def has_phase_plane(system: System) -> bool:
    """Whether this is one evolution equation of second order, and so has a maximum principle."""
    return system.size == 1 and system.order == 2 and system.pde.mass[0][0] != 0


# A rate below this that turns to zero has only underflowed.
_UNDERFLOW = 1e-100


class Equilibrium(NamedTuple):
    """`attracts` says whether the kinetics move towards it from the side of the invaded state."""

    deviation: float
    attracts: bool


def _plateau(s: Array, rates: Array) -> int:
    """The first point at which growth has stopped and stays so for an octave, or else the end."""
    moving = np.append(s[rates != 0], np.inf)
    for k in np.flatnonzero((rates[1:] == 0) & (rates[:-1] > _UNDERFLOW)) + 1:
        if moving[np.searchsorted(moving, s[k])] > 2 * s[k]:
            return int(k)
    return len(s)


class Line:
    """The kinetics u_t = rate(s) of u = ahead + `direction` s, for s > 0."""

    def __init__(self, system: System, p: Values, direction: int) -> None:
        self.system, self.p, self.direction = system, p, direction
        self.ahead = system.ahead(p)

    def jets(self, s: Array) -> Array:
        return self.system.at_rest(self.ahead[:, None] + self.direction * s)

    @np.errstate(all="ignore")
    def rate(self, s: Array) -> Array:
        system, jets = self.system, self.jets(s)
        # The plain form is accurate far from the invaded state, and the expanded one beside it.
        forcing = system.forcing(jets, self.p)[0]
        if np.count_nonzero(beside := s < _BESIDE * (abs(self.ahead[0]) or 1.0)):
            deviation = system.at_rest(self.direction * s[None, beside])
            forcing[beside] = system.increment(deviation, self.ahead, self.p)[0]
        return self.direction * forcing / system.mass(jets[0], self.p)[0, 0]

    def resolving(self, s: Array) -> Array:
        """These deviations, with more wherever the equation has finer features."""
        return self.system.resolving(s, self.jets, self.p)

    def equilibria(self) -> list[Equilibrium]:
        """Those that the kinetics can reach without passing a singularity, the nearest first."""
        s = self.resolving(_LADDER)
        rates = self.rate(s)
        defined = min(int(np.append(np.isfinite(rates), False).argmin()), _plateau(s, rates))
        s, rates = s[:defined], rates[:defined]
        # Flat kinetics underflow beside the invaded state, or are switched off there.
        s, rates = s[rates != 0], rates[rates != 0]
        size, crossing = np.abs(rates), np.sign(rates[1:]) != np.sign(rates[:-1])
        dips = (size[1:-1] < size[:-2]) & (size[1:-1] <= size[2:]) & ~crossing[1:] & ~crossing[:-1]
        dips &= size[1:-1] < _DIP * np.maximum(size[:-2], size[2:])
        brackets = [(k, k + 1) for k in np.flatnonzero(crossing)]
        brackets += [(k, k + 2) for k in np.flatnonzero(dips)]
        found: list[Equilibrium] = []
        for low, high in sorted(brackets)[:_MOST_BRACKETS]:
            for zero in self._zeros(s[low], s[high], max(size[low], size[high])):
                if zero is None or len(found) == _MOST:
                    return found
                found.append(zero)
        return found

    def require_no_rest_on_threshold(self) -> None:
        """Raise if the kinetics jump to zero somewhere, where a front would have to end."""
        system = self.system
        for k in system.jump_indices:
            s, start = _LADDER, system.switches(self.jets(_LADDER[:1]), self.p)[k]
            for _ in range(_ZOOMS):
                beyond = int((system.switches(self.jets(s), self.p)[k] * start < 0).argmax())
                s = np.linspace(s[max(beyond - 1, 0)], s[beyond], _POINTS)
            before, after = np.abs(self.rate(s[0] * np.array([1 - _NUDGE, 1 + _NUDGE])))
            if after < np.sqrt(_NUDGE) * before:
                raise ModelError(system.on_threshold(k, self.jets(s[:1])[0, :, 0]))

    def require_no_plateau(self) -> None:
        """Raise if the kinetics fall to zero and stay there, as those of a clipped density do."""
        rates = self.rate(_LADDER)
        if (first := _plateau(_LADDER, rates)) < len(rates):
            s = np.linspace(_LADDER[first - 1], _LADDER[first], _POINTS)
            state = self.system.describe(self.jets(s[self.rate(s) == 0][:1])[0, :, 0])
            raise ModelError(
                f"The kinetics are zero from about {state} on, so they have a corner at the wake "
                "and no single rest state there. Let them go on smoothly to negative values: do "
                "not clip the density, and do not pad a table with zeros."
            )

    def _zeros(self, low: float, high: float, size: float) -> list[Equilibrium | None]:
        """Those in an interval over which the rate changes sign or dips. None stands for a pole."""
        for _ in range(_ZOOMS):
            s = np.linspace(low, high, _POINTS)
            rates = self.rate(s)
            sense = np.sign(rates[0])
            if len(changes := np.flatnonzero(np.diff(sense * rates < -_TOUCHING * size))):
                return [self._crossing(s[max(k - 1, 0)], s[k + 1], size) for k in changes[:2]]
            k = int(np.abs(rates[1:-1]).argmin()) + 1
            if abs(rates[k]) > _DIP * np.abs(rates[[k - 1, k + 1]]).max():
                return []
            low, high = s[k - 1], s[k + 1]
        touches = abs(rates[k]) <= _TOUCHING * size
        return [Equilibrium(float(s[k]), bool(sense > 0))] if touches else []

    def _crossing(self, low: float, high: float, size: float) -> Equilibrium | None:
        sense = -np.sign(self.rate(np.array([high]))[0])
        for _ in range(_CROSSING_ZOOMS):
            s = low + (high - low) * _SHARES
            s[-1] = high
            rates = self.rate(s)
            k = int(np.flatnonzero(sense * rates[:-1] >= 0).max(initial=0))
            low, high = s[k], s[k + 1]
        pole = not np.abs(rates[k : k + 2]).max() <= _POLE * size
        return None if pole else Equilibrium(float(low), bool(sense > 0))


def scalar_wakes(system: System, p: Values) -> tuple[list[Wake], list[Wake], bool]:
    """The attracting states of a single equation, the nearest first, and whether small data grow.

    The first list is on the side that a disturbance takes, if there is any state there.
    The second has those on the other side that non-negative data reach.
    """
    sense = int(senses(system, p)[0])
    ahead, lines = system.ahead(p), [Line(system, p, direction) for direction in (sense, -sense)]
    sides = [
        [
            Wake(ahead + jump, np.array([jump]), False)
            for jump in (
                line.direction * zero.deviation for zero in line.equilibria() if zero.attracts
            )
        ][:_MOST_WAKES]
        for line in lines
    ]
    rates = [line.rate(_LADDER[::_PER_OCTAVE]) for line in lines]
    grows = [bool((rate[rate != 0][:1] > 0).any()) for rate in rates]
    if sides[0]:
        below = [wake for wake in sides[1] if wake.state[0] >= -_BELOW_ZERO * ahead[0]]
        return sides[0], below, grows[0]
    if sides[1]:
        return sides[1], [], grows[1]
    lines[0].require_no_rest_on_threshold()
    if grows[0]:
        lines[0].require_no_plateau()
        raise NoWakeError(
            "The solution blows up, or grows without bound: the growth from the invaded state "
            "does not saturate. Check the signs, and add a term such as -u^2."
        )
    return [], [], False
