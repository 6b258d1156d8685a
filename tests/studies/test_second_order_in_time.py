"""Equations with u_tt, wave equations typed as systems, and time derivatives on the right."""

from math import sqrt
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import pacopy_fronts as pf
from pacopy_fronts._model.model import define

# Kinetics, and the speed of their front in u_t = u_xx + f.
KINETICS = {
    "pulled": ("u*(1 - u)", 2.0),
    "pushed": ("u*(1 - u)*(1 + 8*u)", 2.5),
    "bistable": ("u*(1 - u)*(u - 1/4)", sqrt(2) / 4),
}
DAMPED = "tau*u_tt + u_t = u_xx + {f}", "u_t = w; tau*w_t = u_xx - w + {f}"
TELEGRAPH = (
    "tau*u_tt + u_t = u_xx + {f} + tau*({f})_t",
    "u_t = w + {f}; tau*w_t = u_xx - w",
    "u_t = -J_x + {f}; tau*J_t = -J - u_x",
    "a_t + a_x/sqrt(tau) = (b - a)/(2*tau) + {g}/2; b_t - b_x/sqrt(tau) = (a - b)/(2*tau) + {g}/2",
)


def wave(form, kind, tau):
    f = KINETICS[kind][0]
    return define(form.format(f=f, g=f.replace("u", "(a + b)")), {"tau": tau})


def contracted(speed, tau):
    """Inertia takes tau c^2 from the diffusivity in the frame of a front."""
    return speed / np.sqrt(1 + tau * speed**2)


def assert_front(model, speed, kind, slack=1e-15):
    invasion = pf.find_invasion(model)
    assert (invasion.evidence, invasion.kind, invasion.caveats) == ("front", kind, ())
    assert abs(invasion.speed - speed) <= invasion.error + slack
    assert invasion.error < 1e-9
    return invasion


@pytest.mark.parametrize("second", ["u_tt", "∂_t^2 u", "(u_t)_t", "u_{tt}", "∂_t ∂_t u"])
def test_spellings_add_the_same_field(second):
    model = define(f"{second} + u_t = u_xx + u - v; v_t = u - v", wake={"u": 1})
    assert model.fields == ("u", "v", "u_t")
    assert list(map(str, model._pde.forcing)) == ["u_t", "u - v", "u - u_t + u_xx - v"]
    assert model._pde.wake == (1, None, 0)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ("u_ttt = u_xx + u", "third time derivative u_ttt"),
        ("u_tt^2 = u_xx + u", "nonlinear in a time derivative"),
        ("u_tt = u_xxt + u", "mixed derivatives"),
        ("u_tt = u_xx + v; u_t = u", "no equation for 'v'"),
    ],
)
def test_what_is_refused(equations, message):
    with pytest.raises(pf.ModelError, match=message):
        define(equations)


@pytest.mark.parametrize("kind", KINETICS)
@pytest.mark.parametrize(("form", "tau"), [(0, 0), (0, 1e-4), (0, 0.2), (0, 100), (1, 10)])
def test_damped_wave_equation(form, tau, kind):
    assert_front(wave(DAMPED[form], kind, tau), contracted(KINETICS[kind][1], tau), kind)


@pytest.mark.parametrize("tau", [1e-4, 0.9])
@pytest.mark.parametrize("form", TELEGRAPH)
def test_pulled_telegraph_front(form, tau):
    assert_front(wave(form, "pulled", tau), 2 / (1 + tau), "pulled")


@pytest.mark.filterwarnings("ignore::pacopy_fronts.FrontWarning")
@pytest.mark.parametrize("tau", [0.95, 0.9522033898305085, 0.97])
@pytest.mark.parametrize("form", TELEGRAPH)
def test_a_nearly_sonic_front_keeps_its_speed(form, tau):
    """Round-off in the profile is about as large as `tol` allows, so a caveat may say so."""
    invasion = pf.find_invasion(wave(form, "pulled", tau))
    assert (invasion.evidence, invasion.kind) == ("front", "pulled")
    assert {caveat.code for caveat in invasion.caveats} <= {"inaccurate"}
    assert invasion.speed == pytest.approx(2 / (1 + tau), abs=1e-13)


def test_telegraph_forms_agree_with_shooting():
    tau, f = 0.3, np.polynomial.Polynomial([0, 1, 7, -8])

    def mismatch(c):
        """Of the slopes at u = 1/2, on the orbits from the wake and from the steep mode ahead."""
        diffusivity, friction, slopes = 1 - tau * c**2, c * (1 - tau * f.deriv()), []
        for rest, start in ((0, 1e-9), (1, 1 - 1e-3)):
            nu = np.roots([diffusivity, friction(rest), f.deriv()(rest)])
            first = (start - rest) * (nu.max() if rest else nu.min())
            orbit = solve_ivp(
                lambda u, s: -(friction(u) + f(u) / s) / diffusivity,
                (start, 0.5),
                [first],
                method="DOP853",
                rtol=1e-11,
                atol=1e-20,
            )
            slopes.append(orbit.y[0, -1])
        return slopes[0] - slopes[1]

    speed = brentq(mismatch, 1.77, 1.79, xtol=1e-11)
    for form in TELEGRAPH:
        assert_front(wave(form, "pushed", tau), speed, "pushed", slack=1e-9)


@pytest.mark.parametrize(("kind", "tau"), [("pulled", 2), ("pushed", 0.5), ("bistable", 10)])
@pytest.mark.parametrize("form", TELEGRAPH)
def test_a_front_with_a_jump_is_refused(form, kind, tau):
    # There is a jump if tau f(u) = u for some u > 0.
    with pytest.raises(
        pf.ModelError, match=f"characteristic speed {tau**-0.5:.10g} and has a jump"
    ):
        pf.find_invasion(wave(form, kind, tau))


