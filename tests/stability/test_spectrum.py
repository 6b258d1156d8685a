"""Spectra against exact eigenvalues, shooting, and an independent Chebyshev discretisation."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from corpus import FRONTS
from hypothesis import given, settings
from hypothesis import strategies as st

import pacopy_fronts as pf
from pacopy_fronts._model.model import define
from pacopy_fronts._schemes.collocation.adaptation import resolve
from pacopy_fronts._stability.essential import wake_instability
from pacopy_fronts._stability.instability import instability
from pacopy_fronts.models import (
    Autocatalytic,
    ExtendedFisherKPP,
    FisherBurgers,
    KellerSegel,
    LotkaVolterra,
    Nagumo,
)

NAGUMO = "u_t = u_xx + u*(1 - u)*(mu + u)"

# The model, its parameter, the transition, and D = -d_nunu / (2 d_lambda) in closed form.
SIX = {
    "nagumo": (Nagumo(), "mu", 0.5, 1),
    "fisher-burgers": (FisherBurgers(), "mu", 2, 1),
    "extended-fisher-kpp": (ExtendedFisherKPP(gamma=0.05), "mu", 1.9406043128, 0.4**0.5),
    "autocatalytic": (Autocatalytic(sigma=4), "k", 1.4670778400, 4),
    "keller-segel": (KellerSegel(sigma=3.5), "chi", 1.6039341048, 1),
    "lotka-volterra": (LotkaVolterra(r=2), "a2", 4.0649434932, 1),
}


def beside_transition(name, offset, kind):
    """A positive offset is on the pushed side."""
    model, parameter, value, _ = SIX[name]
    value += -offset if name == "nagumo" else offset
    return pf.find_front(model.with_parameters(**{parameter: value}), kind=kind)


def pulled_spectrum(model):
    return pf.spectrum(pf.find_front(model, kind="pulled"))


@cache
def _passenger():
    equations = [NAGUMO, "v_t = d*v_xx + (g*u*(1 - u) - m)*v - v^2"]
    return define(equations, {"mu": 0.25, "d": 1, "g": 1, "m": 1}, None, {"u": 1, "v": 0})


def passenger(**parameters):
    """v is zero on Nagumo's front, and can grow only where u is in between."""
    return _passenger().with_parameters(**parameters)


def poschl_teller(mu, d, g, m):
    """The passenger's eigenvalues: on the exact front u (1 - u) = sech^2(x / sqrt(8)) / 4."""
    s = np.sqrt(0.25 + 2 * g / d) - 0.5
    return d / 8 * (s - np.arange(np.ceil(s))) ** 2 - m - (0.5 + mu) ** 2 / (2 * d)


def chebyshev_eigenvalues(front, diffusivities, kinetics, left, right, size=110):
    """Of a reaction-diffusion system with Dirichlet conditions, artefacts and all."""
    t = np.cos(np.pi * np.arange(size + 1) / size)
    signs = np.r_[2, np.ones(size - 1), 2] * (-1.0) ** np.arange(size + 1)
    d = np.outer(signs, 1 / signs) / (t[:, None] - t + np.eye(size + 1))
    d -= np.diag(d.sum(axis=1))
    ends = np.arcsinh([5 * left, 5 * right])
    s = ends.mean() + t * np.diff(ends) / 2
    d /= (np.cosh(s) * np.diff(ends) / 10)[:, None]
    first, second = d[1:-1, 1:-1], (d @ d)[1:-1, 1:-1]
    slopes = kinetics(*front(np.sinh(s[1:-1]) / 5))
    matrix = np.block([[np.diag(entry + np.zeros(size - 1)) for entry in row] for row in slopes])
    matrix += np.kron(np.diag(diffusivities), second) + front.speed * np.kron(np.eye(2), first)
    return np.linalg.eigvals(matrix)


def distance(values, others):
    return np.abs(np.subtract.outer(values, others)).min(axis=1).max()


@pytest.mark.parametrize(("mu", "gamma"), [(0.4, 0.0666851669), (0.55, -0.0362015437)])
def test_nagumos_pole_matches_shooting(mu, gamma):
    found = pulled_spectrum(Nagumo(mu=mu))
    assert found.gamma == pytest.approx(gamma, abs=1e-9)
    assert found.eigenvalues == pytest.approx([gamma**2] if gamma > 0 else [], abs=1e-9)
    assert found.stable == (gamma < 0)


@pytest.mark.parametrize("mu", [1.8, 1.997, 2 - 1e-5, 2 - 1e-8, 2 + 1e-8, 2.001, 2.003, 2.5])
def test_burgers_pole_is_exact_through_zero(mu):
    # The eigenfunction is exp(integral of 2 / mu - 2 + mu u), whatever the profile u.
    front = pf.find_front(FisherBurgers(mu=mu), kind="pulled")
    found = pf.spectrum(front)
    assert found.gamma == pytest.approx(1 - 2 / mu, abs=1e-9)
    assert found.stable == front.selected == (found.gamma < 0) == (mu < 2)


