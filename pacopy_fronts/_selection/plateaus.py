"""The rest states that a simulated invasion passes, or is on its way to."""

from dataclasses import dataclass

import numpy as np

from .._dispersion.resonance import growing_blocks
from .._dispersion.symbol import Symbol
from .._errors import FrontError
from .._model.subsystem import closure
from .._rest_states.equilibria import nearest_equilibria
from .._rest_states.singular import extinction
from .._rest_states.wake import Wake
from .._simulation.pilot import Pilot
from .._start.profile import Profile
from .._types import Array

# Rest states are sought from this many cells behind the edge, so that each plateau has a few.
_STARTS = 48
# The solution is at a rest state if it is within this share of each field's height of it.
_AT_REST = 0.05
# Rest states closer than this share of the heights are one.
_DISTINCT = 0.04
# A field takes part in a front if it reaches this share of its height there.
_PRESENT = 0.02
# It is no mere precursor of a later stage if it has this share there.
_PART = 0.3
# A field is still on its way up at a cell if it has nowhere ahead been this many times as large.
_RISING = 2.0
# A plateau is left behind if it is this many tail lengths long.
_EXTENT = 6.0
# The profile is used ahead to where it has fallen to this share of the sizes at which fields act.
_FADED = 1e-7
# No more plateaus than this are tried, since each may cost the solution of a front.
_MOST = 4
# A resident that moves by less than this share of its value has not moved.
_ROUND_OFF = 1e-10
# A rest state within this share of the heights of the invaded state is that state. Newton's method
# finds a degenerate one to few digits.
_SAME_STATE = 1e-5


@dataclass(frozen=True, eq=False)
class Plateau:
    """A rest state, with a point beside it if it is singular.

    The solution comes nearest to it at the cell `place`, and is at rest there over `extent`.
    """

    state: Array
    approach: Array | None
    place: int
    extent: float

    def symbol(self, pilot: Pilot) -> Symbol | None:
        try:
            state = self.state if self.approach is None else self.approach
            return Symbol(*pilot.system.symbol(state, pilot.p))
        except FrontError:
            return None

    def refined(self, pilot: Pilot) -> Array:
        settled = pilot.system.settle(self.state, pilot.p, field_scales(pilot))
        return self.state if settled is None or self.approach is not None else settled

    def growing(self, pilot: Pilot) -> Array:
        """The fields that grow at this state."""
        symbol = self.symbol(pilot)
        blocks = [] if symbol is None else growing_blocks(symbol)
        return np.isin(range(len(self.state)), [field for block in blocks for field in block])

    def is_long(self, pilot: Pilot) -> bool:
        return self.extent > _EXTENT * pilot.tail_length

    def is_invaded(self, pilot: Pilot) -> bool:
        """Whether it is unstable, and only to fields that it lacks."""
        growing = self.growing(pilot)
        return bool(growing.any() and not self.state[growing].any())

    def is_foot(self, pilot: Pilot) -> bool:
        """Whether this is the leading edge itself, on a line of equilibria from ahead."""
        leaders = pilot.release.leaders
        w = np.abs(pilot.observations[-1].w[leaders, self.place :])
        rising = (w.max(axis=1) <= _RISING * w[:, 0]).all()
        return bool(rising and (self.state == pilot.ahead)[leaders].all())

    def is_trough(self, pilot: Pilot) -> bool:
        """Whether a field that the front has all but wiped out grows here, and so will be back."""
        w = pilot.observations[-1].w[:, self.place :]
        seen = (pilot.ahead != 0) | (np.abs(w).max(axis=1) > _PART * field_scales(pilot))
        return bool((self.growing(pilot) & (self.state == 0) & seen).any())


def field_scales(pilot: Pilot) -> Array:
    """Each field's height, or the size at which it would matter if it has stayed below that."""
    sizes = pilot.release.sizes
    newcomer = np.isfinite(sizes) & (pilot.release.heights != 0)
    scales = np.maximum(pilot.heights, np.where(newcomer, sizes, 0.0))
    scales = np.maximum(scales, np.abs(pilot.ahead) * (scales < _ROUND_OFF * np.abs(pilot.ahead)))
    return np.where(scales > 0, scales, 1.0)


