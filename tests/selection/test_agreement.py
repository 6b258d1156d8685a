"""Every study gives the invasion's speed, or says why not."""

import json
import pickle
from math import sqrt

import numpy as np
import pytest
from matplotlib import pyplot
from selection_cases import case_named, named

import pacopy_fronts as pf
from pacopy_fronts._cli import main
from pacopy_fronts._model.model import define

pytestmark = pytest.mark.filterwarnings("ignore::pacopy_fronts.FrontWarning")

RESONANT = 2.45288945259803
RIVALS = "u_t = u_xx + u*(1 - u - v/2); v_t = d*v_xx + v*(1 - v - u/2)"
LOW_STATE = "u_t = u_xx + u*(1 - u)*(20*(u - 0.1)^2 + {})"


def test_find_front_points_to_the_invasion_that_is_no_front():
    with pytest.raises(pf.NoSteadyFrontError, match="find_invasion") as caught:
        pf.find_front(named("quadratic resonance"))
    assert caught.value.case == "anomalous"
    assert caught.value.linear_speed == pytest.approx(RESONANT, abs=1e-11)


def test_a_front_that_a_resonance_outruns_is_not_selected():
    front = pf.find_front(named("quadratic resonance"), kind="pulled")
    assert front.speed == pytest.approx(2) and not front.selected and "anomalous" in repr(front)


def test_a_kind_is_sought_beside_the_leading_front():
    model = named("gene drive, pushed")
    assert pf.find_front(model, kind="pushed").speed == pytest.approx(0.44181617485, abs=1e-9)
    pulled = pf.find_front(model.with_parameters(s=0.42), kind="pulled")
    assert pulled.speed == pytest.approx(0.8) and pulled.alpha < 0 and not pulled.selected


@pytest.mark.parametrize(
    "words",
    [
        "gene drive that wipes",
        "quadratic",
        "two competitors",
        "two stable",
        "slow recovery",
        "a slow starter",
        "low state",
    ],
)
def test_simulate(words):
    run = pf.simulate(named(words), tol=1e-3)
    assert abs(run.speed - case_named(words)["speed"]) <= run.error < 0.02


def test_a_kind_may_be_an_alternative():
    front = pf.find_front(named("a low state from small data"), kind="pushed")
    assert front.speed == pytest.approx(1.60641859204, abs=1e-9)


def test_simulate_seeds_a_rival_that_the_given_wake_lacks():
    model = define("u_t = u_xx + u*(1 - u); v_t = 4*v_xx + v*(1 - v - 2*u)", wake={"u": 1, "v": 0})
    run = pf.simulate(model, tol=1e-3)
    assert abs(run.speed - 4) <= run.error < 0.02


