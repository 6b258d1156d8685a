"""Scans and transition curves."""

import numpy as np
import pytest

import pacopy_fronts as pf
from pacopy_fronts import models as m
from pacopy_fronts._model.model import define
from pacopy_fronts._selection.displacement import rejection

ROUNDING = 1e-10  # of the tabulated values, which come from an independent collocation code


def nagumo(mu, kind):
    return np.where(kind == "pulled", 2 * np.sqrt(np.abs(mu)), np.sqrt(2) * (0.5 + mu))


def test_nagumo_from_bistable_to_pulled():
    diagram = pf.scan(m.Nagumo(), "mu", (1, -0.4), at=[0, 0.499, 0.5, *np.linspace(-0.3, 0.9, 14)])
    (transition,) = diagram.transitions
    assert abs(transition.value - 0.5) <= transition.error < 1e-10
    mu, kind = diagram.selected["mu"], diagram.selected.kind
    assert diagram.selected.complete and (np.diff(mu) > 0).all()
    assert {-0.4, 0, 0.499, 0.5, 1} <= set(mu)
    assert (kind == np.select([mu < 0, mu < 0.5], ["bistable", "pushed"], "pulled")).all()
    for branch in (diagram.selected, diagram.pulled, diagram.pushed):
        assert (np.abs(branch.speed - nagumo(branch["mu"], branch.kind)) <= branch.error).all()
        assert branch.error.max() < 2.5e-10
    assert diagram.pulled["mu"][0] < 0.15 and diagram.pushed["mu"][-1] > 0.75
    assert [f.selected for f in diagram.pulled] == list(diagram.pulled["mu"] >= 0.5)
    assert [f.selected for f in diagram.pushed] == list(diagram.pushed["mu"] <= 0.5)


@pytest.mark.parametrize("tol", [1e-3, 1e-5, 1e-7])
def test_loose_scans_keep_their_transition_and_error_bars(tol):
    rng = np.random.default_rng(0)
    for low, high in zip(rng.uniform(1, 1.9, 3), rng.uniform(3, 10, 3), strict=True):
        at = [2 - 1e-6, 2 + 1e-6, 2.001]
        diagram = pf.scan(m.Autocatalytic(), "k", (low, high), at=at, tol=tol)
        (transition,), k = diagram.transitions, diagram.pushed["k"]
        assert diagram.selected.complete and abs(transition.value - 2) <= transition.error
        assert set(at) <= set(diagram.selected["k"])
        errors = np.abs(diagram.pushed.speed - np.sqrt(k / 2) - np.sqrt(2 / k))
        assert (errors <= diagram.pushed.error).all()


def test_a_shallow_front_at_its_resonance_is_refused_or_right():
    """At mu = 1 the square of the tail e^(-x / sqrt 2) is the steep mode."""
    for mu in (0.7, 0.8, 0.85, 0.86, 0.9, 0.97, 0.99):
        try:
            front = pf.find_front(m.Nagumo(mu=mu), kind="pushed")
        except pf.FrontError:
            assert mu > 0.8
        else:
            assert abs(front.speed - np.sqrt(2) * (0.5 + mu)) <= front.error


def test_every_transition_is_found_even_in_close_pairs():
    """With f = u (1 - u) (1 + B u) the transition is at B = 2."""
    model = define("u_t = u_xx + u*(1 - u)*(1 + (1.001 + sin(m))*u)", {"m": 1})
    diagram = pf.scan(model, "m", (0, 9))
    first = np.arcsin(0.999)
    exact = np.array([first, np.pi - first, 2 * np.pi + first, 3 * np.pi - first])
    assert [t.direction for t in diagram.transitions] == [1, -1, 1, -1]
    for transition, value in zip(diagram.transitions, exact, strict=True):
        assert abs(transition.value - value) <= transition.error + 1e-14


