"""Drive the three problems with pacopy.

    u_t = u_xx + u (1 - u) (mu + u)

The transition is at mu = 1/2, and pushed fronts have the speed sqrt(2) (1/2 + mu). With
a1 = 2/3 and r = 2, the Lotka-Volterra model has its transition at a2 = 7/3.
"""

import io
import sys
from contextlib import redirect_stdout
from math import sqrt

import pacopy_fronts as pf
from pacopy_fronts.models import LotkaVolterra, Nagumo

try:
    import pacopy
except (Exception, SystemExit) as error:  # a release that needs a licence fails in its own way
    print(f"This example needs a usable pacopy, but importing it raised {type(error).__name__}.")
    sys.exit()


class Done(Exception):
    """pacopy has no bounds: only an exception from the callback ends a run."""


def quiet():
    """pacopy prints its Newton steps even with verbose=False."""
    return redirect_stdout(io.StringIO())


def follow(problem, step, until):
    """The fronts that pseudo-arclength continuation finds, up to the first with until(front)."""
    fronts = []

    def callback(k, lmbda, u):
        fronts.append(problem.front(u, lmbda))
        if until(fronts[-1]):
            raise Done

    options = {"stepsize0": step, "stepsize_max": abs(step), "max_steps": 200}
    try:
        with quiet():
            pacopy.euler_newton(problem, problem.u0, problem.lmbda0, callback, **options)
    except Done:
        return fronts
    sys.exit("pacopy did not arrive within 200 steps.")


# Pulled fronts, downwards in mu, until alpha changes sign.
problem = pf.PulledProblem(pf.find_front(Nagumo(mu=1)), "mu")
pulled = follow(problem, -0.2, until=lambda front: front.alpha < 0)
bracket = [front.parameters["mu"] for front in pulled[-2:]]
transition = pf.find_transition(Nagumo(), "mu", bracket)
print(f"alpha changes sign between mu = {bracket[1]:.4f} and {bracket[0]:.4f}")
print(f"transition at mu = {transition.value:.10f}, error {abs(transition.value - 0.5):.1e}")

# Pushed fronts, from the transition to the side on which they are selected.
problem = pf.switch_to_pushed(transition)
pushed = follow(problem, 0.1 * problem.direction, until=lambda front: front.parameters["mu"] < 0.2)
error = max(abs(front.speed - sqrt(2) * (0.5 + front.parameters["mu"])) for front in pushed)
print(f"{len(pushed)} pushed fronts, largest error of the speed {error:.1e}")

# The transition in a second parameter, by natural continuation, which can land on a value.
start = pf.find_transition(LotkaVolterra(a1=2 / 3, r=1), "a2", (2, 10))
problem, curve = pf.TransitionProblem(start, "r"), []


def record(k, r, u):
    curve.append(problem.front(u, r).parameters)


with quiet():
    pacopy.natural(problem, problem.u0, problem.lmbda0, record, milestones=[2.0], max_steps=200)
r, a2 = curve[-1]["r"], curve[-1]["a2"]
print(f"Lotka-Volterra transition at r = {r:g}: a2 = {a2:.10f}, error {abs(a2 - 7 / 3):.1e}")
