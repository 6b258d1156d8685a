"""Explosions, fuels that stay in place, delayed excitation and steep diffusivities.

A speed with four digits comes from a separate finite-difference simulation.
"""

import pickle
from math import exp, sqrt

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import pacopy_fronts as pf
from pacopy_fronts._dispersion.spreading import spreading
from pacopy_fronts._dispersion.symbol import Symbol
from pacopy_fronts._model.model import define
from pacopy_fronts._selection.agreement import looks_pulled
from pacopy_fronts._selection.small_data import is_linear
from pacopy_fronts._simulation.pilot import BUDGET, REACH, Pilot
from pacopy_fronts._simulation.release import small_release

pytestmark = pytest.mark.filterwarnings("ignore::pacopy_fronts.FrontWarning")

BRANCHING = "20*Y*Z*exp(3*(T - 1)/(0.15 + 0.85*T))"
CHAIN = f"T_t = T_xx + Z^2; Y_t = Y_xx - {BRANCHING}; Z_t = Z_xx + {BRANCHING} - Z^2"
SOLID = "T_t = T_xx + Y*H(T - 0.3) - loss*T; Y_t = -Y*H(T - 0.3)"
SQUID = (
    "V_t = 0.3362*V_xx - 120*m^3*h*(V - 50) - 36*n^4*(V + 77) - 0.3*(V + 54.4)",
    "m_t = 0.1*(V + 40)/(1 - exp(-(V + 40)/10))*(1 - m) - 4*exp(-(V + 65)/18)*m",
    "h_t = 0.07*exp(-(V + 65)/20)*(1 - h) - h/(1 + exp(-(V + 35)/10))",
    "n_t = 0.01*(V + 55)/(1 - exp(-(V + 55)/10))*(1 - n) - 0.125*exp(-(V + 65)/80)*n",
)
# The equations, the invaded state, the simulated speed and what lies behind.
SIMULATED = {
    "chain branching": (CHAIN, {"Y": 1}, 0.3561, "state"),
    "radicals that heat must multiply": (
        "u_t = u_xx + w/50; v_t = v_xx - 1.5*v*w*exp(-1/u);w_t = w_xx + 1.5*w*(v*exp(-1/u) - 0.02)",
        {"v": 1},
        0.05935,
        "state",
    ),
    "wildfire in a wind": (
        "T_t = T_xx - 0.5*T_x + S*exp(-1/T) - 0.02*T; S_t = -0.3*S*exp(-1/T)",
        {"S": 1},
        1.2885,
        "state",
    ),
    "Hodgkin-Huxley": (SQUID, {"V": -65, "m": 0.053, "h": 0.596, "n": 0.318}, 1.231, "pulse"),
    "Oregonator with three fields": (
        "u_t = u_xx + (0.002*w - u*w + u - u^2)/0.05; v_t = u - v;"
        "w_t = 1.12*w_xx + (2.5*v - 0.002*w - u*w)/0.0005",
        {"u": 0.00465, "v": 0.00465, "w": 1.75},
        5.92,
        "pulse",
    ),
    "Oregonator with a mobile catalyst": (
        "u_t = u_xx + (u - u^2 - (2*v + 0.02)*(u - 0.002)/(u + 0.002))/0.01;v_t = 0.6*v_xx + u - v",
        {"u": 0.00243, "v": 0.00243},
        12.37,
        "pulse",
    ),
}


def assert_speed(found, exact):
    assert abs(found.speed - exact) <= found.error < 1e-8


@pytest.mark.parametrize("name", SIMULATED)
def test_a_front_has_the_simulated_speed(name):
    equations, ahead, speed, behind = SIMULATED[name]
    found = pf.find_invasion(define(equations, ahead=ahead))
    assert (found.evidence, found.behind, found.caveats) == ("front", behind, ())
    assert found.speed == approx(speed, rel=2e-3)


@pytest.mark.parametrize("e", [1e-3, 1e-6, 1e-20])
def test_growth_that_runs_away_sets_off_the_pushed_front(e):
    """As a + b = 1, this is the cubic equation, whose front is known."""
    model = define("a_t = a_xx - a*b*(e + b); b_t = b_xx + a*b*(e + b)", {"e": e}, {"a": 1})
    assert_speed(pf.find_invasion(model), (1 + 2 * e) / sqrt(2))


def test_a_gas_that_hardly_reacts_has_the_flame_of_its_single_equation():
    rate = "50*T*Y*exp(8*(T - 1)/(0.15 + 0.85*T))"
    single = pf.find_invasion(define(f"T_t = T_xx + {rate.replace('Y', '(1 - T)')}"))
    rate = rate.replace("T*Y", "(1 - Y)*Y")
    both = pf.find_invasion(define(f"T_t = T_xx + {rate}; Y_t = Y_xx - {rate}", ahead={"Y": 1}))
    assert both.speed == approx(single.speed, abs=both.error + single.error)
    assert both.speed == approx(1.006, rel=1e-3)


