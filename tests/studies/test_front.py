"""Single fronts: profiles, hard cases, refusals and symmetries."""

from dataclasses import replace
from math import log, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from travelling_wave import nagumo_tail, residual

import pacopy_fronts as pf
from pacopy_fronts import models as m
from pacopy_fronts._model.model import define
from pacopy_fronts._schemes.collocation.adaptation import resolve


def test_nagumos_pushed_profile_and_its_parts():
    front, x = pf.find_front(m.Nagumo(mu=0.2)), np.linspace(-80, 400, 961)
    exact = 1 / (1 + np.exp(x / sqrt(2)))
    assert front(x).shape == (1, 961) and front(x)[0] == pytest.approx(exact, rel=1e-8, abs=0)
    assert (front.nu, front.alpha, front.beta) == pytest.approx((-sqrt(0.5), 0, 1), abs=1e-9)
    assert front.core(x) + front.far_field(x) == pytest.approx(front(x), abs=1e-15)
    assert np.abs(front.core([-60, 30])).max() < 1e-12


@pytest.mark.parametrize("mu", [0.138, 0.3, 1])
def test_alpha_and_beta_agree_with_shooting(mu):
    front = pf.find_front(m.Nagumo(mu=mu), kind="pulled")
    assert (front.alpha, front.beta) == pytest.approx(nagumo_tail(mu), rel=1e-7)


@pytest.mark.parametrize(
    ("equations", "speed"),
    [
        ("u_t = u_xx + u*(1 - u)/(1 + 30*u)", 2),  # far wider than its tail
        ("u_t = u_xx + u - u^1.1", 2),
        ("u_t = u_xx - u*log(u + 1e-6)", 2 * sqrt(log(1e6))),
        ("u_t - 300*u*u_x = u_xx + u*(1 - u)", 2),
        ("u_t + 200*u*u_x = u_xx + u*(1 - u)", 100.01),  # all but a Burgers shock
        ("u_t = u_xx + u*(1 - u)^2", 2),  # reaches its wake algebraically
        ("u_t = ((0.001 + u)*u_x)_x + u*(1 - u)", sqrt(0.5) + 0.001 * sqrt(2)),
    ],
)
def test_hard_scalar_fronts(equations, speed):
    front = pf.find_front(define(equations))
    assert abs(front.speed - speed) <= front.error + 1e-15 * speed and front.error < 1e-10 * speed
    assert front.kind == "pushed" or (front.alpha > 0 and residual(front) < 1e-8)


def test_a_kink_at_the_origin():
    """The equation is linear on either side, and the slopes match at u = 1/2."""
    front, x = pf.find_front(define("u_t = u_xx + min(u, 1 - u)")), np.linspace(-30, 30, 601)
    assert abs(front.speed - 2) <= front.error + 2e-15 and front.error < 2e-10
    alpha = 1 - sqrt(0.5)
    exact = np.where(x > 0, (alpha * x + 0.5) * np.exp(-x), 1 - np.exp((sqrt(2) - 1) * x) / 2)
    assert front.alpha == pytest.approx(alpha, rel=1e-7)
    assert front(x)[0] == pytest.approx(exact, rel=1e-7, abs=0)


def test_the_residual_tells_a_profile_from_that_of_a_nearby_model():
    front = pf.find_front(m.Nagumo(mu=1))
    assert residual(front) < 1e-8
    front.__dict__["model"] = m.Nagumo(mu=1.0001)
    assert residual(front) > 1e-5


def test_a_wide_front_has_its_origin_half_way_too():
    """Exactly, x = sqrt(2) (log(2 - 2 u) - delta log(u / (1 - u)))."""
    front = pf.find_front(define("u_t = ((0.02 + u)*u_x)_x + u*(1 - u)"))
    u = np.geomspace(1e-30, 0.999, 200)
    x = sqrt(2) * (np.log(2 - 2 * u) - 0.02 * np.log(u / (1 - u)))
    assert front(x)[0] == pytest.approx(u, rel=1e-6, abs=0)
    assert front.beta == pytest.approx(2.0**50, rel=1e-6) and np.abs(front.core(x)).max() < 30


