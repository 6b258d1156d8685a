"""The coordinate in which branches are predicted and interpolated."""

import numpy as np
import pytest

import pacopy_fronts as pf
from pacopy_fronts._continuation.power_law import chart, chart_slope, exponent, unchart
from pacopy_fronts._model.model import define


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("power", [0.25, 0.5, 1.0])
def test_a_power_of_the_parameter_is_recognised_and_made_straight(power, sign):
    first, last = 2.0 * sign, 7.0 * sign
    found = exponent(first, last, (2 ** (power - 1), 7 ** (power - 1)), 0.0)
    assert found == pytest.approx(power)
    coordinate = chart(last, first, found)
    assert coordinate == pytest.approx(first * (3.5**power - 1) / power)
    assert chart_slope(last, first, found) == pytest.approx(3.5 ** (power - 1))
    assert unchart(coordinate, first, found) == pytest.approx(last)


@pytest.mark.parametrize(
    "ends, slopes", [((-1, 2), (1, 3)), ((0, 2), (1, 3)), ((1, 2), (0, 3)), ((1, 2), (1, np.nan))]
)
def test_the_parameter_itself_serves_where_no_power_does(ends, slopes):
    assert exponent(*ends, slopes, -1.0) == 1


def test_a_curve_over_four_decades_of_a_negative_parameter_is_within_its_bars():
    model = define("u_t = u_xx - m*u*u_x - q*u*(1 - u)", {"m": 1, "q": -1})
    start = pf.find_transition(model, "m", (1, 4))
    curve = pf.transition_curve(start, "q", (-100, -0.01))
    errors = np.array([transition.error for transition in curve.transitions])
    assert curve.complete
    assert (np.abs(curve["m"] - 2 * np.sqrt(-curve["q"])) <= errors).all()
