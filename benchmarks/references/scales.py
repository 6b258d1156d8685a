"""Diffusivities or rates that are far apart, steep kinetics, and states beside a fold."""

from math import sqrt

import numpy as np
from scipy.optimize import minimize_scalar

from .escape import wave
from .fuel import conserved
from .orbits import Speed, exact, root
from .phase_plane import front


def hill(n: int, K: float) -> Speed:
    """The speed of u_t = u_xx + u^n/(K^n + u^n) - u."""

    def f(u: float) -> float:
        return u**n / (K**n + u**n) - u

    return front(f, (0.1, 3), K, (0, root(f, (0.8, 1.1))))


def budworm_states(r: float) -> list[float]:
    """The refuge, the threshold and the outbreak of r u (1 - u/10) - u^2/(1 + u^2)."""
    return sorted(np.roots([-r / 10, r, -r / 10 - 1, r]).real.tolist())


def budworm(r: float) -> Speed:
    low, _, high = budworm_states(r)
    return front(lambda u: r * u * (1 - u / 10) - u * u / (1 + u * u), (0.3, 2), 3, (low, high))


def _rabies(_: float) -> float:
    """The least s/rate on (s + sigma + a) (s + alpha + a - D rate^2) = sigma beta K."""
    a, sigma, alpha, beta, K, D = 1, 13, 73, 80, 2, 200

    def speed(s: float) -> float:
        return s / sqrt((s + alpha + a - sigma * beta * K / (s + sigma + a)) / D)

    return float(minimize_scalar(speed, bounds=(11, 100), options={"xatol": 1e-10}).fun)


SPEEDS: dict[str, Speed] = {
    "mixed autocatalysis, catalyst 1e4 times faster": lambda rtol: (
        100 * conserved(lambda b, a: b * (1 + 8 * b), 1e-4, (2.1, 4))(rtol)
    ),
    "mixed autocatalysis, catalyst 1e4 times slower": exact(2 * sqrt(1e-4)),
    "cubic autocatalysis, reactant 1e4 times faster": conserved(
        lambda b, a: b * b, 1e4, (0.008, 0.02)
    ),
    "Hill exponent 20": hill(20, 0.3),
    "Hill exponent 50": hill(50, 0.4),
    "bistable system with a fast mediator": wave(
        lambda u, v: u * (1 - u) * (v - 0.25), lambda u, v: 1e4 * (u - v), (0.3, 0.4)
    ),
    "bistable system with a slow mediator": wave(
        lambda u, v: u * (1 - u) * (u - 0.3 + 0.1 * v), lambda u, v: 1e-4 * (u - v), (0.2, 0.4)
    ),
    "fox rabies": _rabies,
    # The refuge vanishes at r = 0.5595254...
    "spruce budworm within 1e-3 of its fold": budworm(0.559),
    "spruce budworm within 1e-5 of its fold": budworm(0.55952),
}
