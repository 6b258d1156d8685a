"""Checks of a profile that share nothing with the solver.

A pulled front's speed comes from the dispersion relation alone, and says nothing of the front.
"""

from math import factorial, sqrt

import numpy as np
import sympy
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

STENCIL = np.arange(-5, 6)
# Row k gives the k-th derivative at 0 of the polynomial through values on the stencil.
WEIGHTS = np.array(
    sympy.Matrix(11, 11, lambda i, k: sympy.Rational(int(STENCIL[i]) ** k, factorial(k))).inv(),
    float,
)


def residual(front):
    """Of the typed equations on the moving profile, relative to each one's largest term."""
    pde, nodes = front.model._pde, front.x
    x, h = nodes[5:-5], np.gradient(nodes)[5:-5]
    samples = np.array([front(x + k * h) for k in STENCIL])
    slopes = [np.tensordot(row, samples - samples[5], 1) / h**k for k, row in enumerate(WEIGHTS)]
    slopes[0] = samples[5]
    values = dict(zip(pde.symbols, front.model.parameters.values(), strict=True))
    values |= {name: slopes[k][j] for j, jet in enumerate(pde.jets) for k, name in enumerate(jet)}
    rates = sympy.symbols(f":{len(pde.jets)}", cls=sympy.Dummy)
    values |= dict(zip(rates, front.speed * slopes[1], strict=True))
    worst = []
    for mass, forcing in zip(pde.mass, pde.forcing, strict=True):
        parts = [m * rate for m, rate in zip(mass, rates, strict=True)]
        parts += sympy.Add.make_args(forcing)
        terms = np.array(
            np.broadcast_arrays(*sympy.lambdify(list(values), parts)(*values.values()))
        )
        worst.append(np.abs(terms.sum(axis=0)).max() / np.abs(terms).max())
    return np.max(worst)


def centred_alpha(front):
    """alpha with u = 1/2 at the origin. Finite differences pin a mean of u there instead."""
    return front.alpha * np.exp(front.nu * brentq(lambda x: front(x)[0, 0] - 0.5, -1, 1))


def nagumo_tail(mu):
    """alpha and beta of Nagumo's pulled front by shooting, with u = 1/2 at the origin."""
    c, nu = 2 * sqrt(mu), -sqrt(mu)
    rate = nu + sqrt(1 + 2 * mu)
    options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-30}

    def half(x, y):
        return y[0] - 0.5

    half.terminal = True
    to_half = solve_ivp(
        lambda x, y: [y[1], -c * y[1] - y[0] * (1 - y[0]) * (mu + y[0])],
        (0, 100),
        [1 - 1e-6, -1e-6 * rate],
        events=half,
        **options,
    )
    # w = u e^(-nu x) tends to alpha x + beta.
    end = -35 / nu
    w, alpha = solve_ivp(
        lambda x, y: [y[1], y[0] * (u := y[0] * np.exp(nu * x)) * (u + mu - 1)],
        (0, end),
        [0.5, to_half.y[1, -1] - 0.5 * nu],
        **options,
    ).y[:, -1]
    return alpha, w - alpha * end
