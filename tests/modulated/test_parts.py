"""The harmonics, the Jacobian, the elimination and the spectrum of modulated fronts."""

import numpy as np
import pytest
from ginzburg_landau import Quintic
from pytest import approx
from scipy.linalg import eigvalsh_tridiagonal

import pacopy_fronts as pf
from pacopy_fronts._bvp.family import PULLED
from pacopy_fronts._dispersion.small_disturbances import small_disturbances
from pacopy_fronts._model.model import define
from pacopy_fronts._modulated.equations import WALLED, ModulatedEquations
from pacopy_fronts._modulated.harmonics import Harmonics
from pacopy_fronts._modulated.search import ModulatedSearch
from pacopy_fronts._modulated.stability import growing_mode
from pacopy_fronts._modulated.start import Seed
from pacopy_fronts._modulated.symmetry import Symmetry, find_symmetry


def linear_of(model):
    return small_disturbances(model._system, model._values).fastest


@pytest.mark.parametrize("signs", [None, (-1, 1)])
def test_harmonics_differentiate_and_project(signs):
    harmonics, theta = Harmonics(Symmetry(signs), 2, 6), np.linspace(0, 7, 9)
    a = np.random.default_rng(0).normal(size=harmonics.count)
    slope = (harmonics.basis(theta + 1e-6) - harmonics.basis(theta - 1e-6)) @ a / 2e-6
    assert harmonics.basis(theta) @ harmonics.turn @ a == approx(slope, abs=1e-7)
    assert harmonics.projected(harmonics.sampled(a[None]))[0] == approx(a)
    full = Harmonics(Symmetry(), 2, 9)
    assert full.basis(theta) @ full.conversion(harmonics) @ a == approx(harmonics.basis(theta) @ a)


@pytest.mark.parametrize(
    ("equations", "signs", "gauge"),
    [
        ("u_t = -u_xxxx - u_xx - u^3 + p*u^2", (-1,), False),
        (("u_t = u_xx + u - u*v", "v_t = v_xx + u^2 - v + p*u"), (-1, 1), False),
        ("A_t = (1 + i)*A_xx + A - |A|^2*A + p*conj(A)", (-1, -1), True),
    ],
)
def test_a_symmetry_is_kept_only_if_it_lasts(equations, signs, gauge):
    system = define(equations, {"p": 0})._system
    own, lasting = (find_symmetry(system, (0.0,), 0, np.ones(system.size), 1, v) for v in ([], [0]))
    assert (own.generator is not None, own.signs) == (gauge, None if gauge else signs)
    assert (lasting.generator, lasting.signs) == (None, signs if gauge else None)


@pytest.mark.parametrize(
    "equations",
    [
        "(1 + 0.3*u^2)*u_t = -u_xxxx - 2*u_xx - 0.7*u + 0.2*u*u_x - u^3",
        ("u_t = u_xx + u - u^3 - v", "v_t = 0.8*u - 0.1*v"),
        ("u_t = u_xx - 5*(u*v_x)_x - 5*v_xx - u*(1 + u)", "0 = v_xx + u - v"),
    ],
    ids=["varying mass", "immobile field", "elliptic field"],
)
def test_the_factors_invert_the_derivative_of_the_residual(equations):
    model = define(equations)
    state = Seed(model._system, model._values, linear_of(model), False).front()
    problem = ModulatedEquations(state, WALLED)
    u = problem.pack(state)
    change = np.random.default_rng(0).normal(size=len(u))
    slope = (problem.residual(u + 1e-7 * change) - problem.residual(u - 1e-7 * change)) / 2e-7
    linear = problem.linearise(u)
    rows, columns, values = problem.entries(linear)

    def times(vector):
        return np.bincount(rows, values * vector[columns])

    assert times(change) == approx(slope, abs=1e-6 * np.abs(slope).max())
    assert times(linear.factors(slope)) == approx(slope, abs=1e-8 * np.abs(slope).max())


def phase_eigenvalue(front):
    """The greatest of v'' + c v' + (eps + u^2 - u^4) v, in its symmetric form, on a grid."""
    x, h = np.linspace(-30, 300, 6601, retstep=True)
    u = front(x)[0]
    diagonal = u**2 - u**4 - 2 / h**2
    return eigvalsh_tridiagonal(diagonal, np.full(len(x) - 1, h**-2), "i", [len(x) - 1] * 2)[0]


@pytest.mark.parametrize("eps", [0.3, 0.745, 0.755, 1.0])
def test_a_pulled_front_has_the_eigenvalue_of_the_steady_one(eps):
    """A = e^(i t) u, where u is a steady front that is pushed below eps = 3/4."""
    model = define(f"A_t = ({eps} + i)*A + A_xx + |A|^2*A - |A|^4*A")
    front = ModulatedSearch(model._system, model._values, linear_of(model)).pulled
    modulus = define(f"u_t = {eps}*u + u_xx + u^3 - u^5")
    found = growing_mode(front.state, PULLED)
    steady = pf.find_front(modulus, kind="pulled")
    growing = [value for value in pf.spectrum(steady).eigenvalues if value.real > 0]
    assert len(growing) == (eps < 0.75) == (found is not None)
    if eps < 0.7:
        assert min(abs(found / value - 1) for value in (*growing, phase_eigenvalue(steady))) < 0.02


def test_a_loose_start_does_not_hide_a_pushed_front():
    search = ModulatedSearch(Quintic()._system, Quintic()._values, linear_of(Quintic()))
    assert search.pushed.objection is None and "eigenvalue" in search.pulled.objection
