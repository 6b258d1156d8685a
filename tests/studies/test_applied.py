"""Sharp edges, flames, switches, pulses and stiff kinetics, against exact and shot speeds."""

import pickle
from math import log, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pytest import approx
from selection_cases import cases_in, model_of

import pacopy_fronts as pf
from pacopy_fronts._branches import selected_branch
from pacopy_fronts._model.model import define
from pacopy_fronts._rest_states.phase_line import scalar_wakes
from pacopy_fronts._stability.jumps import jumps

pytestmark = pytest.mark.filterwarnings("ignore::pacopy_fronts.FrontWarning")

# Each of these once needed an idea of its own. The benchmark runs the rest of that file.
CHOSEN = (
    "diffusivity u^5",
    "diffusivity 1e-8 + u",
    "diffusivity u, retreating",
    "a state that is not zero",
    "vanishes at both ends",
    "Kitsunezaki",
    "flame in kelvin",
    "heat loss",
    "cut-off at 1e-12",
    "cut-off in quadratic",
    "solid fuel",
    "with inertia",
    "Rinzel-Keller",
    "near its fold",
    "gamma = 0",
    "Mitchell",
    "reactant 1e4 times faster",
    "far-reaching signal",
)
CASES = cases_in("published") + [
    case for case in cases_in("applied") if any(words in case["name"] for words in CHOSEN)
]
FITZHUGH = "u_t = u_xx + u*(u - 0.1)*(1 - u) - w; w_t = eps*(u - w)"
FITZHUGH_FOLD = 0.01031177041786  # by shooting and by solve_bvp
FLAME = "T_t = T_xx + A*Y*exp(b*(T - 1)); Y_t = Y_xx - A*Y*exp(b*(T - 1))"

# A model, its parameter, another value of that, and the exact speed.
EXACT = {
    "sharp": (
        define("u_t = (u^m*u_x)_x + u*(1 - u^m)", {"m": 1}),
        "m",
        1.6,
        lambda m: 1 / sqrt(1 + m),
    ),
    "nearly sharp": (
        define("u_t = ((d + u)*u_x)_x + u*(1 - u)", {"d": 1e-5}),
        "d",
        3e-5,
        lambda d: sqrt(0.5) + sqrt(2) * d,
    ),
    "switch": (
        define("u_t = u_xx - u + H(u - a)", {"a": 0.2}),
        "a",
        0.4,
        lambda a: (1 - 2 * a) / sqrt(a * (1 - a)),
    ),
    "ignition": (
        define("T_t = T_xx + Y*H(T - a); Y_t = Y_xx - Y*H(T - a)", {"a": 0.25}, {"Y": 1}),
        "a",
        0.5,
        lambda a: (1 - a) / sqrt(a),
    ),
}


def codes(result):
    return [caveat.code for caveat in result.caveats]


def assert_speed(found, exact):
    assert abs(found.speed - exact) <= found.error < 1e-8 * max(1, abs(exact))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case):
    found = pf.find_invasion(model_of(case))
    allowed = case["tol"] * abs(case["speed"])
    assert abs(found.speed - case["speed"]) <= min(found.error + allowed / 10, allowed)
    for key in {"kind", "edge", "behind", "evidence"} & case.keys():
        assert getattr(found, key) == case[key]
    for field, value in case.get("leaves", {}).items():
        assert found.leaves[field] == approx(value, abs=1e-7 * max(1, value))


@settings(max_examples=8)
@given(st.floats(0.1, 6), st.floats(-3, 3), st.floats(-3, 3), st.floats(-2, 4))
def test_a_sharp_edge_has_its_exact_profile_in_any_units(m, log_d, log_r, log_k):
    """With Richards' growth, u^m = 1 - e^(m c x) behind the edge."""
    d, r, k = 10**log_d, 10**log_r, 10**log_k
    equation = "u_t = (D*(u/K)^m*u_x)_x + r*u*(1 - (u/K)^m)"
    found = pf.find_invasion(define(equation, {"m": m, "D": d, "r": r, "K": k}))
    speed = sqrt(r * d / (1 + m))
    assert_speed(found, speed)
    assert (found.edge, found.kind, found.front.nu) == ("sharp", "pushed", -np.inf)
    rate = m * speed / d
    edge = -log(1 - 0.5**m) / rate
    x = edge + np.array([-5, -1, -0.1, -1e-3]) / rate
    assert found.front(x)[0] / k == approx((1 - np.exp(rate * (x - edge))) ** (1 / m), abs=1e-7)
    assert not found.front(edge + np.array([1e-6, 1, 1e3]) / rate).any()


