"""Which invasion takes place, against closed forms, shooting and plain simulations."""

import re
import warnings
from math import sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from selection_cases import CASES, case_named, model_of, named

import pacopy_fronts as pf
from pacopy_fronts._model.model import define

pytestmark = pytest.mark.filterwarnings("ignore::pacopy_fronts.FrontWarning")


def codes(result):
    return [caveat.code for caveat in result.caveats]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case):
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", pf.FrontWarning)
        found = pf.find_invasion(model_of(case))
    allowed = case["tol"] * case["speed"]
    assert abs(found.speed - case["speed"]) <= min(found.error + allowed / 10, allowed)
    for key in {"kind", "edge", "behind", "evidence"} & case.keys():
        assert getattr(found, key) == case[key]
    for field, value in case.get("leaves", {}).items():
        assert found.leaves[field] == pytest.approx(value, abs=1e-8)
    if "alternatives" in case:
        assert [other.speed for other in found.alternatives] == pytest.approx(case["alternatives"])
    assert codes(found) == case.get("caveats", codes(found))
    assert [str(warning.message) for warning in issued] == list(map(str, found.caveats))
    assert all(warning.filename == __file__ for warning in issued)
    assert (found.front is not None) == (found.evidence == "front")
    assert found.front is None or (found.front.selected and found.front.caveats == found.caveats)


@settings(max_examples=8)
@given(st.sampled_from([1.5, 2, 3]), st.floats(10, 30), st.floats(0.02, 0.08))
def test_a_power_of_a_slow_field_sets_the_speed(power, d, a):
    """With v = e^(lambda t - q x), v^m is a mode of u if m (d q^2 + a) = m^2 q^2 + 1."""
    model = define(
        f"u_t = u_xx + u*(1 - u) + v^{power}; v_t = d*v_xx + v*(a - v - u)", {"d": d, "a": a}
    )
    q = sqrt((1 - power * a) / (power * d - power**2))
    relevant = power * q < 1 and q > sqrt(a / d)
    speed = d * q + a / q if relevant else max(2, 2 * sqrt(a * d))
    found = pf.find_invasion(model)
    assert abs(found.speed - speed) <= found.error + 1e-15 * speed < 1e-9
    assert ("anomalous" in codes(found)) == relevant


def overshoots(growth, c, width):
    """Whether the orbit from u = 1 of u'' + c u' + growth(u) = 0 goes below zero."""
    rate = (sqrt(c * c + 4 * growth(1 - 1e-7) / 1e-7) - c) / 2
    orbit = solve_ivp(
        lambda u, y: [c - growth(u) / y[0]],
        (1 - 1e-7, 0.01),
        [1e-7 * rate],
        "LSODA",
        rtol=1e-11,
        atol=1e-14,
        max_step=width / 2,
    )
    # Below u = 0.01 the growth is linear, and the steep mode divides the orbits.
    return orbit.y[0, -1] > 0.01 * (c + sqrt(c * c - 4)) / 2


@settings(max_examples=4)
@given(st.floats(0.1, 0.3), st.floats(0.001, 0.003), st.floats(0.8, 2))
def test_a_narrow_burst_agrees_with_shooting(place, width, area):
    height = area / width
    model = define(
        "u_t = u_xx + min(u, 1 - u)*(1 + h*exp(-((u - a)/w)^2))",
        {"h": height, "a": place, "w": width},
    )
    speed = pf.find_invasion(model).speed

    def growth(u):
        return min(u, 1 - u) * (1 + height * np.exp(-(((u - place) / width) ** 2)))

    assert overshoots(growth, speed - 1e-7, width) and not overshoots(growth, speed + 1e-7, width)