def test_simulate_refuses_kinetics_that_it_steps_over():
    with pytest.raises(pf.FrontError, match="too narrow"):
        pf.simulate(named("a narrow burst of growth"), tol=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_scan_finds_where_a_low_state_appears(sign):
    model = define(LOW_STATE.format(f"({sign})*a"), {"a": 0.1})
    branch = pf.scan(model, "a", (-0.1, 0.12)).selected
    (gap,), a = branch._gaps, branch["a"]
    assert branch.complete and a[[gap - 1, gap]] == pytest.approx([0, 0], abs=1e-5)
    low, high = sign * a < -1e-9, sign * a > 1e-9
    assert branch.speed[low] == pytest.approx(2 * np.sqrt(0.2 + sign * a[low]), abs=1e-12)
    assert (branch.speed[high] > 1.6).all()


def test_a_scan_finds_a_narrow_band_with_a_low_state():
    model = define(LOW_STATE.format("(a - 0.53)^2 - 0.02^2"), {"a": 0})
    branch = pf.scan(model, "a", (0, 1)).selected
    assert branch["a"][list(branch._gaps)] == pytest.approx([0.51, 0.55], abs=2e-5)


def test_a_scan_finds_where_the_leader_changes():
    branch = pf.scan(define(RIVALS, {"d": 0.6}), "d", (0.53, 1.5)).selected
    (gap,), d = branch._gaps, branch["d"]
    assert branch.complete and d[[gap - 1, gap]] == pytest.approx([1, 1], abs=1e-4)
    assert branch.speed == pytest.approx(2 * np.sqrt(np.maximum(d, 1)), abs=1e-12)
    assert [branch[k].wake["u"] for k in (0, -1)] == pytest.approx([1, 0])
    assert all(front.selected for front in branch[::20]) and "Caveat: Behind" in repr(branch)


def test_a_scan_stops_where_a_resonance_takes_over():
    """It does where the steep root of d q^2 - 2 q + a is 1/2."""
    branch = pf.scan(named("quadratic resonance").with_parameters(d=1), "d", (1, 4)).selected
    assert not branch.complete and "anomalous" in branch.stop_reason
    assert branch["d"][-1] == pytest.approx(3.6, abs=1e-3)


def test_a_transition_of_a_front_that_does_not_lead_is_none():
    text = "u_t = u_xx + u*((1 - u)*(1 + b*u) - 2*v); v_t = {}*v_xx + v*(1 - v - 2*u)"
    found = pf.find_transition(define(text.format(0.5), {"b": 1}), "b", (1, 3))
    assert found.value == pytest.approx(2, abs=1e-9)
    with pytest.raises(pf.FrontError, match="no transition"):
        pf.find_transition(define(text.format(2), {"b": 1}), "b", (1, 3))


@pytest.mark.parametrize("width", [1e-3, 5e-7, 1e-12])
@pytest.mark.parametrize("centre", [0.5, 0])
def test_any_range_round_a_transition(centre, width):
    model = define(f"u_t = u_xx + u*(1 - u)*(s + {0.5 - centre} + u)", {"s": centre})
    bounds = centre - width, centre + width
    diagram = pf.scan(model, "s", bounds)
    s, (transition,) = diagram.selected["s"], diagram.transitions
    assert diagram.selected.complete and (s[0], s[-1]) == bounds and not diagram.selected._gaps
    assert abs(transition.value - centre) <= transition.error + 1e-16
    mu = s + 0.5 - centre
    exact = np.where(mu < 0.5, sqrt(2) * (0.5 + mu), 2 * np.sqrt(mu))
    assert diagram.selected.speed == pytest.approx(exact, abs=1e-10)
    assert pf.find_transition(model, "s", bounds).value == pytest.approx(centre, abs=1e-10)


def test_a_sweep_follows_the_invasion():
    d = np.array([0.5, 0.9, 1.1, 2])
    assert pf.sweep(define(RIVALS, {"d": 1}), {"d": d}).speed == pytest.approx(2 * d.clip(1) ** 0.5)
    result = pf.sweep(named("quadratic resonance"), {"d": [1, 8]})
    assert result.speed == pytest.approx([2, RESONANT], abs=1e-11)
    assert result.caveats.tolist() == ["", "anomalous"]


def test_a_large_sweep_does_not_keep_to_a_front_that_small_data_miss():
    a = np.linspace(0.1, -0.1, 202)
    result = pf.sweep(define(LOW_STATE.format("a"), {"a": 0.1}), {"a": a}, tol=1e-6)
    assert result.speed[a < 0] == pytest.approx(2 * np.sqrt(0.2 + a[a < 0]), abs=1e-12)
    assert (result.speed[a > 0] > 1.6).all()


def test_the_command(capsys):
    main(["speed", "; ".join(named("quadratic").equations), "d=8", "a=0.1", "--json"])
    data = json.loads(capsys.readouterr().out)
    assert data["speed"] == pytest.approx(RESONANT, abs=1e-11)
    assert [caveat["code"] for caveat in data["caveats"]] == ["anomalous"]


@pytest.mark.parametrize(
    "words", ["gene drive, pushed", "prey first", "two stable", "a narrow burst"]
)
def test_a_leading_front_is_kept_whole(words, tmp_path):
    invasion = pf.find_invasion(named(words))
    pf.save(tmp_path / "a.npz", invasion)
    x = np.linspace(-20, 20, 41)
    for copy in pf.load(tmp_path / "a.npz"), pickle.loads(pickle.dumps(invasion)):
        assert repr(copy) == repr(invasion) and copy.front.selected
        assert copy.front(x) == pytest.approx(invasion.front(x), abs=1e-12)
        assert pf.spectrum(copy.front).stable == (invasion.behind == "state")
    assert len(invasion.plot().lines) >= len(invasion.model.fields)
    pyplot.close("all")


def test_a_front_that_lacks_a_field_is_continued():
    text = "u_t = u_xx + u*((1 - u)*(1 + b*u) - 2*v); v_t = v_xx/2 + v*(1 - v - 2*u)"
    problem = pf.PushedProblem(pf.find_front(define(text, {"b": 8})), "b")
    path = pf.continuation(problem, problem.u0, problem.lmbda0, (4.5, 8), direction=-1)
    end = problem.front(path.u[-1], path.lmbda[-1])
    assert end.speed == pytest.approx(1.5 + 1 / 1.5, abs=1e-9) and end.wake == {"u": 1, "v": 0}
