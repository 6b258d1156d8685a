"""Equations as people paste them mean the same as their plain spellings."""

import random

import pytest
import sympy

import pacopy_fronts as pf
from pacopy_fronts._model.model import define

PARAMETERS = {"D": 2, "r": 3, "K": 5, "mu": 7, "epsilon": 11, "a_1": 13, "D_eff": 17}


def assert_same(text, plain, parameters=PARAMETERS):
    found, expected = (define(own, parameters)._pde for own in (text, plain))
    assert (found.fields, found.mass) == (expected.fields, expected.mass), text
    for a, b in zip(found.forcing, expected.forcing, strict=True):
        assert sympy.expand(a - b) == 0, text


@pytest.mark.parametrize(
    "text",
    [
        "dn/dt = d^2n/dx^2 + n(1-n)",
        "d n / d t = d²n/dx² + n(1-n)",
        "dn/dt = d2n/dx2 + n(1-n)",
        "d/dt n = d/dx(dn/dx) + n(1-n)",
        "(dn)/(dt) = d**2 n/dx**2 + n(1-n)",
        "∂n/∂t = ∂²n/∂x² + n(1−n)",
        "∂n/∂t = ∂2n/∂x2 + n(1−n)",
        "∂n(x,t)/∂t = ∂^2 n(x, t)/∂x∂x + n(x,t)(1 − n)",
        "∂ₜn = ∂²ₓn + n(1-n)",
        *(f"n_t = {s} + n(1-n)" for s in ["Δn", "∆ n", "∇^2 n", "∇²n", "∇·∇n", "∇.(∇n)", "Δ(n)"]),
        *(f"n_t = {s} + n(1-n)" for s in ["laplace(n)", "lap(n)", "div(grad(n))", "diff(n, x, 2)"]),
        "dt(n) - dx(dx(n)) = n*(1-n)",
        "(∂_t - ∂_x^2)n = n(1-n)",
        r"\frac{\partial n}{\partial t} = \frac{\partial^2 n}{\partial x^2} + n(1-n)",
        r"$\partial_t n = \partial_{xx} n + n \cdot \left(1 - n\right)$",
        r"$$\partial_{t}n = \partial^{2}_{x}n + n\,\bigl[1 - n\bigr].$$",
        r"\[ \dfrac{\mathrm{d}n}{\mathrm{d}t} = \frac{d^{2}n}{dx^{2}} + n\;(1-n), \]",
        r"\frac{\partial}{\partial t} n(x,t) = \frac{\partial^2}{\partial x^2} n + n - n^{2}",
        r"\dot{n} = \Delta n + n\{1 - n\}",
        "\\begin{equation}\n n_t\n = \\nabla^2 n % spread\n + n(1-n) \\label{a}\n\\end{equation}",
    ],
)
def test_fisher_in_every_notation(text):
    assert_same(text, "n_t = n_xx + n*(1 - n)", {})
    model = define(text)
    assert define(model.equations) == model


@pytest.mark.parametrize(
    ("term", "plain"),
    [
        ("DΔu + a_1Δv + μΔu/2", "D*u_xx + a_1*v_xx + mu*u_xx/2"),
        ("∇·(D∇u) - ∇·(u∇v)", "D*u_xx - (u*v_x)_x"),
        ("∇u·∇v + |∇u|^2 + (u·∇)v", "u_x*v_x + u_x^2 + u*v_x"),
        ("Δ²u + ∇^4 v + Δ(u^2)", "u_xxxx + v_xxxx + (u^2)_xx"),
        ("u du/dx dv/dx + (du/dx)^2", "u*u_x*v_x + u_x^2"),
        ("d(u v)/dx + ∂u²/∂x + ∂exp(u)/∂x", "(u*v + u^2 + exp(u))_x"),
        ("dx(u)^2 + dx(u v)v + gradient_squared(v)", "u_x^2 + v*(u*v)_x + v_x^2"),
        ("-(1 + ∂_x^2)^2 u", "-u - 2u_xx - u_xxxx"),
        ("[r - (K^2 + ∇^2)^2]*u", "r*u - K^4*u - 2K^2*u_xx - u_xxxx"),
        ("∂_x^2 (1 + Δ)^2 u", "u_xx + 2u_xxxx + u_xxxxxx"),
        ("v(1 - ∂_x)(1 + ∂_x)u^2/2", "v*(u^2 - (u^2)_xx)/2"),
        ("(1 + u ∂_x)(1 + v ∂_x)u", "u + v*u_x + u*(u + v*u_x)_x"),
        (r"$Du_{xx} + ruv(1 - u/K)$", "D*u_xx + r*u*v*(1 - u/K)"),
        (r"\mu uv + \varepsilon^2 v + a_{1}u", "mu*u*v + epsilon^2*v + a_1*u"),
        (r"D_{\mathrm{eff}} u + D_\text{eff} v", "D_eff*(u + v)"),
        (r"\frac{ru}{K + u}v + \frac12 u", "r*u*v/(K + u) + u/2"),
        (r"\sqrt[3]{u} + \sqrt{v} + \log_{10}(u)", "u^(1/3) + sqrt(v) + log10(u)"),
        (r"ue^{-\mu v} + \exp\left(\frac{u}{2}\right)", "u*exp(-mu*v) + exp(u/2)"),
        (r"\left|u\right| + \lvert v \rvert + \sin^2(\pi u)", "|u| + |v| + sin(pi*u)^2"),
        (r"\nabla\cdot(u\nabla v)", "(u*v_x)_x"),
        (r"\frac{\partial}{\partial x}\left(u \frac{\partial v}{\partial x}\right)", "(u*v_x)_x"),
        (r"\frac{\partial (uv)}{\partial x} + \frac{\partial u^2}{\partial x}", "(u*v + u^2)_x"),
        (r"\left(1 + \frac{\partial^2}{\partial x^2}\right)^2 u", "u + 2u_xx + u_xxxx"),
    ],
)
def test_terms(term, plain):
    assert_same([f"u_t = {term}", "v_t = v_xx"], [f"u_t = {plain}", "v_t = v_xx"])


