"""A first front of one wave equation, by shooting in its phase plane.

The two fields are ahead + theta jump + q flux. The equations are linear in q, or nearly so, and one
combination of them gives q = alpha + beta theta'. The other is then a scalar equation for theta,
whose diffusivity depends on the speed and vanishes at that of the waves.
"""

import numpy as np

from .._dispersion.characteristics import Sonic, is_one_wave_equation, wave_velocities
from .._schemes.collocation.scheme import MeshState
from .._types import Array
from .ends import Ends
from .phase_plane import PhasePlane
from .profile import Profile, on_mesh

# The points lie this far apart in log(theta / (1 - theta)), and reach about 1e-5 from each end.
_SPACING, _REACH = 0.08, 11.5
# Speeds keep this share of the range between the waves' clear of its ends, where all is singular.
_CLEAR = 1e-9
# These bisections bring that range down to the same share.
_HALVINGS = 32


class WavePlane(PhasePlane):
    """Orbits between two `ends`, at speeds between those of the two `waves`."""

    def __init__(self, ends: Ends, waves: Array) -> None:
        system, p, edge = ends.system, ends.p, ends.edge
        self.ends, self.waves, self.jump = ends, waves, 1.0
        self.rise = rise = ends.wake.state - ends.ahead
        if system.pde.velocities:
            self.flux = np.eye(2)[system.pde.velocities[0][1]]
        else:
            self.flux = (
                np.linalg.solve(edge.mass, edge.coefficients[1] @ rise) + waves.mean() * rise
            )

        def line(theta: Array) -> Array:
            return system.at_rest(ends.ahead[:, None] + np.outer(rise, theta))

        plain = 1 / (1 + np.exp(-np.arange(-_REACH, _REACH, _SPACING)))
        self.theta = system.resolving(plain, line, p)
        jets = line(self.theta)
        self._forcing, self._mass = system.forcing(jets, p), system.mass(jets[0], p)
        self._slopes = np.zeros((3, 2, 2, len(self.theta)))
        self._slopes[: system.order + 1] = system.jacobian(jets, p)

    @np.errstate(all="ignore")
    def _use(self, c: float) -> tuple[Array, Array]:
        """Set the terms of the scalar equation at this speed, and return alpha and beta."""
        slopes, velocities = self._slopes.copy(), self.ends.system.pde.velocities
        slopes[1] += c * self._mass
        by_theta, by_q = self.rise @ slopes, self.flux @ slopes
        if velocities:
            first, second = np.eye(2)[list(velocities[0]), :, None]
        else:
            first, second = by_q[1, ::-1] * [[1], [-1]], by_q[1]
        terms = np.array([self._forcing, by_q[0], by_theta[1], by_q[1], by_theta[2]])
        force, gain, drift = (terms[:3] * first).sum(axis=1)
        alpha, beta = -force / gain, -drift / gain
        force, gain, drift, carried, diffusion = (terms * second).sum(axis=1)
        growth = force + gain * alpha
        bend = carried * np.gradient(beta, self.theta)
        bend += np.gradient(diffusion, self.theta)
        damping = drift + gain * beta + carried * np.gradient(alpha, self.theta, edge_order=2)
        self.terms = np.array([growth, bend, damping, 0 * growth]) / (diffusion + carried * beta)
        return alpha, beta

    def _orbit(self, c: float, backwards: bool = False) -> Array:
        self._use(c)
        return super()._orbit(c, backwards) if np.isfinite(self.terms).all() else np.zeros(1)

    def _speeds(self) -> tuple[float, float] | None:
        linear, clear = self.ends.linear, _CLEAR * np.ptp(self.waves)
        low, high = self.waves[0] + clear, self.waves[1] - clear
        if linear.nu.real < 0 and not self._overshoots(low := linear.speed):
            return low, low
        if self._overshoots(high):
            raise Sonic.at(self.waves[1], "The kinetics are too strong for any slower front")
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self._overshoots(middle) else (low, middle)
        if low == self.waves[0] + clear and not self._overshoots(low):
            raise Sonic.at(self.waves[0], "The kinetics are too strong for any slower retreat")
        return low, high

    def profile(self) -> Profile | None:
        """The front in the typed fields."""
        if (found := self.front()) is None:
            return None
        alpha, beta = self._use(np.nan_to_num(found.speed, nan=self.ends.linear.speed))
        (theta,), x = found.w, found.x
        q = alpha[::-1] + beta[::-1] * np.gradient(theta, x)
        w = np.outer(self.rise, theta) + np.outer(self.flux, q)
        return Profile(x, self.ends.system.to_typed(w), found.speed, exact=True)


def shot_wave(ends: Ends, profile: Profile | None, thorough: bool) -> MeshState | None:
    if ends.unsteady or not is_one_wave_equation(ends.system.pde, ends.edge):
        return None
    waves = wave_velocities(ends.edge)
    shot = WavePlane(ends, waves).profile() if len(waves) == 2 else None
    return on_mesh(ends, shot) if shot else None
