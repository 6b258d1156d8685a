"""The jobs by scipy.integrate.solve_bvp, with analytic Jacobians.

The unknowns are (u, p = u'/u, v, v'): p acts as the exponential weight, and alpha = 0 reads
p = nu at the right end. solve_bvp has no integral conditions, so the phase is fixed by
u = 1 - delta at the left end.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import solve_bvp

from .jobs import TOL, Clock, Curve, Job

Array = np.ndarray
Problem = dict[str, Callable[..., Any]]

PREDICTOR_POINTS = 5


def matrix(x: Array, rows: list[list[Any]]) -> Array:
    out = np.empty((len(rows), len(rows[0]), x.size))
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            out[i, j] = entry
    return out


def lotka_volterra(r: float, delta: float, a1: float = 0.5) -> Problem:
    """The unknown is a2; sigma = 1."""
    nu = -np.sqrt(1 - a1)
    c = -2 * nu
    lu = nu + np.sqrt(nu * nu + 1)  # growth rate of 1 - u in the wake
    lr = nu - np.sqrt(nu * nu + r)  # decay rate of the free mode of 1 - v ahead
    k = r / (nu + lr + c)

    def fun(x: Array, y: Array, par: Array) -> Array:
        u, p, v, q = y
        return np.array(
            [u * p, -p * (p + c) - (1 - u - a1 * v), q, -c * q - r * v * (1 - par[0] * u - v)]
        )

    def fun_jac(x: Array, y: Array, par: Array) -> tuple[Array, ...]:
        u, p, v, q = y
        return (
            matrix(
                x,
                [
                    [p, u, 0, 0],
                    [1, -2 * p - c, a1, 0],
                    [0, 0, 0, 1],
                    [r * par[0] * v, 0, r * (par[0] * u + 2 * v - 1), -c],
                ],
            ),
            matrix(x, [[0], [0], [0], [r * u * v]]),
        )

    def bc(a: Array, b: Array, par: Array) -> Array:
        lw = nu + np.sqrt(nu * nu + r * (par[0] - 1))  # growth rate of v in the wake
        return np.array(
            [
                a[0] * a[1] - lu * (a[0] - 1) - a1 * a[2] / (lw + lu + c),
                a[3] - lw * a[2],
                b[1] - nu,
                b[3] - lr * (b[2] - 1) - k * par[0] * b[0],
                a[0] - 1 + delta,
            ]
        )

    def bc_jac(a: Array, b: Array, par: Array) -> tuple[Array, ...]:
        lw = nu + np.sqrt(nu * nu + r * (par[0] - 1))
        dlw, d = r / (2 * lw + c), lw + lu + c
        da, db = np.zeros((2, 5, 4))
        da[0, :3], da[1, 2:], da[4, 0] = (a[1] - lu, a[0], -a1 / d), (-lw, 1), 1
        db[2, 1], db[3] = 1, (-k * par[0], 0, -lr, 1)
        return da, db, np.array([[a1 * a[2] * dlw / d**2, -dlw * a[2], 0, -k * b[0], 0]]).T

    return {"fun": fun, "fun_jac": fun_jac, "bc": bc, "bc_jac": bc_jac}


def keller_segel(s: float, delta: float) -> Problem:
    """The unknown is chi; c = 2, nu = -1."""
    k = s**-0.5

    def fun(x: Array, y: Array, par: Array) -> Array:
        u, p, v, q = y
        vxx = (v - u) / s
        return np.array([u * p, -p * (p + 2) - par[0] * (p * q + vxx) - (1 - u), q, vxx])

    def fun_jac(x: Array, y: Array, par: Array) -> tuple[Array, ...]:
        (u, p, v, q), chi = y, par[0]
        return (
            matrix(
                x,
                [
                    [p, u, 0, 0],
                    [1 + chi / s, -2 * p - 2 - chi * q, -chi / s, -chi * p],
                    [0, 0, 0, 1],
                    [-1 / s, 0, 1 / s, 0],
                ],
            ),
            matrix(x, [[0], [-p * q - (v - u) / s], [0], [0]]),
        )

    def wake(chi: float) -> tuple[Array, Array]:
        """The stable roots z, and w. The left eigenvectors are (z + 2, 1, z w, w)."""
        z = np.sort(np.roots([s, 2 * s, -s - 1 - chi, -2, 1]).real)[:2]
        return z, s * (1 - z * (z + 2)) + chi

    def bc(a: Array, b: Array, par: Array) -> Array:
        z, w = wake(par[0])
        return np.array(
            [
                *((z + 2) * (a[0] - 1) + a[0] * a[1] + w * (z * (a[2] - 1) + a[3])),
                b[1] + 1,
                b[3] + k * b[2] - b[0] / (s * (k + 1)),
                a[0] - 1 + delta,
            ]
        )

    def bc_jac(a: Array, b: Array, par: Array) -> tuple[Array, ...]:
        z, w = wake(par[0])
        dz = z * z / (4 * s * z**3 + 6 * s * z * z - 2 * (s + 1 + par[0]) * z - 2)
        dw = 1 - 2 * s * (z + 1) * dz
        da, db, dp = np.zeros((5, 4)), np.zeros((5, 4)), np.zeros((5, 1))
        da[:2], da[4, 0] = np.transpose([z + 2 + a[1], [a[0]] * 2, z * w, w]), 1
        db[2, 1], db[3] = 1, (-1 / (s * (k + 1)), 0, k, 1)
        dp[:2, 0] = dz * (a[0] - 1 + w * (a[2] - 1)) + dw * (z * (a[2] - 1) + a[3])
        return da, db, dp

    return {"fun": fun, "fun_jac": fun_jac, "bc": bc, "bc_jac": bc_jac}


def mesh(nodes: int, length: float, centre: float, width: float) -> Array:
    """Nodes on [0, length], densest within `width` of `centre`."""
    low, high = np.arcsinh(np.array([-centre, length - centre]) / width)
    return centre + width * np.sinh(np.linspace(low, high, nodes))


def tanh_front(x: Array, rate: float, delta: float) -> tuple[Array, Array]:
    u = (1 - np.tanh((rate * x + np.log(delta)) / 2)) / 2
    return u, rate * (u - 1)


def solve(problem: Problem, x: Array, y: Array, par: Array) -> tuple[Array, Array]:
    """Newton on a fixed mesh: max_nodes forbids refinement, so status 1 is expected."""
    for _ in range(5):  # one call allows Newton only 8 steps and 4 Jacobians
        sol = solve_bvp(x=x, y=y, p=par, tol=TOL, max_nodes=x.size, **problem)
        y, par = sol.y, sol.p
        if sol.status in (0, 1) and converged(problem, sol):
            return y, par
    raise RuntimeError("solve_bvp did not converge")


def converged(problem: Problem, sol: Any) -> bool:
    """Status 1 says nothing about Newton, so check the collocation equations here."""
    h, f = np.diff(sol.x), sol.yp
    middle = (sol.y[:, 1:] + sol.y[:, :-1]) / 2 - h / 8 * np.diff(f)
    slope = (f[:, 1:] + f[:, :-1] + 4 * problem["fun"](None, middle, sol.p)) / 6
    return (
        np.abs(np.diff(sol.y) / h - slope).max() < TOL
        and np.abs(problem["bc"](sol.y[:, 0], sol.y[:, -1], sol.p)).max() < TOL
    )


def follow(model: Callable[[float], Problem], grid: Array, x: Array, y: Array, par: Array) -> Curve:
    """Natural continuation, with a polynomial predictor in the logarithm of the parameter."""
    done: list[tuple[float, Array, Array]] = []
    for value, t in zip(grid, np.log(grid), strict=True):
        if last := done[-PREDICTOR_POINTS:]:
            weights = [
                np.prod([(t - b[0]) / (a[0] - b[0]) for b in last if b is not a]) for a in last
            ]
            y, par = (
                np.asarray(sum(w * a[i] for w, a in zip(weights, last, strict=True)))
                for i in (1, 2)
            )
        done.append((t, *solve(model(value), x, y, par)))
    return {float(value): float(point[2][0]) for value, point in zip(grid, done, strict=True)}


def lotka_volterra_curve(grid: Array) -> Curve:
    x, delta = mesh(175, 39, 9, 2), 0.025
    u, p = tanh_front(x, 0.5**0.5, delta)
    y = np.array([u, p, (1 - u) ** 4, -4 * u * p * (1 - u) ** 3])
    return follow(partial(lotka_volterra, delta=delta), grid, x, y, np.array([8.0]))


def keller_segel_curve(grid: Array) -> Curve:
    x, delta = mesh(250, 62, 16, 4), 4e-3
    u, p = tanh_front(x, 1, delta)
    y = np.array([u, p, u, u * p])
    return follow(partial(keller_segel, delta=delta), grid, x, y, np.array([2.0]))


def curve(job: Job, clock: Clock) -> Curve:
    tuned = {"LotkaVolterra": lotka_volterra_curve, "KellerSegel": keller_segel_curve}[job.model]
    grid = job.grid()
    with clock.running():
        return tuned(grid)
