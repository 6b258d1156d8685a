"""The problem classes: their five methods, their Jacobian, and pacopy as their driver."""

import sys

import numpy as np
import pytest
from pacopy_driver import drive
from scipy.sparse import csr_array
from travelling_wave import centred_alpha, nagumo_tail, residual

import pacopy_fronts as pf
from pacopy_fronts import models as m
from pacopy_fronts._model.model import define

# Model, the parameter and range of its transition, and a second parameter.
PAPER = {
    "nagumo": (m.Nagumo(), "mu", (0.1, 1), None),
    "burgers": (m.FisherBurgers(), "mu", (1, 3), None),
    "efkpp": (m.ExtendedFisherKPP(gamma=0.05), "mu", (1, 3), "gamma"),
    "autocatalytic": (m.Autocatalytic(sigma=2), "k", (1, 3), "sigma"),
    "keller-segel": (m.KellerSegel(sigma=3.5), "chi", (1, 3), "sigma"),
    "lotka-volterra": (m.LotkaVolterra(r=2), "a2", (2, 8), "r"),
}
GRID = pf.FiniteDifferences(order=4, dx=0.1, half_length=16)


# Equations, a parameter, its first and last value, and the exact speed. The pulse's is a scaling.
FREE_BOUNDARIES = {
    "sharp": ("u_t = (u^m*u_x)_x + u*(1 - u^m)", "m", 1.0, 2.0, lambda m: (1 + m) ** -0.5),
    "switch": ("u_t = u_xx + (1 - u)*H(u - a)", "a", 0.2, 0.5, lambda a: (1 - a) / a**0.5),
    "pulse": (
        "u_t = D*u_xx + u*(u - 0.1)*(1 - u) - w; w_t = 0.002*(u - w)",
        "D",
        1.0,
        1.5,
        lambda d: 0.548565262807 * d**0.5,
    ),
}


@pytest.mark.parametrize("kind", FREE_BOUNDARIES)
def test_the_jacobian_follows_a_free_boundary(kind):
    equations, name, start, *_ = FREE_BOUNDARIES[kind]
    assert_jacobian(pf.PushedProblem(pf.find_front(define(equations, {name: start})), name))


def problems(name, grid):
    model, parameter, bounds, second = PAPER[name]
    transition = pf.find_transition(model, parameter, bounds, grid=grid)
    yield pf.PulledProblem(transition.front, parameter)
    yield pf.switch_to_pushed(transition)
    if second:
        yield pf.TransitionProblem(transition, second)


def assert_jacobian(problem):
    """Off the branch, against differences of f row by row, and against `jacobian_solver`."""
    rng, lmbda, h = np.random.default_rng(2), problem.lmbda0, 1e-6
    size = len(problem.u0)
    u = problem.u0 * (1 + 1e-6 * rng.standard_normal(size))
    matrix = problem.jacobian(u, lmbda)
    assert isinstance(matrix, csr_array) and matrix.shape == (size, size)
    assert matrix.dtype == float and matrix.nnz < size**2 / 2
    # The scalar unknowns come last. They go one by one, so that the core cannot drown them.
    for v in (rng.standard_normal(size), *np.eye(4, size, size - 4)):
        change = (problem.f(u + h * v, lmbda) - problem.f(u - h * v, lmbda)) / (2 * h)
        rows = abs(matrix) @ np.abs(v)
        rounding = 1e-15 / h * (1 + abs(matrix) @ np.abs(u))
        assert (np.abs(matrix @ v - change) <= 1e-6 * rows + rounding).all()
        solved = problem.jacobian_solver(u, lmbda, matrix @ v)
        assert np.abs(matrix @ (solved - v)).max() < 1e-7 * rows.max()


@pytest.mark.parametrize("grid", [None, GRID], ids=["adaptive", "differences"])
@pytest.mark.parametrize("name", PAPER)
def test_derivatives_agree_with_differences_of_f(name, grid):
    rng = np.random.default_rng(1)
    for problem in problems(name, grid):
        u, lmbda, h = problem.u0, problem.lmbda0, 1e-5
        assert problem.norm2_r(problem.f(u, lmbda)) < 1e-26
        u *= 1 + 1e-3 * rng.standard_normal(len(u))
        rhs = 1e-3 * rng.standard_normal(len(u)) * np.abs(problem.f(u, lmbda)).clip(0, 1)
        v = problem.jacobian_solver(u, lmbda, rhs)
        size = np.abs(v).max()
        change = (problem.f(u + h * v / size, lmbda) - problem.f(u - h * v / size, lmbda)) / (2 * h)
        assert np.abs(change * size - rhs).max() < 1e-6 * max(size, np.abs(rhs).max())
        h *= lmbda
        drift = (problem.f(u, lmbda + h) - problem.f(u, lmbda - h)) / (2 * h)
        assert np.abs(problem.df_dlmbda(u, lmbda) - drift).max() < 1e-7 * np.abs(drift).max()
        assert_jacobian(problem)