def test_weakly_damped_kinks():
    klein_gordon = define("u_tt + u_t/10 = u_xx + (1 - u^2)*(u + 1/5)", ahead={"u": -1})
    assert_front(klein_gordon, contracted(2 * sqrt(2), 1), "bistable")
    text, ahead = "u_t/10 = u_xx - sin(u) + 1/10", {"u": 0.1002}
    creeping = pf.find_front(define(text, ahead=ahead))
    kink = assert_front(
        define(f"u_tt + {text}", ahead=ahead),
        contracted(creeping.speed, 1),
        "bistable",
        slack=creeping.error,
    )
    assert kink.leaves == pytest.approx({"u": 2 * np.pi + np.arcsin(0.1), "u_t": 0})


def test_in_a_system():
    # With equal inertia and diffusivities, the whole front contracts.
    text = "{}u_t = u_xx + u*(1 - u - 3*v/2); {}v_t = v_xx + v*(1 - v - 3*u)"
    plain = pf.find_front(define(text.format("", ""), ahead={"v": 1}))
    model = define(text.format("2*u_tt + ", "2*v_tt + "), ahead={"v": 1})
    assert model.fields == ("u", "v", "u_t", "v_t")
    assert_front(model, contracted(plain.speed, 2), "bistable", slack=plain.error)
    epidemic = define("S_t = -2*S*I; I_tt/5 + I_t = I_xx + 2*S*I - I", ahead={"S": 1})
    assert_front(epidemic, contracted(2, 0.2), "pulled")


def test_a_system_near_the_speed_of_its_waves():
    text = "5*u_tt + u_t = u_xx + u*(1 - u - v/2); 5*v_tt + v_t = v_xx + v*(1 - v - 3*u/2)"
    assert_front(define(text, ahead={"v": 1}), contracted(sqrt(2), 5), "pulled")


def test_time_derivative_on_the_right():
    rate = "p_xx + p - p^3 - 2*T*(1 - p^2)^2"
    model = define(f"p_t = {rate}; T_t = 2*T_xx + p_t/2", ahead={"p": -1, "T": -1.2})
    written_out = define(f"p_t = {rate}; T_t = 2*T_xx + ({rate})/2", ahead=model.ahead)
    front, other = pf.find_front(model), pf.find_front(written_out)
    assert abs(front.speed - other.speed) <= front.error + other.error
    assert front.speed == pytest.approx(0.920642697389, abs=1e-9)
    assert front.wake == pytest.approx({"p": 1, "T": -0.2})


def test_profile_and_spectrum():
    # u = 1 / (1 + e^(k x)), and -1 / tau is the eigenvalue that pairs with that of translation.
    front = pf.find_front(wave(DAMPED[0], "bistable", 2))
    x, k = np.linspace(-10, 10, 41), sqrt(5 / 8)
    u = 1 / (1 + np.exp(k * x))
    assert front(x) == pytest.approx(np.array([u, front.speed * k * u * (1 - u)]), abs=1e-8)
    spectrum = pf.spectrum(front)
    assert spectrum.stable
    assert spectrum.eigenvalues == pytest.approx([0, -1 / 2], abs=1e-7)


def test_scan_and_sweep_from_no_inertia():
    model, values = wave(DAMPED[0], "pushed", 1), np.array([0, 0.1, 2])
    branch = pf.scan(model, "tau", (0, 2)).selected
    taus = np.array([front.parameters["tau"] for front in branch])
    assert (taus[0], taus[-1]) == (0, 2)
    assert (np.abs(branch.speed - contracted(2.5, taus)) <= branch.error + 1e-15).all()
    assert pf.sweep(model, {"tau": values}).speed == pytest.approx(contracted(2.5, values), 1e-9)


@pytest.mark.parametrize(
    ("kind", "problem_class"), [("pulled", pf.PulledProblem), ("pushed", pf.PushedProblem)]
)
def test_a_saved_front_can_be_continued(kind, problem_class, tmp_path):
    invasion = pf.find_invasion(wave(DAMPED[0], kind, 0.2))
    pf.save(tmp_path / "wave.npz", invasion)
    front = pf.load(tmp_path / "wave.npz").front
    assert front.model == invasion.model
    assert front(front.x) == pytest.approx(invasion.front(front.x), abs=1e-13)
    problem = problem_class(front, "tau")
    path = pf.continuation(problem, problem.u0, problem.lmbda0, (0, 0.2), direction=-1)
    assert problem.front(path.u[-1], 0.0).speed == pytest.approx(KINETICS[kind][1], abs=1e-9)


def test_a_released_file_in_the_other_phase_space():
    front = pf.load(Path(__file__).parents[1] / "fixtures/v1/front-of-wave-equation.npz")
    x = np.linspace(-1, 1, 9)
    assert front(x)[0] == pytest.approx(1 / (1 + np.exp(sqrt(54) * x)), abs=1e-6)


def test_plot():
    plt = pytest.importorskip("matplotlib.pyplot")
    assert pf.find_invasion(wave(DAMPED[0], "pulled", 0.2)).plot() is not None
    plt.close("all")


@pytest.mark.parametrize("form", DAMPED)
def test_simulation(form):
    run = pf.simulate(wave(form, "bistable", 2))
    assert abs(run.speed - contracted(sqrt(2) / 4, 2)) <= run.error < 1e-4
