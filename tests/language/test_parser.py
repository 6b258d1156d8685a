"""Text becomes the right expressions. Expected values are built with sympy, without the parser."""

import pytest
import sympy
from sympy import Abs, Rational, cosh, exp, log, pi, sin, sqrt

from pacopy_fronts._model.model import define

u, u_x, u_xx, v, v_x, v_xx, a, mu, k_1 = sympy.symbols("u u_x u_xx v v_x v_xx a mu k_1", real=True)
PARAMETERS = {"a": 2, "mu": 3, "k_1": 5}

SPELLINGS = {
    "u^2 + u**3": u**2 + u**3,
    "-u^2": -(u**2),
    "u**2**3": u**8,
    "u/a*v": u * v / a,
    "u/a/v": u / (a * v),
    "u - -v": u + v,
    "u*-v": -u * v,
    "8u + 2 a v": 8 * u + 2 * a * v,
    "u(1 - u)(u - a)^2": u * (1 - u) * (u - a) ** 2,
    "u[1 - {u + v}]": u * (1 - u - v),
    "u^2v + u^2(1 - u)": u**2 * v + u**2 * (1 - u),
    "u^a(1 - u)": u**a * (1 - u),
    "u^3/3": u**3 / 3,
    "u^{3/2} + u^-1 v": u ** Rational(3, 2) + v / u,
    "u − v – a": u - v - a,
    "a·u×v÷mu": a * u * v / mu,
    "u²v + u⁻¹ + u¹⁰ + uᵃ": u**2 * v + 1 / u + u**10 + u**a,
    "½u": u / 2,
    "0.1u + 1e-3 + .5E+2 v + 2.": u / 10 + Rational(1, 1000) + 50 * v + 2,
    "μu + µ v_x": mu * u + mu * v_x,
    "k_{1}u + k₁v + k_1 + k1": k_1 * (u + v + 2),
    "u_{xx} + uₓₓ + u_x_x + u_{x}_{x} + (u_x)_x": 5 * u_xx,
    "u_x^2 + u_x² + u u_x": 2 * u_x**2 + u * u_x,
    "a(u v_x)_x": a * (u * v_xx + u_x * v_x),
    "(u^2)_{xx}": 2 * u * u_xx + 2 * u_x**2,
    "u(1 - v)_x": -u * v_x,
    "exp(u)_x": exp(u) * u_x,
    "∂_x(u ∂_x v) + ∂ₓ²u + ∂_x^2 v": u * v_xx + u_x * v_x + u_xx + v_xx,
    "(|u_x|)_x": sympy.sign(u_x) * u_xx,
    "|u|v + a|v| + ||u| - 1|": Abs(u) * v + a * Abs(v) + Abs(Abs(u) - 1),
    "e^u + e^-v + e^(a u) v + e^-u^2": exp(u) + exp(-v) + exp(a * u) * v + exp(-(u**2)),
    "ln(u) + log(v) + √(u) + sqrt(2)": log(u) + log(v) + sqrt(u) + sqrt(2),
    "sin^2(pi u) + sin²(π v)": sin(pi * u) ** 2 + sin(pi * v) ** 2,
    "sech(u)^2": cosh(u) ** -2,
}


def forcing(text, parameters=PARAMETERS):
    return define([f"u_t = {text}", "v_t = v_xx"], parameters)._pde.forcing[0]


@pytest.mark.parametrize("text", SPELLINGS)
def test_spelling(text):
    assert sympy.expand(forcing(text) - SPELLINGS[text]) == 0


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("max(u, v) + 10min(u, v, 0.5)", 0.7 + 3),
        ("2^u", 2**0.3),
        ("(12u)^0.123456789", 3.6**0.123456789),
        ("exp(0.123456789 log(12u) + v)", 3.6**0.123456789 * 2.718281828459045**0.7),
        ("(-2u + 1)^0.3 + (-2(u - v))^0.3", 0.4**0.3 + 0.8**0.3),
        ("log10(1000u/3) + log2(8)", 5),
        ("cot(u)tan(u) + sec(u)cos(u) + csc(u)sin(u) + coth(u)tanh(u) + csch(u)sinh(u)", 5),
    ],
)
def test_rewritten_functions_keep_their_value(text, value):
    assert float(forcing(text).subs({u: 0.3, v: 0.7})) == pytest.approx(value, rel=1e-14)


def test_products_are_not_expanded():
    assert forcing("u(1 - u)(u - a)") == u * (1 - u) * (u - a)