def test_no_pole_is_in_reach_far_from_a_transition_or_for_a_pushed_front():
    assert pulled_spectrum(FisherBurgers(mu=0)).gamma is None
    assert pf.spectrum(pf.find_front(Nagumo(mu=0.25))).gamma is None


@pytest.mark.parametrize("name", SIX)
def test_gamma_changes_sign_with_the_slope_of_the_theorem(name):
    step, diffusivity = 1e-4, SIX[name][3]
    fronts = [beside_transition(name, offset, "pulled") for offset in (-step, step)]
    before, after = map(pf.spectrum, fronts)
    assert before.gamma < 0 < after.gamma
    assert before.stable and not len(before.eigenvalues) and fronts[0].selected
    assert not after.stable and not fronts[1].selected
    assert after.eigenvalues == pytest.approx([after.gamma**2], rel=1e-12)
    # gamma = alpha / (d nu / d gamma) for beta = 1, and nu moves by -gamma / sqrt(D).
    change = fronts[1].alpha / fronts[1].beta - fronts[0].alpha / fronts[0].beta
    assert after.gamma - before.gamma == pytest.approx(-np.sqrt(diffusivity) * change, rel=1e-5)


@pytest.mark.parametrize("name", SIX)
def test_only_selected_pushed_fronts_have_the_eigenvalue_zero(name):
    selected = pf.spectrum(beside_transition(name, 0.02, "pushed"))
    assert selected.stable
    assert selected.eigenvalues == pytest.approx([0], abs=1e-10)
    assert not len(pf.spectrum(beside_transition(name, -0.02, "pushed")).eigenvalues)


def test_the_front_at_a_transition_is_marginally_stable():
    found = pf.spectrum(pf.find_transition(Autocatalytic(), "k", (1, 3)).front)
    assert (found.stable, found.gamma, len(found.eigenvalues)) == (True, 0, 0)


@pytest.mark.parametrize(("offset", "count"), [(1e-6, 1), (-1e-6, 0)])
def test_the_eigenvalue_zero_leaves_right_at_the_transition(offset, count):
    found = pf.spectrum(beside_transition("nagumo", offset, "pushed"))
    assert found.eigenvalues == pytest.approx([0] * count, abs=1e-10)


@pytest.mark.parametrize("case", FRONTS, ids=lambda case: case.name)
def test_the_selected_fronts_of_the_corpus_are_marginally_stable(case):
    front = pf.find_front(case.model)
    found = pf.spectrum(front)
    assert front.selected and found.stable and not found.reason
    rate = case.scale * abs(front.nu)
    assert (found.eigenvalues.real < 1e-8 * rate).all()
    assert np.count_nonzero(np.abs(found.eigenvalues) < 1e-8 * rate) == (case.kind != "pulled")
    edges = [found.essential[key].real.max() for key in ("wake", "ahead_weighted")]
    assert max(edges) < 1e-8 * rate
    if case.kind == "pulled":
        assert edges[1] > -1e-8 * rate


@pytest.mark.parametrize(
    ("equations", "wake"),
    [
        ([NAGUMO], {"u": 1}),
        (["u_t = v_xx + u*(1 - u)*(mu + u)", "0 = u - v"], {"u": 1, "v": 1}),
        (["(1 + mu/3)*u_t = (1 + mu/3)*(u_xx + u*(1 - u)*(mu + u))"], {"u": 1}),
    ],
)
def test_the_standing_kink_has_its_two_exact_eigenvalues(equations, wake):
    found = pf.spectrum(pf.find_front(define(equations, {"mu": -0.5}, None, wake)))
    assert found.eigenvalues == pytest.approx([0, -3 / 8], abs=1e-10)
    assert "eigenvalues: 0 (translation, " in repr(found) and "), -0.375" in repr(found)
    assert "translation" not in repr(replace(found, eigenvalues=found.eigenvalues[1:]))


@cache
def _in_units():
    return define("N_t = D*N_xx + r*N*(1 - N/K)*(0.4 + N/K)", {"D": 1, "r": 1, "K": 1}, None, None)


@settings(max_examples=4)
@given(st.integers(-12, 6), st.integers(-8, 6), st.integers(-9, 12))
def test_the_pole_scales_with_the_units(d, r, k):
    found = pulled_spectrum(_in_units().with_parameters(D=10.0**d, r=10.0**r, K=10.0**k))
    assert found.gamma == pytest.approx(0.0666851669 * 10 ** (r / 2), rel=1e-8, abs=0)
    assert not found.stable


