"""Drive the three problems with bice, a continuation library that does its own linear algebra.

    u_t = u_xx + u (1 - u) (mu + u)

The transition is at mu = 1/2, and pushed fronts have the speed sqrt(2) (1/2 + mu). With
a1 = 2/3 and r = 2, the Lotka-Volterra model has its transition at a2 = 7/3.
"""

import sys
from math import sqrt

import pacopy_fronts as pf
from pacopy_fronts.models import LotkaVolterra, Nagumo

try:
    import bice
except ImportError:
    print("This example needs bice: pip install bice")
    sys.exit()


class Adapter(bice.Equation):
    """bice keeps the state and the parameter as attributes of an equation."""

    def __init__(self, problem):
        super().__init__(problem.u0.shape)
        self.problem, self.u, self.lmbda = problem, problem.u0, problem.lmbda0

    def rhs(self, u):
        return self.problem.f(u, self.lmbda)

    def jacobian(self, u):
        return self.problem.jacobian(u, self.lmbda)

    def front(self):
        return self.problem.front(self.u, self.lmbda)


def engine_for(problem, step):
    engine = bice.Problem()
    engine.add_equation(Adapter(problem))
    engine.continuation_parameter = engine.eq, "lmbda"
    engine.settings.neigs = 0  # the Jacobian's eigenvalues are not the front's: see pf.spectrum
    engine.continuation_stepper.ds = step
    engine.continuation_stepper.adapt_stepsize = False
    return engine


def follow(engine, until):
    """The fronts that pseudo-arclength continuation finds, up to the first with until(front)."""
    fronts = [engine.eq.front()]
    for _ in range(200):
        engine.continuation_step()
        fronts.append(engine.eq.front())
        if until(fronts[-1]):
            return fronts
    sys.exit("bice did not arrive within 200 steps.")


# Pulled fronts, downwards in mu, until alpha changes sign.
problem = pf.PulledProblem(pf.find_front(Nagumo(mu=1)), "mu")
pulled = follow(engine_for(problem, -0.5), until=lambda front: front.alpha < 0)
bracket = [front.parameters["mu"] for front in pulled[-2:]]
transition = pf.find_transition(Nagumo(), "mu", bracket)
print(f"alpha changes sign between mu = {bracket[1]:.4f} and {bracket[0]:.4f}")
print(f"transition at mu = {transition.value:.10f}, error {abs(transition.value - 0.5):.1e}")

# Pushed fronts, from the transition to the side on which they are selected.
problem = pf.switch_to_pushed(transition)
engine = engine_for(problem, 0.1 * problem.direction)
pushed = follow(engine, until=lambda front: front.parameters["mu"] < 0.2)
error = max(abs(front.speed - sqrt(2) * (0.5 + front.parameters["mu"])) for front in pushed)
print(f"{len(pushed)} pushed fronts, largest error of the speed {error:.1e}")

# The transition in a second parameter. Newton's method then goes back to r = 2.
start = pf.find_transition(LotkaVolterra(a1=2 / 3, r=1), "a2", (2, 10))
engine = engine_for(pf.TransitionProblem(start, "r"), 0.2)
curve = follow(engine, until=lambda front: front.parameters["r"] > 2)
engine.newton_solver = bice.MyNewtonSolver()
engine.newton_solver.convergence_tolerance = 1e-13
engine.set_continuation_parameter(2.0)
engine.newton_solve()
a2 = engine.eq.front().parameters["a2"]
print(f"Lotka-Volterra transition at r = 2: a2 = {a2:.10f}, error {abs(a2 - 7 / 3):.1e}")
