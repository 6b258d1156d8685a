"""Complex fields are split into real ones that obey the typed equations."""

import cmath
import pickle
import random
from math import sqrt

import numpy as np
import pytest
import sympy
from pytest import approx

import pacopy_fronts as pf
from pacopy_fronts._model.model import define
from pacopy_fronts._simulation.initial import from_user

CUBIC = "A_t = A + (1 + 0.5*i)*A_xx - (1 + 0.3*i)*|A|^2*A"
HEATED = "A_t = (1 - n)*A + (1 + i)*A_xx; n_t = n_xx - n + |A|^2"


def rates(model, jets):
    """The time derivative of each typed field, given the complex values of its x-derivatives."""
    pde = model._pde
    point = dict(zip(pde.symbols, model.parameters.values(), strict=True))
    for name, rows in pde.components.items():
        for row, part in zip(rows, (np.real, np.imag), strict=False):
            point.update(zip(pde.jets[row], map(float, part(jets[name])), strict=False))
    mass, forcing = (
        np.array(sympy.Matrix(terms).xreplace(point), float) for terms in (pde.mass, pde.forcing)
    )
    return model._joined(np.linalg.solve(mass, forcing)[:, 0])


@pytest.mark.parametrize(
    "text",
    [
        CUBIC,
        "A_t = A + (1 + 0.5j)*A_xx - (1 + 0.3*1j)*abs(A)^2*A",
        "A_t = A + (1 + 0.5i) A_xx − (1 + 0.3i)|A|²A",
        "A_t = A + (1 - 1/2j)*A_xx - (1 + 0.3*i)*A^2*conj(A)",
        "A_t = -i^2*A + (1 + i/2)*A_xx - (1 + 0.3*i)*(Re(A)^2 + Im(A)^2)*A",
        "i*A_t + (0.5 - i)*A_xx = i*A + (0.3 - i)*|A|*|A|*A",
        "-i*A_t = -i*A + (0.5 - i)*A_xx - (0.3 - i)*|A|^2*A",
    ],
)
def test_the_cubic_equation_however_it_is_typed(text):
    model = define(text)
    pde = model._pde
    assert model.fields == pde.complex_fields == ("A",)
    assert pde.fields == ("Re(A)", "Im(A)") and pde.components == {"A": (0, 1)}
    (a, _, a_xx), (b, _, b_xx) = pde.jets
    square = a**2 + b**2
    real = a + a_xx - b_xx / 2 - square * (a - 3 * b / 10)
    imaginary = b + b_xx + a_xx / 2 - square * (b + 3 * a / 10)
    assert pde.mass == ((1, 0), (0, 1))
    assert [f.expand() for f in pde.forcing] == [real.expand(), imaginary.expand()]
    assert all(f.is_polynomial() for f in pde.forcing)


