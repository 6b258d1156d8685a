"""Methods that the equations call: traced to formulas, or differentiated numerically."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import special

import pacopy_fronts as pf
from pacopy_fronts._model.model import define
from pacopy_fronts._model.subsystem import closure
from pacopy_fronts._model.system import compile_system

TABLE = pf.Table([0, 1, 2, 3], [0, 2, 3, 2.5])


def coded(f, equations="u_t = u_xx + f(u)", **more):
    return type("Coded", (pf.Model,), {"equations": equations, "f": f, **more})()


def opaque(f):
    """As a method that no trace gets through."""
    return lambda self, *arguments: f(*(np.asarray(x, float) for x in arguments))


def cubic(u, b=8):
    return u * (1 - u) * (1 + b * u)


class Opaque(pf.Model):
    equations = "u_t = u_xx + f(u)"
    parameters = {"b": 1}
    b = 1

    def f(self, u):
        return cubic(np.asarray(u, float), self.b)


def accumulated(u):
    total = np.zeros_like(u)
    for k in range(1, 4):
        total += u**k / k
    return total


@pytest.mark.parametrize(
    "f",
    [
        lambda u: u * (1 - u) * np.exp(8 * u / 4) / (0.3 + u**2),
        lambda u: np.sqrt(u) + u ** (1 / 3) + 2.5**u + np.e**-u - np.log10(1 + u) / u**1.7,
        lambda u: special.expit(3 * u) * np.tanh(np.pi * u) + np.arctan(u) * np.hypot(u, 2),
        lambda u: np.maximum(u, 0.5) - np.clip(u, 0.2, 1.1) + abs(1 - u) + np.heaviside(u - 1, 0),
        lambda u: np.where((u > 0.3) & ~(u >= 1), 1 - u, -u) + u * ((u < 0.2) | (u > 1.5)),
        lambda u: np.polyval([1e-12, -2, 3e7], u) + accumulated(u),
        lambda u: TABLE(TABLE(u) / 2) + np.interp(u, [0, 1, 2], [1, 5, 2]),
    ],
)
def test_a_traced_method_keeps_its_values(f):
    model, u = coded(staticmethod(f)), np.linspace(0.013, 1.9, 40)
    system = compile_system(model._pde)
    assert not system.is_numerical
    assert system.forcing(system.at_rest(u[None]), ())[0] == approx(f(u), rel=1e-13, abs=1e-14)


def test_a_traced_method_is_the_typed_model():
    typed = define("u_t = u_xx + u*(1 - u)*(1 + b*u)", {"b": 8})._pde.forcing
    for f, call in [
        (lambda self, u, b: cubic(u, b), "f(u, b)"),
        (lambda self, b, u=None: cubic(b, self.parameters["b"]), "f(u)"),
    ]:
        model = coded(f, f"u_t = u_xx + {call}", parameters={"b": 8})
        assert model._pde.forcing == typed and pickle.loads(pickle.dumps(model)) == model


def test_a_method_that_treats_arrays_otherwise_is_not_traced():
    model = coded(lambda self, u: cubic(u) if isinstance(u, np.ndarray | float) else u)
    assert model._system.is_numerical


def test_names_that_are_not_called_keep_their_meaning():
    assert coded(np.tanh, "f_t = f_xx + f(1 - f)").fields == ("f",)
    hill = coded(None, "u_t = u_xx + H(u)", H=lambda self, u: u / (1 + u))
    assert str(hill).endswith("u_xx + u/(u + 1)")


@pytest.mark.parametrize(
    ("f", "speed", "bar"),
    [
        (cubic, 2.5, 1e-9),
        (lambda u: 1e12 * cubic(u / 1e12), 2.5, 1e-9),
        (lambda u: (1 - np.exp(-u * 1e9)) * (1e-9 - u), 2, 1e-10),
        (lambda u: special.erf(u) * (1 - u), 2 * (4 / np.pi) ** 0.25, 1e-11),
        (lambda u: cubic(np.maximum(u, 0), 1), 2, 1e-11),
        (lambda u: np.where(u < 0, np.nan, cubic(u, 1)), 2, 1e-11),
        (lambda u: np.where(u > 0.2, 1 - u, -u), 1.5, 1e-3),
    ],
)
def test_the_bar_holds_the_exact_speed(f, speed, bar):
    model = coded(opaque(f))
    front = pf.find_front(model)
    assert model._system.is_numerical and abs(front.speed - speed) <= front.error < bar


@pytest.mark.parametrize("a", [0.25, 0.3, 0.4])
def test_a_hidden_jump_is_refused_or_covered_by_the_bar(a):
    """Which of the two happens depends on where the collocation points fall, down to round-off."""
    try:
        front = pf.find_front(coded(opaque(lambda u: np.where(u > a, 1 - u, -u))))
    except pf.FrontError as error:
        assert "no steady front was found" in str(error) or "has a jump" in str(error)
    else:
        assert abs(front.speed - (1 - 2 * a) / (a * (1 - a)) ** 0.5) <= front.error < 0.1


@pytest.mark.parametrize(("b", "speed"), [(1, 2), (8, 2.5)])
def test_noise_shows_in_the_bar(b, speed):
    front = pf.find_front(
        coded(opaque(lambda u: cubic(u, b) * (1 + 1e-9 * np.sin(1e9 * u)))), tol=1e-5
    )
    assert abs(front.speed - speed) <= front.error < 1e-3
    assert front.kind == "pulled" or front._function_error > 1e-10


def test_a_guard_against_negative_densities_is_no_corner():
    assert pf.find_front(coded(lambda self, u: cubic(np.maximum(u, 0)))).speed == approx(2.5, 1e-9)


def test_a_method_for_one_number_at_a_time():
    found = pf.linear_speed(coded(lambda self, u: math.sin(3 * u) if u < 1 else 0))
    assert abs(found.speed - 2 * 3**0.5) <= found.error < 1e-11


def test_derivatives_and_remainders_agree_with_the_typed_ones():
    def f(u, v, b):
        return np.exp(b * u) * v * np.sin(v - u)

    text = "u_t = ({0}*u_x)_x + u*{0}; v_t = v_xx"
    own = coded(opaque(f), text.format("f(u, v, b)"), parameters={"b": 0.7}, ahead={"v": 1})._system
    typed = define(text.format("exp(b*u)*v*sin(v - u)"), {"b": 0.7}, {"v": 1})._system
    sizes, ahead = np.array([1e-100, 1e-12, 1e-7, 1e-4, 1e-2, 0.5]), np.array([0.0, 1.0])
    d = np.random.default_rng(0).uniform(0.5, 1, (3, 2, 1)) * sizes * (1 + 1e-30j)
    for name in ("remainder", "jacobian_change"):
        found, exact = (getattr(s, name)(d, ahead, [0.7 + 1e-30j], 1.0) for s in (own, typed))
        assert found.real == approx(exact.real, rel=1e-6, abs=0)
        assert found.imag == approx(exact.imag, rel=1e-4, abs=0)


def test_an_absent_species_stays_absent():
    text = "u_t = u_xx + f(u, v); v_t = v_xx + f(v, u)"
    model = coded(opaque(lambda u, v: u * (1 - u - 2 * v)), text)
    assert closure(model._pde, (0,)) == (0,) and model._system.ahead_is_exact
    assert closure(coded(opaque(lambda u, v: u + v), text)._pde, (0,)) == (0, 1)


def test_self_has_the_parameters_of_the_moment():
    assert pf.find_transition(Opaque(), "b", (1.5, 3), tol=1e-8).value == approx(2, abs=1e-7)


def test_a_coded_model_reaches_other_processes():
    pytest.importorskip("cloudpickle")
    model = coded(opaque(cubic), "u_t = u_xx + f(u, b)", parameters={"b": 1})
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        found = pf.sweep(model, {"b": [1, 8]}, executor=pool)
    assert found.speed == approx([2, 2.5], abs=1e-9)


def test_a_file_holds_no_code_and_a_model_continues_it(tmp_path):
    front, path = pf.find_front(Opaque(b=8)), tmp_path / "front.npz"
    pf.save(path, front)
    assert b"asarray" not in path.read_bytes()
    pf.save(path, pf.load(path))
    loaded = pf.load(path)
    assert repr(loaded) == repr(front) and loaded.error == front.error
    assert loaded(front.x) == approx(front(front.x)) and loaded.model == front.model
    loaded.plot(Figure().add_subplot())
    for study in (pf.find_front, lambda model: pf.linear_speed(model.with_parameters(b=3))):
        with pytest.raises(pf.ModelError, match="model=MyModel"):
            study(loaded.model)
    whole = pf.load(path, model=Opaque())
    assert type(whole.model) is Opaque and whole.model.b == 8 and pf.spectrum(whole).stable

    class Edited(Opaque):
        def f(self, u):
            return 1.001 * super().f(u)

    for other, cause in [
        (Edited(), "another function 'f'"),
        (pf.models.Nagumo(), "other equations"),
    ]:
        with pytest.raises(pf.ModelError, match=cause):
            pf.load(path, model=other)


def raising(u):
    if np.any(u > 0.5):
        raise ValueError("out of range")
    return cubic(u)


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (lambda u: {}["rate"], "Coded.f raised KeyError for u = 0: 'rate'"),
        (lambda: 0, "raised TypeError"),
        (lambda u: u * np.nan, "Coded.f returned nan for u = 0"),
        (lambda u: u * np.sqrt(u - 2), "returned nan for u = 0"),
        (lambda u: None, "returned None for u = "),
        (lambda u: np.zeros(3), r"returned the shape \(3,\) for u = "),
        (lambda u: np.sum(cubic(u)), r"the shape \(\)"),
        (lambda u: u * (1 - u / (1 + np.max(u))), "that point alone"),
        (lambda u: np.sqrt(np.asarray(u)) - u, "not differentiable at the invaded state"),
        (raising, r"raised ValueError for u = 0\.5.*out of range"),
        (lambda u: np.where(u > 0.5, np.nan, cubic(u)), r"returned nan for u = 0\.5"),
        (lambda u: u * (1 - u) * (1 + np.sqrt(0.5 - u)), r"returned nan for u = "),
    ],
)
@pytest.mark.filterwarnings("ignore::pacopy_fronts.FrontWarning")
def test_a_faulty_method_is_named_with_its_arguments(f, cause):
    with pytest.raises(pf.ModelError, match=cause):
        pf.find_invasion(coded(staticmethod(f)))


def test_a_feature_that_the_mesh_misses_gives_no_speed():
    model = coded(opaque(lambda u: u * (1 - u) * (1 + 2e3 * np.exp(-((2e3 * (u - 0.213)) ** 2)))))
    with pytest.raises(pf.ModelError, match="narrow feature"):
        pf.find_invasion(model)


def test_a_later_stage_keeps_the_methods():
    text = "u_t = 4*u_xx + f(u); v_t = v_xx + v*(2*u - 1 - v)"
    (stage,) = pf.find_invasion(coded(opaque(lambda u: u * (1 - u)), text)).stages
    assert stage.speed == approx(2, abs=1e-9)


def test_a_clipped_density_is_named_as_the_cause():
    class Clipped(pf.Model):
        equations = "u_t = u_xx + g(u)"

        def g(self, u):
            return np.clip(u, None, 1) * (1 - np.clip(u, None, 1))

    with pytest.raises(pf.ModelError, match=r"zero from about u = 1\b.*clip"):
        pf.find_invasion(Clipped())


def test_a_method_that_reads_only_one_of_two_parameters():
    class Pushed(pf.Model):
        equations = "u_t = D*u_xx + f(u)"
        parameters = {"D": 2, "mu": 0.2}

        def f(self, u):
            return u * (1 - u) * (self.parameters["mu"] + u) + 0 * np.array(u, float)

    assert pf.find_invasion(Pushed()).speed == pytest.approx(1.4, abs=1e-7)
