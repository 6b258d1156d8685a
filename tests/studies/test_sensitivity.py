"""The derivative of the speed by each parameter, against closed forms."""

import warnings
from math import isnan, sqrt

import numpy as np
import pytest
from command_line import command
from ginzburg_landau import Quintic, pushed
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._model.model import define
from pacopy_fronts.models import FisherKPP, KellerSegel, Nagumo, SwiftHohenberg


def slopes(speed, parameters):
    """Of a closed form, by differences of fourth order."""

    def slope(name, h):
        values = [speed(**parameters | {name: parameters[name] + k * h}) for k in (-2, -1, 1, 2)]
        return np.dot([1, -8, 8, -1], values) / (12 * h)

    return {name: slope(name, 1e-4 * (abs(value) or 1)) for name, value in parameters.items()}


def invade(model):
    with warnings.catch_warnings(action="ignore", category=pf.FrontWarning):
        return pf.find_invasion(model)


CLOSED_FORMS = {
    "pulled, in physical units": (
        "u_t = D*u_xx + r*u*(1 - u/K)",
        {"D": 2e-9, "r": 1e-4, "K": 1e12},
        lambda D, r, K: 2 * sqrt(D * r),
    ),
    "pushed, with a drift that is zero": (
        "u_t = D*u_xx - v*u_x + u*(K - u)*(m + u)",
        {"D": 3, "v": 0, "K": 2, "m": 0.3},
        lambda D, v, K, m: sqrt(2 * D) * (K / 2 + m) + v,
    ),
    "a sharp edge": (
        "u_t = (u^m*u_x)_x + r*u*(1 - u^m)",
        {"m": 2, "r": 3},
        lambda m, r: sqrt(r / (m + 1)),
    ),
    "a switch": (
        "u_t = u_xx - u + H(u - a)",
        {"a": 0.3},
        lambda a: (1 - 2 * a) / sqrt(a * (1 - a)),
    ),
    "a field that dies out": (
        ("u_t = u_xx + u*(1 - u) + b*v*(1 - u)", "v_t = d*v_xx - m*v"),
        {"b": 1, "d": 0.5, "m": 1},
        lambda b, d, m: 2.0,
    ),
    "an unstable pattern, with no front": (
        "u_t = -(u_xx + g*u - u^3)_xx",
        {"g": 1},
        lambda g: 1.62207592591743 * g**1.5,
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name):
    equations, parameters, speed = CLOSED_FORMS[name]
    found, known = invade(define(equations, parameters)).sensitivity, slopes(speed, parameters)
    for key, value in parameters.items():
        unit = speed(**parameters) / (abs(value) or 1)
        assert found[key] == approx(known[key], abs=1e-8 * unit), key


def test_a_state_ahead_that_moves():
    model = define("u_t = u_xx - (u - a)*(u - 0.4)*(u - 1)", {"a": 0.1}, {"u": "a"})
    assert invade(model).sensitivity == approx({"a": 1 / sqrt(2)}, abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_the_elasticities_of_rates_and_diffusivities_each_sum_to_a_half(seed):
    random = np.random.default_rng(seed)
    values = dict(zip(("D", "E", "r", "s"), random.uniform(0.5, 2, 4).tolist(), strict=True))
    equations = "u_t = D*u_xx + r*u*((1 - u)*(0.1 + u) - 0.1*v)", "v_t = E*v_xx + s*(u - v)"
    front = pf.find_front(define(equations, values))
    shares = {name: front.sensitivity[name] * value / front.speed for name, value in values.items()}
    assert front.kind == "pushed" and min(map(abs, shares.values())) > 1e-5
    assert [shares["D"] + shares["E"], shares["r"] + shares["s"]] == approx([0.5, 0.5], abs=1e-8)


def test_a_system_against_its_own_branch():
    model = KellerSegel(sigma=3.5, chi=3)
    known = slopes(
        lambda **p: pf.find_front(KellerSegel(**p), tol=1e-12).speed, dict(model.parameters)
    )
    assert pf.find_front(model).sensitivity == approx(known, abs=1e-7)


def test_modulated_fronts():
    known = slopes(lambda **p: pushed(**p).speed, dict(Quintic().parameters))
    assert invade(Quintic()).sensitivity == approx(known, abs=1e-8)
    # The speed is even in b, though b breaks the symmetry that the front was computed with.
    model = define("u_t = -u_xxxx - 2*u_xx - 0.9*u + b*u^2 + u^3 - u^5", {"b": 0})
    assert invade(model).sensitivity == approx({"b": 0}, abs=1e-8)
    speeds = slopes(lambda **p: pf.linear_speed(SwiftHohenberg(**p)).speed, {"eps": 0.25, "b": 0.0})
    assert invade(SwiftHohenberg()).sensitivity == approx(speeds, abs=1e-8)


def test_a_loaded_front_has_it_and_a_measured_speed_has_none(tmp_path):
    pf.save(tmp_path / "front.npz", pf.find_front(Nagumo(mu=0.2)))
    assert pf.load(tmp_path / "front.npz").sensitivity == approx({"mu": sqrt(2)}, abs=1e-8)
    facts = FisherKPP(), 2.0, 0.1, "pushed", "exponential", "state", None, 0, 0, "simulation"
    assert all(map(isnan, pf.Invasion(*facts).sensitivity.values()))


def test_the_command_prints_it_with_the_elasticities():
    lines = command("speed fisher-kpp D=4 K=7 --sensitivity").out.splitlines()
    assert lines[-4].split() == ["parameter", "value", "sensitivity", "elasticity"]
    assert sorted(line.split() for line in lines[-3:]) == [
        ["D", "4", "0.5", "0.5"],
        ["K", "7", "0", "0"],
        ["r", "1", "2", "0.5"],
    ]
    document = command("speed nagumo mu=0.2 --sensitivity --json").json
    assert document["elasticity"] == approx({"mu": 0.2 / 0.7}, abs=1e-8)


def test_a_root_of_a_negative_parameter_is_refused():
    with pytest.raises(pf.ModelError, match="not real"):
        pf.find_invasion(define("u_t = u_xx + u*(1 - u)*(1 + u*sqrt(1 - a))", {"a": 1.5}))