def test_systems_and_greek_fields():
    display = r"""\begin{align}
        \partial_t \rho &= \rho_{xx} \nonumber \\
            &\quad - \mu\rho\varphi, \\[2pt]
        \varphi_t &= \rho\varphi.
    \end{align}"""
    plain = "rho_t = rho_xx - mu*rho*phi; phi_t = rho*phi"
    assert_same(display, plain)
    assert_same(r"\rho_t = \rho_{xx} - \mu\rho\phi, \quad \phi_t = \rho\phi", plain)
    assert_same("∂theta/∂t = Δtheta", "theta_t = theta_xx")
    assert define(r"\phi_t = \phi_{xx}; \varphi_t = \phi").fields == ("phi", "varphi")
    assert define(display, {"μ": 2}, wake={"ρ": r"\frac{1}{\mu}"})._system.wake([2])[0] == 0.5
    assert_same(r"A_t = (1 + ir)\Delta A - |A|^2A", "A_t = (1 + i*r)*A_xx - |A|^2*A")


@pytest.mark.parametrize(
    ("text", "plain", "names"),
    [
        ("u_t = u_xx + d u/dt", "u_t = u_xx + u*d/dt", "d dt"),
        ("u_t = u_xx + d^2 u/dx^2", "u_t = u_xx + u*(d/dx)^2", "d dx"),
        ("u_t = u_xx + dt(1 - u)", "u_t = u_xx + dt - dt*u", "dt"),
        ("u_t = u_xx + Δu", "u_t = u_xx + u*Δ", "Δ"),
        (r"u_t = \Delta u + \Delta T u", "u_t = u_xx + ΔT*u", "ΔT"),
        ("du/dt = d d^2u/dx^2 - d du/dx - d u", "u_t = d*(u_xx - u_x - u)", "d"),
        ("du/dt = du*d^2u/dx^2", "u_t = du*u_xx", "du"),
        ("du/dt = Δu + dt*u", "u_t = u_xx + dt*u", "dt"),
    ],
)
def test_declared_names_keep_their_meaning(text, plain, names):
    assert_same(text, plain, dict.fromkeys(names.split(), 2))


def test_fields_may_be_named_like_notation():
    assert define("Δn_t = Δn_xx + Δn").fields == ("Δn",)
    assert define("u_t = u_xx + lap(1 - u); lap = u^2").fields == ("u", "lap")
    assert define("u_t = u_xx + du/dt; du = u; dt = 1 + u").fields == ("u", "du", "dt")


