"""Simulations of sharp edges, flames, switches and pulses, against exact and independent speeds."""

from math import isnan, sqrt

import numpy as np
import pytest

import pacopy_fronts as pf


def typed(equations, **states):
    return type("Typed", (pf.Model,), {"equations": equations, **states})()


def flame(rate, beta, alpha, diffusion):
    reaction = f"{rate}*Y*exp({beta}*(T - 1)/(1 + {alpha}*(T - 1)))"
    return typed(f"T_t = T_xx + {reaction}; Y_t = {diffusion} - {reaction}", ahead={"Y": 1})


def barkley(b):
    return typed(f"u_t = u_xx + 50*u*(1 - u)*(u - (w + {b})/0.75); w_t = u - w")


POROUS = typed("u_t = (u*u_x)_x + u*(1 - u)")
COLONY = typed("b_t = (b*b_x)_x + n*b - 0.15*b; n_t = n_xx - n*b", ahead={"n": 1})

# Decimal speeds come from shooting; the others are exact.
STEADY = {
    "sharp edge": (POROUS, 1 / sqrt(2)),
    "infinite slope": (typed("u_t = (u^4)_xx + u*(1 - u^3)"), 1),
    "root of the density": (typed("u_t = (u^0.5*u_x)_x + u*(1 - u^0.5)"), 1 / sqrt(1.5)),
    "colony": (COLONY, 0.24692587001),
    "nearly sharp": (typed("u_t = ((1e-4 + u)*u_x)_x + u*(1 - u)"), 1.0002 / sqrt(2)),
    "sharp wake": (typed("u_t = ((1 - u)*u_x)_x + u*(1 - u)*(u - 0.6)"), -0.20134534369),
    "flame": (flame(25, 10, 0.8, "Y_xx/2"), 0.850272034914),
    "thin reaction zone": (typed("u_t = u_xx + 112.5*u*(1 - u)*exp(-15*(1 - u))"), 1.0257515266),
    "McKean": (typed("u_t = u_xx - u + step(u - 0.2)"), 1.5),
    "late ignition": (typed("u_t = u_xx + (1 - u)*H(u - 0.95)"), 0.05 / sqrt(0.95)),
    "cut-off": (typed("u_t = u_xx + u*(1 - u)*H(u - 1e-12)"), 1.9863561405),
    "pulse": (barkley(0.06), 3.92101157293),
}


@pytest.mark.parametrize(("model", "speed"), STEADY.values(), ids=STEADY)
def test_steady_fronts(model, speed):
    result = pf.simulate(model)
    assert abs(result.speed - speed) <= result.error < 1e-4


def test_the_solution_follows_an_exact_sharp_front():
    def exact(x, t=0):
        return -np.expm1(np.minimum(x / sqrt(2) - t / 2, 0))

    result = pf.simulate(POROUS, initial=exact, duration=5)
    assert (result.t[0], result.t[-1]) == (0, 5)
    assert abs(result.u[:, 0] - exact(result.x, result.t[:, None])).max() < 1e-3
    assert not result.u[-1, 0, result.x[-1] > 5 / sqrt(2) + 0.5].any()


@pytest.mark.parametrize(
    ("initial", "speed"),
    [(lambda x: 0.01 * (abs(x) < 1), 1 / sqrt(2)), (lambda x: 1 / (1 + np.exp(x)), 1)],
    ids=["bump", "tail that outruns the sharp front"],
)
def test_data_for_a_sharp_edge(initial, speed):
    result = pf.simulate(POROUS, initial=initial)
    assert abs(result.speed - speed) <= result.error < 1e-4


def test_an_algebraic_tail_has_no_speed():
    assert isnan(pf.simulate(POROUS, initial=lambda x: 1 / (1 + x**2)).speed)


def test_a_pulled_front_with_a_jump():
    result = pf.simulate(typed("u_t = u_xx + u*H(0.5 - u) + (1 - u)*H(u - 0.5)/4"))
    assert abs(result.speed - 2) <= result.error < 1e-2


def test_a_pulsating_flame_is_slower_than_the_steady_one():
    # From explicit finite differences with dx = 0.06 and 0.03, which differ by 2e-4. The steady
    # flame is unstable, and has a speed of 1.00.
    result = pf.simulate(flame(7.5, 7.5, 0.85, "0"))
    assert abs(result.speed - 0.9256) <= result.error < 0.03
    assert "unsteady" in result.stop_reason


def test_a_warm_boundary_is_refused():
    with pytest.raises(pf.ModelError, match="not an equilibrium"):
        pf.simulate(flame(50, 10, 0.3, "Y_xx"))


def test_a_weakly_excitable_medium_says_so():
    with pytest.raises(pf.FrontError, match="too weakly excitable") as caught:
        pf.simulate(barkley(0.3))
    assert caught.value.partial.u[-1, 0].max() < 1e-6


def test_backward_diffusion_is_refused():
    with pytest.raises(pf.FrontError, match="backward diffusion"):
        pf.simulate(typed("u_t = (u*(0.5 - u)*u_x)_x + u*(1 - u)"))


def test_ctrl_c_keeps_the_solution():
    def press(done):
        if done > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(pf.Interrupted) as caught:
        pf.simulate(POROUS, progress=press)
    assert caught.value.partial.t[-1] > 10