def test_a_system_whose_wake_is_degenerate():
    front = pf.find_front(m.LotkaVolterra(a2=1))
    assert front.kind == "pulled" and front.speed == pytest.approx(sqrt(2), abs=1e-14)
    assert front.alpha > 0 and residual(front) < 1e-6


@pytest.mark.parametrize(("sigma", "chi"), [(1, 100), (44.6, 15.6)])
def test_a_steep_front_in_a_slowly_decaying_field_has_its_zero_eigenvalue(sigma, chi):
    found = pf.spectrum(pf.find_front(m.KellerSegel(sigma=sigma, chi=chi)))
    assert found.kind == "pushed" and found.stable and abs(found.eigenvalues[0]) < 1e-8


def test_a_slow_autocatalyst():
    front = pf.find_front(m.Autocatalytic(sigma=0.05, k=1))
    assert front.kind == "pulled" and front.speed == pytest.approx(2 * sqrt(0.05), abs=1e-14)
    assert front.wake["v"] == pytest.approx(1, abs=1e-9)
    assert front.alpha > 0 and residual(front) < 1e-8


@pytest.mark.parametrize(("mu", "g"), [(0.2, 0.4), (0.25, 0.33125), (0.25, 0.4), (0.3, 0.4)])
def test_the_slowest_tail_leads_when_another_block_spreads_by_oscillating(mu, g):
    """u is Nagumo's front. Below mu = 1/4 it needs no far field, and 1/4 is the very limit."""
    equations = [
        "u_t = u_xx + u*(1 - u)*(mu + u)",
        "v_t = v_xx + (g - 2*u)*v - 3*w + 0.1*u^3*(1 - u)",
        "w_t = w_xx + (g - 2*u)*w + 3*v",
    ]
    model = define(equations, {"mu": mu, "g": 0.2}, wake={"u": 1, "v": 0, "w": 0})
    start = pf.find_front(model)._solution
    front = pf.Front(model, resolve(replace(start.base, p=(mu, g)), start.family, start.tol))
    assert (front.speed, front.nu) == pytest.approx((sqrt(2) * (0.5 + mu), -sqrt(0.5)), abs=1e-9)


def test_a_retreating_front_with_an_immobile_field_mirrors_an_advancing_one():
    equations = "u_t = u_xx + u*(1 - u)*(u - a) - (u - v); v_t = u - v"
    a, b = (pf.find_front(define(equations, {"a": value})) for value in (0.3, 0.7))
    assert a.speed > 0.1 and abs(a.speed + b.speed) <= a.error + b.error


@pytest.mark.parametrize(
    ("equations", "case", "speed"),
    [
        ("u_t = -0.1*u_xxxx + u_xx + u - u^3", "oscillatory", 1.8498957463),
        ("u_t = -u_xxxx - 2*u_xx - 0.75*u - u^3", "oscillatory", 2.1015475180),
        ("u_t = -(u_xx + u - u^3)_xx", "oscillatory", 1.6220759259),
        ("u_t = u_xx/2 + 2*u*(1 - u) + v; v_t = v_xx + v*(1 - v)", "anomalous", 3 / sqrt(2)),
    ],
)
def test_an_unsteady_invasion_is_named(equations, case, speed):
    with pytest.raises(pf.NoSteadyFrontError, match=case) as caught:
        pf.find_front(define(equations))
    assert caught.value.case == case
    assert caught.value.linear_speed == pytest.approx(speed, abs=1e-9)


