"""The jobs by pacopy-fronts, as a user would run them. Any release can."""

import gc
import multiprocessing
import pickle
import sys
import time
import warnings

import numpy as np

import pacopy_fronts as pf

from .jobs import KNOWN_TO, TOL, Clock, Curve, Job


class TwoResidents(pf.Model):
    equations = (
        "u_t = u_xx + u*(1 - u - 0.3*v - 0.2*w)",
        "v_t = v_xx + 2*v*(1 - b*u - v)",
        "w_t = w_xx/2 + w*(1 - 8*u - w)",
    )
    parameters = {"b": 8.0}
    ahead = {"v": 1, "w": 1}
    wake = {"u": 1, "v": 0, "w": 0}


def curve(job: Job) -> tuple[Clock, Curve, float]:
    """The last is the largest ratio of a true error to its bar."""
    grid, bounds, clock = job.grid().tolist(), (job.first, job.last), Clock()
    gc.collect()
    with clock.running():
        if job.bracket:
            model = getattr(pf.models, job.model)(**{job.parameter: job.first})
            start = pf.find_transition(model, job.unknown, job.bracket, tol=TOL)
            branch = pf.transition_curve(start, job.parameter, bounds, at=grid, tol=TOL)
            found = branch[job.unknown]
        else:
            branch = pf.scan(TwoResidents(), job.parameter, bounds, at=grid, tol=TOL).selected
            found = branch.speed
        values = dict(zip(branch[job.parameter], found, strict=True))
    points = dict(zip(values, branch.transitions if job.bracket else branch, strict=True))
    shares = (abs(values[at] - v) / (points[at].error + KNOWN_TO) for at, v in job.known.items())
    return clock, {at: values[at] for at in grid}, max(shares)


def square(side: int) -> tuple[float, np.ndarray, np.ndarray]:
    """The CPU time, the speeds and the error bars of a Lotka-Volterra map."""
    axes = {"a2": np.linspace(2, 10, side), "r": np.linspace(0.5, 20, side)}
    began = time.process_time()
    result = pf.sweep(pf.models.LotkaVolterra(), axes, tol=TOL)
    return time.process_time() - began, result.speed, result.error


def load_corpus(verb: str) -> int:
    """Make the imports that are no model's own cost, and count the fronts of the corpus."""
    from corpus import FRONTS

    class Throwaway(pf.Model):
        equations = "y_t = y_xx + y*(1 - y)*(1 + 7*z)", "z_t = z_xx + y - z"

    getattr(pf, verb)(Throwaway())
    gc.freeze()  # or the collector, in each child, copies every page that it visits
    return len(FRONTS)


def _front(verb: str, number: int) -> float:
    from corpus import FRONTS

    warnings.simplefilter("ignore")
    began = time.process_time()
    getattr(pf, verb)(FRONTS[number].model)
    return time.process_time() - began


def cold_front(verb: str, number: int) -> float:
    """The CPU time, parsing included, in a process that has seen no such equations."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(_front, (verb, number))


def serve() -> None:
    while sys.stdin.buffer.peek():
        name, arguments = pickle.load(sys.stdin.buffer)
        pickle.dump(globals()[name](*arguments), sys.stdout.buffer)
        sys.stdout.buffer.flush()
