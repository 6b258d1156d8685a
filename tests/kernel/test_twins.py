"""Each compiled loop against its twin in numpy, on the same arguments."""

import os
import shutil
import subprocess
import sys
import sysconfig
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

import pacopy_fronts as pf
from pacopy_fronts import _kernel, models
from pacopy_fronts._arrays import inverses, largest
from pacopy_fronts._bvp.equations import BoundaryValueProblem
from pacopy_fronts._model.model import define
from pacopy_fronts._model.system import System
from pacopy_fronts._modulated.elimination import Block, Conditions, Elimination
from pacopy_fronts._schemes.collocation.meshing import indicators
from pacopy_fronts._simulation.banded import band_solver
from pacopy_fronts._simulation.grid import Grid
from pacopy_fronts._simulation.window import _bound
from pacopy_fronts._stability.evans import Refinements
from pacopy_fronts._stability.linearisation import Linearisation
from pacopy_fronts._start.phase_plane import PhasePlane

SWITCHED_OFF = bool(os.environ.get("PACOPY_FRONTS_PLAIN"))
compiled = pytest.mark.skipif(_kernel.compiled is None, reason="the kernel is not in use")
SEEDS = st.integers(0, 2**32)

FRONTS = {
    "pulled": lambda: models.Nagumo(mu=1),
    "rational": lambda: define("u_t = u_xx + u*(1 - u)*(1 + b*u)/(1 + u)", {"b": 9}),
    "bistable": lambda: models.Nagumo(mu=-0.25),
    "fourth order": lambda: models.ExtendedFisherKPP(gamma=0.05, mu=6),
    "elliptic": lambda: models.KellerSegel(sigma=3.5, chi=3),
    "coupled edge": lambda: define(
        "u_t = u_xx - u + 2*v - u^2; v_t = d*v_xx + 2*u - v - v^2", {"d": 0.5}
    ),
    "immobile": lambda: define("S_t = -S*I; I_t = I_xx + S*I - g*I", {"g": 0.5}, {"S": 1}),
    "three fields": lambda: define(
        "u_t = u_xx + u*(1 - u)*(m + u); v_t = v_xx/3 + u/(1 + u) - v; 0 = w_xx + v - w", {"m": 0.2}
    ),
}


@contextmanager
def plain():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_kernel, "compiled", None)
        yield


def both(function):
    own = function()
    with plain():
        return own, function()


def agree(function, share=1e-12):
    """The function returns arrays, each of which is measured against its greatest entry."""
    for own, twin in zip(*both(function), strict=True):
        assert np.shape(own) == np.shape(twin) and np.isfinite(twin).all()
        np.testing.assert_allclose(own, twin, rtol=0, atol=share * np.abs(twin).max(initial=0))


@cache
def solution(name):
    return pf.find_front(FRONTS[name]())._solution


def test_the_kernel_is_built_where_there_is_a_compiler():
    compiler = (sysconfig.get_config_var("CXX") or "cl").split()[0]
    if SWITCHED_OFF or not shutil.which(compiler):
        pytest.skip("no compiler, or the kernel is switched off")
    assert _kernel.compiled is not None, "install the package again"


@compiled
@pytest.mark.parametrize("edited", [False, True])
def test_a_kernel_from_other_sources_is_not_used(tmp_path, edited):
    shutil.copytree(Path(_kernel.__file__).parent, tmp_path / "copy_of_kernel")
    if edited:
        with open(tmp_path / "copy_of_kernel" / "tape.h", "a") as source:
            source.write("\n")
    code = "import copy_of_kernel as k; print(k.compiled is None)"
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout.strip() == str(edited), run.stderr


@compiled
@given(st.lists(st.floats(), max_size=20), st.integers(1, 3))
def test_largest(numbers, stride):
    np.testing.assert_equal(*both(lambda: largest(np.array(numbers)[::stride])))


@compiled
@given(SEEDS, st.integers(1, 7), st.sampled_from([1, 1j]))
def test_inverses(seed, size, unit):
    parts = np.random.default_rng(seed).normal(size=(2, 3, size, size))
    matrices = np.linalg.qr(parts[0] + unit * parts[1])[0] * np.arange(1, size + 1)
    agree(lambda: [inverses(matrices), inverses(matrices[0].T)])
    matrices[1, -1] = 0
    with pytest.raises(np.linalg.LinAlgError):
        inverses(matrices)