@pytest.mark.parametrize("a", [0.59, 0.61])
def test_the_edge_is_sharp_just_while_it_advances(a):
    """The speed has the sign of the integral of D f, which changes at a = 3/5."""
    found = pf.find_invasion(define("u_t = (u*u_x)_x + u*(1 - u)*(u - a)", {"a": a}))
    assert (found.speed > 0) == (found.edge == "sharp") == (a < 0.6)


def test_a_sharp_edge_in_a_system_says_that_it_has_no_spectrum():
    found = pf.find_invasion(define("b_t = (2*b*b_x)_x + n*b; n_t = n_xx - n*b", ahead={"n": 1}))
    assert codes(found) == ["unchecked"] and found.leaves == approx({"b": 1, "n": 0}, abs=1e-9)
    with pytest.raises(pf.FrontError, match="sharp edge"):
        pf.spectrum(found.front)


@pytest.mark.parametrize(("d", "speed"), [(0.01, sqrt(0.5)), (0.14, 2 * sqrt(0.14))])
def test_a_sharp_edge_races_a_pulled_rival(d, speed):
    model = define("u_t = (u*u_x)_x + u*(1 - u); v_t = d*v_xx + v*(1 - v - u/2)", {"d": d})
    found = pf.find_invasion(model)
    assert_speed(found, speed)
    assert found.behind == "stages" and (found.edge == "sharp") == (d == 0.01)


@settings(max_examples=8)
@given(st.floats(0.02, 0.98), st.sampled_from(["H", "step", "Heaviside"]))
def test_a_switch_has_its_exact_speed_and_a_translation_mode(a, name):
    front = pf.find_front(define(f"u_t = u_xx - u + {name}(u - a)", {"a": a}))
    assert_speed(front, (1 - 2 * a) / sqrt(a * (1 - a)))
    # Without the jump that a disturbance takes at the switch, there would be no eigenvalue at all.
    assert np.abs(pf.spectrum(front).eigenvalues).min() < 1e-8


def test_a_disturbance_jumps_as_the_front_itself_does():
    """At McKean's switch u' = -a nu, and u'' rises by one."""
    front = pf.find_front(EXACT["switch"][0])
    state = front._solution.state
    ((_, matrix),) = jumps(state)
    assert matrix[1, 0] * state.wavenumber == approx(-1 / (0.2 * 2), rel=1e-7)


def test_the_names_of_the_step_stay_free():
    assert define("H_t = H_xx + H(1 - H)").fields == ("H",)
    assert define("u_t = u_xx + u - H; 0 = u^2 - H").fields == ("u", "H")
    assert_speed(pf.find_front(define("u_t = u_xx + H(u - u^2)", {"H": 4})), 4)


def test_round_off_in_a_maximum_makes_no_equilibrium():
    model = define("u_t = u_xx + u + 5*max(u - 0.2, 0) - 12.5*max(u - 0.6, 0)")
    assert [wake.state[0] for wake in scalar_wakes(model._system, ())[0]] == approx([1])


def test_a_cold_boundary_is_in_the_bar():
    """An ignition point where the reaction is still negligible gives the same flame."""
    values = {"A": 200, "b": 21}
    cold = pf.find_invasion(define(FLAME, values, {"Y": 1}))
    lit = pf.find_invasion(define(FLAME.replace("A*Y", "H(T - 0.02)*A*Y"), values, {"Y": 1}))
    assert lit.error < abs(cold.speed - lit.speed) <= cold.error < 1e-5


@pytest.mark.parametrize("kind", EXACT)
def test_each_kind_is_continued_scanned_and_swept(kind):
    model, name, end, exact = EXACT[kind]
    start = model.parameters[name]
    problem = pf.PushedProblem(pf.find_front(model), name)
    path = pf.continuation(problem, problem.u0, start, (start, end))
    assert_speed(problem.front(path.u[-1], path.lmbda[-1]), exact(end))
    branch = pf.scan(model, name, (start, end)).selected
    assert branch.complete
    for front in branch:
        assert_speed(front, exact(front.parameters[name]))
    values = np.linspace(start, end, 3)
    assert pf.sweep(model, {name: values}).speed == approx(list(map(exact, values)), abs=1e-9)