@pytest.mark.parametrize(
    ("equations", "states", "message"),
    [
        ("u_t = (abs(u_x)*u_x)_x + u*(1 - u)", {}, "degenerate"),
        ("u_t = -u_xx + u*(1 - u)", {}, "ill.posed"),
        ("u_t = u_xx + u", {}, "saturate"),
        ("u_t = u_xx + exp(u) - 1", {}, "saturate"),
        ("u_t = u_xx + sqrt(u)*(1 - u)", {}, "not differentiable"),
        ("u_t = u_xx + sqrt(u)*tanh(sqrt(u))*(1 - u)", {}, "not differentiable"),
        ("u_t = u_xx + u*(1 - u)", {"ahead": {"u": 0.4}}, "not an equilibrium"),
        ("u_t = u_xx + u*(1 - u)*(u - 2)*(u - 2.5)", {"wake": {"u": 2}}, "Fredholm"),
    ],
)
def test_bad_models(equations, states, message):
    with pytest.raises(pf.ModelError, match=message):
        pf.find_front(define(equations, **states))


def test_a_tolerance_below_round_off_is_refused():
    """Near a transition that is this flat, round-off in alpha moves the value a long way."""
    model = define("u_t = u_xx + u*(1 - u)*(1 + (2 + (s - 1)/20)*u)", {"s": 1})
    assert pf.find_transition(model, "s", (0.5, 2), tol=1e-8).value == pytest.approx(1, abs=1e-8)
    with pytest.raises(pf.FrontError, match="cannot be met"):
        pf.find_transition(model, "s", (0.5, 2), tol=1e-14)


def test_there_is_no_pulled_front_into_a_stable_state():
    with pytest.raises(pf.FrontError, match="not unstable"):
        pf.find_front(m.Nagumo(mu=-0.2), kind="pulled")


# Lotka-Volterra in t / T, x / X, u = U / P and v = 1 + (V - B) / Q, with drift w.
DISGUISED = (
    "T*(U_t + w*U_x) = X^2*U_xx + U*(1 - U/P - (1 + (V - B)/Q)/2)",
    "T*(V_t + w*V_x) = X^2*V_xx + 2*(Q + V - B)*(-a2*U/P - (V - B)/Q)",
)
sizes = st.integers(-80, 80).map(lambda k: 10 ** (k / 10))
signed = st.tuples(sizes, st.sampled_from([1, -1])).map(lambda pair: pair[0] * pair[1])


@settings(max_examples=25)
@given(
    sizes,
    sizes,
    signed,
    signed,
    st.integers(-3, 3),
    st.integers(-2, 2),
    st.booleans(),
    st.booleans(),
)
def test_scaling_mirroring_drift_and_order_change_the_answer_as_they_should(
    T, X, P, Q, drift, offset, reorder, pushed
):
    values = {"T": T, "X": X, "P": P, "Q": Q, "B": offset * Q, "w": drift * X / T}
    model = define(
        DISGUISED[:: -1 if reorder else 1],
        {**values, "a2": 8 if pushed else 3},
        ahead={"V": "B"},
        wake={"U": "P", "V": "B - Q"},
    )
    front = pf.find_front(model)
    speed = 1.4583090427 if pushed else sqrt(2)
    assert front.kind == ("pushed" if pushed else "pulled") and (pushed or front.alpha > 0)
    assert abs(front.speed * T / X - drift - speed) <= front.error * T / X + 5e-11 < 1e-9
    plain, x = pf.find_front(m.LotkaVolterra(r=2, a2=model.parameters["a2"])), np.arange(-9, 9)
    U, V = front(X * x)[:: -1 if reorder else 1]
    assert np.array([U / P, 1 + V / Q - offset]) == pytest.approx(plain(x), abs=1e-7)


@settings(max_examples=30)
@given(st.floats(0.3, 4), st.floats(-0.9, 6), sizes, signed)
def test_manufactured_fronts(power, c, length, height):
    """u' = -u (1 - u^p) solves this at speed c, and is selected if its tail is the steep one."""
    model = define(
        "u_t = L^2*u_xx + u*(1 - (u/K)^p)*(c - 1 + (1 + p)*(u/K)^p)",
        {"p": power, "c": c * min(1, power / 2) if c < 0 else c, "L": length, "K": height},
        wake={"u": "K"},
    )
    c, front = model.parameters["c"], pf.find_front(model)
    exact = c if c < 2 else 2 * sqrt(c - 1)
    assert abs(front.speed / length - exact) <= front.error / length + 2e-15
    assert residual(front) < 1e-6
