"""The fast pulses of excitable media."""

from .escape import wave
from .orbits import Bracket, Speed, root


def fitzhugh_nagumo(a: float, eps: float, gamma: float, bracket: Bracket) -> Speed:
    return wave(lambda u, w: u * (u - a) * (1 - u) - w, lambda u, w: eps * (u - gamma * w), bracket)


def _classical(v: float, w: float) -> float:
    return v - v**3 / 3 - w


def _oregonator(u: float, v: float) -> float:
    return (u - u * u - 2.5 * v * (u - 0.002) / (u + 0.002)) / 0.02


CLASSICAL_REST = root(lambda v: _classical(v, (v + 0.7) / 0.8), (-2, -1))
OREGONATOR_REST = root(lambda u: _oregonator(u, u), (0.002, 0.1))

SPEEDS: dict[str, Speed] = {
    "FitzHugh-Nagumo pulse, eps = 1e-4": fitzhugh_nagumo(0.1, 1e-4, 1, (0.5, 0.6)),
    "FitzHugh-Nagumo pulse, gamma = 0": fitzhugh_nagumo(0.15, 0.002, 0, (0.38, 0.5)),
    "FitzHugh-Nagumo pulse, gamma = 2.5": fitzhugh_nagumo(0.05, 0.01, 2.5, (0.45, 0.65)),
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
