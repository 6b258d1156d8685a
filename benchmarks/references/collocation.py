"""Connecting orbits by `solve_bvp`, where more than one direction leaves each end."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.integrate import solve_bvp
from scipy.linalg import schur

from .orbits import TOLERANCES

Field = Callable[[np.ndarray, float], np.ndarray]  # Of the point and the speed.
Conditions = Callable[[np.ndarray, np.ndarray, np.ndarray, float], Sequence[np.ndarray]]

RESIDUAL = 1e4  # The residual asked over the tolerance. The speed is far better than the residual.
MOST_NODES = 100_000
STEP = 1e-30  # Of the complex-step derivative, which does not cancel.


def stretch(rtol: float) -> float:
    """The finer computation also has the longer domain, so that comparing them tests both."""
    return 1.0 if rtol >= TOLERANCES[0] else 1.25


def off_manifold(
    field: Field, c: float, rest: Sequence[float], y: np.ndarray, way: str
) -> np.ndarray:
    """The part of y - rest outside the stable ("lhp") or unstable ("rhp") subspace."""
    points = np.array(rest)[:, None] + 1j * STEP * np.eye(len(rest))
    _, basis, size = schur(field(points, c).imag / STEP, sort=way)
    outside = basis[:, size:]
    # The basis may jump as c changes, and these rows of its projector do not.
    rows = np.vander(np.linspace(0.5, 1.5, len(rest)), outside.shape[1]).T
    return rows @ outside @ outside.T @ (y - rest)


def connect(
    field: Field,
    conditions: Conditions,
    guess: Callable[[np.ndarray], np.ndarray],
    c: float,
    lengths: tuple[float, float],
    rtol: float,
) -> float:
    """The speed, given `conditions` on the points at the back, at z = 0 and at the front.

    The two halves are solved side by side, each from z = 0 outwards.
    """
    back, front = (stretch(rtol) * length for length in lengths)
    t = np.linspace(0, 1, 400) ** 2
    start = np.vstack([guess(-back * t), guess(front * t)])
    n = len(start) // 2
    found = solve_bvp(
        lambda _, y, p: np.vstack([-back * field(y[:n], p[0]), front * field(y[n:], p[0])]),
        lambda a, b, p: np.hstack([a[:n] - a[n:], *conditions(b[:n], a[:n], b[n:], p[0])]),
        t,
        start,
        [c],
        tol=RESIDUAL * rtol * max(back, front) ** 0.5,
        bc_tol=rtol * RESIDUAL / 100,
        max_nodes=MOST_NODES,
    )
    if not found.success:
        raise ArithmeticError(found.message)
    return float(found.p[0])
