"""Flames and autocatalysis, whose reaction has no linear part at the state ahead."""

from math import exp, sqrt

from .fuel import conserved, lossy
from .orbits import Speed
from .phase_plane import front


def arrhenius(T: float, beta: float, alpha: float) -> float:
    return exp(beta * (T - 1) / (1 + alpha * (T - 1)))


def flame(factor: float, beta: float, alpha: float, d: float, order: int = 1) -> Speed:
    """The speed of a flame whose fuel has the diffusivity d, the inverse of the Lewis number."""
    return conserved(
        lambda T, Y: factor * Y ** (order - 1) * arrhenius(T, beta, alpha), d, (0.5, 1.5)
    )


def _flame_in_kelvin(rtol: float) -> float:
    """In units of the temperature rise and of the reaction time at 2100 K."""
    diffusivity, rate = 2e-5, 2e9 * exp(-18000 / 2100)
    scaled = conserved(lambda T, Y: exp(18000 / 2100 - 18000 / (300 + 1800 * T)), 0.8, (0.1, 0.4))
    return sqrt(diffusivity * rate) * scaled(rtol)


SPEEDS: dict[str, Speed] = {
    "flame, Lewis number 0.3": flame(10**2 / (2 * 0.3), 10, 0.8, 1 / 0.3),
    "flame, Lewis number 0.5, Zeldovich number 20": flame(20**2 / (2 * 0.5), 20, 0.85, 2),
    "flame, Lewis number 4, Zeldovich number 6": flame(6**2 / (2 * 4), 6, 0.85, 1 / 4),
    "flame in a solid fuel": flame(5, 5, 0.875, 0),
    "flame in kelvin": _flame_in_kelvin,
    "flame with a second-order reaction": flame(128, 8, 0.8, 1, order=2),
    "flame with heat loss": lossy(
        lambda T: 50 * arrhenius(T, 10, 0.8), 0.01, 0, (0.7, 0.8), (-85, -55)
    ),
    "Zeldovich-Frank-Kamenetskii equation": front(
        lambda u: 15**2 / 2 * u * (1 - u) * exp(-15 * (1 - u)), (0.5, 1.5), 0.7
    ),
    "scalar Arrhenius kinetics": front(lambda u: exp(-1 / u) * (1 - u), (0.1, 1)),
    "autocatalysis of order 3": conserved(lambda b, a: b**3, 1, (0.2, 1)),
    "cubic autocatalysis, fast reactant": conserved(lambda b, a: b * b, 5, (0.2, 1)),
    "cubic autocatalysis with decay": lossy(lambda b: b * b, 0.03, 0, (0.5, 0.6), (-11, -7)),
}