def test_a_pilot_that_is_still_heating_up_confirms_no_linear_speed():
    system = define(CHAIN, ahead={"Y": 1})._system
    edge = Symbol(*system.symbol(system.ahead(()), ()))
    pilot = Pilot(system, (), edge, small_release(system, (), edge))
    pilot.run(REACH, BUDGET)
    assert looks_pulled(pilot, spreading(edge)) and not is_linear(pilot, spreading(edge))


def test_a_solid_fuel_with_heat_loss_has_its_exact_speed():
    """The fuel is e^(x/c) behind the ignition point, and a Green's function gives T there."""

    def ignition(c):
        gap = sqrt(c**2 + 4 * 0.05)
        return 1 / (gap * (1 / c + (c + gap) / 2)) - 0.3

    found = pf.find_invasion(define(SOLID, {"loss": 0.05}, {"Y": 1}))
    assert_speed(found, brentq(ignition, 1, 2, xtol=1e-14))


def test_a_front_of_sodium_current_has_its_exact_speed():
    """The gate is 2^(-1 / (8 c^2)) at the threshold, and its current must feed the tail ahead."""
    model = define("E_t = E_xx + H(E - 1)*h; h_t = (H(-E) - h)/8", ahead={"E": -1, "h": 1})
    fast = brentq(lambda c: 2 ** (-1 / (8 * c**2)) - 2 * (c**2 + 1 / 8), 0.4, 0.5, xtol=1e-14)
    assert_speed(pf.find_invasion(model), fast)


def test_an_epidemic_with_a_sharp_edge_has_its_final_size():
    found = pf.find_invasion(define("S_t = -2*S*I; I_t = (I*I_x)_x + 2*S*I - I", ahead={"S": 1}))
    spared = brentq(lambda s: s - exp(2 * (s - 1)), 0, 0.5, xtol=1e-14)
    assert found.edge == "sharp" and found.leaves == approx({"S": spared, "I": 0}, abs=1e-8)
    assert found.speed == approx(0.3645, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "diffusivity", "capacity"),
    [
        ("(exp(3*u) - 1)", lambda u: exp(3 * u) - 1, 1),
        ("u^2/(1 - u)", lambda u: u**2 / (1 - u), 0.9),
    ],
)
def test_a_steep_diffusivity_has_the_speed_that_shooting_gives(text, diffusivity, capacity):
    """The flux q = -D u_x starts as c u at the edge, and must vanish just at the capacity."""

    def spent(u, q):
        return q[0] - 1e-7

    def miss(c):
        def slope(u, q):
            return c - diffusivity(u) * u * (1 - u / capacity) / q

        span, accuracy = (1e-6, capacity), {"rtol": 1e-11, "atol": 1e-14}
        orbit = solve_ivp(slope, span, [c * 1e-6], "DOP853", events=spent, **accuracy)
        return orbit.y[0, -1] - 1e-7 + orbit.t[-1] - capacity

    spent.terminal = True
    found = pf.find_invasion(define(f"u_t = ({text}*u_x)_x + u*(1 - u/{capacity})"))
    assert found.speed == approx(brentq(miss, 0.5, 2.2, xtol=1e-10), abs=1e-8)


def test_a_sharp_edge_may_drive_an_elliptic_equation():
    found = pf.find_invasion(define("u_t = (u*u_x)_x + u*(1 - u); 0 = v_xx + u - v"))
    assert_speed(found, sqrt(0.5))


def test_a_scan_follows_an_invaded_state_that_is_typed_in_numbers(tmp_path):
    """The state is sqrt(s), and the growth rate there is 2 sqrt(s) (4 - sqrt(s))."""
    model = define("u_t = u_xx + (u^2 - s)*(4 - u)", {"s": 4}, {"u": 2})
    diagram = pf.scan(model, "s", (2.5, 9))
    assert diagram.selected.complete
    pf.save(tmp_path / "scan.npz", diagram)
    for again in (diagram, pf.load(tmp_path / "scan.npz"), pickle.loads(pickle.dumps(diagram))):
        root = np.sqrt(again.selected["s"])
        assert again.selected.speed == approx(2 * np.sqrt(2 * root * (4 - root)), abs=1e-9)
        assert pf.linear_speed(again.selected[-1].model).speed == approx(2 * sqrt(6))


@pytest.mark.parametrize(
    ("equations", "ahead", "message"),
    [
        (SOLID.replace("loss", "0.8"), {"Y": 1}, "as heat loss does a flame"),
        ("u_t = u_xx - u*log(u)", {}, "logarithm of zero"),
        (
            "T_t = T_xx + sqrt(Y)*H(T - 0.5); Y_t = Y_xx - sqrt(Y)*H(T - 0.5)",
            {"Y": 1},
            "order below one",
        ),
        (
            "T_t = T_xx + 187.93*(S*exp(-558/(T - 300)) - 4.8372e-5*(T - 300));"
            "S_t = -0.16*S*exp(-558/(T - 300))",
            {"T": 300, "S": 1},
            "take T - T0 as the field",
        ),
    ],
)
def test_a_refusal_names_its_cause(equations, ahead, message):
    with pytest.raises(pf.FrontError, match=message):
        pf.find_invasion(define(equations, ahead=ahead))