@pytest.mark.parametrize(
    "name", ["exp", "log", "sqrt", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"]
)
def test_chain_rule_agrees_with_sympy(name):
    x = sympy.Symbol("x")
    f, g = 1 + sin(x) / 3, exp(x / 2)
    exact = (getattr(sympy, name)(f * g) * f**g / (1 + g.diff(x) ** 2)).diff(x, 2)
    pde = define([f"u_t = ({name}(u v) u^v/(1 + v_x^2))_xx", "v_t = v_xx"])._pde
    point = {
        symbol: profile.diff(x, k).subs(x, 0.4)
        for jets, profile in zip(pde.jets, (f, g), strict=True)
        for k, symbol in enumerate(jets)
    }
    assert float(pde.forcing[0].xreplace(point)) == pytest.approx(
        float(exact.subs(x, 0.4)), rel=1e-12
    )


@pytest.mark.parametrize(
    ("text", "mass", "expected"),
    [
        ("u_t - u_xx = u", (1, 0), u_xx + u),
        ("u_xx + u = u_t", (1, 0), u_xx + u),
        ("0 = u_xx + u - u_t", (1, 0), u_xx + u),
        ("u_xx - 2u_t + u = 0", (2, 0), u_xx + u),
        ("-a u_t = -u_xx", (a, 0), u_xx),
        ("3u_t = u_t + u_xx", (2, 0), u_xx),
        ("∂_t u = ∂_xx u", (1, 0), u_xx),
        ("(1 + u)(u_t - v) = u_xx", (1 + u, 0), u_xx + (1 + u) * v),
        ("(u + a v)_t = u_xx", (1, a), u_xx),
        ("(u v)_t/a = u_xx", (v / a, u / a), u_xx),
        ("v_t - u_t = -u_xx", (1, -1), u_xx),
    ],
)
def test_time_derivatives(text, mass, expected):
    pde = define([text, "v_t = v_xx"], PARAMETERS)._pde
    assert pde.fields == ("u", "v")
    assert pde.mass == (mass, (0, 1))
    assert sympy.expand(pde.forcing[0] - expected) == 0


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("v_t = v_xx + u; u_t = u_xx", "v u"),
        ("-v_xx + v = u; u_t = u_xx + v", "v u"),
        ("u_t = -w_xx; w = u_xx", "u w"),
        ("u_t = u_xx + f; u(1 - u) = f", "u f"),
        ("u_t = (u w)_x; 0 = v_x - w; 0 = v_xx - v + u", "u w v"),
        ("u_t = u_xx + p; p = q u; q = 1 - u", "u p q"),
        ("u_t = u_xx + e; e = u - u^2", "u e"),
        ("u_1_t = u_{1,xx} + u_2; u_{2}_t = u₂_xx + u_1x", "u_1 u_2"),
        ("S_t = -S I; E_t = S I - E; I_t = I_xx + E; N = S + E + I", "S E I N"),
        ("ρ_t = ρ_xx + ϕ; ϕ_t = ρ", "ρ ϕ"),
        ("x_t = x_xx + x y; y_t = -x y", "x y"),
    ],
)
def test_each_equation_finds_its_field(text, fields):
    assert define(text).fields == tuple(fields.split())


@pytest.mark.parametrize(
    "name",
    ["S", "I", "N", "E", "O", "gamma", "beta", "lambda", "self", "c", "pi", "e", "exp", "μ", "λ"]
    + ["D_u", "D_x", "k_1", "a_{12}", "r_max", "sigma2", "inf", "κ₀"],
)
def test_any_ordinary_name_is_a_parameter(name):
    pde = define(f"u_t = u_xx + {name}(1 - u)u + {name}^2", {name: 2}, wake={"u": name})._pde
    (symbol,) = pde.symbols
    assert pde.parameters == (name,)
    assert pde.forcing == (u_xx + symbol * (1 - u) * u + symbol**2,)
    assert pde.wake == (symbol,)


def test_distinct_names_stay_distinct():
    pde = define("u_t = mu u_xx + μ u", {"mu": 1, "μ": 2})._pde
    assert pde.forcing == (pde.symbols[0] * u_xx + pde.symbols[1] * u,)


def test_jets_reach_the_highest_order_that_remains():
    pde = define("u_t = u_xxx + u_xxxx - u_xxxx + v; v_t = u")._pde
    assert [len(jets) for jets in pde.jets] == [4, 2]
    assert pde.mass == ((1, 0), (0, 1))


def test_separators_and_continued_lines():
    model = define("\ufeffu_t = u_xx\r\n   - u v;\n\n v_t = u v\n")
    assert model._pde.forcing == (u_xx - u * v, u * v)
    assert len(model.equations) == 2
