"""Whether a pilot simulation is converging to a front."""

import numpy as np

from .._arrays import TINY
from .._dispersion.spreading import Spreading
from .._schemes.collocation.defect import narrow_features
from .._simulation.pilot import Observation, Pilot
from .._simulation.speed import envelope, modulus
from .._start.profile import Profile, profile_of
from .candidates import Candidate
from .plateaus import field_scales

# A pilot's speed and profile are trusted to these shares: twice their errors in smooth problems.
_SPEED, _PROFILE = 0.05, 0.2
# The front is compared over at least this many tail lengths behind its middle.
_CORE = 2.0
# One that is not yet in the lead must have as many as a plain front needs to settle.
_FORMED = 50.0
# A grid of second order needs this many cells across a feature.
_CELLS = 8
# Without a linear tail to follow, it does not resolve this share of the front's height. A
# denominator that has grown by the second factor there acts on the speed like a cut-off.
_UNRESOLVED, _BENT = 0.02, 2.0
# Agreement is compared with that at this share of the run.
_EARLIER = 0.6
# The weighted tail is compared at these two shares of the size at which it stops being linear.
_NEAR, _FAR = 0.1, 1e-3
# Each is a band of this factor either way, so that it holds cells even on a coarse grid.
_BAND = 3
# In a pilot it rises by 2 or more for Fisher's equation, and by up to 1.4 at a transition.
_RISE = 1.6
# A pushed front with an oscillating edge has a tail that is steeper by a step, so it falls.
_OSCILLATING_RISE = 1.1
# A stretch that covers this share of all behind the edge has no room left to lengthen.
_WHOLE = 0.9
# A front behind the edge is timed over so many observations: the last few, as it may be newly
# formed.
_RECENT = 3
# A field that is fed at a steady rate at least doubles over the second half of a run.
_BUILDING_UP = 1.8


def speed_error(pilot: Pilot, speed: float, decay: float = np.inf) -> float:
    """How far a pilot's speed may be from this one, which it is tending to.

    A pulled front with a tail e^(-decay x) is slow by 3 / (2 decay t).
    """
    release = pilot.release
    unit = max(abs(speed - release.velocity), release.length / release.time / 2)
    return float(_SPEED * unit + 2 / (decay * pilot.t))


def speed_mismatch(pilot: Pilot, speed: float, decay: float = np.inf) -> float:
    """The pilot's speed less this one, in units of its uncertainty."""
    excess = pilot.speed() - speed
    return excess / speed_error(pilot, speed, decay if excess < 0 else np.inf)


def mismatch(pilot: Pilot, candidate: Candidate) -> float:
    """As `speed_mismatch`, for a front."""
    return speed_mismatch(pilot, candidate.speed, candidate.solution.state.wavenumber)


class Overlay:
    """A front laid over a pilot's solution, so that their middles coincide."""

    def __init__(self, pilot: Pilot, candidate: Candidate) -> None:
        self.pilot, self.candidate = pilot, candidate
        front = profile_of(candidate.solution)
        self.peaks = peaks = front.peaks
        leaders = np.flatnonzero(pilot.release.leaders & (peaks != 0)).tolist()
        middles = [(front.crossing(j, peaks[j] / 2), j) for j in leaders]
        found = [(x, j) for x, j in middles if x is not None]
        self.middle, self.field = max(found, default=(0.0, -1))

    def place(self, seen: Observation) -> float | None:
        """Where the solution has the front's middle, if it does."""
        if self.field < 0:
            return None
        return Profile(seen.x, seen.w, 0).crossing(self.field, self.peaks[self.field] / 2)

    def extent(self, seen: Observation) -> float:
        """How far behind that place the solution still has the front's shape."""
        if (place := self.place(seen)) is None:
            return 0.0
        state, pilot = self.candidate.solution.state, self.pilot
        expected = state.system.to_typed(state.densities(seen.x - place + self.middle))
        # A field that acts on no other cannot disturb the front.
        absent = np.where(np.isfinite(pilot.release.sizes), field_scales(pilot), np.inf)
        scales = np.where(self.peaks != 0, self.candidate.heights, absent)[:, None]
        unlike = (np.abs(seen.w - expected) > _PROFILE * scales).any(axis=0)
        return float(place - seen.x[np.flatnonzero(unlike).max(initial=0)])

    def is_overtaking(self) -> bool:
        """Whether the front has formed behind a slower edge, and is on its way to the lead."""
        seen, speed = self.pilot.observations[-_RECENT:], self.candidate.speed
        first, last = self.place(seen[0]), self.place(seen[-1])
        if first is None or last is None or mismatch(self.pilot, self.candidate) > -1:
            return False
        own = (last - first) / (seen[-1].t - seen[0].t) - self.pilot.release.velocity
        close = abs(own / (speed - self.pilot.release.velocity) - 1) < _SPEED
        return close and self.extent(seen[-1]) > _FORMED / self.candidate.solution.state.wavenumber


