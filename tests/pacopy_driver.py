"""Runs either of pacopy's drivers on a problem."""

import numpy as np
import pytest


class Done(Exception):
    pass


def drive(driver, problem, end, step=0.05, **settings):
    """The fronts that pacopy visits, with its default tolerances, until it passes `end`."""
    pacopy = pytest.importorskip("pacopy")
    fronts, direction, calls = [], np.sign(end - problem.lmbda0), [0]
    f = problem.f

    def counted(u, lmbda):
        calls[0] += 1
        assert calls[0] < 5000, "pacopy is stuck"
        return f(u, lmbda)

    def callback(k, lmbda, u):
        fronts.append(problem.front(u, lmbda))
        if (lmbda - end) * direction >= -1e-12:
            raise Done

    problem.f, step = counted, step * direction
    with pytest.raises(Done):
        if driver == "natural":
            options = {"lambda_stepsize0": step, "lambda_stepsize_max": 2.0}
            pacopy.natural(problem, problem.u0, problem.lmbda0, callback, verbose=False, **options)
        else:
            options = {"stepsize0": step, "stepsize_max": 2.0 if direction > 0 else 0.3}
            pacopy.euler_newton(
                problem, problem.u0, problem.lmbda0, callback, verbose=False, **options | settings
            )
    return fronts
