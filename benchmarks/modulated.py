"""Times and memory of modulated fronts, beside a plain simulation of the same speed.

Usage: python benchmarks/modulated.py
"""

import resource
import time
import tracemalloc
from multiprocessing import Pool

import numpy as np
from references.patterns import simulate

import pacopy_fronts as pf
from pacopy_fronts._bvp.family import PUSHED
from pacopy_fronts._modulated.equations import ModulatedEquations
from pacopy_fronts._modulated.transfer import moved
from pacopy_fronts.models import GinzburgLandau, SwiftHohenberg

STRIPES = SwiftHohenberg(eps=0.1, b=1.6)
PUSHED_SPEED = 1.447560638  # by Newton's method on finite differences, on three grids
FOUR_DIGITS = 1e-4


def waves():
    return abs(pf.find_invasion(GinzburgLandau(), tol=1e-8).speed / 5**0.5 - 1)


def stripes():
    return abs(pf.find_invasion(STRIPES, tol=1e-7).speed / PUSHED_SPEED - 1)


def scan():
    diagram = pf.scan(STRIPES, "b", (0, 1.9), at=np.linspace(0, 1.9, 20))
    assert diagram.selected.complete and len(diagram.transitions) == 1
    return abs(diagram.selected.speed[-4] / PUSHED_SPEED - 1)


def cold(job):
    start = time.process_time()
    error = job()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"error {error:.0e} in {time.process_time() - start:.2f} s and {megabytes:.0f} MB"


def simulated(speed, linear, reaction, initial, dx, dt, longest):
    """The first of ever longer runs that has four digits, or the longest."""
    for end in 50 * 2.0 ** np.arange(int(np.log2(longest / 50)) + 1):
        start = time.process_time()
        run = simulate(linear, reaction, initial, speed * end + 200, dx, dt, end)
        if (error := abs(run.speed() / speed - 1)) < FOUR_DIGITS:
            break
    return f"error {error:.0e} at t = {end:g}, in {time.process_time() - start:.1f} s"


def newton_step(state, elements):
    """The seconds and the bytes on a domain that is lengthened behind to so many elements."""
    mesh = state.space.mesh
    mesh = np.append(mesh[0] - 3.0 * np.arange(elements + 1 - len(mesh), 0, -1), mesh)
    problem = ModulatedEquations(moved(state, mesh, 9, state.space.harmonics), PUSHED)
    u, seconds = problem.pack(problem.start), []
    for _ in range(5):
        start = time.process_time()
        linear = problem.linearise(u)
        linear.factors(linear.residual)
        seconds.append(time.process_time() - start)
        del linear
    tracemalloc.start()
    problem.linearise(u)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([np.median(seconds), peak])


def main():
    pf.find_invasion(pf.models.Autocatalytic())  # so that no job is charged for the imports
    for job in (waves, stripes, scan):
        with Pool(1) as pool:
            print(f"{job.__name__}: {pool.apply(cold, (job,))}")
    state = pf.find_invasion(STRIPES).front._solution.base
    seconds, memory = newton_step(state, 500) / newton_step(state, 50)
    print(f"ten times the elements: {seconds:.1f} times the time, {memory:.1f} times the memory")
    stripes_by_steps = (
        lambda k: 0.1 - (1 - k**2) ** 2,
        lambda u: u**2 * (1.6 - u),
        lambda x: np.exp(-(x**2) / 16) * np.cos(x),
    )
    print("stripes, simulated:", simulated(PUSHED_SPEED, *stripes_by_steps, 0.4, 0.1, 1600))
    waves_by_steps = (
        lambda k: 1 - (1 + 0.5j) * k**2,
        lambda a: -(1 + 0.3j) * np.abs(a) ** 2 * a,
        lambda x: np.exp(-(x**2) / 4) + 0j,
    )
    print("waves, simulated:", simulated(5**0.5, *waves_by_steps, 0.5, 0.1, 800))


if __name__ == "__main__":
    main()
