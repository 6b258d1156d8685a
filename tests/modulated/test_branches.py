"""Modulated fronts through the problem classes and the studies."""

import warnings

import numpy as np
import pytest
from ginzburg_landau import Quintic, crossing, linear_speed, pulled_wavenumber, pushed
from pacopy_driver import drive
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._model.model import define
from pacopy_fronts.models import GinzburgLandau, SwiftHohenberg

CROSSING = crossing(0.3, 0.2, 0.1, (0.1, 0.3))


class Turning(pf.Model):
    """With q = 0, A = e^(i t) u for a steady front u that is pushed below eps = 3 g^2 / 4."""

    equations = "A_t = (eps + i)*A + A_xx + (g + i*q)*|A|^2*A - |A|^4*A"
    parameters = {"eps": 0.5, "g": 1, "q": 0}


@pytest.fixture(scope="module")
def transition():
    return pf.find_transition(Quintic(), "eps", (0.05, 0.5))


def exact(front):
    return pushed(**front.parameters)


def test_the_speeds_cross(transition):
    assert abs(transition.value - CROSSING) <= transition.error < 1e-10
    gaps = [
        pushed(e, 0.3, 0.2, 0.1).speed - linear_speed(e, 0.3)
        for e in CROSSING + 1e-4 * np.arange(-1, 2)
    ]
    assert (transition.sort, transition.direction) == ("crossing", -1)
    assert transition.c1 == approx((gaps[2] - gaps[0]) / 2e-4, rel=1e-5)
    assert transition.c2 == approx(np.diff(gaps, 2)[0] / 2e-8, rel=1e-3)
    assert "cross" in repr(transition) and transition.front.selected


def test_with_a_symmetry_the_speeds_touch():
    found = pf.find_transition(Turning(), "eps", (0.3, 1.5))
    assert abs(found.value - 0.75) <= found.error < 1e-9
    assert (found.sort, found.direction, found.c1) == ("alpha = 0", -1, 0)
    assert found.c2 == approx(1 / (6 * np.sqrt(3)), rel=1e-4)
    curve = pf.transition_curve(found, "g", (0.8, 1.2), at=np.linspace(0.8, 1.2, 8))
    assert curve.complete and curve["eps"] == approx(0.75 * curve["g"] ** 2, abs=1e-9)


def test_close_to_that_symmetry_the_steep_crossing_is_found():
    """The speeds cross twice within 0.01."""
    found = pf.find_transition(Turning(q=1e-3), "eps", (0.3, 1.5))
    assert abs(found.value - crossing(0, 1e-3, 0, (0.7, 0.75))) <= found.error + 1e-12
    assert found.sort == "crossing"


def test_a_curve_of_crossings(transition):
    curve = pf.transition_curve(transition, "b", (0.1, 0.45), at=np.linspace(0.1, 0.45, 8))
    errors = [
        t.value - crossing(b, 0.2, 0.1, (0.1, 0.3))
        for t, b in zip(curve.transitions, curve["b"], strict=True)
    ]
    assert curve.complete and len(errors) >= 8
    assert (np.abs(errors) <= [t.error + 1e-14 for t in curve.transitions]).all()


def test_a_scan_from_bistable_to_pulled():
    values = [-0.05, -0.02, 0.0, 0.05, 0.1, 0.35, 0.4, 0.5]
    shares = []
    diagram = pf.scan(Quintic(), "eps", (-0.05, 0.5), at=values, progress=shares.append)
    branch = diagram.selected
    assert branch.complete and branch["eps"] == approx(sorted([*values, CROSSING]))
    assert [t.value for t in diagram.transitions] == approx([CROSSING], abs=1e-10)
    assert list(branch.kind) == ["bistable"] * 2 + ["pushed"] * 4 + ["pulled"] * 3
    known = np.array([exact(front)[:3] for front in branch[:6]])
    found = np.array([branch.speed, branch.frequency, branch.wavenumber]).T
    assert found[:6] == approx(np.abs(known), abs=1e-10)
    assert branch.frequency[6:] == approx(0.3 * branch["eps"][6:])
    assert shares == sorted(shares) and shares[-1] == 1
    outrun = diagram.pushed[-1]
    assert abs(outrun.speed - exact(outrun).speed) <= outrun.error and not outrun.selected


def test_an_interrupted_scan_keeps_its_points():
    def interrupt(share):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(pf.Interrupted) as stop:
        pf.scan(GinzburgLandau(), "c", (0, 0.7), at=np.linspace(0, 0.7, 8), progress=interrupt)
    branch = stop.value.partial.selected
    assert branch.stop_reason == "interrupted" and len(branch) == 3
    assert branch.wavenumber == approx([pulled_wavenumber(1, 0.5, c) for c in branch["c"]])