@pytest.mark.parametrize("words", ["bacterial colony", "Lewis number 2", "at 0.0001", "Barkley"])
def test_each_kind_is_saved_pickled_and_drawn(words, tmp_path):
    case = next(case for case in CASES if words in case["name"])
    found = pf.find_invasion(model_of(case))
    pf.save(tmp_path / "saved.npz", found)
    for again in (pf.load(tmp_path / "saved.npz"), pickle.loads(pickle.dumps(found))):
        assert (again.speed, again.edge, again.behind) == (found.speed, found.edge, found.behind)
        assert np.array_equal(again.front(found.front.x), found.front(found.front.x))
    for view in ("profile", "split", "tail"):
        (line, *_) = again.front.plot(Figure().subplots(), show=view).lines
        assert np.nanmax(line.get_ydata()) > 0


def test_a_scan_of_pulses_ends_at_their_fold(tmp_path, monkeypatch):
    searched, search_at = [], selected_branch.search_at

    def counted(plan, value):
        searched.append(value)
        return search_at(plan, value)

    monkeypatch.setattr(selected_branch, "search_at", counted)
    diagram = pf.scan(define(FITZHUGH, {"eps": 0.008}), "eps", (0.008, 0.02))
    (fold,) = diagram.folds
    assert searched == [0.008, 0.02]  # past the fold, only at the end of the range
    assert abs(fold.value - FITZHUGH_FOLD) <= fold.error + 2e-14 < 1e-10
    assert fold.speed == approx(0.411096722, abs=1e-6)
    assert diagram.selected["eps"][-1] == approx(FITZHUGH_FOLD, rel=1e-3)
    assert "propagation fails" in diagram.selected.stop_reason
    pf.save(tmp_path / "scan.npz", diagram)
    again = pf.load(tmp_path / "scan.npz")
    assert again.folds == diagram.folds
    problem = pf.PushedProblem(again.selected[0], "eps")
    assert_speed(problem.front(problem.u0, 0.008), diagram.selected[0].speed)


def test_a_medium_without_a_pulse_is_told_how_far_it_is_from_one():
    with pytest.raises(pf.FrontError, match=f"weakly excitable.* {0.012 / FITZHUGH_FOLD:.5f}"):
        pf.find_invasion(define(FITZHUGH, {"eps": 0.012}))


def test_a_long_precursor_can_push_a_front_that_looks_pulled_for_long():
    """With constant drift k the speed would be 2 + k. Here k is at most chi / (2 sqrt(sigma))."""
    found = pf.find_invasion(pf.models.KellerSegel(sigma=1e4, chi=0.1))
    assert found.kind == "pushed" and 2 + 1e3 * found.error < found.speed < 2 + 0.1 / 200


@pytest.mark.parametrize(("sigma", "evidence"), [(1e-2, "front"), (1e-4, "linear")])
def test_a_slow_catalyst_is_pulled_through_its_reactant(sigma, evidence):
    found = pf.find_invasion(pf.models.Autocatalytic(sigma=sigma, k=1))
    assert_speed(found, 2 * sqrt(sigma))
    assert found.evidence == evidence and found.leaves == approx({"u": 0, "v": 1}, abs=1e-4)


@pytest.mark.parametrize(
    ("equations", "ahead", "message"),
    [
        ("u_t = ((3*u - 1)*(3*u - 2)*u_x)_x + u*(1 - u)", {}, "backward diffusion.*0.33.*0.66"),
        ("u_t = -(u*u_x)_x + u*(1 - u)", {}, "backward diffusion"),
        ("u_t = u_xx + (1 - u)*H(u)", {}, "threshold of a switch is a rest state"),
        ("u_t = u_xx + u*(1 - u)*H(u)", {}, "threshold of a switch is a rest state"),
        ("u_t = u_xx - u + H(u - 1)", {}, "threshold of a switch is a rest state"),
        ("u_t = u_xx + u*(u - 0.45)*(1 - u) - w; w_t = (u - w)/50", {}, "weakly excitable"),
        (FLAME.replace("A", "2").replace("b", "4"), {"Y": 1}, "only about 1e-9 counts as at rest"),
        ("u_t = u*u_xx + u*(1 - u)", {}, "edge does not move"),
        ("u_t = ((1 - u)*u_x)_x + u*(1 - u)*(u - 0.7)", {}, "give the wake as `ahead`"),
    ],
)
def test_bad_input_is_told_why(equations, ahead, message):
    with pytest.raises(pf.FrontError, match=message):
        pf.find_invasion(define(equations, ahead=ahead))


def test_a_fixed_grid_is_refused_where_it_cannot_serve():
    with pytest.raises(pf.ModelError, match="neither a sharp edge nor a pulse"):
        pf.find_front(EXACT["sharp"][0], grid=pf.FiniteDifferences())
