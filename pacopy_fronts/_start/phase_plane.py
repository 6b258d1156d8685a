"""A first front of a scalar equation of second order, by shooting in its phase plane.

A monotone front has a slope P = -d(theta)/dx at each share theta of its height, and

    P dP/d(theta) = (drift + c inertia) P - bend P^2 - growth.

The independent variable is the field itself, so a fine feature of the kinetics stays where it is,
on points that are chosen once. The front has the least speed at which P does not overshoot.
"""

from math import sqrt

import numpy as np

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


class PhasePlane:
    """Orbits between the invaded state and the equilibrium at the deviation `jump` from it."""

    def __init__(self, system: System, p: Values, jump: float) -> None:
        self.system, self.p, self.jump = system, p, jump
        self.line = Line(system, p, 1 if jump > 0 else -1)
        self.theta = self._points()
        self.terms = self._terms(self.theta)
        self._rows = self.terms.T.tolist()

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

    def _orbit(self, c: float, backwards: bool = False) -> list[float]:
        """P from the wake on, or from the invaded state's steep mode, until it meets zero."""
        order = slice(None, None, 1 if backwards else -1)
        theta, rows = self.theta[order].tolist(), self._rows[order]
        slope = self._steep(c) * theta[0] if backwards else self._leaving(c)
        growth, bend, drift, inertia = rows[0]
        slopes, here, damping = [slope], theta[0], drift + c * inertia
        for there, (new_growth, new_bend, drift, inertia) in zip(theta[1:], rows[1:], strict=True):
            h, new_damping = here - there, drift + c * inertia
            # The trapezoidal rule, leaning towards the implicit end where the orbit is stiff.
            old = min(h, slope / abs(damping) if h * damping > 0 else h) if h > 0 else h
            new = 2 * h - old
            known = slope * slope + old * (growth + slope * (bend * slope - damping))
            known += new * new_growth
            a, b = 1 - new * new_bend, new * new_damping
            square = b * b + 4 * a * known
            if not (a > 0 and square > 0 and (known > 0 or b < 0)):
                break
            slope = 2 * known / (b + sqrt(square)) if b > 0 else (sqrt(square) - b) / (2 * a)
            slopes.append(slope)
            here, growth, bend, damping = there, new_growth, new_bend, new_damping
        return slopes

    def _steep(self, c: float) -> float:
        growth, _, drift, inertia = self._rows[0]
        half = (drift + c * inertia) / 2
        return float(half + sqrt(max(half * half - growth / self.theta[0], 0.0)))

    def _leaving(self, c: float) -> float:
        growth, _, drift, inertia = self._rows[-1]
        half, distance = (drift + c * inertia) / 2, 1 - float(self.theta[-1])
        rate = max(growth, 0.0) / distance
        root = sqrt(half * half + rate)
        return distance * (rate / (root + half) if half > 0 else root - half)

    def _overshoots(self, c: float) -> bool:
        slopes = self._orbit(c)
        return len(slopes) == len(self.theta) and slopes[-1] > self._steep(c) * self.theta[0]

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
        slopes = np.array(self._orbit(high)[::-1])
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
