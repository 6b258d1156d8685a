"""Modulated fronts against closed forms, independent values and their own PDE."""

import pickle
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
from ginzburg_landau import Quintic, linear_speed, pulled_wavenumber, pushed
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._model.model import define
from pacopy_fronts.models import GinzburgLandau, SwiftHohenberg

CASES = tomllib.loads((Path(__file__).parents[1] / "cases" / "modulated.toml").read_text())["case"]


def invade(model, **options):
    with warnings.catch_warnings(action="ignore", category=pf.FrontWarning):
        return pf.find_invasion(model, **options)


def codes(result):
    return [caveat.code for caveat in result.caveats]


@pytest.mark.parametrize("case", [c for c in CASES if "speed" in c], ids=lambda c: c["name"])
def test_known_cases(case):
    found = invade(define(*(case.get(key) for key in ("equations", "parameters", "ahead"))))
    for key in {"speed", "frequency", "wavenumber"} & case.keys():
        assert getattr(found, key) == approx(case[key], rel=case["tol"]), key
    for key in {"kind", "edge", "behind", "evidence"} & case.keys():
        assert getattr(found, key) in np.ravel(case[key]), key
    assert isinstance(found.front, pf.ModulatedFront) == (found.evidence == "front")


@pytest.mark.parametrize("seed", range(4))
def test_random_exact_fronts_lie_within_their_bars(seed):
    random = np.random.default_rng(seed)
    b, c3, c5 = random.uniform(0, 0.4), random.uniform(-0.3, 0.3), random.uniform(-0.3, 0)
    parameters = {"eps": random.uniform(-0.06, 0.04), "b": b, "c3": c3, "c5": c5}
    exact, tol = pushed(**parameters), 10.0 ** -random.integers(6, 12)
    front = invade(Quintic(**parameters), tol=tol).front
    assert front.kind == ("pushed" if parameters["eps"] > 0 else "bistable") and front.selected
    assert abs(front.speed - exact.speed) <= front.error <= tol * 2
    assert abs(front.frequency - abs(exact.omega)) <= front.frequency_error <= tol * 2
    assert abs(front.wavenumber - exact.wavenumber) <= front.wavenumber_error <= tol * 2
    assert front.alpha == 0 and front.nu.real == approx(exact.nu.real, abs=1e-5)
    # |A|^2 is logistic.
    x, t = np.linspace(-30, 30, 61), 1.7
    logistic = exact.height / (1 + 3 * np.exp(-2 * exact.nu.real * (x - exact.speed * t)))
    assert np.abs(front(x, t)[0]) ** 2 == approx(logistic, rel=1e3 * tol)


def test_a_pushed_front_that_only_a_large_wave_leads_to():
    """The wave train of the leading edge is weak, and its own front is unstable."""
    parameters = {"eps": 0.05, "b": 0.49, "c3": -0.55, "c5": 0.39}
    assert invade(Quintic(**parameters)).speed == approx(pushed(**parameters).speed, abs=1e-10)


@pytest.mark.parametrize(("b", "c"), [(0, 0.5), (1, 0), (-0.4, 0.4), (0.5, 0.5)])
def test_the_wavenumber_of_the_cubic_equation(b, c):
    found = invade(GinzburgLandau(eps=0.7, b=b, c=c))
    assert (found.kind, found.evidence, found.caveats) == ("pulled", "front", ())
    assert found.frequency == approx(0.7 * abs(b), abs=1e-12)
    assert found.wavenumber == approx(abs(pulled_wavenumber(0.7, b, c)), abs=1e-10)


def test_a_gauge_symmetry_is_found_in_real_fields_of_unequal_size():
    """u + i v / 100 solves the Ginzburg-Landau equation with b = 0 and c = 0.8, and also turns."""
    r2 = "(u^2 + (v/100)^2)"
    equations = (
        f"u_t = u_xx + (1 - {r2})*u - (3 - 0.8*{r2})*v/100",
        f"v_t = v_xx + (1 - {r2})*v + (3 - 0.8*{r2})*u*100",
    )
    front = invade(define(equations)).front
    assert front._solution.state.space.harmonics.exact
    assert front.frequency == approx(3) and front.speed == approx(2)
    assert front.wavenumber == approx(pulled_wavenumber(1, 0, 0.8), abs=1e-10)


@pytest.fixture(scope="module")
def stripes():
    return invade(SwiftHohenberg(eps=0.25, b=0.5)).front


def test_a_front_solves_its_pde(stripes):
    x, t, h = np.linspace(-25, 25, 41), 0.8, 0.1

    def derivative(order, along):
        offsets = np.arange(-5, 6)
        weights = np.linalg.solve(np.vander(offsets, increasing=True).T, np.eye(11)[order])
        values = [stripes(x + k * h * along, t + k * h * (1 - along))[0] for k in offsets]
        return np.prod(np.arange(1, order + 1)) * weights @ values / h**order

    u = stripes(x, t)[0]
    forcing = -derivative(4, 1) - 2 * derivative(2, 1) - 0.75 * u + 0.5 * u**2 - u**3
    assert derivative(1, 0) == approx(forcing, abs=2e-6) and np.abs(forcing).max() > 0.05


def test_a_front_repeats_in_its_frame_and_has_its_tail(stripes):
    x, period = np.linspace(-80, 200, 57), 2 * np.pi / stripes.frequency
    assert stripes(x + stripes.speed * period, period) == approx(stripes(x), rel=1e-9, abs=1e-13)
    assert stripes(x[:3], 5.0) == approx(stripes(x[:3]), abs=1e-5)  # the stripes are at rest
    far = x[x > 70]
    tail = (stripes.alpha * far + stripes.beta) * np.exp(stripes.nu * far)
    assert (stripes(far)[0] - tail.real) / np.abs(tail) == approx(0, abs=1e-5)
    assert stripes.nu == approx(pf.linear_speed(stripes.model).nu)
    assert stripes([np.inf, -1e9]) == approx(np.array([[0, 0]]), abs=1)
    assert pickle.loads(pickle.dumps(stripes))(x) == approx(stripes(x))
    with pytest.raises(pf.ModelError, match="t must"):
        stripes(x, np.nan)


