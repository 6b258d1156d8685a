"""The paper's finite differences."""

import numpy as np
import pytest
from travelling_wave import centred_alpha, nagumo_tail

import pacopy_fronts as pf
from pacopy_fronts import models as m


def nagumo_error(order, dx, half_length):
    grid = pf.FiniteDifferences(order=order, dx=dx, half_length=half_length)
    found = pf.find_transition(m.Nagumo(), "mu", (0.1, 1), grid=grid)
    error = abs(found.value - 0.5)
    assert error <= found.error < error + 1e-9
    return error


@pytest.mark.parametrize("order", [2, 4])
def test_fitted_order(order):
    steps = np.array([0.08, 0.04, 0.02])
    errors = [nagumo_error(order, dx, 36) for dx in steps]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(order, abs=0.1)


def test_exponential_convergence_in_the_length():
    """The core decays like e^(2 nu x), which is e^(nu x) against the tail, with nu^2 = 1/2."""
    lengths = np.array([10, 14, 18, 22])
    errors = [nagumo_error(4, 0.02, length) for length in lengths]
    assert np.polyfit(lengths, np.log(errors), 1)[0] == pytest.approx(-np.sqrt(0.5), abs=0.05)


def test_nagumo_on_the_papers_grid():
    assert nagumo_error(4, 0.1, 16) < 2e-5


def test_fisher_burgers_on_the_papers_grid():
    grid = pf.FiniteDifferences(order=4, dx=0.1, half_length=15)
    branch = pf.scan(m.FisherBurgers(), "mu", (1, 3), grid=grid).selected
    mu = branch["mu"]
    errors = np.abs(branch.speed - np.where(branch.kind == "pulled", 2, mu / 2 + 2 / mu))
    assert (errors <= branch.error).all() and 1e-8 < errors.max() < 1.5e-5
    for front in branch:
        assert front.kind == "pushed" or front.alpha * (2 - front.parameters["mu"]) > -1e-9


@pytest.mark.parametrize(
    ("model", "parameter", "value"),
    [
        (m.ExtendedFisherKPP(gamma=0.05), "mu", 1.9406043128),
        (m.Autocatalytic(sigma=0.5), "k", 3.2384414868),
        (m.KellerSegel(sigma=1), "chi", 1.8710489310),
        (m.LotkaVolterra(r=2), "a2", 4.0649434932),
    ],
)
def test_systems_and_fourth_order(model, parameter, value):
    grid = pf.FiniteDifferences(order=4, dx=0.05, half_length=25)
    found = pf.find_transition(model, parameter, (1, 6), grid=grid)
    assert abs(found.value - value) <= found.error + 1e-10 < 1e-4


def test_profile():
    front = pf.find_front(m.Nagumo(mu=0.2), grid=pf.FiniteDifferences(dx=0.02, half_length=24))
    x = np.linspace(-40, 40, 333)
    assert front(x)[0] == pytest.approx(1 / (1 + np.exp(x / np.sqrt(2))), abs=1e-5)


@pytest.mark.parametrize("order", [2, 4])
def test_fitted_order_of_a_pulled_fronts_alpha(order):
    steps = np.array([0.04, 0.02, 0.01])
    grids = [pf.FiniteDifferences(order=order, dx=dx, half_length=30) for dx in steps]
    alphas = np.array([centred_alpha(pf.find_front(m.Nagumo(mu=1), grid=grid)) for grid in grids])
    errors = np.abs(alphas - nagumo_tail(1)[0])
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(order, abs=0.3), errors


@pytest.mark.parametrize("options", [{"order": 3}, {"dx": 0}, {"dx": 1e-9}, {"half_length": "a"}])
def test_bad_grids(options):
    with pytest.raises(pf.ModelError):
        pf.FiniteDifferences(**options)
