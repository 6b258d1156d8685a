"""Faulty text is refused with its cause, and arbitrary text never gets past as anything else."""

import math
import random

import pytest
import sympy

from pacopy_fronts import ModelError
from pacopy_fronts._model.model import define

PARAMETERS = {"D": 1, "gamma": 1, "E": 1}


def refusal(text, parameters=PARAMETERS):
    with pytest.raises(ModelError) as caught:
        define(text, parameters)
    return str(caught.value)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("u_t = u_xx + u*", "(1 - u"),
        ("u_t = u_xx + u*(1 - u)", ")"),
        ("u_t = u_xx + [1 - u", ")"),
        ("u_t = u_xx +", "* u"),
        ("u_t = u_xx + ", "@u"),
        ("u_t = u_xx + u ", "2"),
        ("u_t = u_xx -", ""),
        ("u_t =", "= u_xx"),
        ("", "= u_t + u_xx"),
        ("u_t - u_xx", ""),
        ("u_t = u_xx" + " + u" * 100 + " + ", "? + u" * 50),
    ],
)
def test_syntax_errors_are_pointed_at(before, after):
    message, shown, caret = refusal(before + after).split("\n")
    assert "syntax error" in message
    column = caret.index("^")
    assert shown[column:].startswith(after[:5])
    assert shown[:column].endswith(before[-5:])


@pytest.mark.parametrize(
    ("term", "readings"),
    [
        ("uv", "u*v"),
        ("Du_xx", "D*u_xx"),
        ("uu_x", "u*u_x"),
        ("1/2u", "a/(b*c)"),
        ("u/(1 + u)(1 - u)", "a/(b*c)"),
        ("u^2_x", "(u_x)^2"),
        ("u²_x", "(u_x)^2"),
        ("u**2_x**3", "(u_x)^2"),
        ("u^v_x", "u^(v_x)"),
        ("u^2^3", "a^(b^c)"),
        ("u^1/2", "a^(b/c)"),
        ("e^-u/D", "a^(b/c)"),
        ("e^-u v", "a^(b*c)"),
        ("e^-u² v", "a^(b*c)"),
        ("e^-D*u", "a^(b*c)"),
        ("e^2u", "a^(b*c)"),
        ("u^2D", "a^(b*c)"),
        ("D(u)", "D*u"),
        ("D(u, v)", "function"),
        ("sin u", "sin(...)"),
        ("sin^-1(u)", "inverse"),
        ("u(2E-1)", "2*E-1"),
        ("e*u*v", "exp(1)"),
        ("|D|u| - 1|", "abs"),
        ("∂_x u v", "∂_x(u*v)"),
    ],
)
def test_ambiguous_spellings_show_their_readings(term, readings):
    message = refusal(f"u_t = u_xx + {term}; v_t = v_xx")
    assert "ambiguous" in message
    assert readings in message


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("gama*u", "Did you mean 'gamma'"),
        ("exq(u)", "Did you mean 'exp'"),
        ("uxx", "Did you mean 'u_xx'"),
        ("u2", "u^2"),
        ("r*u*(1 - u/K)", "Also undeclared: K"),
        ("f(u)", "unknown function"),
        ("v_x", "equation of its own"),
        ("D_x", "differentiated like a field"),
        ("u_yy", "variables are x and t"),
        ("u''", "u_x or u_t"),
        ("\\int u", "LaTeX"),
        ("x*u", "explicit x"),
        ("sin(t)", "explicit t"),
        ("u(x, t)", "explicit x"),
        ("u_ttt", "third time derivative"),
        ("(u_tt)_t", "third time derivative"),
        ("u_xxt", "mixed"),
        ("(u_t)_x", "mixed"),
        ("u_t^2", "nonlinear in a time derivative"),
        ("exp(u_t)", "nonlinear in a time derivative"),
        ("u_x u_t", "Divide"),
        ("(2D)_x", "constant"),
        ("|u|_xx", "jump"),
        ("max(u)", "two or more"),
        ("log(u, 2)", "one argument"),
        ("__import__('os').getcwd()", "syntax error"),
        ("1/log(cos(1e-300))", "finite"),
        ("u.real", "syntax error"),
        *((term, "finite") for term in ["nan", "inf*u", "1/0", "u/(u - u)", "log(0)", "log(-1)"]),
        *((term, "finite") for term in ["sqrt(-1)", "(-8)^(1/3)", "tan(pi/2)", "0^u", "1e999999"]),
    ],
)
def test_faulty_terms(term, cause):
    assert cause in refusal(f"u_t = u_xx + {term}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" ; ", "no equations"),
        ("0 = u_xx + u", "time derivative"),
        ("u_t = u(1 - u)", "nothing spreads"),
        ("du = u_xx", "u_t"),
        ("ut = uxx + u", "Did you mean 'u_xx'"),
        ("u_t = u_xx; 0 = u - 1", "2 equation(s) but 1 field(s)"),
        ("u_t = u_xx; u_t = v", "no equation for 'v'"),
        ("u_t = u_xx + v; v = v", "cancel"),
        ("u_t = u_xx, v_t = v_xx", "';'"),
        ("u_t = u_xx; v_t = v +", "In equation 2"),
    ],
)
def test_faulty_systems(text, cause):
    assert cause in refusal(text)


def test_a_parameter_cannot_hide_a_derivative():
    assert "ambiguous" in refusal("u_t = u_xx + u_x", {"u_x": 1})