@pytest.mark.parametrize("grid", [None, GRID], ids=["adaptive", "differences"])
def test_the_jacobian_of_a_front_without_a_far_field(grid):
    model = define("u_t = -g*u_xxxx + u_xx + u*(1 - u)*(u - 0.3)", {"g": 2})
    front = pf.find_front(model, grid=grid)
    assert np.isnan(front.beta)
    assert_jacobian(pf.PushedProblem(front, "g"))


@pytest.mark.parametrize(
    ("equations", "mu", "kind"),
    [
        ("u_t = ((mu + u)*u_x)_x + u*(1 - u)", 1e-3, pf.PushedProblem),
        ("u_t + mu*u*u_x = u_xx + u*(1 - u)", 200, pf.PushedProblem),
        ("u_t = u_xx + u*(1 - u)/(1 + mu*u)", 30, pf.PulledProblem),
    ],
)
def test_the_jacobian_of_a_front_far_wider_than_its_tail(equations, mu, kind):
    problem = kind(pf.find_front(define(equations, {"mu": mu})), "mu")
    assert_jacobian(problem)


@pytest.mark.parametrize("grid", [None, GRID], ids=["adaptive", "differences"])
def test_outside_the_domain_the_jacobian_is_the_identity(grid):
    problem = pf.PulledProblem(pf.find_front(m.Nagumo(), grid=grid), "mu")
    u = problem.u0
    for state, mu in ((u, np.nan), (-u, 1.0), (np.nan * u, 1.0), (1e40 * u, 1.0), (1e200 * u, 1.0)):
        assert (problem.f(state, mu) == 1e50).all()
        assert (problem.jacobian(state, mu).toarray() == np.eye(len(u))).all()
    with pytest.raises(pf.ModelError, match="shape"):
        problem.jacobian(u[1:], 1.0)


def test_a_jacobian_may_be_changed_in_place():
    problem = pf.PulledProblem(pf.find_front(m.Nagumo()), "mu")
    problem.jacobian(problem.u0, 1.0).data[:] = 0
    assert_jacobian(problem)


def test_states_may_be_changed_in_place():
    problem = pf.PulledProblem(pf.find_front(m.Nagumo()), "mu")
    u = problem.u0
    front, rhs = problem.front(u, 1.0), np.ones_like(u)
    profile, before = front([0.5]), problem.jacobian_solver(u, 1.0, rhs)
    u *= 1.1
    assert (problem.u0 != u).any() and (front([0.5]) == profile).all()
    assert not np.allclose(problem.jacobian_solver(u, 1.0, rhs), before)


def test_a_state_that_is_no_solution_gives_no_front():
    problem = pf.PulledProblem(pf.find_front(m.Nagumo()), "mu")
    with pytest.raises(pf.FrontError, match="does not solve"):
        problem.front(problem.u0, 0.5)
    with pytest.raises(pf.ModelError, match="shape"):
        problem.f(problem.u0[1:], 1.0)
    assert problem.norm2_r(problem.f(-problem.u0, 1.0)) > 1


def test_a_mesh_that_no_longer_suffices_is_reported_and_replaced():
    start = pf.find_transition(m.LotkaVolterra(r=0.5), "a2", (2, 10))
    problem = pf.TransitionProblem(start, "r")
    assert problem.resolved(problem.u0, 0.5)
    path = pf.continuation(problem, problem.u0, 0.5, (0.5, 1000))
    u = path.u[-1]
    assert path.lmbda[-1] == 1000 and not problem.resolved(u, 1000)
    assert problem.front(u, 1000).parameters["a2"] == pytest.approx(2.6704627359, abs=1e-9)
    fresh = problem.remeshed(u, 1000)
    assert fresh.lmbda0 == 1000 and fresh.resolved(fresh.u0, 1000)


@pytest.mark.parametrize(("name", "side"), [("nagumo", -1), ("burgers", 1), ("lotka-volterra", 1)])
def test_switch_points_to_the_selected_side(name, side):
    transition = pf.find_transition(*PAPER[name][:3])
    problem = pf.switch_to_pushed(transition)
    assert problem.direction == transition.direction == side
    value = transition.value
    for direction in (1, -1):
        path = pf.continuation(
            problem, problem.u0, problem.lmbda0, (0.9 * value, 1.1 * value), direction=direction
        )
        front = problem.front(path.u[-1], path.lmbda[-1])
        assert front.kind == "pushed" and front.speed > front.linear_speed
        assert front.selected == (direction == side)


def test_a_problem_starts_from_a_front_of_the_other_family():
    problem = pf.PushedProblem(pf.find_front(m.Nagumo(mu=0.6)), "mu")
    assert problem.front(problem.u0, 0.6).speed == pytest.approx(1.1 * np.sqrt(2), abs=1e-9)
    problem = pf.PulledProblem(pf.find_front(m.Nagumo(mu=0.3)), "mu")
    assert problem.front(problem.u0, 0.3).alpha == pytest.approx(nagumo_tail(0.3)[0], rel=1e-7)


