"""Diffusivities or rates that are far apart, steep kinetics, and states beside a fold."""

from math import sqrt

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import minimize_scalar
from scipy.special import expit

from .collocation import connect, off_manifold
from .escape import wave
from .fuel import conserved
from .orbits import Speed, exact, root, steep_rate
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


def keller_segel(chi: float, sigma: float, guessed_speed: float) -> Speed:
    """The pushed front of u_t = u_xx + chi (u v_x)_x + u (1 - u), 0 = sigma v_xx + u - v.

    The unknowns are log u, q = -u'/u, v and reach v', as u is tiny long before v has decayed.
    """
    reach = sqrt(sigma)

    def field(y: np.ndarray, c: float) -> np.ndarray:
        log_u, q, v, slope = y
        u = np.exp(log_u)
        change = q * (q - c - chi * slope / reach) + chi * (v - u) / sigma + 1 - u
        return np.array([-q, change, slope / reach, (v - u) / reach])

    def conditions(back: np.ndarray, mid: np.ndarray, front: np.ndarray, c: float) -> list:
        return [
            off_manifold(field, c, (0, 0, 1, 0), back, "rhp"),
            mid[0] + np.log(2),
            front[1] - steep_rate(c, 1),
            front[2] + front[3],
        ]

    def guess(z: np.ndarray) -> np.ndarray:
        tail = np.exp(-abs(z) / reach) / 2
        local = guessed_speed - chi * tail / reach  # The speed relative to the drift.
        q = expit(z) * (local + np.sqrt(np.maximum(local**2 - 4, 0))) / 2
        log_u = -np.log(2) - cumulative_trapezoid(q, z, initial=0)
        return np.array([log_u, q, np.where(z < 0, 1 - tail, tail), -tail])

    return lambda rtol: connect(field, conditions, guess, guessed_speed, (1000, 400), rtol)


SPEEDS: dict[str, Speed] = {
    "mixed autocatalysis, catalyst 1e4 times faster": lambda rtol: (
        100 * conserved(lambda b, a: b * (1 + 8 * b), 1e-4, (2.6, 3))(rtol)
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
    # The refuge vanishes at r = 0.55952501.
    "spruce budworm within 1e-3 of its fold": budworm(0.559),
    "spruce budworm within 1e-5 of its fold": budworm(0.55952),
    "Keller-Segel with a far-reaching signal, chi = 10": keller_segel(10, 1e4, 2.037),
    "Keller-Segel with a far-reaching signal, chi = 100": keller_segel(100, 1e4, 2.42),
}