TERMS = st.recursive(
    st.sampled_from(["u", "v", "u_x", "v_xx", "a", "b", "0.3", "7"]),
    lambda terms: (
        st.builds("({} {} {})".format, terms, st.sampled_from("+-*"), terms)
        | st.builds("{}/(3 + ({})^2)".format, terms, terms)
    ),
    max_leaves=6,
)


@compiled
@settings(max_examples=20)
@given(TERMS, SEEDS, st.sampled_from([(), (1,), (70,), (3, 65)]), st.sampled_from([1, 1j]))
def test_generated_functions(term, seed, shape, unit):
    text = f"u_t = u_xx + u*(1 - u) + u*v*v*{term}; v_t = v_xx + a*u - b*v"
    pde, random = define(text, {"a": 1, "b": 2})._pde, np.random.default_rng(seed)
    jets = random.uniform(-1, 1, (3, 2, *shape)) + unit * random.uniform(-0.1, 0.1, (3, 2, *shape))
    p = [0.7, random.uniform(1, 2, shape[:1] + (1,) * len(shape[1:]))]

    def values():
        system = System(pde)
        remainder = system.remainder(jets, np.zeros(2), p, 0.4)
        return system.forcing(jets, p, 0.4), system.jacobian(jets, p), remainder

    agree(values)


@compiled
@pytest.mark.parametrize("name", FRONTS)
@settings(max_examples=4)
@given(SEEDS, st.integers(1, 9))
def test_residuals_jacobians_and_solves(name, seed, columns):
    found, random = solution(name), np.random.default_rng(seed)
    problem, lmbda = BoundaryValueProblem(found.state, found.family, 0), found.state.p[0]
    exact = problem.pack(found.state)
    rows = exact * random.uniform(0.99, 1.01, (columns, len(exact)))
    rhs = random.normal(size=(len(exact), columns))

    def assembled():
        linear = problem.linearise(rows[0], lmbda)
        noise = linear.space.noise(problem.core_of(rows[0]), linear.far, linear.jets, len(exact))
        batch = problem.residuals(rows, lmbda * np.linspace(1, 1.1, columns))
        entries = problem.entries(linear)[2]
        shifted = problem.linearise(rows[0], lmbda, 2.0)
        yield shifted.far.jacobian(shifted.jets, 2.0)
        yield from (problem.residual(rows[0]), linear.residual, linear.drift, entries, noise, batch)

    agree(lambda: list(assembled()), 1e-10)
    # Two solutions may differ by the condition number, so each is held to the equations. Both lose
    # up to seven digits where a mode grows across a long element, as Newton's method can afford.
    *places, values = problem.entries(problem.linearise(exact))
    jacobian = csr_array((values, tuple(places)))
    for solved in both(lambda: problem.linearise(exact).solve(rhs)):
        assert np.abs(jacobian @ solved - rhs).max() < 1e-7 * (abs(jacobian) @ abs(solved)).max()


@compiled
@pytest.mark.parametrize("name", FRONTS)
@settings(max_examples=4)
@given(SEEDS, st.sampled_from([0.0, 0.2]))
def test_profiles_and_indicators(name, seed, growth):
    random = np.random.default_rng(seed)
    for state in (solution(name).state, solution(name).base):
        state = replace(state, core=state.core + random.normal(0, 0.01, len(state.core)))
        nodes = state.space.nodes(state)
        x = np.append(random.uniform(1.5 * nodes[0], 1.5 * nodes[-1], 50), nodes)

        def values(state=state, x=x):
            found, space = indicators(state, growth), state.space
            sizes = found.local, found.last, found.size
            return *sizes, space.core_at(state, x), space.jets_at(state, x)

        agree(values, 1e-11)


@compiled
@pytest.mark.parametrize("name", FRONTS)
def test_the_evans_function(name):
    evans = Refinements(Linearisation(solution(name)))[0]
    lam = np.geomspace(0.01, 100, 9) * np.exp(1j * np.linspace(-1.5, 1.5, 9))
    own, twin = both(lambda: evans(lam).log)
    np.testing.assert_allclose(np.exp(own - twin), 1, rtol=1e-8)


@compiled
@given(st.floats(-0.9, 1), st.floats(-2, 3), st.booleans())
def test_orbits_in_the_phase_plane(mu, c, backwards):
    plane = PhasePlane(models.Nagumo()._system, (mu,), 1.0)
    agree(lambda: [plane._orbit(c, backwards)], 1e-7)