def converges_to(pilot: Pilot, candidate: Candidate) -> bool:
    """Whether the solution has the front's speed, and its shape over a stretch that lengthens.

    A stretch that shortens would be the sign of something that is catching up.
    """
    overlay = Overlay(pilot, candidate)
    if abs(mismatch(pilot, candidate)) > 1:
        return overlay.is_overtaking()
    last, length = pilot.observations[-1], pilot.tail_length
    now, before = (overlay.extent(seen) for seen in (last, pilot.earlier(_EARLIER)))
    return now > _CORE * length and (
        now > before + length or now > _WHOLE * (last.edge - last.x[0])
    )


def _bends_in_tail(pilot: Pilot, candidate: Candidate) -> bool:
    """Whether a denominator changes greatly below the sizes that a pilot of large data resolves."""
    system = pilot.system
    if not system.has_poles:
        return False
    states = pilot.ahead[:, None] + np.outer(profile_of(candidate.solution).peaks, [0, _UNRESOLVED])
    ahead, foot = system.denominators(system.at_rest(states), pilot.p, 0.0).T
    return bool((foot / ahead > _BENT).any())


def is_blind_to(pilot: Pilot, candidate: Candidate) -> bool:
    """Whether the kinetics have a feature in this front that the pilot's grid cannot hold."""
    state = candidate.solution.state
    if state.system.has_jumps:
        return True
    if not pilot.release.edges and _bends_in_tail(pilot, candidate):
        return True
    feature = narrow_features(state)
    return bool(feature and np.ptp(feature.narrowest) < _CELLS * pilot.dx * state.wavenumber)


def has_saturated(pilot: Pilot) -> bool:
    """Whether no field whose value acts on the equations is still building up behind the edge.

    Until then, the solution has not shown what its nonlinear terms will do.
    """
    pde = pilot.system.pde
    held = set().union(*(term.free_symbols for term in pde.forcing))
    acting = np.isfinite(pilot.release.sizes) & [jets[0] in held for jets in pde.jets]
    since = pilot.earlier(0.5).t
    sizes = np.array([np.abs(seen.w).max(axis=1) for seen in pilot.observations])
    early = np.array([seen.t <= since for seen in pilot.observations])
    return not (sizes[-1] > _BUILDING_UP * sizes[early].max(axis=0))[acting].any()


def looks_pulled(pilot: Pilot, linear: Spreading) -> bool:
    """Whether the leading edge is clearly (alpha x + beta) e^(nu x) with alpha > 0."""
    since = pilot.earlier(0.5).t
    rises = [_rise(pilot, seen, linear.nu) for seen in pilot.observations if seen.t >= since]
    return bool(np.median(rises) > np.log(_OSCILLATING_RISE if linear.nu.imag else _RISE))


def _rise(pilot: Pilot, seen: Observation, nu: complex) -> float:
    """The logarithm of the factor by which the tail over e^(nu x) rises in its linear range."""
    dx, leaders = seen.x[1] - seen.x[0], pilot.release.leaders
    tails = seen.w[leaders] / pilot.release.sizes[leaders, None]
    tail = tails[envelope(tails)[:, int(seen.x[:-1].searchsorted(seen.edge))].argmax()]
    if abs(nu.imag) > -nu.real:
        tail = modulus(tail, -nu.real * dx, abs(nu.imag) * dx)
    # The first zero of a slowly turning tail would pass for a fall, so maxima are compared.
    weighted, size = np.log(np.abs(tail) + TINY) - nu.real * (seen.x - seen.edge), envelope(tail)
    near, far = ((size < _BAND * share) & (size > share / _BAND) for share in (_NEAR, _FAR))
    return float(weighted[far].max() - weighted[near].max()) if near.any() and far.any() else 0.0