def test_units_and_drift_do_not_matter():
    """x / 300, t / 50 and u / 1000 in the quintic case, carried along at the speed 2."""
    rest = "-u_xxxx/300^4 - 2*u_xx/300^2 - 0.9*u + u^3/1e6 - u^5/1e12"
    found = invade(define(f"u_t = 50*({rest}) - 2*u_x"))
    assert found.speed == approx(1.548803482 / 6 + 2, rel=1e-9)
    assert found.frequency == approx(50 * 1.553669577, rel=1e-8)
    assert found.wavenumber == approx(300 * 1.003141841, rel=1e-8)


def test_saturation_through_a_field_that_is_driven_nonlinearly():
    found = invade(define(("u_t = -u_xxxx - 2*u_xx - 0.75*u - u*v", "0 = u^2 - v")))
    assert found.evidence == "front" and found.wavenumber == approx(1.02676318812975, abs=1e-10)


def test_at_onset_the_front_is_pushed():
    """Between the bistable fronts below and the pushed ones above."""
    equation = "u_t = -u_xxxx - 2*u_xx - u + {}*u + u^3 - u^5"
    below, at, above = (invade(define(equation.format(e))) for e in (-1e-3, 0, 1e-3))
    assert (below.kind, at.kind, above.kind) == ("bistable", "pushed", "pushed")
    assert at.speed == approx((below.speed + above.speed) / 2, abs=2e-5)


def test_an_unstable_pattern_gives_the_weaker_evidence():
    """These waves are beyond the Benjamin-Feir line, 1 + b c < 0."""
    with pytest.warns(pf.FrontWarning, match="pattern left behind is unstable"):
        found = pf.find_invasion(GinzburgLandau(b=2, c=-1))
    assert (found.evidence, found.front, codes(found)) == ("linear", None, ["unstable_wake"])
    assert found.wavenumber == approx(pulled_wavenumber(1, 2, -1), abs=1e-9)


@pytest.mark.parametrize(("c", "stable"), [(1.0, True), (1.2, False)])
def test_the_eckhaus_boundary(c, stable):
    """With b = 0, a train is stable while k^2 < 1 / (3 + 2 c^2)."""
    assert (pulled_wavenumber(1, 0, c) ** 2 < 1 / (3 + 2 * c**2)) == stable
    assert (invade(GinzburgLandau(b=0, c=c)).evidence == "front") == stable


def test_too_many_harmonics_are_said_to_be():
    found = invade(define("u_t = -0.1*u_xxxx + u_xx + u - u^3"))
    assert (found.evidence, codes(found)) == ("linear", ["harmonics"])
    assert "limit of 48 harmonics" in str(found.caveats[0]) and np.isnan(found.wavenumber)


def test_just_past_the_crossing_no_frequency_is_reported():
    found = invade(Quintic(eps=0.18))
    assert found.speed == approx(linear_speed(0.18, 0.3), abs=1e-13)
    assert np.isnan(found.frequency) and np.isnan(found.wavenumber)
    assert (found.evidence, codes(found)) == ("linear", ["unsteady"])


def test_a_pattern_that_retreats_is_refused():
    with pytest.raises(pf.FrontError, match="pattern exists, but does not advance"):
        pf.find_invasion(define("u_t = -u_xxxx - 2*u_xx - 1.3*u + 1.2*u^3 - u^5"))


def test_find_front_points_to_find_invasion():
    with pytest.raises(pf.NoSteadyFrontError, match="find_invasion") as error:
        pf.find_front(Quintic(eps=-0.05))
    assert error.value.case == "oscillatory"


def test_of_two_waves_that_run_opposite_ways_the_data_choose():
    """The values are those of a spectral simulation, from a real bump and from one that turns."""
    found = invade(define("A_t = -0.9*A - 2*A_xx - A_xxxx + (1.5 + 0.2*i)*|A|^2*A - |A|^4*A"))
    assert (found.speed, found.wavenumber) == approx((1.8760, 0.8956), abs=1e-4)
    assert [other.speed for other in found.alternatives] == approx([1.94227], abs=2e-5)


def test_solitary_waves_overtake_the_edge():
    """A spectral simulation has the speed 1.505. That of small disturbances is 1.04."""
    found = invade(define("u_t = -u_xxxx - u_xx - 0.3*u_xxx - u*u_x"))
    assert found.kind == "pushed" and abs(found.speed - 1.505) < found.error + 1e-3 < 0.01


def test_an_oscillating_edge_may_leave_a_uniform_state():
    found = invade(define("u_t = -0.5*u_xxxx + u_xx + u + 1.2*u^2 - u^3"))
    assert (found.edge, found.behind, found.wavenumber) == ("oscillating", "state", 0)
    assert found.leaves == approx({"u": 0.6 + 1.36**0.5})


def test_stripes_that_outgrow_a_table_are_refused():
    class Short(pf.Model):
        equations = "u_t = -u_xxxx - 2*u_xx - 0.75*u + f(u)"
        f = pf.Table(np.linspace(-0.4, 0.4, 9), -(np.linspace(-0.4, 0.4, 9) ** 3))

    with pytest.raises(pf.ModelError, match="table 'f' covers only the range from -0.4 to 0.4"):
        pf.find_invasion(Short())