@pytest.mark.parametrize("bounds", [(0.5, 1), (0.2, 0.5)])
def test_a_range_may_end_on_the_transition(bounds):
    diagram = pf.scan(m.Nagumo(), "mu", bounds)
    assert diagram.selected.complete and tuple(diagram.selected["mu"][[0, -1]]) == bounds
    assert [t.value for t in diagram.transitions] == pytest.approx([0.5], abs=1e-10)
    assert pf.find_transition(m.Nagumo(), "mu", bounds).value == pytest.approx(0.5, abs=1e-10)


@pytest.mark.parametrize(("bounds", "kind"), [((0.6, 2), "pulled"), ((0.11, 0.4), "pushed")])
def test_a_range_without_a_transition_says_what_fills_it(bounds, kind):
    with pytest.raises(pf.FrontError, match=f"no transition.*{kind} throughout"):
        pf.find_transition(m.Nagumo(), "mu", bounds)


@pytest.mark.parametrize(
    ("model", "parameter"),
    [
        (m.Nagumo(), "mu"),
        (m.FisherBurgers(), "mu"),
        (m.ExtendedFisherKPP(gamma=0.05), "mu"),
        (m.Autocatalytic(sigma=2), "k"),
        (m.KellerSegel(sigma=3.5), "chi"),
        (m.LotkaVolterra(r=2), "a2"),
    ],
)
def test_c2_is_the_curvature_of_the_pushed_branch(model, parameter):
    bounds = (0.2, 1) if isinstance(model, m.Nagumo) else (1.2, 6)
    transition = pf.find_transition(model, parameter, bounds)
    offsets = transition.value * 0.012 * np.array([-3, -2, -1, 1, 2, 3])
    at = transition.value + offsets
    pushed = pf.scan(model, parameter, (at[0], at[-1]), at=at, tol=1e-12).pushed
    excess = (pushed.speed - pushed.linear_speed)[np.isin(pushed[parameter], at)]
    assert np.polyfit(offsets, excess / offsets**2, 5)[-1] == pytest.approx(transition.c2, rel=1e-5)


CURVES = {
    "efkpp": (
        (m.ExtendedFisherKPP(), "mu", (1, 3)),
        "gamma",
        {0: 5**0.5, 0.01: 2.1932949851, 0.05: 1.9406043128, 0.08: 1.4209703674},
    ),
    "autocatalytic": (
        (m.Autocatalytic(sigma=4), "k", (1, 3)),
        "sigma",
        {4: 1.4670778400, 1: 2, 0.5: 3.2384414868, 0.2: 10.9351902678, 0.1: None},
    ),
    "keller-segel": (
        (m.KellerSegel(), "chi", (1, 3)),
        "sigma",
        {0.02: None, 0.1: 1.9869683046, 1: 1.8710489310, 3.5: 1.6039341048, 100: 0.36335287017},
    ),
    "lotka-volterra": (
        (m.LotkaVolterra(), "a2", (2, 10)),
        "r",
        {0.5: 7.4170281573, 2: 4.0649434932, 20: 2.8767762273, 1000: 2.6704627359},
    ),
    "slow-competitor": ((m.LotkaVolterra(), "a2", (2, 10)), "sigma", {0.01: 6.1451676805, 1: None}),
    "from-outside": ((m.LotkaVolterra(), "a2", (2, 10)), "r", {2: 4.0649434932, 20: 2.8767762273}),
}


@pytest.mark.parametrize("tol", [1e-10, 1e-6])
@pytest.mark.parametrize("name", CURVES)
def test_transition_curves(name, tol):
    start, parameter, known = CURVES[name]
    bounds = max(known), min(known)
    curve = pf.transition_curve(
        pf.find_transition(*start, tol=tol), parameter, bounds, at=list(known), tol=tol
    )
    assert curve.complete and tuple(curve[parameter][[-1, 0]]) == bounds
    assert (np.diff(curve[parameter]) > 0).all() and not curve.alpha.any()
    points = dict(zip(curve[parameter], curve.transitions, strict=True))
    assert all(point.error <= 1.01 * tol * point.value for point in points.values())
    for value, expected in known.items():
        if expected:
            assert abs(points[value].value - expected) <= points[value].error + ROUNDING


