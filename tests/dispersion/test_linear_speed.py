"""Linear spreading speeds against closed forms, tabulated values and independent methods."""

from math import pi, sqrt

import mpmath
import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from test_linear_symbol import mixed, scalar, system

import pacopy_fronts as pf
from pacopy_fronts._dispersion.growth import peaks
from pacopy_fronts._dispersion.saddle import search
from pacopy_fronts._dispersion.spreading import spreading
from pacopy_fronts._dispersion.symbol import Symbol
from pacopy_fronts._model.model import define


def check(symbol, case, speed):
    found = spreading(symbol)
    assert found.case == case
    assert abs(found.speed - speed) <= found.error < 1e-10 * max(abs(speed), 1)
    return found


def with_drift(symbol, drift):
    coefficients = symbol.coefficients.copy()
    coefficients[1] += drift
    return Symbol(coefficients, symbol.mass)


@pytest.mark.parametrize("diffusion", [1e-12, 1.0, 1e6])
@pytest.mark.parametrize("drift", [0, -1, 2, 5])
def test_fisher_kpp_with_drift(diffusion, drift):
    unit = sqrt(3 * diffusion)
    found = check(scalar(3, drift * unit, diffusion), "steady", (2 - drift) * unit)
    assert (found.nu, found.diffusivity) == pytest.approx((-3 / unit, diffusion), rel=1e-15, abs=0)
    assert (found.frequency, found.block, found.multiplicity) == (0, (0,), 1)


# The values that the project's requirements tabulate, to ten decimals.
@pytest.mark.parametrize(
    ("equation", "speed", "frequency"),
    [
        ("u_t = -0.05*u_xxxx + u_xx + u - u^3", 1.9425137541, 0),
        ("u_t = -0.1*u_xxxx + u_xx + u - u^3", 1.8498957463, 0.0246418089),
        ("u_t = -u_xxxx - 2*u_xx - 0.75*u - u^3", 2.1015475180, 2.1577916296),
        ("u_t = -u_xxxx - u_xx + (u^3)_xx", 1.6220759259, 1.2419785824),
    ],
)
def test_tabulated_fourth_order_equations(equation, speed, frequency):
    found = pf.linear_speed(define(equation, {}, {}, None))
    assert (found.speed, found.frequency) == pytest.approx((speed, frequency), abs=6e-11)
    assert found.kind == ("oscillatory" if frequency else "steady")
    assert found.nu.real < 0
    assert isinstance(found.nu, complex if frequency else float)
    assert f"{speed:.6f}"[:-1] in repr(found)


def test_built_in_models_and_bad_input():
    assert pf.linear_speed(pf.models.Autocatalytic(sigma=0.2)).speed == pytest.approx(2 * sqrt(0.2))
    assert pf.linear_speed(pf.models.KellerSegel(sigma=3.5)).speed == pytest.approx(2)
    assert pf.linear_speed(pf.models.LotkaVolterra(sigma=50)).speed == pytest.approx(sqrt(2))
    assert pf.linear_speed(pf.models.Nagumo(mu=0)).kind == "marginal"
    with pytest.raises(pf.FrontError, match=r"linearly stable.*-0\.25"):
        pf.linear_speed(pf.models.Nagumo(mu=-0.25))
    with pytest.raises(pf.ModelError):
        pf.linear_speed("nagumo")


@pytest.mark.parametrize("offset", [-1e-2, -1e-6, -1e-10, 1e-10, 1e-6, 1e-2, 100])
@pytest.mark.parametrize("drift", [0, 100])
def test_extended_fisher_kpp_beside_its_triple_root(offset, drift):
    gamma = 1 / 12 + offset
    with mpmath.workdps(40):
        g = mpmath.mpf(gamma)
        if offset < 0:  # c = Lambda / eta = Lambda'
            eta2 = (1 - mpmath.sqrt(1 - 12 * g)) / (6 * g)
            eta, k = mpmath.sqrt(eta2), 0
        else:  # Im Lambda' = 0 gives k, and Re lambda = 0 then gives eta
            eta2 = (1 + mpmath.sqrt(7 + 24 * g)) / (24 * g)
            eta, k = mpmath.sqrt(eta2), mpmath.sqrt(3 * eta2 - 1 / (2 * g))
        nu = mpmath.mpc(-eta, k)
        speed = float((4 * g * nu**3 - 2 * nu).real - drift)
    found = check(scalar(1, drift, 1, 0, -gamma), "oscillatory" if k else "steady", speed)
    assert found.nu == pytest.approx(
        complex(nu), rel=1e-13 * (1 + drift) / sqrt(min(abs(offset), 1))
    )