@pytest.mark.parametrize(
    "parameters",
    [
        {"mu": 0.25, "d": 1, "g": 20, "m": 1},
        {"mu": -0.49, "d": 0.01, "g": 4.4, "m": 1},
        {"mu": 0.25, "d": 1, "g": 4000, "m": 900},
    ],
    ids=["broad", "slowly-diffusing", "deep"],
)
def test_all_eigenvalues_of_a_poschl_teller_well_and_no_others(parameters):
    front = pf.find_front(passenger(**parameters), kind="pushed")
    found, exact = pf.spectrum(front), np.append(poschl_teller(**parameters), 0)
    edge = max(found.essential[key].real.max() for key in ("wake", "ahead_weighted"))
    assert distance(exact[exact > edge], found.eigenvalues) < 1e-8
    # Nagumo's own second eigenvalue, from the Rosen-Morse potential.
    second = -3 / 8 + 3 * (0.5 + parameters["mu"]) ** 2 / 2
    assert distance(found.eigenvalues, np.append(exact, second)) < 1e-8
    assert (np.diff(found.eigenvalues.real) <= 0).all()
    assert found.reason == f"it has the unstable eigenvalue {exact[0]:.3g}"
    assert not found.stable and not front.selected


@settings(max_examples=6)
@given(st.floats(0.3, 3), st.floats(10, 40), st.floats(-5, -1), st.booleans())
def test_the_verdict_follows_the_sign_of_an_exact_eigenvalue(d, g, exponent, unstable):
    m = poschl_teller(0.25, d, g, 0)[0] + (-1) ** unstable * 10**exponent
    front = pf.find_front(passenger(d=d, g=g, m=m), kind="pushed")
    assert front.selected != unstable


@cache
def _rotating():
    equations = [
        NAGUMO,
        "v_t = v_xx + (8*u*(1 - u) - m)*v - omega*w",
        "w_t = w_xx + (8*u*(1 - u) - m)*w + omega*v",
    ]
    return define(equations, {"mu": 0.25, "m": 1, "omega": 1}, None, {"u": 1, "v": 0, "w": 0})


def rotating(growth, omega):
    """Two passengers that turn into each other: their first eigenvalues are growth +- i omega."""
    m = poschl_teller(0.25, 1, 8, 0)[0] - growth
    return pf.find_front(_rotating().with_parameters(m=m, omega=omega), kind="pushed")


def test_complex_eigenvalues_come_in_exact_pairs():
    found = pf.spectrum(rotating(0.1, 3))
    assert found.eigenvalues[:3] == pytest.approx([0.1 + 3j, 0.1 - 3j, 0], abs=1e-9)
    assert found.reason == "it has the unstable eigenvalues 0.1 +/- 3i"


@pytest.mark.parametrize(("growth", "omega"), [(1e-5, 3), (-1e-5, 3), (1e-2, 500), (-1e-2, 500)])
def test_the_verdict_sees_a_hopf_bifurcation(growth, omega):
    assert rotating(growth, omega).selected == (growth < 0)


def test_a_double_eigenvalue_is_listed_twice():
    assert pf.spectrum(rotating(0.1, 0)).eigenvalues == pytest.approx([0.1, 0.1, 0], abs=1e-7)


def test_a_flames_complex_eigenvalues_match_another_discretisation():
    burning = "18*Y*T^2*exp(6*(T - 1))"
    equations = [f"T_t = T_xx + {burning}", f"Y_t = Y_xx/10 - {burning}"]
    front = pf.find_front(define(equations, {}, {"T": 0, "Y": 1}, {"T": 1, "Y": 0}))

    def kinetics(t, y):
        slopes = 18 * np.exp(6 * (t - 1)) * np.array([y * t * (2 + 6 * t), t**2])
        return slopes, -slopes

    found = pf.spectrum(front)
    assert found.stable and np.count_nonzero(found.eigenvalues.imag) == 2
    others = chebyshev_eigenvalues(front, (1, 0.1), kinetics, -14, 12, size=170)
    assert distance(found.eigenvalues, others) < 1e-6


def test_a_steady_front_that_exists_but_is_unstable_is_not_passed_off():
    model = passenger(g=8)
    bare = pf.find_front(model, kind="pushed")
    assert not bare.selected and "unstable eigenvalue 0.277" in repr(bare)
    # The passenger grows until it saturates, and rides along without changing the speed.
    front = pf.find_front(model)
    assert front.selected and front(front.x)[1].max() > 0.277 and not bare(bare.x)[1].any()
    assert [bare.speed, front.speed] == pytest.approx([0.75 * np.sqrt(2)] * 2, abs=1e-9)