@compiled
@given(SEEDS, st.integers(1, 3), st.integers(1, 4), st.integers(4, 30))
def test_band_solvers_against_a_dense_one(seed, n, half, points):
    random = np.random.default_rng(seed)
    entries, rhs = random.normal(size=(2 * half + 1, n, n, points)), random.normal(size=(n, points))
    rows, columns = random.uniform(0.1, 10, (n, points)), random.uniform(0.1, 10, n)
    dense = np.zeros((n, points, n, points + 2 * half))
    for k, x in np.ndindex(len(entries), points):
        dense[:, x, :, x + k] = entries[k, :, :, x]
    dense = dense[..., half:-half].reshape(n * points, -1)
    for found in both(lambda: band_solver(entries, rows, columns)(rhs).ravel()):
        assert np.abs(dense @ found - rhs.ravel()).max() < 1e-10 * np.abs(found).max()


@compiled
@given(SEEDS, st.integers(1, 5), st.integers(0, 2), st.sampled_from([1, 1j]))
def test_modulated_elimination_against_a_dense_one(seed, count, scalars, unit):
    random, width, inner = np.random.default_rng(seed), 3, 5

    def draw(*shape):
        return random.normal(size=shape) + unit * random.normal(size=shape)

    shapes = (inner, width), (inner, inner), (inner, scalars), (width, width + inner)
    blocks = [Block(*(draw(*shape) for shape in shapes)) for _ in range(count)]
    places = random.integers(0, count + 1, width + scalars)
    conditions = Conditions(places, draw(len(places), width), draw(len(places), scalars))
    rhs = draw(count * (inner + width) + len(places))
    for found in both(lambda: Elimination(blocks, conditions)(rhs)):
        nodes, own, last = np.split(found, np.cumsum([(count + 1) * width, count * inner]))
        nodes, own = nodes.reshape(-1, width), own.reshape(-1, inner)
        each = list(zip(blocks, nodes, own, nodes[1:], strict=False))
        rows = [b.by_node @ left + b.by_own @ u + b.by_scalars @ last for b, left, u, _ in each]
        rows += [b.link @ np.append(left, u) - right for b, left, u, right in each]
        rows += [(conditions.by_node * nodes[places]).sum(axis=1) + conditions.by_scalars @ last]
        assert np.abs(np.concatenate(rows) - rhs).max() < 1e-10 * np.abs(found).max()


@compiled
@given(SEEDS, st.integers(1, 4), st.booleans(), st.floats(0, 3))
def test_grids(seed, half, absolute, fall):
    model, random = models.LotkaVolterra(sigma=0.01), np.random.default_rng(seed)
    grid = Grid(model._system, model._values, 0.3, half, absolute)
    w = random.normal(size=(2, 40)) * np.exp(-random.uniform(0, 20) * np.arange(40))
    agree(lambda: [grid.forcing(w, 1.5), grid.roughness(w)])
    np.testing.assert_allclose(*both(lambda: _bound(w, fall)), rtol=1e-11)


@compiled
@pytest.mark.parametrize(
    "name, arguments",
    [
        ("largest", ([1.0],)),
        ("inverses", (np.ones((2, 3)),)),
        ("series_at", (np.arange(3.0), np.ones((3, 1, 4)), np.zeros(2))),
        ("stencils", (np.ones((1, 2)), np.zeros(1), np.ones((1, 9)))),
        ("factor_band", (np.ones((3, 2, 2, 5)), np.ones((2, 6)), np.ones(2))),
        ("solve_band", (None, np.ones((2, 6)))),
        ("solve_condensed", (None,)),
    ],
)
def test_arguments_that_do_not_fit_are_refused(name, arguments):
    with pytest.raises((ValueError, TypeError)):
        getattr(_kernel.compiled, name)(*arguments)


def test_whole_studies_without_the_kernel():
    """Against the closed forms. The equations are new, so their functions are generated here."""
    with plain():
        model = define("p_t = p_xx + p*(1 - p)*(m + p); q_t = q_xx/2 + p - q", {"m": 0.2})
        assert pf.find_invasion(model).speed == pytest.approx(0.7 * 2**0.5, abs=1e-9)
        diagram = pf.scan(model, "m", (0.1, 1))
        assert diagram.transitions[0].value == pytest.approx(0.5, abs=1e-9)
        assert pf.simulate(model).speed == pytest.approx(0.7 * 2**0.5, abs=1e-5)
