"""Nagumo's speed by our simulations and by py-pde's, to the same accuracy. Needs py-pde.

py-pde takes compiled Runge-Kutta steps on second-order differences, in a window that follows the
front. Its cell and its duration were tuned against the exact speed, so that the errors in space and
in time add up to the accuracy without cancelling. We are told nothing but the model and `tol`.
"""

import os
import sys
import time
from math import ceil, sqrt
from typing import NamedTuple

os.environ.update(OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import numpy as np  # noqa: E402
import pde  # noqa: E402

import pacopy_fronts as pf  # noqa: E402
from pacopy_fronts._dispersion.symbol import Symbol  # noqa: E402
from pacopy_fronts._simulation.pilot import BUDGET, REACH, Pilot  # noqa: E402
from pacopy_fronts._simulation.release import small_release  # noqa: E402

# The classical Runge-Kutta method is stable up to 2.78 on the negative axis.
STABLE = 2.7


class Job(NamedTuple):
    mu: float
    speed: float
    accuracy: float
    pilot: bool
    cell: float
    duration: int
    wake: float


JOBS = {
    "pushed, the pilot": Job(0.2, 0.7 * sqrt(2), 2e-2, True, 0.8, 15, 12),
    "pulled, the pilot": Job(1.0, 2.0, 3.5e-2, True, 0.4, 60, 15),
    "pushed, simulate": Job(0.2, 0.7 * sqrt(2), 1e-5, False, 0.045, 140, 22),
    "pulled, simulate": Job(1.0, 2.0, 1e-3, False, 0.08, 2600, 22),
}


def ours(job: Job) -> float:
    model = pf.models.Nagumo(mu=job.mu)
    if not job.pilot:
        return pf.simulate(model, tol=job.accuracy).speed
    system, p = model._system, model._values
    edge = Symbol(*system.symbol(system.ahead(p), p))
    pilot = Pilot(system, p, edge, small_release(system, p, edge))
    pilot.run(REACH, BUDGET)
    return pilot.speed()


def theirs(job: Job) -> tuple[float, float, float]:
    """The speed, which is the integral of the reaction, and the seconds to run and to compile."""
    began, reaction = time.process_time(), f"u*(1 - u)*({job.mu} + u)"
    behind, ahead = (round(x / job.cell) for x in (job.wake, 10 + 4 * sqrt(job.duration)))
    grid = pde.CartesianGrid([(0, (behind + ahead) * job.cell)], behind + ahead)
    field = pde.ScalarField(grid, np.repeat([1.0, 0.0], [behind, ahead]))
    ends = {"x-": {"derivative": 0}, "x+": {"value": 0}}
    equation = pde.PDE({"u": f"laplace(u) + {reaction}"}, bc=ends)
    dt = 1 / ceil((4 / job.cell**2 + 1 + job.mu) / STABLE)
    solver = pde.solvers.RungeKuttaSolver(equation, backend="numba", adaptive=False)
    advance = solver.make_stepper(field, dt)
    advance(field.copy(), 0.0, dt)
    compiled = time.process_time()
    for t in range(job.duration):
        advance(field, float(t), t + 1.0)
        passed = max(round(field.data.sum()) - behind, 0)
        field.data = np.append(field.data[passed:], np.zeros(passed))
    u = field.data
    speed = job.cell * (u * (1 - u) * (job.mu + u)).sum()
    return speed, time.process_time() - compiled, compiled - began


def main() -> int:
    print(f"{'':18} {'accuracy':>8} {'ours':>8} {'CPU s':>7} {'py-pde':>8} {'CPU s':>7} compiling")
    missed = False
    for name, job in JOBS.items():
        ours(job)  # imports and symbolic work
        began = time.process_time()
        own, seconds = abs(ours(job) - job.speed), time.process_time() - began
        speed, running, compiling = theirs(job)
        other = abs(speed - job.speed)
        errors = f"{job.accuracy:8.1e} {own:8.1e} {seconds:7.3f} {other:8.1e} {running:7.3f}"
        print(f"{name:18} {errors} {compiling:9.1f}", flush=True)
        missed |= not max(own, other) <= job.accuracy
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
