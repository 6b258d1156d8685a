"""The built-in driver, on problems that have nothing to do with fronts."""

import numpy as np
import pytest
from numpy.polynomial import chebyshev
from scipy.optimize import brentq

import pacopy_fronts as pf


class Dense:
    def jacobian_solver(self, u, lmbda, rhs):
        return np.linalg.solve(self.jacobian(u, lmbda), rhs)

    def inner(self, a, b):
        return a @ b / len(a)

    def norm2_r(self, r):
        return r @ r


class Bratu(Dense):
    """u'' + lmbda e^u = 0 on (0, 1), at the inner Chebyshev points."""

    def __init__(self, n=41):
        t = chebyshev.chebpts2(n)
        second = chebyshev.chebval(t, chebyshev.chebder(np.eye(n), 2)).T
        self.laplace = 4 * (second @ np.linalg.inv(chebyshev.chebvander(t, n - 1)))[1:-1, 1:-1]

    def f(self, u, lmbda):
        return self.laplace @ u + lmbda * np.exp(u)

    def df_dlmbda(self, u, lmbda):
        return np.exp(u)

    def jacobian(self, u, lmbda):
        return self.laplace + np.diag(lmbda * np.exp(u))


class Scalar(Dense):
    def __init__(self, f, by_u, by_lmbda):
        self.f, self.by_u, self.df_dlmbda = f, by_u, by_lmbda

    def jacobian(self, u, lmbda):
        return np.diag(self.by_u(u, lmbda))


def line():
    return Scalar(lambda u, p: u - p, lambda u, p: 1 + 0 * u, lambda u, p: -1 + 0 * u)


def test_bratu_round_its_fold():
    """Exactly, lmbda = 8 s^2 / cosh(s)^2 and max u = 2 log cosh(s)."""
    path = pf.continuation(Bratu(), np.zeros(39), 0.5, (0.5, 4), at=[1, 3.5, 3.5138])
    s = np.arccosh(np.exp(path.u.max(axis=1) / 2))
    assert path.lmbda == pytest.approx(8 * s**2 / np.cosh(s) ** 2, abs=1e-8)
    assert (np.diff(s) > 0).all() and path.stop_reason == "reached the bound"
    assert [list(path.lmbda).count(value) for value in (0.5, 1, 3.5, 3.5138)] == [2, 2, 2, 2]


def test_the_monitor_locates_the_fold():
    s = brentq(lambda s: s * np.tanh(s) - 1, 1, 2)
    top = 2 * np.log(np.cosh(s))
    path = pf.continuation(Bratu(), np.zeros(39), 1, (1, 4), monitor=lambda u, p: u[19] - top)
    (k,) = path.zeros
    assert path.lmbda[k] == pytest.approx(3.513830719125, abs=1e-9)


@pytest.mark.parametrize("middle", [0.43, 0.05, 0.5, 0.777])
@pytest.mark.parametrize("half", [1e-3, 1e-2])
def test_two_zeros_within_one_step_are_both_found(middle, half):
    path = pf.continuation(
        line(), [0.0], 0, (0, 1), monitor=lambda u, p: (p - middle) ** 2 - half**2
    )
    assert path.lmbda[list(path.zeros)] == pytest.approx([middle - half, middle + half], abs=1e-9)


def test_a_branch_that_ends_is_kept_with_the_reason():
    root = Scalar(lambda u, p: u - np.sqrt(1 - p), lambda u, p: 1 + 0 * u, lambda u, p: 0 * u + 1)
    root.df_dlmbda = lambda u, p: 0.5 / np.sqrt(1 - p) + 0 * u
    path = pf.continuation(root, [1.0], 0, (0, 2))
    assert 0.999 < path.lmbda[-1] <= 1 and path.stop_reason != "reached the bound"
    assert path.u[:, 0] ** 2 == pytest.approx(1 - path.lmbda, abs=1e-9)


def test_a_closed_branch_stops_after_max_steps():
    circle = Scalar(lambda u, p: u * u + p * p - 1, lambda u, p: 2 * u, lambda u, p: 2 * p + 0 * u)
    path = pf.continuation(circle, [1.0], 0, (-2, 2), direction=-1, max_steps=100)
    assert path.stop_reason == "took 100 steps" and path.lmbda[1] < 0 and path.u.min() < -0.9


def test_ctrl_c_keeps_the_path():
    def monitor(u, lmbda):
        if lmbda > 0.5:
            raise KeyboardInterrupt
        return 1.0

    with pytest.raises(pf.Interrupted) as caught:
        pf.continuation(line(), [0.0], 0, (0, 1), monitor=monitor)
    assert 0.4 < caught.value.partial.lmbda[-1] <= 0.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((object(), [0.0], 0, (0, 1)), "no method"),
        ((line(), [0.0], 2, (0, 1)), "outside"),
        ((line(), [0.0], 0, (0, 0)), "two different"),
        ((line(), [0.0], 0, (0, np.nan)), "finite"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(pf.ModelError, match=message):
        pf.continuation(*arguments)
