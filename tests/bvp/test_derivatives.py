"""Derivatives by real and by complex unknowns, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pacopy_fronts as pf
from pacopy_fronts._bvp.derivatives import stencil
from pacopy_fronts._bvp.far_field import FarField
from pacopy_fronts._model.model import define

NUMBERS = st.floats(-2, 2)


def slopes(function, values, rows, units):
    steps = stencil(np.array(values), rows, np.array(units))
    equations = np.array(function(*steps.batch)).T
    return steps.value(equations), steps.slopes(equations)


@given(NUMBERS, NUMBERS)
def test_real_unknowns(a, b):
    value, found = slopes(lambda a, b: [a * np.exp(b), np.sin(a)], [a, b], [1, 0], [2.0, 3.0])
    assert value == pytest.approx([a * np.exp(b), np.sin(a)], abs=1e-15)
    exact = [[3 * a * np.exp(b), 2 * np.exp(b)], [0, 2 * np.cos(a)]]
    np.testing.assert_allclose(found, exact, atol=1e-14)


@given(NUMBERS, NUMBERS)
def test_a_complex_unknown_in_equations_that_are_not_holomorphic(x, y):
    z = complex(x, y)
    value, found = slopes(lambda z: [np.exp(z), z * z.conj()], [z], [0], [1.0])
    assert value == pytest.approx([np.exp(z), abs(z) ** 2])
    np.testing.assert_allclose(found, [[np.exp(z), 1j * np.exp(z)], [2 * x, 2 * y]], atol=1e-10)


def test_the_dispersion_relation_at_a_complex_root():
    """For Fisher's equation d is a multiple of nu^2 + c nu + 1."""
    state = pf.find_front(define("u_t = u_xx + u*(1 - u)"))._solution.state
    c, nu = 1.5, -0.7 + 0.4j

    def d(*scalars):
        far = FarField(state.system, state.layout, (), state.ahead[:, None], np.array(scalars))
        return [far.dispersion[:, 0]]

    (value,), (found,) = slopes(d, [c, nu, 0, 1], [0, 1], np.ones(4))
    exact = np.array([nu, 2 * nu + c, 1j * nu, 1j * (2 * nu + c)]) / (nu**2 + c * nu + 1)
    np.testing.assert_allclose(found / value, exact, rtol=1e-10)
