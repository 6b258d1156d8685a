"""The symbol's structure and roots, growth rates, and hidden triangular form."""

import numpy as np
import pytest

from pacopy_fronts._dispersion.growth import growth_rate, require_well_posed
from pacopy_fronts._dispersion.symbol import Symbol
from pacopy_fronts._dispersion.triangular import triangularise
from pacopy_fronts._errors import ModelError


def scalar(*coefficients, mass=1.0):
    return Symbol(np.array(coefficients, float).reshape(-1, 1, 1), np.array([[mass]]))


def system(diffusion, kinetics, mass=None):
    n = len(kinetics)
    diffusion = np.diag(diffusion) if np.ndim(diffusion) == 1 else diffusion
    coefficients = np.array([kinetics, np.zeros((n, n)), diffusion], float)
    return Symbol(coefficients, np.diag(np.ones(n) if mass is None else np.array(mass, float)))


def mixed(symbol, seed):
    rng, n = np.random.default_rng(seed), len(symbol.mass)
    left, right = np.eye(n) + 0.3 * rng.normal(size=(2, n, n))
    left, right = left * 10 ** rng.uniform(-9, 9, (n, 1)), right * 10 ** rng.uniform(-9, 9, n)
    return Symbol(left @ symbol.coefficients @ right, left @ symbol.mass @ right)


def assert_same_set(found, expected, rtol=1e-11):
    assert len(found) == len(expected)
    gaps = np.abs(np.subtract.outer(found, expected)) / np.abs(expected)
    assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < rtol


def test_blocks_come_drivers_first():
    kinetics = [[1, 1, 0, 0], [0, 1, 0, 1], [0, 0, 1, 0], [0, 1, 1, 1]]
    symbol = system([1, 2, 3, 4], kinetics)
    assert symbol.blocks == ((2,), (1, 3), (0,))
    assert symbol.feeds.tolist() == [[1, 1, 1, 1], [0, 1, 1, 1], [0, 0, 1, 0], [0, 1, 1, 1]]
    assert symbol.restrict((3, 1)).coefficients[2].tolist() == [[4, 0], [0, 2]]
    assert Symbol(np.zeros((1, 2, 2)), np.array([[1.0, 1], [0, 1]])).blocks == ((1,), (0,))


def test_matrix_and_its_derivatives():
    symbol, nu, c, lam = scalar(1, 2, 3, 4, mass=5.0), -0.7 + 0.2j, 1.3, 0.4j
    polynomial = np.polynomial.Polynomial([1 - 5 * lam, 2 + 5 * c, 3, 4])
    for k in range(5):
        assert symbol.matrix(nu, c, lam, k)[0, 0] == pytest.approx(polynomial.deriv(k)(nu))


def test_a_small_root_keeps_its_digits_beside_a_large_one():
    assert_same_set(scalar(1, 0, 1e-20).roots(1.0), [-1e20, -1], 1e-15)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("c", "left"), [(0.7, 2), (-0.7, 3), (0.0, 2)])
def test_roots_with_an_elliptic_and_an_immobile_field(seed, c, left):
    kinetics = [[1, 2, 1], [0.5, -1, 0], [1, 0, -3]]
    plain = system([1, 0, 4], kinetics, [1, 1, 0])
    symbol, lam = mixed(plain, seed) if seed else plain, 0.3 + 0.1j * seed
    nu = np.polynomial.Polynomial([0, 1])
    u, v, w = nu**2 + c * nu + 1 - lam, c * nu - 1 - lam, 4 * nu**2 - 3
    roots = symbol.roots(c, lam)
    assert_same_set(roots, (u * v * w - w - v).trim().roots())
    assert (np.diff(roots.real) >= 0).all()
    assert symbol.from_left(c) == left
    temporal = symbol.temporal(roots, c)
    assert temporal.shape == (len(roots), 2)
    assert np.abs(temporal - lam).min(axis=1).max() < 1e-10


def test_from_left_for_scalar_blocks():
    assert scalar(1, 0, 1).from_left(2.0) == 1
    assert scalar(1, 0, 1, 0, -0.05).from_left(2.0) == 2
    assert [scalar(-1, 0.5).from_left(c) for c in (-1, -0.5, 1)] == [1, 0, 0]
    assert scalar(-1, 0, 2, mass=0.0).from_left(1.0) == 1
    assert scalar(-1, mass=0.0).from_left(1.0) == 0


def test_a_constraint_on_evolving_fields_removes_a_branch():
    # u_t = u_xx + u + p, v_t = 2 v_xx + v / 2 + p and 0 = u + v leave the mean of the two.
    symbol = system([1, 2, 0], [[1, 0, 1], [0, 0.5, 1], [1, 1, 0]], [1, 1, 0])
    nu = np.array([0.3j, -1.0])
    assert symbol.temporal(nu, 0.0) == pytest.approx((1.5 * nu**2 + 0.75)[:, None])


