"""Points that are solved in a batch inherit their neighbours' error bars, which must cover them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pacopy_fronts as pf
from pacopy_fronts._continuation import follow
from pacopy_fronts._model.model import define
from pacopy_fronts.models import Nagumo

S = np.linspace(0, 1, 121)


def batched(study):
    """The study's result, and the values of the parameter that it solved in batches."""
    seen, between = [], follow.fronts_between

    def spy(a, b, along, values):
        filled = between(a, b, along, values)
        seen.extend(values if filled else ())
        return filled

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(follow, "fronts_between", spy)
        return study(), seen


@settings(max_examples=12)
@given(
    st.floats(0.1, 0.9), st.floats(0.003, 0.1), st.floats(0.1, 3), st.sampled_from([1e-6, 1e-10])
)
def test_a_change_of_shape_that_the_speed_does_not_show(place, width, height, tol):
    """With u' = -g(u), the growth g (1.5 - g') has a pushed front of speed 1.5, whatever g is."""
    b = f"{height!r}*exp(-((s - {place!r})/{width!r})^2)"
    growth = f"u*(1 - u)*(1 + {b}*u)*(0.5 + 2*u - {b}*u*(2 - 3*u))"
    model = define(f"u_t = u_xx + {growth}", {"s": 0.0}, wake={"u": 1})
    result, seen = batched(lambda: pf.sweep(model, {"s": S}, tol=tol))
    assert len(seen) > len(S) / 4
    assert (np.abs(result.speed - 1.5) <= result.error).all() and result.error.max() <= 2 * tol


@pytest.mark.parametrize("tol", [1e-6, 1e-8, 1e-10])
def test_speeds_of_a_scan(tol):
    diagram, seen = batched(
        lambda: pf.scan(Nagumo(), "mu", (-0.4, 0.45), at=0.85 * S - 0.4, tol=tol)
    )
    mu, branch = diagram.selected["mu"], diagram.selected
    assert len(seen) > len(S) / 2
    assert (np.abs(branch.speed - np.sqrt(2) * (0.5 + mu)) <= branch.error).all()


@pytest.mark.parametrize("tol", [1e-6, 1e-8, 1e-10])
def test_values_on_a_transition_curve(tol):
    """The transition is at mu = 1/2 in units of the wake."""
    model = define("u_t = u_xx + u*(exp(s) - u)*(mu + u)", {"mu": 1.0, "s": 0.0})
    start = pf.find_transition(model, "mu", (0.2, 1), tol=tol)
    curve, seen = batched(lambda: pf.transition_curve(start, "s", (0, 1), at=S, tol=tol))
    assert len(seen) > len(S) / 2
    for point in curve.transitions:
        assert abs(point.value - np.exp(point.front.parameters["s"]) / 2) <= point.error
