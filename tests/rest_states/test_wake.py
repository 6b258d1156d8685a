"""The wake, against equilibria that are known in closed form."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pacopy_fronts import ModelError, models
from pacopy_fronts._model.model import define
from pacopy_fronts._rest_states.wake import find_wake

EPIDEMIC = ("S_t = -S*I", "I_t = I_xx + S*I - I/2")
NAGUMO = "u_t = u_xx + u*(u + mu)*(1 - u)"
COMPETITION = ("u_t = u_xx + u*(1 - u - a*v)", "v_t = v_xx + r*v*(1 - b*u - v)")


def wake_of(equations, parameters=None, ahead=None, wake=None):
    model = define(equations, parameters or {}, ahead or {}, wake)
    return find_wake(model._system, model._values)


@pytest.mark.parametrize(
    ("equations", "parameters", "ahead", "state"),
    [
        *[(NAGUMO, {"mu": mu}, {}, [1]) for mu in (1, 1e-6, 0, -0.4, -0.9)],
        ("u_t = u_xx + u*(1 + u)", {}, {}, [-1]),
        ("u_t = u_xx - u*(1 - u)", {}, {"u": 1}, [0]),
        ("u_t = u_xx + (u - 1)*(3 - u)*(u + 2)", {}, {"u": 1}, [3]),
        ("u_t = u_xx + u*(1 - u)*(2 - u)*(3 - u)", {}, {}, [1]),
        ("u_t = u_xx + 3*u*exp(-u) - u", {}, {}, [np.log(3)]),
        ("u_t = u_xx + u*(1 - u^1.5/8)", {}, {}, [4]),
        ("(1 + u^2)*u_t = u_xx + u*(5 - u)", {}, {}, [5]),
        (("u_t = u_xx + (u*v_x)_x + u*(1 - v)", "0 = v_xx + 2*u - v"), {}, {}, [0.5, 1]),
        (("u_t = u_xx + u*(1 - v)", "v_t = 4*u^2 - 5*v"), {}, {}, [1.25**0.5, 1]),
        (("u_t = u_xx + u*v", "v_t = v_xx - u*v"), {}, {"v": 1}, [1, 0]),
        (("u_t = u_xx + u^2*v", "v_t = v_xx - u^2*v"), {}, {"v": 3}, [3, 0]),
        (COMPETITION, {"a": 0.5, "b": 5, "r": 1e6}, {"v": 1}, [1, 0]),
        (COMPETITION, {"a": 0.5, "b": 5, "r": 1e-6}, {"v": 1}, [1, 0]),
        (COMPETITION, {"a": 0.5, "b": 0.5, "r": 1}, {"v": 1}, [2 / 3, 2 / 3]),
        (COMPETITION, {"a": 0.5, "b": 0.5, "r": 0.01}, {}, [2 / 3, 2 / 3]),
        (COMPETITION, {"a": 1.5, "b": 3, "r": 1}, {"v": 1}, [1, 0]),
        (
            ("u_t = u_xx/2 + 2*u*(1 - u) + v", "v_t = v_xx + v*(1 - v)"),
            {},
            {},
            [(1 + 3**0.5) / 2, 1],
        ),
        (("u_t = u_xx - u + 2*v^2/(1 + v^2)", "v_t = 1.25*u - v"), {}, {}, [1.6, 2]),
    ],
)
def test_kinetics_determine_the_wake(equations, parameters, ahead, state):
    wake = wake_of(equations, parameters, ahead)
    assert wake.state == pytest.approx(state, rel=1e-5, abs=1e-12)
    assert not wake.given


@pytest.mark.parametrize("half", [0.5, 0.3, 0.1])
def test_a_limit_cycle_gives_the_equilibrium_inside_it(half):
    equations = ("N_t = N_xx + N*(1 - N) - N*P/(h + N)", "P_t = P_xx + N*P/(h + N) - P/3")
    prey = half / 2
    wake = wake_of(equations, {"h": half}, {"N": 1})
    assert wake.state == pytest.approx([prey, (1 - prey) * (half + prey)], rel=1e-10)


def test_an_epidemic_ends_near_its_final_size_and_has_a_pulse():
    wake = wake_of(EPIDEMIC, ahead={"S": 1})
    # I + S - ln(S)/2 is conserved, and I is largest at S = 1/2.
    assert wake.state == pytest.approx([0.20318786998, 0], abs=0.02)
    assert wake.state[1] == 0
    assert wake.peak == pytest.approx([-0.7968, (1 - np.log(2)) / 2], rel=0.1)


def test_a_field_that_nothing_drives_has_no_peak():
    wake = wake_of(("u_t = u_xx + u*(1 - u) + 7*w", "w_t = w_xx - w*(1 + u)"))
    assert wake.state == pytest.approx([1, 0], abs=1e-12)
    assert wake.peak[1] == 0


@settings(max_examples=25)
@given(st.floats(-9, 12), st.floats(-9, 12), st.floats(-10, 10), st.sampled_from([0.5, 1.5]))
@example(7, 0, 0, 1.5)
def test_units_do_not_matter(log_u, log_v, log_rate, a):
    U, V = 10.0**log_u, 10.0**log_v
    wake = wake_of(
        ("u_t = u_xx + r*u*(1 - u/U - a*v/V)", "v_t = v_xx + r*v*(1 - 3*u/U - v/V)"),
        {"U": U, "V": V, "r": 10.0**log_rate, "a": a},
        {"v": "V"},
    )
    assert wake.state / [U, V] == pytest.approx([1, 0], abs=1e-10)
    assert wake.peak[1] / V == pytest.approx(-1)


def test_a_given_wake_is_refined():
    wake = wake_of("u_t = u_xx + u*(2 - u^2)", wake={"u": -1.4})
    assert wake.given
    assert wake.state == pytest.approx([-(2**0.5)], rel=1e-13)
    assert wake.peak == pytest.approx(wake.state)


def test_a_given_wake_still_learns_the_height_of_a_pulse():
    wake = wake_of(EPIDEMIC, ahead={"S": 1}, wake={"S": 0.2, "I": 0})
    assert wake.state == pytest.approx([0.2, 0])
    assert wake.peak[1] == pytest.approx((1 - np.log(2)) / 2, rel=0.1)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_partial_wake_is_completed(sign):
    wake = wake_of(("u_t = u_xx + u - u^3", "0 = v_xx + 2*u - v"), wake={"u": sign})
    assert wake.state == pytest.approx([sign, 2 * sign])
    assert not wake.given


def test_a_partial_wake_may_name_a_state_that_the_kinetics_do_not_reach():
    wake = wake_of(("u_t = u_xx + u*(1 - u)*(2 - u)*(3 - u)", "v_t = u - 2*v"), wake={"u": 3})
    assert wake.state == pytest.approx([3, 1.5])


@pytest.mark.parametrize(
    "model",
    [models.Nagumo, models.FisherBurgers, models.Autocatalytic, models.LotkaVolterra],
)
def test_built_in_wakes_have_height_one(model):
    assert find_wake(model()._system, model()._values).state.max() == pytest.approx(1)


@pytest.mark.parametrize(
    ("equations", "ahead", "wake", "message"),
    [
        ("u_t = u_xx + u", {}, None, "does not saturate"),
        ("u_t = u_xx + u + u^3", {}, None, "does not saturate"),
        ("u_t = u_xx - u - u^3", {}, None, "no finite kick"),
        ("u_t = -u_xxxx - u_xx + (u^3)_xx", {}, None, "no finite kick"),
        (EPIDEMIC, {"S": 0.3}, None, "no finite kick"),
        ("u_t = u_xx + (u - 2)*(3 - u)*(u - 1)", {"u": 2}, None, r"ambiguous.*u = 3.*u = 1"),
        (
            ("u_t = u_xx + u - 3*v - u*(u^2 + v^2)", "v_t = v_xx + v + 3*u - v*(u^2 + v^2)"),
            {},
            None,
            "oscillate",
        ),
        ("u_t = u_xx + u*(1 - u)", {}, {"u": 3}, "not an equilibrium"),
        ("u_t = u_xx + u*(1 - u)", {}, {"u": 0.1}, "not an equilibrium"),
        ("u_t = u_xx + u*(1 - u)", {}, {"u": 0}, "is the invaded state"),
    ],
)
def test_faults_are_named(equations, ahead, wake, message):
    with pytest.raises(ModelError, match=message):
        wake_of(equations, ahead=ahead, wake=wake)