def test_the_triple_root_itself():
    check(scalar(1, 0, 1, 0, -1 / 12), "steady", 4 * sqrt(2) / 3)


def test_closed_forms_of_coupled_systems():
    # Complex Ginzburg-Landau: c = 2 sqrt(1 + a^2), at the frequency |a - omega|.
    found = check(system([[1, -2], [2, 1]], [[1, -0.5], [0.5, 1]]), "oscillatory", 2 * sqrt(5))
    assert found.frequency == pytest.approx(2.5)
    found = check(system([1, 1], [[1, -3], [3, 1]]), "oscillatory", 2)
    assert (found.nu, found.frequency) == pytest.approx((-1, 3))
    # u_tt + 3 u_t = u_xx + u
    check(system([[0, 0], [1, 0]], [[0, 1], [1, -3]]), "steady", 2 / sqrt(13))
    # Cahn-Hilliard with its chemical potential as a field.
    speed = 2 * (sqrt(7) + 2) / (3 * sqrt(sqrt(7) + 1))
    check(system([[0, 1], [-1, 0]], [[0, 0], [-1, -1]], [1, 0]), "oscillatory", speed)


TRIANGULAR = {
    "relevant": (system([0.5, 1], [[2, 1], [0, 1]]), "anomalous", 3 / sqrt(2)),
    "not pinched": (system([0.5, 1], [[1.25, 1], [0, 1]]), "steady", 2),
    "irrelevant": (system([3, 1], [[0.5, 1], [0, 1]]), "steady", sqrt(6)),
    "driven the other way": (system([0.5, 1], [[2, 0], [1, 1]]), "steady", 2),
    "uncoupled": (system([0.5, 1], [[2, 0], [0, 1]]), "steady", 2),
    "through a third": (
        system([0.5, 1, 0.1], [[2, 0, 1], [0, 1, 0], [0, 1, -4]]),
        "anomalous",
        3 / sqrt(2),
    ),
    "side by side": (system([0.5, 1, 0.1], [[2, 0, 0], [0, 1, 0], [1, 1, -4]]), "steady", 2),
    "stable driver": (system([1, 9], [[1, 1], [0, -1]]), "anomalous", 2.5),
    "elliptic driver": (system([1, 4], [[1, 1], [0, -1]], [1, 0]), "anomalous", 2.5),
    "elliptic, driven": (system([1, 4], [[1, 0], [1, -1]], [1, 0]), "steady", 2),
    "immobile, driven": (system([0, 1], [[3, 1], [0, 1]]), "anomalous", 3 / sqrt(2)),
    "immobile driver": (system([1, 0], [[1, 1], [0, 3]]), "steady", 2),
    "epidemic": (system([0, 1], [[0, -1], [0, 0.5]]), "steady", sqrt(2)),
    "equal diffusivities": (system([1, 1], [[1, 2], [3, 2]]), "steady", 4),
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", TRIANGULAR)
def test_relevance_follows_the_coupling_in_any_variables(name, seed):
    symbol, case, speed = TRIANGULAR[name]
    check(mixed(symbol, seed) if seed else symbol, case, speed)


@pytest.mark.parametrize(("row", "column", "case"), [(0, 1, "anomalous"), (1, 0, "steady")])
def test_relevance_for_a_coupled_driver(row, column, case):
    # The pair's leading branch is Lambda = 2 nu^2 - 1 + sqrt(nu^4 + 4), and meets the single
    # field's nu^2 / 4 + a at nu^2 = 3 / 2.
    kinetics = np.array([[4.125, 0, 0], [0, -1, 2], [0, 2, -1]])
    alone = spreading(system([0.25, 1, 3], kinetics)).speed
    kinetics[row, column] = 1
    check(system([0.25, 1, 3], kinetics), case, 4.5 / sqrt(1.5) if case == "anomalous" else alone)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("coupling", [0, 1])
@pytest.mark.parametrize("count", [2, 3])
def test_repeated_factors(seed, coupling, count):
    symbol = system(np.ones(count), np.eye(count) + coupling * np.eye(count, k=1))
    found = check(mixed(symbol, seed) if seed else symbol, "steady", 2)
    assert found.multiplicity == count


@pytest.mark.parametrize(("d", "a"), [(0.5, 2), (3, 0.5)])
def test_a_crossing_whose_direction_is_hidden_is_refused(d, a):
    # The triangular pair, written in u and v + u_x.
    plain, shift = system([d, 1], [[a, 1], [0, 1]]).coefficients, np.array([[0, 0], [1.0, 0]])
    coefficients = np.zeros((5, 2, 2))
    coefficients[:3] += plain
    coefficients[1:4] += shift @ plain - plain @ shift
    coefficients[2:] -= shift @ plain @ shift
    with pytest.raises(pf.FrontError, match="which branch drives the other"):
        spreading(Symbol(coefficients, np.eye(2)))


def test_neutral_and_stable_states():
    found = check(scalar(0, 0.3, 1), "marginal", -0.3)
    assert (found.nu, found.diffusivity) == (0, 1)
    # Exchange between two drifting states: the mean velocity, weighted by the time in each.
    exchange = with_drift(system([1, 2], [[-1, 3], [1, -3]]), np.diag([-2.0, 2]))
    check(exchange, "marginal", 1)
    for symbol in scalar(-1, 0, 1), system([1, 8], [[1, -2], [2, -3]]):
        found = spreading(symbol)
        assert (found.case, found.block) == ("stable", ())
        assert np.isnan([found.speed, found.nu]).all()


def test_a_velocity_jump_process_is_smooth_or_sharp():
    def walk(growth):
        return with_drift(system([0, 0], [[growth - 1, 1], [1, growth - 1]]), np.diag([1.0, -1]))

    check(walk(0.5), "steady", sqrt(3) / 2)
    with pytest.raises(pf.ModelError, match="characteristic speed 1 and has a jump"):
        spreading(walk(2))


@pytest.mark.parametrize(
    ("symbol", "cause"),
    [
        (scalar(1, 0, 0), "diffusion is degenerate"),
        (system([0, 1], [[1, 0], [1, -1]]), "diffusion is degenerate"),
        (system([0, 0], [[1, 1], [-3, 0]]), "diffusion is degenerate"),
        (scalar(1, 0, -1), "ill-posed"),
        (scalar(1, 0, 0, 1), "infinite"),
        (system([[0, -1], [1, 0]], np.eye(2)), "infinite"),
        (scalar(np.nan, 0, 1), "not finite"),
        (system([1, 1], [[1, np.inf], [1, 1]]), "not finite"),
    ],
)
def test_symbols_without_a_speed_are_refused(symbol, cause):
    with pytest.raises(pf.ModelError, match=cause):
        spreading(symbol)


@pytest.mark.parametrize("seed", range(22))
def test_cooperative_systems_spread_at_the_least_envelope_speed(seed):
    rng, n = np.random.default_rng(seed), 2 + seed % 11
    kinetics = rng.uniform(0.1, 1, (n, n)) * 10 ** rng.uniform(-2, 0, (n, 1))
    diffusion = 10 ** rng.uniform(-3, 1, n) * (np.arange(n) != seed % 3)
    symbol = with_drift(system(diffusion, kinetics), np.diag(0.1 * rng.normal(size=n)))

    def envelope(log_eta):
        eta = np.exp(log_eta)
        matrix = np.polynomial.polynomial.polyval(-eta, symbol.coefficients)
        return np.linalg.eigvals(matrix).real.max() / eta

    least = minimize_scalar(envelope, bounds=(-5, 6), options={"xatol": 1e-10})
    found = spreading(symbol)
    assert found.case == "steady"
    assert found.speed == pytest.approx(least.fun, rel=1e-11)
    assert found.nu == pytest.approx(-np.exp(least.x), rel=1e-5)


def greens_function(symbol, c, t, k_max):
    """The trace of the Green's function at x = c t, by its Fourier integral in many digits."""
    step = mpmath.mpf(2 * pi / (30 * t))
    entries = symbol.coefficients[::-1].reshape(len(symbol.coefficients), -1).T.tolist()
    total = 0
    for j in range(int(k_max / step)):
        nu = 1j * step * (j + 0.5)
        a = [sum(p * nu**k for k, p in enumerate(entry[::-1]) if p) for entry in entries]
        if len(a) == 4:
            root = mpmath.sqrt((a[0] - a[3]) ** 2 / 4 + a[1] * a[2])
            a = [(a[0] + a[3]) / 2 + root, (a[0] + a[3]) / 2 - root]
        total += sum(mpmath.exp((value + c * nu) * t) for value in a).real
    return float(total * step)


# In these, no exponential weight makes the spectrum stable at the spreading speed, so only the
# pinching condition can find it.
@pytest.mark.parametrize(
    ("symbol", "k_max"),
    [
        (scalar(0.3, -1.6, 0.4, -0.1, -0.2, -0.2, 0.2), 2.2),
        (scalar(0.4, -0.6, 1.3, 1.3, 1.8, 0, 1.4), 1.6),
        (
            with_drift(system([2.1, 0.2], [[-0.9, 0.3], [-1.1, 0.8]]), [[-2.7, 2.4], [-4.4, 4.7]]),
            5.5,
        ),
    ],
)
def test_the_greens_function_neither_grows_nor_decays_at_the_speed(symbol, k_max):
    found = spreading(symbol)
    assert peaks(symbol, -found.nu.real, found.speed)[0].rate > 0.1
    quarter = [0, pi / (2 * found.frequency)] if found.frequency else [0]
    with mpmath.workdps(70):
        early, late = (
            np.linalg.norm(
                [sqrt(t + s) * greens_function(symbol, found.speed, t + s, k_max) for s in quarter]
            )
            for t in (40, 80)
        )
    assert abs(np.log(late / early) / 40 / found.nu.real) < 5e-3


def random_symbol(seed):
    rng, n = np.random.default_rng(seed), 2 + seed % 3
    kinetics, diffusion, mass = rng.normal(size=(n, n)), 10 ** rng.uniform(-2, 1, n), np.ones(n)
    kinetics[-1, -1] = 3
    if seed % 4 == 1:
        diffusion[0] = 0
    if seed % 4 == 2:
        mass[0], kinetics[0, 0] = 0, -2
    if seed % 4 == 3:
        kinetics[: n // 2, n // 2 :] = 0
    return system(diffusion, kinetics, mass)


@pytest.mark.parametrize("seed", range(40))
def test_units_drift_order_and_variables_change_the_answer_as_they_should(seed):
    symbol, rng = random_symbol(seed), np.random.default_rng(1000 + seed)
    base = spreading(symbol)
    drift, (length, time) = 3 * rng.normal(), 10 ** rng.uniform(-6, 6, 2)
    order = tuple(rng.permutation(len(symbol.mass)).tolist())
    for other in symbol.restrict(order), mixed(symbol, seed):
        coefficients = with_drift(other, drift * other.mass).coefficients
        found = spreading(
            Symbol(coefficients * length ** np.arange(3)[:, None, None], other.mass * time)
        )
        assert found.case == base.case
        unit = length / time
        assert abs(found.speed / unit + drift - base.speed) <= found.error / unit + base.error
        assert found.nu * length == pytest.approx(base.nu, rel=1e-9)
        assert found.frequency * time == pytest.approx(base.frequency, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", [seed for seed in range(24) if seed % 4 != 3])
def test_the_pinching_condition_agrees_with_the_weighted_spectrum(seed):
    symbol = random_symbol(seed)
    found = spreading(symbol)
    root = search(symbol, [peak for peak in peaks(symbol) if peak.rate > peak.noise])
    assert abs(root.speed - found.speed) <= root.error + found.error


@pytest.mark.parametrize("seed", range(6))
def test_of_two_equally_unstable_waves_the_one_to_the_right_leads(seed):
    # Lambda = 0.01 - (1 - k^2)^2 +- i k^2, whose peaks have the group velocities +-2.
    coefficients = np.zeros((5, 2, 2))
    coefficients[[0, 2, 4]] = -0.99 * np.eye(2), [[-2, 1], [-1, -2]], -np.eye(2)
    symbol = mixed(Symbol(coefficients, np.eye(2)), seed)
    root = search(symbol, [peak for peak in peaks(symbol) if peak.rate > peak.noise])
    assert root.speed == pytest.approx(2 + 2 * sqrt(0.01 * (4 + 1 / 4)), rel=1e-2)
    assert abs(root.speed - spreading(symbol).speed) <= 2 * root.error