def random_term(rng, values, depth):
    """A text and its value in Python's complex numbers."""
    if not depth:
        return rng.choice(list(values.items()))
    (s, z), (t, w) = (random_term(rng, values, rng.randrange(depth)) for _ in range(2))
    return rng.choice(
        [
            (f"({s} + {t})", z + w),
            (f"({s} - i*{t})", z - 1j * w),
            (f"({s}*{t})", z * w),
            (f"({s}*conj({t}))", z * w.conjugate()),
            (f"({s}/(7 + {t}))", z / (7 + w)),
            (f"({s})^3", z**3),
            (f"(7 + {s})^(-2)", (7 + z) ** -2),
            (f"abs({s})^2", abs(z) ** 2),
            (f"abs({s})^1.5", abs(z) ** 1.5),
            (f"Re({s} + A)", (z + values["A"]).real),
            (f"tanh(Im({s}*B))", cmath.tanh((z * values["B"]).imag)),
            (f"exp({s}/9)", cmath.exp(z / 9)),
        ]
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_split_equations_equal_the_complex_ones(seed):
    rng = random.Random(seed)
    jets = {f: [complex(rng.uniform(-1, 1), rng.uniform(-1, 1)) for _ in range(3)] for f in "AB"}
    (a, a_x, a_xx), (b, b_x, b_xx) = jets.values()
    values = {"A": a, "A_x": a_x, "B": b, "B_xx": b_xx, "p": 0.7, "i": 1j, "0.5j": 0.5j}
    values["(|A|^2*B)_x"] = 2 * (a.conjugate() * a_x).real * b + abs(a) ** 2 * b_x
    (s, z), (t, w) = (random_term(rng, values, 3) for _ in range(2))
    text = f"(p + i)*A_t = conj(A_xx) + {s}; i*B_t + conj(A)_t = conj(B_x) + {t}"
    a_t = (a_xx.conjugate() + z) / (0.7 + 1j)
    b_t = (b_x.conjugate() + w - a_t.conjugate()) / 1j
    assert rates(define(text, {"p": 0.7}), jets) == approx([a_t, b_t], rel=1e-11)


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        (HEATED, "Re(A) Im(A) n"),
        ("n_t = n_xx + A^2*conj(A)^2; A_t = i*A_xx + tanh(n)*A", "n Re(A) Im(A)"),
        ("A_t = i*A_xx; n_t = i*(A*conj(A_x) - conj(A)*A_x)", "Re(A) Im(A) n"),
        ("A_t = i*A_xx; n_t = Im(n*A)_x", "Re(A) Im(A) n"),
        ("A_t = i*A_xx; n = |A|^2", "Re(A) Im(A) n"),
        ("C_t = B; B_t = A - B; A_t = i*A_xx", "Re(C) Im(C) Re(B) Im(B) Re(A) Im(A)"),
        ("A_t = i*A_xx + B; 0 = B_xx - B + A", "Re(A) Im(A) Re(B) Im(B)"),
        ("A_t = A_xx + conj(A)", "Re(A) Im(A)"),
        ("A_t = (1 + 0j)*A_xx", "Re(A) Im(A)"),
        ("A_tt + i*A_t = A_xx", "Re(A) Im(A) Re(A_t) Im(A_t)"),
        ("i_t = 1j*i_xx", "Re(i) Im(i)"),
        ("s_t = s_xx - s*i; i_t = i_xx + s*i", "s i"),
        ("u_t = u_xx + i; 0 = u - 2*i", "u i"),
        ("u_t = u_xx + 2j; 0 = u - 3j", "u j"),
        ("Re_t = Re_xx + Im(1 - Re); 0 = Im(1 + Re) - 1", "Re Im"),
    ],
)
def test_which_fields_are_complex(text, fields):
    assert define(text)._pde.fields == tuple(fields.split())


def test_declared_names_keep_their_meaning():
    parameters = {"i": 2, "j": 3, "Re": 5, "Im": 7, "conj": 11}
    model = define("u_t = u_xx/Re + i*u + 2j + Im(1 - u) + conj*u", parameters)
    assert model._pde.fields == ("u",)
    assert rates(model, {"u": [2, 0, 10]}) == approx([2 + 4 + 6 - 7 + 22])


def test_each_part_of_an_elliptic_equation_governs_its_own_component():
    pde = define("A_t = i*A_xx + B; 0 = i*B_xx + A")._pde
    assert pde.forcing[2:] == (pde.jets[2][2] + pde.jets[1][0], pde.jets[3][2] - pde.jets[0][0])


def test_second_order_in_time():
    model = define("A_tt + i*A_t = A_xx", wake={"A": "i"})
    assert model.fields == ("A", "A_t") and model._pde.wake == (0, 1, 0, 0)
    assert rates(model, {"A": [0, 0, 2j], "A_t": [3 + 1j, 0]}) == approx([3 + 1j, 1 - 1j])


