"""A first front of a scalar equation of second order, by shooting in its phase plane.

A monotone front has a slope P = -d(theta)/dx at each share theta of its height, and

    P dP/d(theta) = (drift + c inertia) P - bend P^2 - growth.

The independent variable is the field itself, so a fine feature of the kinetics stays where it is,
on points that are chosen once. The front has the least speed at which P does not overshoot.
"""

from math import sqrt

import numpy as np

from .. import _kernel
from .._model.functions import Values
from .._model.system import System
from .._rest_states.phase_line import Line, has_phase_plane
from .._schemes.collocation.scheme import MeshState
from .._types import Array
from .ends import Ends
from .profile import Profile, on_mesh

# The points lie this far apart in log(theta / (1 - theta)), which gives speeds to about 1e-4.
_SPACING = 0.08
# They reach this near the wake, and towards the invaded state until the equation is this linear.
_NEAR_WAKE, _LINEAR = 1e-5, 1e-5
# That is sought between these shares of the height, as an ignition threshold may be tiny.
_DEEPEST, _SHALLOWEST = 1e-40, 1e-5
# An interval at a feature of the kinetics is cut into this many, for the trapezoidal rule.
_PARTS = 6
# Bisections of the speed after it has been bracketed within a factor of two.
_HALVINGS = 22
# The search for that bracket ends at 1e12 times the natural speed, where there is no front.
_DOUBLINGS = 40
# Two orbits that stay further apart than this, relative to their slopes, do not join.
_JOINED = 0.05
# The ladder on which linearity is tested has this many rungs, about a factor of four apart.
_RUNGS = 60


def _slopes(table: Array, slope: float) -> Array:
    """The orbit from a first slope, along the columns (theta, growth, bend, damping)."""
    if kernel := _kernel.compiled:
        return kernel.orbit(table, slope)
    slopes, ((here, growth, bend, damping), *columns) = [slope], table.T.tolist()
    for there, new_growth, new_bend, new_damping in columns:
        h = here - there
        # The trapezoidal rule, leaning towards the implicit end where the orbit is stiff.
        old = min(h, slope / damping) if h > 0 and damping > 0 else h
        new = 2 * h - old
        known = slope * slope + old * (growth + slope * (bend * slope - damping)) + new * new_growth
        a, b = 1 - new * new_bend, new * new_damping
        square = b * b + 4 * a * known
        if not (a > 0 and square > 0 and (known > 0 or b < 0)):
            break
        slope = 2 * known / (b + sqrt(square)) if b > 0 else (sqrt(square) - b) / (2 * a)
        slopes.append(slope)
        here, growth, bend, damping = there, new_growth, new_bend, new_damping
    return np.array(slopes)