@settings(max_examples=12)
@given(
    st.sampled_from(
        ["gene drive, pushed", "quadratic", "two stable", "prey first", "go or", "tiny"]
    ),
    st.lists(st.integers(-7, 7), min_size=4, max_size=4),
    st.sampled_from([0, -3, 5]),
)
def test_units_and_drift_do_not_matter(words, exponents, drift):
    case, model = case_named(words), named(words)
    time, length, *sizes = (10.0**exponent for exponent in exponents)
    units = dict(zip(model.fields, sizes, strict=False))

    def scaled(match):
        field, derivative = match.groups()
        term = {
            "_t": f"{time:g}*{field}_t + {drift * length:g}*{field}_x",
            "_xx": f"{length**2:g}*{field}_xx",
        }.get(derivative, field)
        return f"(({term})/{units[field]:g})"

    pattern = rf"\b({'|'.join(model.fields)})(_t|_xx)?\b"
    ahead = {field: value * units[field] for field, value in case.get("ahead", {}).items()}
    equations = [re.sub(pattern, scaled, equation) for equation in model.equations]
    found = pf.find_invasion(define(equations, model.parameters, ahead))
    assert found.speed * time / length - drift == pytest.approx(case["speed"], abs=1e-7)
    assert found.kind == case["kind"] and set(case.get("caveats", ())) <= set(codes(found))


def test_a_stage_moves_at_its_own_speed():
    (stage,) = pf.find_invasion(named("prey first")).stages
    assert stage.speed == pytest.approx(1, abs=1e-12) and stage.model.ahead["u"] == pytest.approx(1)
    assert stage.leaves == pytest.approx({"u": 0.5, "v": 0.5})


def test_a_stage_is_pulled_along_by_the_tail_that_it_has_ahead_of_the_leader():
    """At x = 2.2 t it decays at the rate 1 - 1.1^2, which is that of the wake's mode e^(-q x)."""
    found = pf.find_invasion(define("u_t = 1.21*u_xx + u*(1 - u); v_t = v_xx + v*(1 - v - u/2)"))
    q, (stage,) = 1.1 - sqrt(0.5), found.stages
    assert abs(stage.speed - (q + 0.5 / q)) <= stage.error < 1e-3 and codes(stage) == ["anomalous"]


def test_a_terrace_of_bistable_fronts():
    """Each step is Nagumo's front, with the speed sqrt(k/2) (1 - 2 a) for k u (u - a) (1 - u).

    The two cubics have the same slope where they meet, and the switch between them is steep.
    """
    lower, upper = "u*(1 - u)*(u - 0.2)", "2*(u - 1)*(2 - u)*(u - 1.4)"
    share = "(1 + tanh((u - 1)/1e-4))/2"
    found = pf.find_invasion(define(f"u_t = u_xx + {lower}*(1 - {share}) + {upper}*{share}"))
    assert found.behind == "stages" and found.speed == pytest.approx(0.6 * sqrt(0.5), abs=1e-9)
    assert [stage.speed for stage in found.stages] == pytest.approx([0.2], abs=1e-9)


def test_a_given_wake_chooses_among_fronts():
    text = named("two stable fronts").equations
    slower = pf.find_invasion(define(text, wake={"u": 0, "v": 0.8}))
    assert slower.speed == pytest.approx(2 * sqrt(1.2), abs=1e-12) and codes(slower) == [
        "coexisting"
    ]
    assert [other.speed for other in slower.alternatives] == pytest.approx([2.5])
    faster = pf.find_invasion(define(text, wake={"u": 1, "v": 0}))
    assert faster.speed == pytest.approx(2.5, abs=1e-9) and not faster.caveats


def test_a_given_wake_below_a_resident_sets_the_sign_of_the_disturbance():
    model = define("u_t = u_xx - u*(1 - u)*(9 - 8*u)", ahead={"u": 1}, wake={"u": 0})
    found = pf.find_invasion(model)
    assert found.speed == pytest.approx(2.5, abs=1e-9) and not found.caveats


def test_a_given_wake_does_not_hide_a_resonance():
    model = named("quadratic resonance")
    model = define(model.equations, model.parameters, wake={"u": 1, "v": 0})
    assert pf.find_invasion(model).speed == pytest.approx(2.45288945259803, abs=1e-11)


def test_the_zeros_of_a_pattern_are_no_return_to_the_state_ahead():
    """Swift-Hohenberg, with the closed form of its linear speed."""
    found = pf.find_invasion(define("u_t = -u_xxxx - 2*u_xx - 0.75*u - u^3"))
    root = sqrt(1 + 6 * 0.25)
    assert found.speed == pytest.approx(4 / sqrt(27) * (2 + root) * sqrt(root - 1), abs=1e-11)
    assert (found.behind, found.leaves, found.stages) == ("pattern", None, ())


