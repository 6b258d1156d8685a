"""Functions that are typed beside the equations."""

import pytest
import sympy

import pacopy_fronts as pf
from pacopy_fronts._model.model import define

PARAMETERS = {"b": 8, "K": 2}


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("u_t = u_xx + f(u); f(u) = u(1 - u)(1 + b u)", "u_t = u_xx + u(1 - u)(1 + b u)"),
        ("D(s) = 1 + s^2; u_t = (D(u) u_x)_x", "u_t = ((1 + u^2) u_x)_x"),
        ("u_t = u_xx + f(1 - u, 2)^2; f(u, b) = b u", "u_t = u_xx + 4(1 - u)^2"),
        ("u_t = f(u)_xx; f(x) = g(g(x)); g(t) = t^2 + K", "u_t = ((u^2 + K)^2 + K)_xx"),
        ("u_t = L(L(u)); L(w) = w + w_xx", "u_t = u + 2u_xx + u_xxxx"),
        ("u_t = u_xx + H(u); H(u) = u/(K + u)", "u_t = u_xx + u/(K + u)"),
        ("u_t = f(v); v_t = v_xx + f(u); f(u) = u v", "u_t = v^2; v_t = v_xx + u v"),
        ("u_t = u_xx + f(v); exp(v) = u; f(u) = -u", "u_t = u_xx - v; exp(v) = u"),
        ("dt(u) = lap(u) + f(u); f(u) = -u", "u_t = u_xx - u"),
        (r"u_t = \Delta u + u\phi(u) \\ \phi(s) = \frac{bs}{K}", "u_t = u_xx + b u^2/K"),
        (r"$u_t = u_{xx} + uf(u); f(u) = 1 - bu$", "u_t = u_xx + u(1 - b u)"),
        ("A_t = A_xx + g(A); g(z) = (1 + i)|z|^2 z", "A_t = A_xx + (1 + i)|A|^2 A"),
    ],
)
def test_a_function_means_its_body(text, plain):
    found, expected = (define(own, PARAMETERS)._pde for own in (text, plain))
    assert (found.fields, found.mass) == (expected.fields, expected.mass)
    assert not any(
        sympy.expand(a - b) for a, b in zip(found.forcing, expected.forcing, strict=True)
    )


def test_an_equation_that_looks_like_a_definition_stays_one():
    assert define("u_t = u_xx + v; H(u) = v").fields == ("u", "v")
    assert define("u_t = u_xx + v; b(K) = v", PARAMETERS).fields == ("u", "v")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("u_t = u_xx + f(u); f(u) = f(u) + 1", "in terms of itself"),
        ("u_t = u_xx + f(u); f(u) = g(u); g(u) = f(u)", "in terms of itself"),
        ("u_t = u_xx + f(u); f(u) = u; f(v) = v", "defined twice"),
        ("u_t = u_xx + f(u, b); f(u) = u", "takes 1 argument"),
        ("u_t = u_xx + f(u, u); f(u, u) = u", "different names"),
        ("u_t = u_xx + f; f(u) = u", "is a function"),
        ("u_t = u_xx + f(u); f(u) = c*u", "In equation 2: unknown name 'c'"),
        ("u_t = u_xx + f(u); f(s) = b(s)", "ambiguous"),
        ("u_t = u_xx + K(u); K(u) = u", "declared as a parameter"),
        ("f(u) = u", "only functions"),
        (
            "u_t = u_xx + f20(u); f0(u) = u"
            + "".join(f"; f{k + 1}(u) = f{k}(u) - f{k}(2u)" for k in range(20)),
            "limit",
        ),
    ],
    ids=lambda text: text[:40],
)
def test_refusals(text, cause):
    with pytest.raises(pf.ModelError, match=cause):
        define(text, PARAMETERS)


def test_a_front_with_a_function_is_found_and_saved(tmp_path):
    text = "u_t = u_xx + f(u); f(u) = u*(1 - u)*(1 + b*u); one(s) = s/s"
    pf.save(tmp_path / "f.npz", pf.find_front(define(text, {"b": 8}, wake={"u": "one(b)"})))
    assert pf.find_front(pf.load(tmp_path / "f.npz").model).speed == pytest.approx(2.5, abs=1e-9)
