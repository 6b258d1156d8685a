"""A steady pushed front that gives way to an oscillating edge."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_bvp
from scipy.optimize import fsolve

import pacopy_fronts as pf
from pacopy_fronts.models import ExtendedFisherKPP


def linear_speed(gamma):
    """From the double root of -gamma nu^4 + nu^2 + 1 + c nu that lies on the imaginary axis."""

    def equations(z):
        nu, c = z[0] + 1j * z[1], z[2]
        slope = -4 * gamma * nu**3 + 2 * nu + c
        return slope.real, slope.imag, (-gamma * nu**4 + nu**2 + 1 + c * nu).real

    return fsolve(equations, [-1, 0.5, 1.8], xtol=1e-13)[2]


def by_collocation(gamma):
    """mu, for a front at that speed with only the two steepest modes ahead."""
    c, x = linear_speed(gamma), np.linspace(0, 25, 200)
    roots = np.roots([-gamma, 0, 1, c, 1])
    steep = np.poly(sorted(roots, key=np.real)[:2]).real

    def slopes(_, y, p):
        def side(u):
            return np.array(
                [*u[1:], (u[2] + c * u[1] + u[0] + p[0] * u[0] ** 2 - 10 * u[0] ** 3) / gamma]
            )

        return np.vstack([side(y[:4]), -side(y[4:])])

    def ends(a, b, p):
        ahead = steep @ b[2::-1], steep @ b[3:0:-1]
        return np.array([*(a[:4] - a[4:]), a[0] - 0.25, *ahead, b[5], b[6]])

    guess = np.zeros((8, len(x)))
    guess[0], guess[4] = 0.5 / (1 + np.exp(x)), 0.5 / (1 + np.exp(-x))
    return solve_bvp(slopes, ends, x, guess, [3.4], tol=1e-9, max_nodes=20000).p[0]


@pytest.fixture(scope="module")
def transition():
    return pf.find_transition(ExtendedFisherKPP(gamma=0.2), "mu", (3.4, 5))


def test_the_crossing(transition, tmp_path):
    assert transition.value == approx(by_collocation(0.2), abs=1e-7) and transition.error < 1e-8
    assert (transition.sort, transition.direction, transition.front.kind) == (
        "crossing",
        1,
        "pushed",
    )
    assert transition.front.speed == approx(linear_speed(0.2), abs=1e-10)
    assert transition.c1 == approx(transition.front.sensitivity["mu"], rel=1e-5)
    assert pf.switch_to_pushed(transition).direction == 1
    pf.save(tmp_path / "t.npz", transition)
    assert repr(pf.load(tmp_path / "t.npz")) == repr(transition)


def test_its_curve(transition):
    curve = pf.transition_curve(transition, "gamma", (0.15, 0.2), at=np.linspace(0.15, 0.2, 25))
    assert curve.complete and curve.speed == approx([linear_speed(g) for g in curve["gamma"]])
    assert curve["mu"][curve["gamma"] == 0.15] == approx([by_collocation(0.15)], abs=1e-7)


def test_a_scan_passes_it(transition):
    diagram = pf.scan(ExtendedFisherKPP(gamma=0.2), "mu", (3, 6), at=[3, *np.linspace(3.6, 6, 7)])
    assert [t.value for t in diagram.transitions] == approx([transition.value], abs=1e-8)
    assert diagram.selected.complete and not diagram.selected._gaps
    assert list(diagram.selected.kind[:2]) == ["pulled", "pushed"]
    assert {"pulled", "pushed"} <= {line.get_label() for line in diagram.plot().lines}
