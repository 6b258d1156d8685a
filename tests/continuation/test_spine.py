"""The studies run on the public problem classes."""

import pytest

import pacopy_fronts as pf
from pacopy_fronts.models import Nagumo

CLASSES = pf.PulledProblem, pf.PushedProblem, pf.TransitionProblem


@pytest.fixture
def driven(monkeypatch):
    """The classes whose Jacobians have been solved with."""
    seen, solve = set(), pf.PulledProblem.jacobian_solver

    def spy(self, u, lmbda, rhs):
        seen.add(type(self))
        return solve(self, u, lmbda, rhs)

    for cls in CLASSES:
        monkeypatch.setattr(cls, "jacobian_solver", spy)
    return seen


def test_scan(driven):
    pf.scan(Nagumo(), "mu", (0.3, 0.7), tol=1e-6)
    assert driven == {pf.PulledProblem, pf.PushedProblem}


def test_sweep(driven):
    pf.sweep(Nagumo(), {"mu": [0.3, 0.4, 0.6, 0.7]}, tol=1e-6)
    assert driven == {pf.PulledProblem, pf.PushedProblem}


def test_transition_curve(driven):
    class Scaled(pf.Model):
        equations = "u_t = u_xx + u*(K - u)*(mu + u)"
        parameters = {"mu": 1.0, "K": 1.0}

    start = pf.find_transition(Scaled(), "mu", (0.2, 1), tol=1e-6)
    driven.clear()
    pf.transition_curve(start, "K", (1, 2), tol=1e-6)
    assert driven == {pf.TransitionProblem}


def test_a_fault_of_ours_is_not_blamed_on_pacopy(monkeypatch):
    pytest.importorskip("pacopy")
    monkeypatch.setattr(pf.PulledProblem, "f", lambda *arguments: {}["slip"])
    with pytest.raises(KeyError, match="slip"):
        pf.scan(Nagumo(), "mu", (0.6, 0.7), engine="pacopy")