@pytest.mark.parametrize("epsilon", [0.25, 1e-9, -1e-9, -0.5])
def test_growth_of_swift_hohenberg(epsilon):
    rate, k, lam, threshold = growth_rate(scalar(epsilon - 1, 0.5, -2, 0, -1))
    assert rate == pytest.approx(epsilon, abs=threshold)
    assert threshold < 1e-12
    assert (k, lam.imag) == pytest.approx((1, 0.5), abs=1e-6)


@pytest.mark.parametrize("excess", [-1e-8, 1e-8])
def test_the_turing_threshold(excess):
    # With these kinetics, d k^4 - (d - 3) k^2 + 1 first vanishes at d = 9, k^2 = 1 / 3.
    rate, k, _, threshold = growth_rate(system([1, 9 + excess], [[1, -2], [2, -3]]))
    assert rate * np.sign(excess) > threshold
    assert k == pytest.approx(3**-0.5, rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_a_conserved_quantity_is_neutral(seed):
    rate, _, _, threshold = growth_rate(mixed(system([1, 3], [[-0.3, 0.7], [0.3, -0.7]]), seed))
    assert abs(rate) <= threshold < 1e-11


def test_growth_where_nothing_evolves_or_nothing_bounds_it():
    assert growth_rate(scalar(-1, 0, 1, mass=0.0))[0] == -np.inf
    assert growth_rate(scalar(-1, 0, -1))[0] == np.inf


ILL_POSED = {
    "backward": (scalar(-1, 0, -1e-12), "shorter waves"),
    "negative mass": (scalar(1, 0, 1, mass=-1.0), "shorter waves"),
    "fourth order": (scalar(1, 0, 1, 0, 1e-9), "shorter waves"),
    "cross-diffusion": (system([[1, 1.0001], [1, 1]], [[-1, 1], [0, -1]]), "shorter waves"),
    "Laplace in x and t": (system([[0, 0], [-1, 0]], [[0, 1], [0, 0]]), "shorter waves"),
    "Poisson": (system([1, 1], [[1, 0], [1, 0]], [1, 0]), "does not determine"),
    "Helmholtz": (system([1, 1], [[1, 1], [1, 1]], [1, 0]), "does not determine"),
    "no equation": (system([1, 0], [[1, 1], [0, 0]], [1, 0]), "does not determine"),
}


@pytest.mark.parametrize("name", ILL_POSED)
def test_ill_posed_equations_are_refused(name):
    symbol, cause = ILL_POSED[name]
    with pytest.raises(ModelError, match=f"ill-posed at the wake.*{cause}"):
        require_well_posed(symbol, "the wake")


@pytest.mark.parametrize("seed", range(6))
def test_the_wave_equation_is_well_posed_in_any_variables(seed):
    symbol = mixed(system([[0, 0], [1, 0]], [[0, 1], [-1, -1]]), seed)
    require_well_posed(symbol, "the wake")
    assert growth_rate(symbol)[0] == pytest.approx(-0.5, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("sizes", [(3,), (1, 1), (2, 1), (1, 3, 2), (2, 2, 2), (1,) * 6, (4, 4, 4)])
@pytest.mark.parametrize("repeated", [False, True])
def test_triangularise_undoes_a_change_of_variables(seed, sizes, repeated):
    rng, n = np.random.default_rng(seed), sum(sizes)
    position = np.repeat(np.arange(len(sizes)), sizes)
    family = rng.normal(size=(5, n, n)) * (position[:, None] >= position)
    if repeated and sizes[0] == sizes[-1]:
        family[:, -sizes[0] :, -sizes[0] :] = family[:, : sizes[0], : sizes[0]]
    left, right = np.linalg.qr(rng.normal(size=(2, n, n)))[0]
    family = left @ family @ right * 10 ** rng.uniform(-9, 9, (5, 1, 1))
    family *= np.outer(*10 ** rng.uniform(-9, 9, (2, n)))
    s, t, found = triangularise(family)
    assert found == sizes
    result = np.abs(s @ family @ t)
    bound = np.abs(s) @ np.abs(family) @ np.abs(t)
    assert (result * (position[:, None] < position) <= 1e-11 * bound).all()
    assert len(sizes) == 1 or np.linalg.cond(s @ family[0] @ t) < 1e12


def test_triangularise_keeps_weak_coupling_and_rotations():
    weak = np.array([np.eye(2), np.diag([1.0, 2]), [[1, 1], [1e-14, 3]]])
    assert triangularise(weak)[2] == (2,)
    assert triangularise(np.array([np.eye(2), [[1.0, -2], [2, 1]]]))[2] == (2,)
    s, t, sizes = triangularise(np.array([np.eye(2), [[1.0, 5], [0, 2]]]))
    assert (s.tolist(), t.tolist(), sizes) == ([[0, 1], [1, 0]], [[0, 1], [1, 0]], (1, 1))
