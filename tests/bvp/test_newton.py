"""The one Newton iteration, on equations whose roots are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pacopy_fronts._bvp.newton import FROM_AFAR, NotConverged, Strategy, iterate

UNDAMPED, CHORD = Strategy(10, trust=0.5, reuse=0.05), Strategy(60, trust=0.5, reuse=0.5)


def solve(f, slope, guess, strategy, tol=1e-12):
    def linearise(u):
        frozen = slope(u)
        return f(u) / frozen, lambda v: f(v) / frozen

    return iterate(linearise, np.array([guess]), lambda step, u: abs(step[0]), tol, strategy)


@given(st.floats(1.6, 20))
def test_damping_reaches_a_root_from_which_full_steps_run_away(guess):
    arctan = np.arctan, lambda u: 1 / (1 + u * u)
    assert abs(solve(*arctan, guess, FROM_AFAR).u[0]) <= 1e-12
    with pytest.raises(NotConverged):
        solve(*arctan, guess, UNDAMPED)


@given(st.floats(1.2, 1.8), st.floats(1e-13, 1e-3), st.sampled_from([FROM_AFAR, UNDAMPED, CHORD]))
def test_the_error_that_is_left_is_within_the_tolerance(guess, tol, strategy):
    root = solve(lambda u: u * u - 2, lambda u: 2 * u, guess, strategy, tol)
    assert abs(root.u[0] - np.sqrt(2)) <= root.error + 1e-15 and root.error <= tol


@pytest.mark.parametrize("strategy", [FROM_AFAR, UNDAMPED, CHORD])
@pytest.mark.parametrize("f", [lambda u: u * u + 1, lambda u: u * np.nan])
def test_an_equation_without_a_root_is_refused(f, strategy):
    with pytest.raises(NotConverged):
        solve(f, lambda u: 2 * u, 0.7, strategy)
