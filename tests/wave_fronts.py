"""Modulated results that are quick to compute, and what is known of them in closed form."""

from dataclasses import replace
from functools import cache
from math import nan, sqrt

import numpy as np

import pacopy_fronts as pf
from pacopy_fronts._caveats import Caveat
from pacopy_fronts._model.model import define
from pacopy_fronts._results.branch import COMPLETE
from pacopy_fronts._results.invasion import Snapshot

QUINTIC = "A_t = eps*A + (1 + b*i)*A_xx + (1 + 0.2*i)*|A|^2*A + (-1 + 0.1*i)*|A|^4*A"
# At b = 0.3, the exact pushed front has this speed at eps = 0.05, and the linear one at CROSSING.
PUSHED_SPEED, CROSSING = 0.570957101583767, 0.160351816329524
# Of Swift-Hohenberg's double root at eps = 0.25: the speed, the frequency and their ratio.
STRIPES = 2.10154751801978, 2.15779162960815, 1.02676318812975
UNSTEADY = Caveat("unsteady", "No stable modulated front was found.")


def linear_speed(eps, b):
    return 2 * np.sqrt(eps * (1 + b**2))


@cache
def stripes():
    return pf.find_invasion(pf.models.SwiftHohenberg(), tol=1e-8)


@cache
def waves():
    return pf.find_invasion(pf.models.GinzburgLandau())


def continued(problem, *values):
    """The front at the last of these values, by Newton's method through all of them."""
    u = problem.u0
    for value in np.repeat(values, 6):
        u = u - problem.jacobian_solver(u, value, problem.f(u, value))
    return problem.front(u, values[-1])


@cache
def diagram():
    """Both families about a crossing of the speeds, with the verdicts that a scan would give."""
    model = define(QUINTIC, {"eps": 0.05, "b": 0.3})
    transition = pf.find_transition(model, "eps", (0.05, 0.5), tol=1e-8)
    pushed, pulled = (
        [continued(problem, eps) for eps in (0.15, 0.17, 0.18)]
        for problem in (pf.PushedProblem(transition, "eps"), pf.PulledProblem(transition, "eps"))
    )
    pushed.insert(1, transition.front)
    selected = pushed[:2] + pulled[1:]
    for front in pushed + pulled:
        vars(front)["_objection"] = None if front in selected else "the other family leads"
    branches = (pf.Branch(model, "eps", tuple(own), COMPLETE) for own in (selected, pulled, pushed))
    return pf.Diagram(*branches, [transition])


@cache
def mixed():
    """A steady front, and two invasions without a front, of which the first has a profile."""
    model = pf.models.ExtendedFisherKPP(gamma=0.05)
    x = np.linspace(-20, 20, 81)
    snapshot = Snapshot(x, np.array([np.cos(x) / (1 + np.exp(x))]))
    words = "pulled", "oscillating", "pattern"
    first = pf.Invasion(
        model.with_parameters(gamma=0.1), 1.85, 1e-9, *words, None, 0.02, nan, "linear"
    )
    second = replace(first, model=model.with_parameters(gamma=0.5), speed=2.1, frequency=0.53)
    members = pf.find_front(model), replace(first, _snapshot=snapshot, caveats=(UNSTEADY,)), second
    branch = pf.Branch(model, "gamma", members, COMPLETE)
    return pf.Diagram(branch, branch, replace(branch, _fronts=()), [])


def wave_train(front):
    """The modulus behind a front of the cubic Ginzburg-Landau equation."""
    return sqrt(front.parameters["eps"] - front.wavenumber**2)
