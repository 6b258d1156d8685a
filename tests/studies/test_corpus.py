"""Every model of the corpus, with no guess and default settings, against its known answer."""

import numpy as np
import pytest
from corpus import FRONTS, TRANSITIONS
from travelling_wave import residual

import pacopy_fronts as pf


def named(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.name)


@named(FRONTS)
def test_front(case):
    front = pf.find_front(case.model)
    assert front.kind == case.kind and front.selected
    rounding = 4e-16 * max(abs(case.speed), case.scale)
    assert abs(front.speed - case.speed) <= front.error + case.uncertainty + rounding
    assert front.error <= 1e-10 * max(abs(case.speed), case.scale)
    height = np.ptp(front(front.x), axis=1)
    for size, name in zip(height, front.fields, strict=True):
        if case.wake:
            assert abs(front.wake[name] - case.wake[name]) <= 1e-9 * size + 1e-15 * height.max()
    ends = np.array([list(front.wake.values()), list(front.ahead.values())]).T
    assert front([-np.inf, np.inf]) == pytest.approx(ends, abs=1e-12 * height.max())
    if case.kind == "pulled":
        assert front.alpha > 0 and residual(front) < 1e-6


@named(FRONTS[::3])
@pytest.mark.parametrize("tol", [1e-4, 1e-7, 1e-12])
def test_the_error_bar_holds_at_other_tolerances(case, tol):
    front = pf.find_front(case.model, tol=tol)
    scale = max(abs(case.speed), case.scale)
    assert abs(front.speed - case.speed) <= front.error + case.uncertainty + 4e-16 * scale
    assert front.error <= tol * scale
    if case.kind == "pulled":
        # The profile is held to about the root of tol, and differences of it add their own error.
        assert front.alpha > 0 and residual(front) < tol**0.5


@named(TRANSITIONS)
def test_transition(case):
    found = pf.find_transition(case.model, case.parameter, case.bounds)
    assert abs(found.value - case.value) <= found.error + case.uncertainty + 4e-16 * case.value
    assert found.error <= 1.01e-10 * abs(case.value)
    assert found.front.alpha == 0 and found.front.selected
    if case.c2:
        assert abs(found.c2 - case.c2) <= 1e-8 * case.c2 + case.c2_uncertainty