def test_a_follower_that_is_barely_faster_still_decides_what_is_left():
    """The predator alone would spread at 2.008, so it keeps pace with its prey."""
    found = pf.find_invasion(define("u_t = u_xx + u*(1 - u - v); v_t = 1.008*v_xx + v*(2*u - 1)"))
    assert (found.speed, found.behind) == (pytest.approx(2, abs=1e-12), "state")
    assert found.leaves == pytest.approx({"u": 0.5, "v": 0.5})


def test_a_predator_that_wipes_out_its_prey_still_catches_up_and_slows_it():
    """The prey alone has speed 0.8485. Explicit differences with dx = 0.2 give the pair 0.544."""
    model = define("u_t = u_xx + 4*u*(1 - u)*(u - 0.2) - u*v; v_t = v_xx + v*(2*u - 1)")
    found = pf.find_invasion(model)
    assert abs(found.speed - 0.544) <= found.error + 0.004 < 0.02


def test_a_front_that_misses_the_tolerance_says_so():
    """Rare mutation couples two modes, whose least common speed is found here by minimising."""
    model = define("u_t = u_xx + u*(1 - u) + 1e-5*v; v_t = 8*v_xx + v*(0.1 - v - u) + 1e-5*u")
    q = np.linspace(0.358, 0.359, 200_001)
    rates = 4.5 * q**2 + 0.55 + np.hypot(3.5 * q**2 - 0.45, 1e-5)
    found = pf.find_invasion(model)
    assert found.speed == pytest.approx((rates / q).min(), abs=1e-8) and found.error < 1e-8
    assert codes(found) == ["inaccurate"]


def test_a_slip_of_sign_in_a_system():
    found = pf.find_invasion(define("u_t = u_xx + u + u*v; v_t = v_xx - v + u"))
    assert codes(found) == ["negative"] and found.leaves == pytest.approx({"u": -1, "v": -1})


def test_a_field_that_may_change_sign_gets_no_caveat():
    found = pf.find_invasion(define("u_t = u_xx + u*(1 - u); v_t = v_xx - v - u"))
    assert not found.caveats and found.leaves == pytest.approx({"u": 1, "v": -1})


@pytest.mark.parametrize(
    ("equations", "ahead", "message"),
    [
        ("u_t = u_xx + u + u^3", {}, "blows up"),
        ("u_t = u_xx + u", {}, "without bound"),
        ("u_t = u_xx + u*(1 - u + 2*v); v_t = v_xx/2 + v*(1 - v + 2*u)", {}, "blows up"),
        ("u_t = u_xx - u - u^3", {}, "dies out"),
        ("S_t = -S*I/2; I_t = I_xx + S*I/2 - I", {"S": 1}, "dies out"),
        ("S_t = -2*S*I; I_t = I_xx + 2*S*I - I", {}, "dies out.*check `ahead`"),
        ("u_t = u*(1 - u); v_t = v_xx + u - v", {}, "never spreads"),
        ("n_t = n_xx + n - n*p/(n + p); p_t = p_xx - p", {}, "0/0"),
    ],
)
def test_a_model_without_a_speed_is_told_why(equations, ahead, message):
    with pytest.raises(pf.FrontError, match=message):
        pf.find_invasion(define(equations, ahead=ahead))


def test_bad_arguments():
    with pytest.raises(pf.ModelError, match="Pass an instance"):
        pf.find_invasion(pf.models.Nagumo)
    with pytest.raises(pf.ModelError, match="tol"):
        pf.find_invasion(pf.models.Nagumo(), tol=0)


def test_an_epidemic_without_hosts_is_told_which_state_it_lacks():
    model = define(("S_t = S_xx - 2*S*I", "I_t = I_xx + 2*S*I - I"))
    with pytest.raises(pf.FrontError, match=r'probably needs .* ahead = \{"S": 1\}'):
        pf.find_invasion(model)
