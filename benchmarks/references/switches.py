"""Kinetics with a jump or a kink."""

from math import sqrt

from . import rinzel_keller
from .fuel import conserved
from .orbits import Speed, exact, root
from .phase_plane import cut_off, front


def mckean(a: float) -> float:
    """The speed of u_t = u_xx - u + H(u - a)."""
    return (1 - 2 * a) / sqrt(a * (1 - a))


def ignition(theta: float, d: float) -> Speed:
    """The speed for the reaction Y H(T - theta), where the fuel has the diffusivity d."""

    def miss(c: float) -> float:
        rate = 2 / (c + sqrt(c * c + 4 * d))  # Behind the switch, Y = fuel exp(rate z).
        fuel = c / (c + d * rate)
        return fuel / (rate * (rate + c)) - (1 - theta)

    return lambda _: root(miss, (0.01, 10))


def relay(a: float, tau: float) -> Speed:
    """The speed of u_t = u_xx - u + H(v - a), tau v_t = u - v."""

    def miss(c: float) -> float:
        gap = sqrt(c * c + 4)
        rate = (c + gap) / 2  # Ahead of the switch, u = exp(-rate z) / (rate gap).
        return 1 / (rate * gap * (1 + tau * c * rate)) - a

    return lambda _: root(miss, (0, 10))


SPEEDS: dict[str, Speed] = {
    "cut-off at 1e-6": cut_off(lambda u: u * (1 - u), 1e-6, (1.8, 2)),
    "cut-off at 1e-8, cubic saturation": cut_off(lambda u: u - u**3, 1e-8, (1.8, 2)),
    "cut-off at 1e-12": cut_off(lambda u: u * (1 - u), 1e-12, (1.8, 2)),
    "cut-off on a pushed front": cut_off(lambda u: u * (1 - u) * (1 + 4 * u), 1e-4, (2, 2.2)),
    "cut-off in quadratic autocatalysis": conserved(lambda b, a: b, 2, (1.8, 2), level=1e-6),
    "ignition temperature, Lewis number 0.5": ignition(0.6, 2),
    "ignition temperature in a solid fuel": ignition(0.3, 0),
    "McKean's switch, retreating": exact(mckean(0.7)),
    "McKean's switch with a low threshold, in physical units": exact(sqrt(20 * 4) * mckean(0.02)),
    "two switches": front(
        lambda u: 0.5 * (u > 0.15) + 0.5 * (u > 0.4) - u, (0.2, 3), 0.15, kinks=[0.4]
    ),
    "switch written with sign": exact(mckean(0.3)),
    "Chua's kinetics, written with abs": front(
        lambda u: abs(u + 1) - abs(u - 1) - u + 0.3, (0.05, 2), -0.3, (-1.7, 2.3), [-1, 1]
    ),
    "tent-shaped growth": exact(2),
    "ignition with a kink": cut_off(lambda u: (u - 0.2) * (1 - u), 0.2, (0.1, 2)),
    "threshold on another field": relay(0.2, 2),
    # The speed without inertia is c0 = 3/2, and c = c0 / sqrt(1 + tau c0^2).
    "McKean's switch with inertia": exact(1.5 / sqrt(1 + 0.25 * 1.5**2)),
    "Rinzel-Keller pulse": lambda _: rinzel_keller.speed(0.2, 0.05, (1.48, 28)),
}
