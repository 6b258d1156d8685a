"""Direct simulation against exact speeds and solutions. The benchmark has many more models."""

import pickle
from math import inf, isnan, log, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pacopy_fronts as pf
from pacopy_fronts import models
from pacopy_fronts._simulation.scales import Edge, Scales
from pacopy_fronts._simulation.speed import extrapolate


def typed(equations, **states):
    return type("Typed", (pf.Model,), {"equations": equations, **states})()


KPP = typed("u_t = u_xx + u*(1 - u)")
BISTABLE = models.Nagumo(mu=-0.25)
ANOMALOUS = typed("u_t = u_xx/2 + 2*u*(1 - u) + v; v_t = v_xx + v*(1 - v)")
EPIDEMIC = "S_t = -S*I; I_t = I_xx + S*I - {}*I"


def assert_speed(result, exact, bound):
    assert abs(result.speed - exact) <= result.error <= bound


# Decimal speeds come from boundary-value problems; the others are exact.
@pytest.mark.parametrize(
    ("model", "speed", "bound"),
    [
        (models.Nagumo(mu=0.2), 0.7 * sqrt(2), 1e-5),
        (models.Nagumo(mu=1), 2, 1e-4),
        (models.Nagumo(mu=-0.8), -0.3 * sqrt(2), 1e-5),
        (models.FisherBurgers(mu=4), 2.5, 1e-5),
        (models.ExtendedFisherKPP(gamma=0.05, mu=6), 2.2329478854, 1e-5),
        (models.Autocatalytic(sigma=2, k=6), 3.4397683754, 1e-5),
        (models.KellerSegel(sigma=3.5, chi=3), 2.0342600461, 1e-5),
        (models.LotkaVolterra(r=2, a2=8), 1.4583090427, 1e-5),
    ],
    ids=repr,
)
def test_built_in_models(model, speed, bound):
    result = pf.simulate(model)
    assert_speed(result, speed, bound)
    assert result.stop_reason == "converged"


def test_anomalous_spreading():
    assert_speed(pf.simulate(ANOMALOUS, tol=1e-3), 3 / sqrt(2), 1e-2)


def test_a_driver_that_is_left_undisturbed_does_not_drive():
    result = pf.simulate(ANOMALOUS, initial={"u": lambda x: x < 0}, tol=1e-3)
    assert_speed(result, 2, 1e-3)
    assert not result.u[:, 1].any()


def test_swift_hohenberg():
    result = pf.simulate(typed("u_t = -u_xxxx - 2*u_xx - 3*u/4 - u^3"))
    assert_speed(result, 2.1015475180, 0.021)
    assert result.stop_reason != "converged"


def test_advection_that_steepens_the_front():
    assert_speed(pf.simulate(models.FisherBurgers(mu=40), tol=1e-3), 20.05, 1e-2)


def test_an_epidemic_leaves_its_final_size():
    result = pf.simulate(typed(EPIDEMIC.format(0.5), ahead={"S": 1}), tol=1e-3)
    assert_speed(result, sqrt(2), 1e-3)
    left = result.u[-1, 0, 0]
    assert left - log(left) / 2 == pytest.approx(1, abs=1e-3)


@settings(max_examples=4)
@given(st.integers(-12, 6), st.integers(-9, 12), st.integers(-8, 8), st.floats(-0.9, 0.4))
def test_units_and_drift(diffusivity, capacity, drift, mu):
    unit, n = 10 ** (diffusivity / 2), f"(n/1e{capacity})"
    model = typed(
        f"n_t + ({drift * unit})*n_x = 1e{diffusivity}*n_xx + n*(1 - {n})*({n} + ({mu:.3f}))",
        wake={"n": 10.0**capacity},
    )
    exact = unit * (drift + sqrt(2) * (0.5 + round(mu, 3)))
    assert_speed(pf.simulate(model, tol=1e-3), exact, 1e-3 * unit)


def test_the_solution_follows_an_exact_front():
    def exact(x, t=0):
        return 1 / (1 + np.exp(x / sqrt(2) - 0.7 * t))

    result = pf.simulate(models.Nagumo(mu=0.2), initial=exact, duration=20)
    assert (result.t[0], result.t[-1]) == (0, 20)
    assert abs(result.u[:, 0] - exact(result.x, result.t[:, None])).max() < 1e-4
    assert np.ptp(result.position - 0.7 * sqrt(2) * result.t) < 1e-3
    assert isnan(result.speed) and result.error == inf
    assert "too soon" in result.stop_reason and "not measured" in repr(result)
    assert not result.u.flags.writeable
    assert (pickle.loads(pickle.dumps(result)).u == result.u).all()