def test_states():
    model = define(HEATED, {"p": 2}, ahead={"A": "(1 + 2*i)^2", "n": "|3 + 4j|"}, wake={"A": 0.5})
    assert model._pde.ahead == (-3, 4, 5)
    assert model._pde.wake == (sympy.S.Half, 0, None)
    assert define(HEATED, wake={"Im(A)": 1})._pde.wake == (None, 1, None)
    assert pickle.loads(pickle.dumps(model)) == model
    with pytest.raises(pf.ModelError, match="complex, but n is real"):
        define(HEATED, ahead={"n": "i"})
    with pytest.raises(pf.ModelError, match="two entries"):
        define(HEATED, ahead={"A": 1, "Im(A)": 1})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A_t = i*A_xx + sqrt(A)", "sqrt takes only real values"),
        ("A_t = i*A_xx + max(A, 0)", "max takes only real values"),
        ("A_t = i*A_xx + A^1.5", "several branches"),
        ("A_t = i*A_xx + |A|^i", "complex exponent"),
        ("A_t = i*A_xx + A/(1 + i^2)", "division by zero"),
        ("Re(A)_t = A_xx", "does not govern its two parts"),
        ("A_t = i*A_xx + B; 0 = Re(B) - |A|^2", "does not govern its two parts"),
        ("|A_t| = i*A_xx", "nonlinear in a time derivative"),
        ("A_t = i*A_xx + A_xt", "such as A_xt"),
        ("A_t = i*A_xx + conj(A, A)", "one argument"),
        ("A_t = j*A_xx", "unknown name 'j'"),
        ("u_t = u_xx/Re", "unknown name 'Re'"),
        ("A_t = A_xx + iA", r"write i\*A"),
        ("iA_t + A_xx = 0", r"write i\*A_t"),
        ("A_t = i*A_xx + k*A", "unknown name 'k'"),
        ("A_t = i*A_xx + " + "*".join(f"(A + {k})" for k in range(40)), "too large"),
        (";".join(f"A{k}_t = i*A{k}_xx" for k in range(13)), "26 fields"),
    ],
)
def test_what_cannot_be_split_is_refused(text, cause):
    with pytest.raises(pf.ModelError, match=cause):
        define(text)


def test_components_are_joined():
    values = np.arange(6.0).reshape(3, 2)
    assert define(HEATED)._joined(values).tolist() == [[2j, 1 + 3j], [4, 5]]
    assert pf.models.Autocatalytic()._joined(values[:2]).dtype == float


@pytest.mark.parametrize(
    ("text", "initial"),
    [
        (CUBIC, lambda x: (1 + 2j) * x),
        (CUBIC, lambda x: [(1 + 2j) * x]),
        (CUBIC, lambda x: [x, 2 * x]),
        (CUBIC, {"A": lambda x: (1 + 2j) * x}),
        (CUBIC, {"Re(A)": lambda x: x, "Im(A)": lambda x: 2 * x}),
        (HEATED, lambda x: [(1 + 2j) * x, 0]),
        (HEATED, lambda x: np.array([(1 + 2j) * x, 0 * x])),
    ],
)
def test_initial_data_may_be_complex(text, initial):
    model, x = define(text), np.arange(4.0)
    size = len(model._pde.fields)
    assert from_user(model, initial, np.zeros(size))(x) == approx(np.outer([1, 2, 0][:size], x))


def test_a_real_field_refuses_complex_data():
    with pytest.raises(pf.ModelError, match="initial"):
        pf.simulate(define(HEATED), initial={"n": lambda x: 1j * np.exp(-(x**2))})


def test_the_linear_speeds_of_the_built_in_models():
    found = pf.linear_speed(pf.models.GinzburgLandau(eps=2, b=0.75))
    assert (found.speed, found.frequency) == approx((2.5 * sqrt(2), 1.5), rel=1e-12)
    root = sqrt(1 + 6 * 0.25)
    speed = 4 / sqrt(27) * (2 + root) * sqrt(root - 1)
    assert pf.linear_speed(pf.models.SwiftHohenberg()).speed == approx(speed, rel=1e-12)


def test_a_steady_front_has_two_components():
    """The forcing locks the phase, and the real part obeys u_t = u_xx + u - u^3."""
    front = pf.find_front(define("A_t = A_xx + conj(A) - |A|^2*A"))
    assert front.speed == approx(2, abs=1e-9)
    assert front.wake == approx({"Re(A)": 1, "Im(A)": 0})


@pytest.mark.parametrize("star", ["A* - A", "A^* - A", "A^{*} - A", "(A*)*A"])
def test_a_star_for_the_conjugate_is_not_read_as_a_product(star):
    with pytest.raises(pf.ModelError, match=r"write conj\(A\)"):
        define(f"A_t = (1 + i)*A_xx + 0.7*{star}")