class PhasePlane:
    """Orbits between the invaded state and the equilibrium at the deviation `jump` from it."""

    def __init__(self, system: System, p: Values, jump: float) -> None:
        self.system, self.p, self.jump = system, p, jump
        self.line = Line(system, p, 1 if jump > 0 else -1)
        self.theta = self._points()
        self.terms = self._terms(self.theta)

    def _points(self) -> Array:
        ladder = np.geomspace(_DEEPEST, _SHALLOWEST, _RUNGS)
        growth, _, drift, _ = self._terms(ladder)
        with np.errstate(all="ignore"):
            powers = np.diff(np.log(np.abs(growth)))
        # Below the last point the growth is a pure power of the field, or zero.
        bent = (growth[1:] != 0) & ~(np.abs(powers - powers[0]) < _LINEAR)
        bent |= np.abs(drift - drift[0])[1:] > _LINEAR * np.abs(drift).max()
        least = ladder[max(int(np.append(bent, True).argmax()) - 1, 0)]
        logits = np.arange(np.log(least), -np.log(_NEAR_WAKE), _SPACING)
        plain = abs(self.jump) / (1 + np.exp(-logits))
        s = self.line.resolving(plain)
        added = ~np.isin(s, plain)
        fine = np.flatnonzero(added[1:] | added[:-1])
        more = s[fine, None] + np.outer(np.diff(s)[fine], np.arange(1, _PARTS) / _PARTS)
        return np.union1d(s, more) / abs(self.jump)

    @np.errstate(all="ignore")
    def _terms(self, theta: Array) -> Array:
        """growth, bend, drift and inertia, each over the diffusivity."""
        system, s = self.system, theta * abs(self.jump)
        jets = self.line.jets(s)
        slopes, mass = system.jacobian(jets, self.p)[:, 0, 0], system.mass(jets[0], self.p)[0, 0]
        # Exact for the terms in u_x^2 that nonlinear diffusion has.
        jets[1] = -self.jump
        bend = (slopes[1] - system.jacobian(jets, self.p)[1, 0, 0]) / 2
        growth = self.line.rate(s) * mass / abs(self.jump)
        return np.array([growth, bend, slopes[1], mass]) / slopes[2]

    def _orbit(self, c: float, backwards: bool = False) -> Array:
        """P from the wake on, or from the invaded state's steep mode, until it meets zero."""
        growth, bend, drift, inertia = self.terms
        table = np.array([self.theta, growth, bend, drift + c * inertia])
        if backwards:
            return _slopes(table, self._steep(c) * float(self.theta[0]))
        return _slopes(table[:, ::-1], self._leaving(c))

    def _steep(self, c: float) -> float:
        growth, _, drift, inertia = self.terms[:, 0].tolist()
        half = (drift + c * inertia) / 2
        return float(half + sqrt(max(half * half - growth / self.theta[0], 0.0)))

    def _leaving(self, c: float) -> float:
        growth, _, drift, inertia = self.terms[:, -1].tolist()
        half, distance = (drift + c * inertia) / 2, 1 - float(self.theta[-1])
        rate = max(growth, 0.0) / distance
        root = sqrt(half * half + rate)
        return distance * (rate / (root + half) if half > 0 else root - half)

    def _overshoots(self, c: float) -> bool:
        slopes = self._orbit(c)
        return len(slopes) == len(self.theta) and bool(slopes[-1] > self._steep(c) * self.theta[0])

    def _speeds(self) -> tuple[float, float] | None:
        """A tight bracket of the least speed. Its ends are equal if that is the linear speed."""
        growth, _, drift, inertia = self.terms
        unit = float(np.sqrt(np.abs(growth).max()) / np.median(inertia))
        unit += float(np.ptp(drift / inertia))
        base, rate = float(-drift[0] / inertia[0]), float(growth[0] / self.theta[0])
        if rate > 0:
            base += 2 * sqrt(rate) / float(inertia[0])
        sense = 1 if self._overshoots(base) else -1
        if sense < 0 < rate:
            return base, base
        for k in range(_DOUBLINGS):
            if self._overshoots(far := base + sense * unit * 2.0**k) != (sense > 0):
                break
        else:
            return None
        low, high = sorted((base, far))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self._overshoots(middle) else (low, middle)
        return low, high

    @property
    def applies(self) -> bool:
        """Whether the equation diffuses all the way, so that it has the form that is taken here."""
        return bool(np.isfinite(self.terms).all() and (self.terms[3] > 0).all())

    def front(self) -> Profile | None:
        """None if the orbits from the two ends do not join, as when a terrace forms instead."""
        if (speeds := self._speeds()) is None:
            return None
        low, high = speeds
        count = len(self.theta)
        slopes = self._orbit(high)[::-1]
        if low < high:
            # Each orbit is accurate until it nears the other end, which repels it.
            ahead, behind = np.zeros((2, count))
            other = self._orbit(high, backwards=True)
            ahead[: len(other)], behind[count - len(slopes) :] = other, slopes
            with np.errstate(all="ignore"):
                mismatch = np.nan_to_num(np.abs(np.log(ahead / behind)), nan=np.inf)
            if not mismatch[joint := int(mismatch.argmin())] < _JOINED:
                return None
            slopes = np.append(ahead[:joint], behind[joint:])
        if len(slopes) < count or not (slopes > 0).all():
            return None
        # dx = -d(theta) / P, in the variable in which both tails are straight.
        theta = self.theta
        stretch, logit = theta * (1 - theta) / slopes, np.log(theta / (1 - theta))
        x = -np.append(0, np.cumsum(np.diff(logit) * (stretch[1:] + stretch[:-1]) / 2))
        return Profile(
            x[::-1], self.jump * theta[None, ::-1], high if low < high else np.nan, exact=True
        )


def shoot(ends: Ends) -> Profile | None:
    """The front from the phase plane, if the equation has one and it holds a front."""
    if not has_phase_plane(ends.system):
        return None
    plane = PhasePlane(ends.system, ends.p, float((ends.wake.state - ends.ahead)[0]))
    found = plane.front() if plane.applies else None
    return found and Profile(found.x, ends.system.to_typed(found.w), found.speed, exact=True)


def shot_front(ends: Ends, profile: Profile | None, thorough: bool) -> MeshState | None:
    shot = shoot(ends)
    return on_mesh(ends, shot) if shot else None