@pytest.mark.parametrize(
    ("term", "cause"),
    [
        ("d^2u/dx", "order 2 above and 1 below"),
        ("du/dx^2", "order 1 above and 2 below"),
        ("∂u/∂y", "variables are x and t"),
        ("Δu^2", "ambiguous"),
        ("∇·u∇u", "ambiguous"),
        ("∇×u", "curl"),
        ("(1 + ∂_x)u u", "ambiguous"),
        ("(1 + ∂_x)", "acts on nothing"),
        ("u(1 + ∂_x)", "acts on nothing"),
        ("exp(∂_x) u", "acts on nothing"),
        ("(1 - Δ)^-1 u", "add a field"),
        ("u/(1 - Δ)", "add a field"),
        ("(u ∂_x)^2 u", "one after"),
        ("(1 + Δ)^7 u", "limit"),
        ("dD/dx", "differentiated like a field"),
        ("Δu + D(x, t)", "explicit x"),
        (r"\hat{u}", r"\hat is not understood"),
        (r"\gama u", "Did you mean 'gamma'"),
        (r"\frac{u}", "lacks its argument"),
        (r"\frac{u)(u}{2}", "do not pair"),
        ("\\mu u + \frac{u}{2}", "lost its backslash"),
        ("\\mu u + \nu u", r"\nu has lost"),
        ("\beta u", "lost its backslash"),
        (r"\frac" * 500 + "12", "limit"),
        ("dx(" * 500 + "u" + ")" * 500, "limit"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_refusals(term, cause):
    with pytest.raises(pf.ModelError) as caught:
        define(f"u_t = u_xx + {term}", PARAMETERS)
    assert cause in str(caught.value)


def test_an_error_points_into_the_latex():
    with pytest.raises(pf.ModelError) as caught:
        define(r"\partial_t u = \frac{\mu}{2} u_{xx} + \kappa u", PARAMETERS)
    _, shown, caret = str(caught.value).split("\n")
    assert shown[caret.index("^") :].startswith(r"\kappa")


def test_a_model_prints_what_it_read():
    model = define(
        r"\tau \ddot u + \dot u = \nabla \cdot (D \nabla u) + 0.15u/K", {"tau": 1, "D": 2, "K": 3}
    )
    assert str(model) == f"{model!r}\n  tau*u_tt + u_t = D*u_xx + 0.15*u/K"
    assert "A_xx" in str(pf.models.GinzburgLandau())


SLOPES = ["({})_x", "∂_x({})", "d({})/dx", "∂({})/∂x", "dx({})", "∇·({})", "diff({}, x)"]
SLOPES += [r"\frac{{\partial ({})}}{{\partial x}}", r"\partial_{{x}}\left({}\right)"]
CURVATURES = ["({})_xx", "Δ({})", "∇²({})", "d^2({})/dx^2", "laplace({})", r"\nabla^{{2}}[{}]"]


def random_term(rng, depth):
    """Text in mixed notation, and its value for u = U(x) by sympy's own derivatives."""
    x = sympy.Symbol("x")
    if depth == 0:
        u = 2 + sympy.sin(x)
        return rng.choice([("u", u), ("μ u", 7 * u), (r"\mu u", 7 * u), ("du/dx", u.diff(x))])
    (a, f), (b, g) = random_term(rng, depth - 1), random_term(rng, rng.randrange(depth))
    return rng.choice(
        [
            lambda: (f"{a} - 1.1({b})", f - 1.1 * g),
            lambda: (rf"\left({a}\right) \cdot ({b})", f * g),
            lambda: (rf"\frac{{{a}}}{{1 + ({b})^2}}", f / (1 + g**2)),
            lambda: (rng.choice(SLOPES).format(a), f.diff(x)),
            lambda: (rng.choice(CURVATURES).format(a), f.diff(x, 2)),
            lambda: (f"(D - ∂_x)^2 ({a})", 4 * f - 4 * f.diff(x) + f.diff(x, 2)),
        ]
    )()


def test_random_notation_has_its_value_and_prints_as_what_it_means():
    rng, x = random.Random(3), sympy.Symbol("x")
    for _ in range(80):
        text, exact = random_term(rng, rng.randint(1, 3))
        model = define([f"u_t = {text}", "v_t = v_xx"], PARAMETERS)
        for pde in model._pde, define(model._pde.as_read(), PARAMETERS)._pde:
            jets = {
                s: (2 + sympy.sin(x)).diff(x, k).subs(x, 0.4) for k, s in enumerate(pde.jets[0])
            }
            value = pde.forcing[0].xreplace(
                jets | dict(zip(pde.symbols, model._values, strict=True))
            )
            assert float(value) == pytest.approx(float(exact.xreplace({x: 0.4})), 1e-9, 1e-9), text


PIECES = [
    *"uvdDf xt_^*/+-()[]{}|,=;.2\n²∂∇Δ∆·\\$&%",
    "dx",
    "dt(",
    "/dx",
    "∂x",
    "∂_x",
    "f(",
    "diff(",
]
PIECES += [r"\frac", r"\partial", r"\sqrt[", r"\left", r"\mu", r"\dot", r"\\", r"\text", "(x,t)"]
SEEDS = [
    "du/dt = D d^2u/dx^2 - ∇·(u∇v) + f(u); ∂v/∂t = -(1 + Δ)^2 v + dx(u); f(w) = w(1 - w)",
    r"\frac{\partial u}{\partial t} &= D\partial_x^2 u + \mu uv \\ \dot v &= \sqrt[3]{u} - v",
]


def test_mutated_notation_is_a_model_or_a_model_error():
    rng, accepted = random.Random(4), 0
    for _ in range(2000):
        text = list(rng.choice(SEEDS))
        for _ in range(rng.randint(1, 3)):
            i = rng.randrange(len(text))
            text[i : i + rng.choice([0, 1, 3])] = [rng.choice(PIECES)]
        try:
            model = define("".join(text), PARAMETERS)
        except pf.ModelError:
            continue
        accepted += 1
        pde = model._pde
        declared = {*pde.symbols, *(symbol for jets in pde.jets for symbol in jets)}
        assert sympy.Tuple(*pde.forcing, *pde.mass).free_symbols <= declared
        assert define(model.equations, PARAMETERS)._pde.forcing == pde.forcing and str(model)
    assert 50 < accepted < 1000
