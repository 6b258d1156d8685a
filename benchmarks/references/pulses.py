"""The fast pulses of excitable media."""

import numpy as np

from .collocation import connect, off_manifold
from .escape import escape, wave
from .orbits import Bracket, Speed, root


def fitzhugh_nagumo(a: float, eps: float, gamma: float, bracket: Bracket) -> Speed:
    return wave(lambda u, w: u * (u - a) * (1 - u) - w, lambda u, w: eps * (u - gamma * w), bracket)


def fitzhugh_nagumo_fold(rtol: float) -> tuple[float, float]:
    """The greatest eps that has a pulse at a = 0.1 and gamma = 1, and the speed there."""

    def f(u: float, w: float) -> float:
        return u * (u - 0.1) * (1 - u) - w

    def eps_at(c: float) -> float:
        def way(eps: float) -> float:
            return escape(f, lambda u, w: eps * (u - w), (0, 0), (-0.6, 1.1), c, rtol)

        return root(way, (0.009, 0.011))

    speeds = 0.411 + 0.015 * np.cos(np.linspace(0, np.pi, 11))
    curve = np.polynomial.Chebyshev.fit(speeds, [eps_at(c) for c in speeds], 10)
    c = root(curve.deriv(), (speeds[-1], speeds[0]))
    return float(curve(c)), c


def diffusing_inhibitor(a: float, eps: float, gamma: float, D: float, rtol: float) -> float:
    """The FitzHugh-Nagumo pulse, from the profile that a coarse simulation settles to."""
    dx, dt, steps = 0.5, 0.05, 8000
    x = np.arange(0, 400, dx)
    state = np.array([x < 20, 0 * x])
    for _ in range(steps):
        u, w = state
        spread = np.diff(np.pad(state, ((0, 0), (1, 1)), "edge"), 2) / dx**2 * [[1], [D]]
        state = state + dt * (spread + [u * (u - a) * (1 - u) - w, eps * (u - gamma * w)])
    edge = x[state[0] > 0.5][-1]
    profile = np.vstack([state, np.gradient(state, dx, axis=1)])

    def field(y: np.ndarray, c: float) -> np.ndarray:
        u, w, du, dw = y
        bends = -c * du - u * (u - a) * (1 - u) + w, (-c * dw - eps * (u - gamma * w)) / D
        return np.array([du, dw, *bends])

    def conditions(back: np.ndarray, mid: np.ndarray, front: np.ndarray, c: float) -> list:
        ends = (back, "rhp"), (front, "lhp")
        return [mid[0] - 0.5, *(off_manifold(field, c, (0,) * 4, y, way) for y, way in ends)]

    def guess(z: np.ndarray) -> np.ndarray:
        return np.array([np.interp(z, x - edge, row, 0, 0) for row in profile])

    return connect(field, conditions, guess, (edge - 20) / (steps * dt), (200, 50), rtol)


def _classical(v: float, w: float) -> float:
    return v - v**3 / 3 - w


def _oregonator(u: float, v: float) -> float:
    return (u - u * u - 2.5 * v * (u - 0.002) / (u + 0.002)) / 0.02


CLASSICAL_REST = root(lambda v: _classical(v, (v + 0.7) / 0.8), (-2, -1))
OREGONATOR_REST = root(lambda u: _oregonator(u, u), (0.002, 0.1))

SPEEDS: dict[str, Speed] = {
    "FitzHugh-Nagumo pulse, eps = 1e-4": fitzhugh_nagumo(0.1, 1e-4, 1, (0.5, 0.6)),
    "FitzHugh-Nagumo pulse near its fold": fitzhugh_nagumo(0.1, 0.0102, 1, (0.41, 0.5)),
    "FitzHugh-Nagumo pulse, gamma = 0": fitzhugh_nagumo(0.15, 0.002, 0, (0.38, 0.5)),
    "FitzHugh-Nagumo pulse, gamma = 2.5": fitzhugh_nagumo(0.05, 0.01, 2.5, (0.45, 0.65)),
    "FitzHugh-Nagumo pulse with a diffusing inhibitor": lambda rtol: diffusing_inhibitor(
        0.1, 0.002, 2, 1, rtol
    ),
    "FitzHugh's classical pulse": wave(
        _classical,
        lambda v, w: 0.08 * (v + 0.7 - 0.8 * w),
        (0.7, 1.1),
        (CLASSICAL_REST, (CLASSICAL_REST + 0.7) / 0.8),
        (-3, 3),
    ),
    "Barkley pulse, a = 0.6": wave(
        lambda u, v: u * (1 - u) * (u - (v + 0.01) / 0.6) / 0.02,
        lambda u, v: u - v,
        (3.5, 5),
        limits=(-0.1, 1.1),
    ),
    "Oregonator pulse": wave(
        _oregonator, lambda u, v: u - v, (6, 14), (OREGONATOR_REST,) * 2, (0, 1.1)
    ),
    "Aliev-Panfilov pulse": wave(
        lambda u, v: -8 * u * (u - 0.15) * (u - 1) - u * v,
        lambda u, v: (0.002 + 0.2 * v / (u + 0.3)) * (-v - 8 * u * (u - 1.15)),
        (1, 1.5),
        limits=(-0.1, 1.1),
    ),
    "Mitchell-Schaeffer pulse": wave(
        lambda v, h: h * v * v * (1 - v) / 0.3 - v / 6,
        lambda v, h: (1 - h) / 120 if v < 0.13 else -h / 150,
        (0.8, 1.3),
        (0, 1),
        (-0.1, 1.1),
    ),
}
