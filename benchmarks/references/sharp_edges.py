"""Diffusion that vanishes, or nearly vanishes, at one end of the front."""

from math import sqrt

import numpy as np
from scipy.special import expit

from .collocation import connect, off_manifold
from .fuel import conserved, lossy
from .orbits import Speed, exact
from .phase_plane import front

AHEAD_SCALE = 0.25  # The resident settles within a quarter of the length that the core needs.


def porous(m: float, factor: float = 1) -> Speed:
    """The speed of u_t = (factor u^m u_x)_x + u (1 - u)."""
    return front(lambda u: factor * u ** (m + 1) * (1 - u), (0.1, 2))


def _against_a_resident(rtol: float) -> float:
    """u_t = (u u_x)_x + u (1 - u - v/2), v_t = v_xx + v (1 - v - 2 u).

    Behind the edge the variable is s, with dz = u ds, so the edge is at infinity. The last two
    unknowns are v and v' ahead of the edge, over a length that is proportional to that in s.
    """

    def core(y: np.ndarray, c: float) -> np.ndarray:
        u, p, v, slope = y
        bend = -c * slope - v * (1 - v - 2 * u)
        return np.array([-p, u * u * (1 - u - v / 2) - c * p, u * slope, u * bend])

    def resident(y: np.ndarray, c: float) -> np.ndarray:
        return np.array([y[1], -c * y[1] - y[0] * (1 - y[0])])

    def field(y: np.ndarray, c: float) -> np.ndarray:
        return np.vstack([core(y[:4], c), resident(y[4:], c) * AHEAD_SCALE])

    def conditions(back: np.ndarray, mid: np.ndarray, front: np.ndarray, c: float) -> list:
        return [
            off_manifold(core, c, (1, 0, 0, 0), back[:4], "rhp"),
            mid[0] - 0.5,
            front[1] - c * front[0],
            back[4:] - front[2:4],
            off_manifold(resident, c, (1, 0), front[4:], "lhp"),
        ]

    def guess(s: np.ndarray) -> np.ndarray:
        u, lack = expit(-0.6 * s), 0.5 * np.exp(-1.3 * AHEAD_SCALE * (s - s.min()))
        lack *= s.min() < 0
        return np.array([u, 0.6 * u * (1 - u), (1 - u) / 2, (1 - u) / 2, 1 - lack, 1.3 * lack])

    return connect(field, conditions, guess, 0.6, (30, 50), rtol)


SPEEDS: dict[str, Speed] = {
    "diffusivity u^0.25": porous(0.25),
    "diffusivity sqrt(u)": porous(0.5),
    "porous medium with the exponent as a parameter": porous(1.5, 2.5),
    "porous medium (u^4)_xx": porous(3, 4),
    "diffusivity u^5": porous(5),
    # p = c u (1 - u^m)
    "sharp edge with Richards growth": exact(1 / sqrt(1 + 1.5)),
    "porous Fisher in physical units": exact(sqrt(1e-3 * 0.05 / 2)),
    # p = c u (1 - u), with 2 c^2 - k c - 1 = 0
    "sharp edge with Burgers advection": exact((3 + sqrt(3**2 + 8)) / 4),
    "Allee effect with diffusivity u^2, advancing": front(
        lambda u: u**3 * (1 - u) * (u - 0.4), (0.05, 1), 0.4
    ),
    "Allee effect with diffusivity u, retreating": front(
        lambda u: u**2 * (1 - u) * (u - 0.75), (-1, -0.05), 0.75
    ),
    "sharp edge at a state that is not zero": front(
        lambda u: (u - 0.2) ** 2 * (1 - u * u), (0.1, 2), states=(0.2, 1)
    ),
    "Kawasaki's colony": conserved(lambda b, n: b, 1, (0.1, 1.5), lambda b, n: 4 * n * b),
    "colony on an immobile nutrient": conserved(lambda b, n: b, 0, (0.2, 1), lambda b, n: b * b),
    "Kitsunezaki's colony, with cell death": lossy(lambda b: b, 0.15, 1, (0.24, 0.26), (-3.5, -3)),
    "sharp invader against a diffusing resident": _against_a_resident,
    "diffusivity 1e-8 + u": exact((1 + 2e-8) / sqrt(2)),
    "diffusivity 1e-3 + u^2": front(lambda u: (1e-3 + u * u) * u * (1 - u), (0.2, 1)),
    "diffusion that vanishes in the wake, pushed": front(
        lambda u: u * (1 - u) ** 2 * (1 + 20 * u), (2.01, 5)
    ),
    "diffusion that vanishes quadratically in the wake, bistable": front(
        lambda u: u * (1 - u) ** 3 * (u - 0.1), (0.05, 1), 0.1
    ),
    "diffusion that vanishes in the wake, retreating": front(
        lambda u: u * (1 - u) ** 2 * (u - 0.6), (-1, -0.05), 0.6
    ),
    "diffusion that vanishes at both ends": front(lambda u: (u * (1 - u)) ** 2, (0.1, 1)),
}