BEYOND_LIMITS = {
    "length": "u" + " + u" * 5000,
    "brackets": "(" * 4000 + "u" + ")" * 4000,
    "bars": "|" * 100 + "u" + "|" * 100,
    "tower": "u" + "**u" * 2000,
    "partials": "∂_x " * 2000 + "u",
    "composition": "exp(" * 9 + "u" + ")" * 9,
    "exponent": "u^101",
    "numeric tower": "9**9**9**9",
    "degree": "((u + 1)^100 + 1)^100",
    "large number": "(10^100)^100",
    "large constant": "exp(exp(exp(9)))",
    "small number": "1e-999999999999",
    "digits": "1" * 5000,
    "name": "w" * 65,
    "order": "u_" + "x" * 13,
    "order in steps": "(u_xxxxxxx)_xxxxxx",
    "derivative": "(exp(u)*sin(u)/(1 + u^2))_xxxxxxxxxxxx",
    "product": "".join(f"(u+{i})" for i in range(300)),
    "maxima": "max(" + ",".join(f"u^{i}" for i in range(60)) + ")",
    "hyperbolic": "sqrt(1 + sinh((1 + log(u) + u)^40))",
    "exponent in a hyperbolic": "cos(tanh(u^0.123456789))",
    "exponent in an exponent": "u^((u/300 + 1/600)^0.123456789)",
    "fields": "u" + "".join(f"; v{i}_t = u" for i in range(24)),
}


@pytest.mark.parametrize("case", BEYOND_LIMITS)
def test_limits(case):
    message = refusal(f"u_t = u_xx + {BEYOND_LIMITS[case]}")
    assert "limit" in message
    assert len(message) < 500


def test_the_limits_themselves_are_allowed():
    first = "u_t = u_" + "x" * 12 + " + " + "(" * 31 + "u^100" + ")" * 31 + " + 1e300 + 1e-300u"
    model = define([first, *(f"v{i}_t = u" for i in range(23))])
    assert len(model.fields) == 24
    assert len(model._pde.jets[0]) == 13


PIECES = [*"uvD xt_^*/+-()[]{}|,=;.019eE\n²⁻ⁿ₁ₓ∂μ½√™\0\u0301\ud800", "_x", "_{", "exp(", "max("]
ALLOWED = (
    sympy.Symbol, sympy.Rational, type(sympy.pi), type(sympy.E), sympy.Add, sympy.Mul, sympy.Pow,
    sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh,
    sympy.atan, sympy.Abs, sympy.sign,
)  # fmt: skip


def test_mutated_text_is_a_model_or_a_model_error():
    rng = random.Random(1)
    accepted = 0
    for _ in range(1500):
        text = list("u_t = u_xx + D*(u*v_x)_x + |u|(1-u)^2 e^-u; 0 = v_xx + sin^2(u) - v/2")
        for _ in range(rng.randint(1, 3)):
            i = rng.randrange(len(text))
            text[i : i + rng.choice([0, 1, 3])] = [rng.choice(PIECES)]
        try:
            pde = define("".join(text), PARAMETERS)._pde
        except ModelError:
            continue
        accepted += 1
        declared = {*pde.symbols, *(symbol for jets in pde.jets for symbol in jets)}
        for expression in (*pde.forcing, *(entry for row in pde.mass for entry in row)):
            assert expression.free_symbols <= declared
            assert all(isinstance(node, ALLOWED) for node in sympy.preorder_traversal(expression))
    assert 50 < accepted < 1000


POINT = {"u": 0.37, "v": 1.21, "D": 0.83}


def random_expression(rng, depth):
    """Text with as few brackets as precedence allows, its precedence, and its value at POINT."""
    if depth == 0:
        text = rng.choice([*POINT, "2", "0.25", "3e0"])
        return text, 3, POINT.get(text) or float(text)

    def operand(level):
        text, own, value = random_expression(rng, rng.randrange(depth))
        return text if own >= level else rng.choice(["({})", "[{}]"]).format(text), value

    operation = rng.choice("+-*/^nf ")
    if operation in "+-":
        (a, x), (b, y) = operand(0), operand(1)
        return f"{a} {operation} {b}", 0, x + y if operation == "+" else x - y
    if operation in "*/":
        (a, x), (b, y) = operand(1), operand(2)
        return f"{a}{operation}{b}", 1, x * y if operation == "*" else x / y
    if operation == " ":
        (a, x), (b, y) = operand(2), operand(0)
        return f"{a}(1 + {b})", 1, x * (1 + y)
    if operation == "^":
        a, x = operand(3)
        return a + rng.choice(["^2", "**2", "²", "^{2}"]), 2, x * x
    if operation == "n":
        a, x = operand(2)
        return rng.choice("-−") + a, 1, -x
    (a, x), name = operand(0), rng.choice(["sin", "atan", "abs"])
    return f"{name}({a})", 3, {"sin": math.sin, "atan": math.atan, "abs": abs}[name](x)


def test_random_expressions_have_their_value_or_are_called_ambiguous():
    rng = random.Random(2)
    compared = 0
    for _ in range(300):
        try:
            text, _, value = random_expression(rng, 5)
            forcing = define(f"u_t = {text}; v_t = v_xx", {"D": 1})._pde.forcing[0]
        except ZeroDivisionError:
            continue
        except ModelError as error:
            assert "ambiguous" in str(error)
            continue
        point = {symbol: sympy.Float(POINT[symbol.name]) for symbol in forcing.free_symbols}
        assert float(forcing.xreplace(point)) == pytest.approx(value, rel=1e-9, abs=1e-12), text
        compared += 1
    assert compared > 250