def test_a_scan_goes_on_where_the_edge_begins_to_oscillate():
    model = define("u_t = -gamma*u_xxxx + u_xx + u - u^3", {"gamma": 0.05})
    values = [0.05, 0.06, 0.07, 0.075, 0.08, 0.1, 0.48, 0.5]
    with pytest.warns(pf.FrontWarning) as issued:
        branch = pf.scan(model, "gamma", (0.05, 0.5), at=values, tol=1e-6).selected
    assert any("harmonics" in str(warning.message) for warning in issued)
    assert branch.complete and not branch._gaps
    at = {front.parameters["gamma"]: front for front in branch}
    assert [type(at[g]) for g in (0.08, 0.1, 0.5)] == [pf.Front, pf.Invasion, pf.ModulatedFront]
    assert [at[0.1].speed, at[0.5].speed] == approx([1.84989574631194, 2.10181861032466])
    assert (branch.frequency > 0).tolist() == (branch["gamma"] > 1 / 12).tolist()
    assert branch.wavenumber[-1] == approx(0.251827221252264)


def test_a_map():
    with warnings.catch_warnings(action="ignore", category=pf.FrontWarning):
        found = pf.sweep(Quintic(), {"eps": [-0.05, 0.05, 0.4]})
    known = [pushed(e, 0.3, 0.2, 0.1).speed for e in (-0.05, 0.05)] + [linear_speed(0.4, 0.3)]
    assert found.speed == approx(known, abs=1e-10)
    assert list(found.kind) == ["bistable", "pushed", "pulled"]


def test_no_transition_is_said_to_be_none():
    with pytest.raises(pf.FrontError, match="pulled throughout"):
        pf.find_transition(GinzburgLandau(), "c", (0, 0.3))


def test_the_jacobian_as_a_matrix(transition):
    problem = pf.TransitionProblem(transition, "b")
    u, b = problem.u0, problem.lmbda0
    change = np.random.default_rng(0).normal(size=len(u))
    slope = (problem.f(u + 1e-7 * change, b) - problem.f(u - 1e-7 * change, b)) / 2e-7
    assert problem.jacobian(u, b) @ change == approx(slope, abs=1e-5)
    drift = (problem.f(u, b + 1e-6) - problem.f(u, b - 1e-6)) / 2e-6
    assert problem.df_dlmbda(u, b) == approx(drift, abs=1e-7)


def own_driver(driver, problem, end, step):
    bounds = sorted([problem.lmbda0, end])
    path = pf.continuation(
        problem, problem.u0, problem.lmbda0, bounds, direction=int(np.sign(end - problem.lmbda0))
    )
    return [problem.front(path.u[k], path.lmbda[k]) for k in (len(path.u) // 2, -1)]


@pytest.mark.parametrize(
    ("follow", "driver"), [(own_driver, None), (drive, "natural"), (drive, "euler_newton")]
)
class TestDrivers:
    def test_pulled(self, follow, driver):
        problem = pf.PulledProblem(pf.find_invasion(GinzburgLandau()).front, "b")
        for front in follow(driver, problem, 0.8, 0.05):
            known = pulled_wavenumber(1, front.parameters["b"], 0.3)
            assert front.wavenumber == approx(known, abs=1e-9)

    def test_pushed(self, follow, driver, transition):
        problem = pf.switch_to_pushed(transition)
        assert problem.direction == -1
        fronts = follow(driver, problem, 0.1, 0.01)
        assert [f.speed for f in fronts] == approx([exact(f).speed for f in fronts], abs=1e-10)

    def test_transition(self, follow, driver, transition):
        for front in follow(driver, pf.TransitionProblem(transition, "b"), 0.4, 0.02):
            known = crossing(front.parameters["b"], 0.2, 0.1, (0.1, 0.45))
            assert front.parameters["eps"] == approx(known, abs=1e-9)

    def test_a_parameter_that_breaks_the_symmetry(self, follow, driver):
        start = pf.find_invasion(SwiftHohenberg(), tol=1e-6).front
        last = follow(driver, pf.PulledProblem(start, "b"), 0.2, 0.1)[-1]
        # To leading order the stripes have the mean b a^2 / (2 (1 - eps)).
        u = last(-80 + np.arange(64) / 64 * 2 * np.pi / last.wavenumber)[0]
        assert u.mean() == approx(last.parameters["b"] * u.var() / (0.75 + 3 * u.var()), rel=0.1)