def plateaus(pilot: Pilot) -> list[Plateau]:
    """Those that the solution rests at, the foremost first, then those that it is nearest to."""
    system, p, seen, scales = pilot.system, pilot.p, pilot.observations[-1], field_scales(pilot)
    u = seen.w + pilot.ahead[:, None]
    # The leading edge is itself at rest, so the search begins where the front has risen.
    rise = np.abs(seen.w / scales[:, None]).max(axis=0)
    risen = np.flatnonzero(rise > min(2 * _AT_REST, rise.max() / 2))[-1]
    front = min(int(seen.x.searchsorted(seen.edge)), int(risen))
    cells = np.unique(np.linspace(0, front, _STARTS).astype(int))[::-1]
    # The mean of an oscillation is a better start than any point of it.
    starts = np.column_stack([u[:, cells], u[:, : front + 1].mean(axis=1)])
    cells = np.append(cells, front // 2)
    states = nearest_equilibria(system, p, starts, scales)
    approaches: list[Array | None] = [None] * len(cells)
    for k, start in enumerate(starts.T):
        if singular := extinction(system, p, start, scales, states[:, k]):
            states[:, k], approaches[k] = singular
    distances = np.nan_to_num(np.abs((states - starts) / scales[:, None]).max(axis=0), nan=np.inf)
    distances[-1] = max(distances[-1], _AT_REST)
    least = distances <= np.append(distances[1:], np.inf)
    resting = np.flatnonzero(least & (distances < _AT_REST))
    found: list[Plateau] = []
    for k in (*resting, *np.argsort(distances)):
        state = states[:, k]
        known = any((np.abs(state - other.state) <= _DISTINCT * scales).all() for other in found)
        negative = (state < -_DISTINCT * scales)[pilot.densities].any()
        if distances[k] < np.inf and not (known or negative):
            near = np.abs((u[:, : front + 1] - state[:, None]) / scales[:, None]).max(axis=0)
            # Only an unbroken stretch counts: a pattern passes the same state again and again.
            breaks = np.flatnonzero(np.pad(~(near < _AT_REST), 1, constant_values=True))
            extent = float((np.diff(breaks).max() - 1) * (seen.x[1] - seen.x[0]))
            plateau = Plateau(state, approaches[k], int(cells[k]), extent)
            found += [plateau] if is_ahead(pilot, plateau) or not plateau.is_foot(pilot) else []
    return found[:_MOST]


def first_plateau(pilot: Pilot) -> Plateau | None:
    """The foremost state that the solution stays at for a stretch, and can go on staying at."""
    long = (plateau for plateau in plateaus(pilot) if plateau.is_long(pilot))
    return next((plateau for plateau in long if not plateau.is_trough(pilot)), None)


def is_ahead(pilot: Pilot, plateau: Plateau) -> bool:
    return bool((np.abs(plateau.state - pilot.ahead) <= _SAME_STATE * field_scales(pilot)).all())


def visible_end(pilot: Pilot) -> int:
    """The cell from which on the solution has faded."""
    sizes = np.minimum(field_scales(pilot), pilot.release.sizes)[:, None]
    return int(
        np.flatnonzero((np.abs(pilot.observations[-1].w) > _FADED * sizes).any(axis=0))[-1] + 1
    )


def guesses(pilot: Pilot, plateau: Plateau) -> list[tuple[Wake, Profile]]:
    """Guesses at the front to a plateau: in the fields that take part in it, and then in all."""
    seen, scales, n = pilot.observations[-1], field_scales(pilot), pilot.system.size
    end = visible_end(pilot)
    x, w = seen.x[plateau.place : end], seen.w[:, plateau.place : end]
    jump = plateau.state - pilot.ahead
    peak = Profile(x, w, 0.0).peaks
    peak = np.where(np.abs(peak) > np.abs(jump), peak, jump)
    peak[np.abs(peak) < _ROUND_OFF * np.abs(pilot.ahead)] = 0
    taking_part = np.flatnonzero((np.abs(peak) > _PRESENT * scales) | (jump != 0))
    result = []
    for present in dict.fromkeys((closure(pilot.system.pde, tuple(taking_part)), tuple(range(n)))):
        mask = np.isin(range(n), present)
        wake = Wake(plateau.state, peak * mask, False, plateau.approach)
        result.append((wake, Profile(x, w * mask[:, None], pilot.speed())))
    return result