def test_a_closed_curve_is_followed_round_its_folds():
    """B = 1 + a^2 + b^2 equals 2 on the unit circle."""
    model = define("u_t = u_xx + u*(1 - u)*(1 + (1 + a^2 + b^2)*u)", {"a": 1, "b": 0.3})
    curve = pf.transition_curve(pf.find_transition(model, "a", (0.1, 2)), "b", (-2, 2), at=[0.99])
    assert curve.stop_reason == "the curve is closed" and list(curve["b"]).count(0.99) == 2
    for point in curve.transitions:
        exact = np.sqrt(1 - point.front.parameters["b"] ** 2)
        assert abs(abs(point.value) - exact) <= point.error + 1e-14


def test_a_curve_ends_where_the_invasion_turns_oscillatory():
    start = pf.find_transition(m.ExtendedFisherKPP(gamma=0.07), "mu", (1, 3))
    curve = pf.transition_curve(start, "gamma", (0.07, 0.1))
    assert not curve.complete and "oscillatory" in curve.stop_reason
    assert 0 < 1 / 12 - curve["gamma"][-1] < 1e-4


def test_pushed_fronts_pass_the_collision_of_roots():
    branch = pf.scan(m.ExtendedFisherKPP(gamma=0.05), "mu", (2.6, 6)).selected
    assert branch.speed[[0, -1]] == pytest.approx([1.9514151143, 2.2329478854], abs=2e-10)
    clear = [front for front in branch if abs(front.speed - 2.126) > 2e-3]
    assert all(bool(np.imag(front.nu)) == (front.speed > 2.126) for front in clear)