def test_bad_arguments():
    front = pf.find_front(m.Nagumo())
    with pytest.raises(pf.ModelError, match="no parameter"):
        pf.PulledProblem(front, "nu")
    with pytest.raises(pf.ModelError, match="expected a Front"):
        pf.PulledProblem(m.Nagumo(), "mu")
    with pytest.raises(pf.ModelError, match="expected a Transition"):
        pf.switch_to_pushed(front)
    with pytest.raises(pf.ModelError, match="another parameter"):
        pf.TransitionProblem(pf.find_transition(m.Nagumo(), "mu", (0.1, 1)), "mu")


@pytest.mark.parametrize("driver", ["natural", "euler_newton"])
class TestPacopy:
    @pytest.mark.parametrize("grid", [None, GRID], ids=["adaptive", "differences"])
    def test_pulled(self, driver, grid):
        problem = pf.PulledProblem(pf.find_front(m.Nagumo(mu=1), grid=grid), "mu")
        for front in drive(driver, problem, 0.2):
            mu = front.parameters["mu"]
            assert front.speed == pytest.approx(2 * np.sqrt(mu), abs=1e-12)
            assert abs(mu - 0.5) < 1e-4 or (front.alpha > 0) == (mu > 0.5) == front.selected
            if grid is None:
                assert residual(front) < 1e-6
                assert front.alpha == pytest.approx(nagumo_tail(mu)[0], abs=1e-7)
            elif mu > 0.3:  # below that, the core decays too slowly for this grid's length
                assert centred_alpha(front) == pytest.approx(nagumo_tail(mu)[0], abs=1e-3)

    def test_pushed(self, driver):
        problem = pf.switch_to_pushed(pf.find_transition(m.Nagumo(), "mu", (0.1, 1)))
        for front in drive(driver, problem, 0.0):
            exact = np.sqrt(2) * (0.5 + front.parameters["mu"])
            assert abs(front.speed - exact) <= front.error < 1e-9

    @pytest.mark.parametrize("kind", FREE_BOUNDARIES)
    def test_free_boundaries(self, driver, kind):
        equations, name, start, end, exact = FREE_BOUNDARIES[kind]
        problem = pf.PushedProblem(pf.find_front(define(equations, {name: start})), name)
        fronts = drive(driver, problem, end, (end - start) / 20)
        assert len(fronts) > 2
        for front in fronts:
            rounding = 1e-12 * (kind == "pulse")  # its reference has twelve digits
            assert abs(front.speed - exact(front.parameters[name])) <= front.error + rounding < 1e-8

    def test_transition(self, driver):
        start = pf.find_transition(m.LotkaVolterra(r=1), "a2", (2, 10))
        last = drive(driver, pf.TransitionProblem(start, "r"), 20)[-1]
        r, a2 = last.parameters["r"], last.parameters["a2"]
        assert 2.66 < a2 <= 2.8767762273 + 1e-9
        assert pf.transition_curve(pf.Transition(last), "r", (20, r + 1))["a2"][0] == pytest.approx(
            2.8767762273, abs=1e-9
        )

    def test_both_families_of_a_system(self, driver):
        start = pf.find_transition(m.LotkaVolterra(r=2), "a2", (2, 10))
        last = drive(driver, pf.PulledProblem(start.front, "a2"), 8)[-1]
        assert last.alpha < 0 and residual(last) < 1e-6
        last = drive(driver, pf.switch_to_pushed(start), 8)[-1]
        assert last.selected and last.speed >= 1.4583090427 - 1e-9


@pytest.mark.parametrize("step", [1e-3, 1e-4, 1e-6])
def test_a_short_first_step_works_with_a_looser_tolerance(step):
    """0.1.9 bounds the relative error of the arclength, whose round-off grows as 1 / step."""
    problem = pf.PulledProblem(pf.find_front(m.Nagumo(mu=1)), "mu")
    last = drive("euler_newton", problem, 1 - 10 * step, step, newton_tol=1e-9)[-1]
    assert last.alpha == pytest.approx(nagumo_tail(last.parameters["mu"])[0], rel=1e-7)


def test_studies_through_pacopy():
    pytest.importorskip("pacopy")
    diagram = pf.scan(m.Nagumo(), "mu", (0.1, 1), at=[0.25], engine="pacopy")
    assert diagram.selected.complete and 0.25 in diagram.selected["mu"]
    assert diagram.transitions[0].value == pytest.approx(0.5, abs=1e-10)
    assert max(residual(front) for front in diagram.selected) < 1e-6
    start = pf.find_transition(m.LotkaVolterra(r=2), "a2", (2, 10), engine="pacopy")
    curve = pf.transition_curve(start, "r", (0.5, 20), engine="pacopy")
    assert curve["a2"][[0, -1]] == pytest.approx([7.4170281573, 2.8767762273], abs=1e-9)


@pytest.mark.parametrize("failure", ["ImportError()", "RuntimeError('a\\nb')", "SystemExit(1)"])
def test_an_unusable_pacopy_gets_one_sentence(failure, tmp_path, monkeypatch):
    (tmp_path / "pacopy.py").write_text(f"raise {failure}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pacopy", raising=False)
    with pytest.raises(pf.FrontError, match=r"^engine='pacopy' needs [^.\n]*$"):
        pf.scan(m.Nagumo(), "mu", (0.1, 1), engine="pacopy")