@pytest.mark.parametrize(
    "model",
    [
        lambda: define("u_t = u_xx + u*(1 - u)*(1 + 40*u^2)", {}, None, None),
        lambda: passenger(mu=1, g=20),
    ],
    ids=["two-nodes", "passenger"],
)
def test_a_positive_alpha_does_not_make_a_front_stable(model):
    front = pf.find_front(model(), kind="pulled")
    found = pf.spectrum(front)
    assert front.alpha > 0 and not front.selected and not found.stable
    if len(front.fields) == 1:
        # Sturm: one unstable eigenvalue for each zero of the front's derivative.
        slopes = np.diff(front(np.linspace(-3, 30, 2000))[0])
        nodes = np.count_nonzero(np.diff(np.sign(slopes)))
        assert np.count_nonzero(found.eigenvalues.real > 0) == nodes == 2
    else:
        others = chebyshev_eigenvalues(
            front, (1, 1), lambda u, v: [[1 - 3 * u**2, 0], [0, 20 * u * (1 - u) - 1]], -20, 20
        )
        assert distance(found.eigenvalues[:2], others) < 1e-7


def test_an_unstable_wake_is_reported_as_such():
    # lambda = -k^2 - 1 - chi k^2 / (1 + k^2) peaks at (sqrt(-chi) - 1)^2 - 1.
    front = pf.find_front(KellerSegel(chi=-4.5), kind="pulled")
    found, peak = pf.spectrum(front), (np.sqrt(4.5) - 1) ** 2 - 1
    assert not found.stable and not front.selected
    assert found.reason.startswith("the wake is unstable") and f"{peak:.3g}" in found.reason
    assert found.reason == wake_instability(front._solution) == instability(front._solution)
    assert found.essential["wake"].real.max() == pytest.approx(peak, abs=1e-3)


def test_a_leading_edge_that_no_weight_stabilises_is_reported():
    equations = [NAGUMO, "v_t = v_xx + (g - 2*u)*v - 3*w", "w_t = w_xx + (g - 2*u)*w + 3*v"]
    model = define(equations, {"mu": 0.25, "g": 0.2}, None, {"u": 1, "v": 0, "w": 0})
    solution = pf.find_front(model)._solution
    assert instability(solution) is None
    # The same front, overtaken: in the best weight v and w grow at g - c^2 / 4 = 0.05.
    overtaken = resolve(replace(solution.base, p=(0.25, 0.33125)), solution.family, solution.tol)
    assert instability(overtaken).startswith("the leading edge is unstable in every weight")
    assert "v, w grow at rate 0.05 " in instability(overtaken)


def test_the_essential_spectra_are_the_dispersion_curves():
    essential = pf.spectrum(pf.find_front(Nagumo(mu=1))).essential
    for key, growth in (("ahead", 1), ("wake", -2)):
        (lam,) = essential[key]
        assert lam.real == pytest.approx(growth - (lam.imag / 2) ** 2)
    (lam,) = essential["ahead_weighted"]
    assert lam.imag == pytest.approx(0, abs=1e-12)
    assert lam.real.max() == pytest.approx(0, abs=1e-12)


def test_each_block_gets_a_weight_of_its_own():
    # In v's weight e^(x / sqrt(sigma)), u would grow at the rate 1 / sigma - 2.
    found = pf.spectrum(pf.find_front(Autocatalytic(sigma=0.2)))
    edges = np.sort(found.essential["ahead_weighted"].real.max(axis=1))
    assert edges == pytest.approx([-0.2, 0], abs=1e-10)
    assert found.stable


def test_a_front_on_a_grid_has_the_spectrum_of_the_exact_one():
    front = pf.find_front(Nagumo(mu=0.4), kind="pulled", grid=pf.FiniteDifferences())
    assert pf.spectrum(front).gamma == pytest.approx(0.0666851669, abs=1e-9)


def test_a_crude_front_does_not_turn_its_eigenvalue_zero_into_an_instability():
    found = pf.spectrum(pf.find_front(LotkaVolterra(r=2, a2=8), tol=1e-3))
    assert found.stable
    assert found.eigenvalues == pytest.approx([0], abs=1e-5) and "translation" in repr(found)


def test_a_spectrum_is_a_frozen_value_that_prints():
    found = pickle.loads(pickle.dumps(pulled_spectrum(Nagumo(mu=0.4))))
    assert isinstance(found, pf.Spectrum)
    assert "unstable eigenvalue 0.00445" in repr(found) and "gamma: 0.066685167" in repr(found)
    with pytest.raises(AttributeError):
        found.stable = True
    with pytest.raises(ValueError, match="read-only"):
        pulled_spectrum(Nagumo(mu=0.4)).eigenvalues[0] = 0


def test_only_a_front_has_a_spectrum():
    with pytest.raises(pf.ModelError, match="expected a Front"):
        pf.spectrum(Nagumo())