@pytest.mark.parametrize("study", ["scan", "curve"])
def test_ctrl_c_keeps_the_branch_so_far(study):
    def interrupt(share):
        if share > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(pf.Interrupted) as caught:
        if study == "scan":
            pf.scan(m.Nagumo(), "mu", (0.1, 1), progress=interrupt)
        else:
            start = pf.find_transition(m.LotkaVolterra(), "a2", (2, 10))
            pf.transition_curve(start, "r", (1, 20), progress=interrupt)
    branch = getattr(caught.value.partial, "selected", caught.value.partial)
    assert branch.stop_reason == "interrupted" and len(branch) > 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameter": "nu"}, "no parameter"),
        ({"bounds": (1, 1)}, "two different"),
        ({"bounds": 1}, "list of numbers"),
        ({"bounds": (0, np.inf)}, "finite"),
        ({"at": [2]}, "outside the range"),
        ({"tol": 0}, "tol"),
        ({"tol": 1e-16}, "cannot be met"),
        ({"engine": "auto"}, "engine"),
        ({"grid": 0.1}, "FiniteDifferences"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(pf.ModelError, match=message):
        pf.scan(**{"model": m.Nagumo(), "parameter": "mu", "bounds": (0.1, 1), **options})


EPIDEMIC = "S_t = -3*S*I*(1 + B^2*I); I_t = I_xx + 3*S*I*(1 + B^2*I) - I"


def test_a_parameter_that_acts_only_within_the_front_keeps_its_tolerance():
    """B is felt at neither rest state. The model is even in B, and so are its transitions."""
    model = define(EPIDEMIC, {"B": 0}, ahead={"S": 1})
    diagram = pf.scan(model, "B", (-2, 2))
    low, high = diagram.transitions
    assert (
        diagram.selected.complete and abs(low.value + high.value) <= low.error + high.error < 3e-10
    )
    assert (
        (diagram.selected.kind == "pushed") == (abs(diagram.selected["B"]) > high.value + 1e-9)
    ).all()
    with pytest.raises(pf.FrontError, match="pulled throughout"):
        pf.find_transition(model, "B", (0, 0.9 * high.value))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_transition_at_zero(unit):
    model = define(f"u_t = u_xx + u*(1 - u)*(1 + (2 + s/{unit})*u)", {"s": 0})
    found = pf.find_transition(model, "s", (-unit, 1.3 * unit))
    assert abs(found.value) <= found.error < 1e-10 * unit


def test_a_degenerate_transition_is_not_passed_over():
    diagram = pf.scan(define("u_t = u_xx + u*(1 - u)*(1 + (2 + s^3)*u)", {"s": 0}), "s", (-1, 1))
    assert not diagram.transitions and "transition" in diagram.selected.stop_reason


def test_a_jump_of_the_selected_front_is_reported():
    """For e < 0 the invasion stops at a lower rest state."""
    model = define("u_t = u_xx + 20*u*(1 - u)*((u - 0.1)^2 + e)", {"e": 0})
    diagram = pf.scan(model, "e", (-0.008, 0.005))
    assert "changes abruptly" in repr(diagram)
    assert [f.wake["u"] > 0.5 for f in diagram.selected] == list(diagram.selected["e"] > 0)


def test_an_epidemic_is_followed_down_to_its_threshold():
    model = define("S_t = -b*S*I; I_t = I_xx + b*S*I - I", {"b": 3}, ahead={"S": 1})
    branch = pf.scan(model, "b", (0.5, 3)).selected
    b, left = branch["b"], np.array([front.wake["S"] for front in branch])
    assert 1 < b[0] < 1.01 and not branch.complete
    assert left - np.log(left) / b == pytest.approx(1, abs=1e-8)


SUBCRITICAL = "S_t = -S*I*(1 + k*I)/2; I_t = 2*I_xx + S*I*(1 + k*I)/2 - g*I"


@pytest.mark.parametrize("tol", [1e-6, 1e-10])
def test_a_step_that_merely_stands_still_is_no_front(tol):
    with pytest.raises(pf.FrontError, match="not unstable"):
        pf.find_front(define(SUBCRITICAL, {"k": 8, "g": 0.55}, ahead={"S": 1}), tol=tol)


def test_a_stable_front_that_small_data_no_longer_reach_is_rejected():
    """The large outbreak goes on existing, but from g = 0.466 on small data set off a small one.

    That verdict ends a scan's branch. benchmarks/jump.py runs the scan.
    """
    model = define(SUBCRITICAL, {"k": 12, "g": 0.48}, ahead={"S": 1})
    with pytest.warns(pf.FrontWarning, match="coexist"):
        invasion = pf.find_invasion(model)
    large = invasion.alternatives[0].front
    assert invasion.speed == pytest.approx(0.4, abs=1e-12) and large.speed > 1 and large.selected
    assert "another front, with speed 0.4" in rejection(model, large._solution)


def test_a_printed_scan_shows_the_values_that_were_asked_for():
    rows = repr(pf.scan(m.Nagumo(), "mu", (0.6, 1), at=[0.64, 0.81])).splitlines()[3:]
    assert [row.split()[0] for row in rows] == ["0.6", "0.64", "0.81", "1"]


def test_a_parameter_that_the_equations_lack_is_refused():
    with pytest.raises(pf.ModelError, match="does not occur"):
        pf.scan(define("u_t = u_xx + u*(1 - u)", {"B": 1}), "B", (0, 4))


def test_round_off_does_not_lengthen_the_domain_of_a_long_curve():
    """A transition that is found afresh at the far end has never been re-meshed along the way."""
    start = pf.find_transition(pf.models.Autocatalytic(sigma=1), "k", (1, 5))
    curve = pf.transition_curve(start, "sigma", (1, 10), at=np.geomspace(1, 10, 40))
    afresh = pf.find_transition(pf.models.Autocatalytic(sigma=10), "k", (1, 5))
    assert curve.complete and curve["k"][-1] == pytest.approx(afresh.value, abs=1e-9)
    assert max(front._solution.state.space.mesh[-1] for front in curve) < 200