def test_elliptic_fields_need_no_data():
    # 0 = v_xx + u - v turns the step u into exp(-x) / 2 ahead of it.
    result = pf.simulate(models.KellerSegel(), initial={"u": lambda x: x < 0}, duration=0.01)
    x, v = result.x[0], result.u[0, 1]
    assert abs(v - np.where(x < 0, 1 - np.exp(-abs(x)) / 2, np.exp(-abs(x)) / 2)).max() < 1e-2


@pytest.mark.parametrize(
    ("model", "initial", "speed"),
    [
        (KPP, lambda x: abs(x) < 0.05, 2),
        (KPP, lambda x: 1e9 * (x < 300), 2),
        (KPP, lambda x: (1 - np.tanh(x / 4)) / 2, 0.5 + 1 / 0.5),
        (BISTABLE, lambda x: 0.5 - np.arctan(x) / np.pi, sqrt(2) / 4),
    ],
    ids=["narrower than a cell", "far above the wake", "tail lost to round-off", "algebraic tail"],
)
def test_initial_data(model, initial, speed):
    assert_speed(pf.simulate(model, initial=initial, tol=1e-2), speed, 1e-2)


def test_an_accelerating_front_has_no_speed():
    result = pf.simulate(KPP, initial=lambda x: 1 / (1 + x**2), tol=1e-2)
    assert isnan(result.speed)
    assert "shallow tail" in result.stop_reason


def test_blow_up_keeps_the_solution():
    # Behind the step u' = u^2 and u(0) = 1.
    with pytest.raises(pf.FrontError, match="blows up") as caught:
        pf.simulate(typed("u_t = u_xx + u^2"), initial=lambda x: 1 / (1 + np.exp(x)), tol=1e-2)
    partial = caught.value.partial
    assert partial.t[-1] == pytest.approx(1, abs=1e-3)
    assert partial.u[-1].max() > 100 and isnan(partial.speed)
    assert "blows up" in partial.stop_reason


@pytest.mark.parametrize(
    ("model", "field"), [(BISTABLE, "u"), (typed(EPIDEMIC.format(2), ahead={"S": 1}), "I")]
)
def test_extinction_keeps_the_solution(model, field):
    with pytest.raises(pf.FrontError, match=f"{field} dies out") as caught:
        pf.simulate(model, initial={field: lambda x: 0.2 * np.exp(-(x**2))}, tol=1e-2)
    size = abs(caught.value.partial.u[:, -1]).max(axis=1)
    assert size[0] > 0.1 and size[-1] < 1e-6


def test_progress_rises_to_one():
    seen = []
    pf.simulate(BISTABLE, progress=seen.append)
    assert len(set(seen)) > 10 and seen == sorted(seen)
    assert seen[0] >= 0 and seen[-1] == 1


@pytest.mark.parametrize("fraction", [0.05, 0.6])
def test_ctrl_c_keeps_the_solution(fraction):
    def press(done):
        if done > fraction:
            raise KeyboardInterrupt

    with pytest.raises(pf.Interrupted) as caught:
        pf.simulate(BISTABLE, progress=press)
    partial = caught.value.partial
    assert partial.stop_reason == "interrupted" and isnan(partial.speed)
    assert np.diff(partial.position)[-1] / np.diff(partial.t)[-1] == pytest.approx(
        sqrt(2) / 4, rel=0.05
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tol": 1e-10}, "between"),
        ({"duration": -1}, "positive"),
        ({"duration": inf}, "duration"),
        ({"progress": True}, "function"),
        ({"field": "w"}, "no field"),
        ({"field": "v", "initial": {"u": lambda x: x < 0}}, "no front"),
        ({"initial": [0, 1]}, "function of x"),
        ({"initial": lambda x: [x < 0]}, "each field"),
        ({"initial": {"u": lambda x: np.sqrt(-x)}}, "not finite"),
        ({"initial": {"u": lambda x: 0 * x}}, "equals the invaded state"),
        ({"initial": {"u": lambda x: x > 0}}, "move to the right"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(pf.ModelError, match=message):
        pf.simulate(ANOMALOUS, **options)


@settings(max_examples=40)
@given(st.sampled_from([0, 0.5, 1.5]), st.floats(-10, 10), st.floats(-10, 10), st.floats(2, 4))
def test_extrapolation_allows_for_the_lag(lag, b, d, decades):
    t = np.geomspace(10**decades / 12, 10**decades, 60)
    x = 2 * t + 7 - lag * np.log(t) + (lag > 0) * (b / np.sqrt(t) + d / t)
    estimate = extrapolate(t, x, Edge(np.array([True]), 1.0, 0, 0.0), Scales(1, 1, 1, 2))
    assert abs(estimate.speed - 2) <= estimate.error + 1e-13 < 0.1 / t[-1]
