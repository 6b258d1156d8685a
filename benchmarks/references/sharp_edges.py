"""Diffusion that vanishes, or nearly vanishes, at one end of the front."""

from math import sqrt

from .fuel import conserved
from .orbits import Speed, exact
from .phase_plane import front


def porous(m: float, factor: float = 1) -> Speed:
    """The speed of u_t = (factor u^m u_x)_x + u (1 - u)."""
    return front(lambda u: factor * u ** (m + 1) * (1 - u), (0.1, 2))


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
    "Kawasaki's colony": conserved(lambda b, n: b, 1, (0.2, 1), lambda b, n: n * b),
    "colony on an immobile nutrient": conserved(lambda b, n: b, 0, (0.2, 1), lambda b, n: b * b),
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
