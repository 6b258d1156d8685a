"""Invasions of every form, put together from fronts that are known in closed form."""

from dataclasses import replace
from functools import cache
from math import nan, sqrt

import numpy as np

import pacopy_fronts as pf
from pacopy_fronts._caveats import Caveat
from pacopy_fronts._model.model import define
from pacopy_fronts._model.subsystem import subsystem
from pacopy_fronts._results.invasion import Snapshot

NEGATIVE = Caveat("negative", "The front takes u below zero.")
COEXISTING = Caveat("coexisting", "Other data set off a slower front (μ < ½).")
ANOMALOUS = Caveat("anomalous", "The square of v drives u.")

# v invades at speed 0.7 sqrt(2), and u follows into v = 1 at speed 0.2.
CHAIN = "u_t = u_xx/100 + u*(v - u); v_t = v_xx + v*(1 - v)*(mu + v)"
SPEED = 0.7 * sqrt(2)


def logistic(x):
    return 1 / (1 + np.exp(np.asarray(x) / sqrt(2)))


def led_by(front, **changes):
    numbers = front.speed, front.error, front.kind
    plain = pf.Invasion(
        front.model, *numbers, "exponential", "state", front.wake, 0.0, 0.0, "front"
    )
    return replace(plain, front=front, **changes)


def alone(model, text, present):
    """The front of the fields `present`, whose equations without the others are `text`."""
    solution = pf.find_front(define(text, model.parameters))._solution
    system = subsystem(model._system, present)
    state, base = (replace(s, system=system) for s in (solution.state, solution.base))
    return pf.Front(model, replace(solution, state=state, base=base))


@cache
def plain():
    return led_by(pf.find_front(pf.models.Nagumo(mu=0.2)))


@cache
def first_stage():
    return alone(define(CHAIN, {"mu": 0.2}), CHAIN.split(";")[1], (1,))


@cache
def unsteady():
    x = np.linspace(-90, 60, 601)
    u = np.array([logistic(x) * (1 + 0.5 * np.cos(x)), 1 - logistic(x)])
    model = define("u_t = u_xx + u*(v - 3/4); v_t = v_xx + v*(1 - v - u)", {}, {"v": 1})
    words = "pulled", "oscillating", "pattern"
    invasion = pf.Invasion(model, 1.0021, 0.004, *words, None, nan, 1.25, "simulation")
    return replace(invasion, caveats=(ANOMALOUS,), _snapshot=Snapshot(x, u))


@cache
def staged():
    front = replace(first_stage(), caveats=(NEGATIVE,))
    second = led_by(pf.find_front(define(CHAIN, {"mu": 0.2}, {"v": 1}, {"u": 1, "v": 1})))
    other = pf.Invasion(
        front.model, 0.5, 0.01, "pushed", "exponential", "pulse", None, 0, 0, "linear"
    )
    others = (replace(other, stages=(second,), caveats=(COEXISTING,)),)
    return led_by(
        front, behind="stages", stages=(second,), alternatives=others, caveats=(COEXISTING,)
    )
