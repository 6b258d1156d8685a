"""The exact fronts of A_t = eps A + d A_xx + g |A|^2 A + h |A|^4 A, from a'/a = nu + s |a|^2."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

import pacopy_fronts as pf


class Quintic(pf.Model):
    equations = "A_t = eps*A + (1 + i*b)*A_xx + (1 + i*c3)*|A|^2*A + (-1 + i*c5)*|A|^4*A"
    parameters = {"eps": 0.05, "b": 0.3, "c3": 0.2, "c5": 0.1}


class Exact(NamedTuple):
    """A = e^(i omega t) a(x - speed t), with |a|^2 = height behind."""

    speed: float
    omega: float
    wavenumber: float
    nu: complex
    height: float
    steep: bool


def linear_speed(eps, b):
    return 2 * np.sqrt(eps * (1 + b * b))


def pulled_wavenumber(eps, b, c):
    """That of the cubic equation, whose train turns at -c eps - (b - c) k^2."""
    roots = np.roots([b - c, linear_speed(eps, b), (b + c) * eps]) if b != c else [np.inf]
    return min(*np.abs(roots), np.inf) if b != c else (b + c) * eps / linear_speed(eps, b)


def pushed(eps, b, c3, c5):
    """The faster of the two solutions of the ansatz, or None."""
    d, g, w = 1 + 1j * b, 1 + 1j * c3, (1 - 1j * c5) / (1 + 1j * b)
    # s^2 + 2 s Re s = w
    real = np.sqrt((w.real + np.sqrt(w.real**2 + 0.75 * w.imag**2)) / 6)
    s = real + 0.25j * w.imag / real

    def nu_at(c):
        z = -(c + g / s) / (2 * d)  # nu + Re nu
        return z.real / 2 + 1j * z.imag

    def growth(c):
        return eps + c * nu_at(c) + d * nu_at(c) ** 2

    speeds = np.roots(np.polyfit([-1, 0, 1], [growth(c).real for c in (-1, 0, 1)], 2))
    speeds = [c.real for c in speeds if not c.imag and nu_at(c.real).real < 0]
    if not speeds:
        return None
    c = max(speeds)
    nu, height = nu_at(c), -nu_at(c).real / s.real
    steep = nu.real < (-c / d - nu).real
    return Exact(c, growth(c).imag, abs(nu.imag + s.imag * height), nu, height, steep)


def crossing(b, c3, c5, bounds):
    """The eps at which the pushed speed is the linear one."""
    return brentq(lambda e: pushed(e, b, c3, c5).speed - linear_speed(e, b), *bounds, xtol=1e-15)
