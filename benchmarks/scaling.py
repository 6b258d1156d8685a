"""CPU time and peak memory of one Newton step at N and 10 N unknowns, on both discretisations.

A step is `f` and `jacobian_solver`, for a pulled front. Memory is the growth of a fresh process's
peak resident size as it loads the problem and takes the step; that covers what LAPACK and SuperLU
allocate, and needs Linux. The exit status is 1 if time or memory grows more than 12-fold.
"""

import argparse
import multiprocessing
import os
import pickle
import re
import sys
import time
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np  # noqa: E402

import pacopy_fronts as pf  # noqa: E402
from pacopy_fronts._bvp.equations import BoundaryValueProblem  # noqa: E402
from pacopy_fronts._bvp.family import PULLED  # noqa: E402
from pacopy_fronts._bvp.state import State  # noqa: E402
from pacopy_fronts._problems.equations import Equations  # noqa: E402
from pacopy_fronts._schemes.collocation.transfer import remesh  # noqa: E402

GROWTH, REPEATS, PATIENCE = 12, 7, 120
# Large enough for the sparse factorisation, whose import is no part of a step's memory.
WARM_UP = 2000
STATUS = Path("/proc/self/status")


def adaptive(model: pf.Model, unknowns: int) -> State:
    """The front on its own mesh, subdivided evenly."""
    state = pf.find_front(model)._solution.base
    space = state.space
    count = max(space.count, round(space.count * unknowns / space.size))
    mesh = np.interp(np.linspace(0, space.count, count + 1), range(space.count + 1), space.mesh)
    mesh[np.abs(mesh).argmin()] = 0.0  # the far field is cut off at a node
    return remesh(state, mesh)


def differences(model: pf.Model, unknowns: int) -> State:
    grid = pf.FiniteDifferences()
    grid = replace(grid, dx=grid.half_length / round(unknowns / len(model.fields) / 2))
    return pf.find_front(model, kind="pulled", grid=grid)._solution.state


def step(problem: Equations, offset: float) -> float:
    """The time of a step from beside the solution. A new offset defeats the cached factors."""
    u, lmbda = problem.u0 * (1 + offset), problem.lmbda0
    began = time.process_time()
    residual = problem.f(u, lmbda)
    u -= problem.jacobian_solver(u, lmbda, residual)
    seconds = time.process_time() - began
    if not problem.norm2_r(problem.f(u, lmbda)) < 1e-2 * problem.norm2_r(residual):
        raise RuntimeError("the Newton step did not reduce the residual")
    return seconds


def megabytes(key: str) -> float:
    return int(re.findall(rf"{key}:\s*(\d+)", STATUS.read_text())[0]) * 1024 / 1e6


def measure(small: bytes, pickled: bytes) -> tuple[int, float, float]:
    """The number of unknowns, the least time of a step, and the memory."""
    warm = Equations(BoundaryValueProblem(pickle.loads(small), PULLED, 0))
    step(warm, 1e-3)
    before = megabytes("VmRSS")
    problem = Equations(BoundaryValueProblem(pickle.loads(pickled), PULLED, 0))
    step(problem, 1e-3)
    memory = megabytes("VmHWM") - before
    seconds = min(step(problem, 1e-3 / (2 + k)) for k in range(REPEATS))
    return len(problem.u0), seconds, memory


def in_fresh_process(small: State, state: State) -> tuple[int, float, float]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(measure, (pickle.dumps(small), pickle.dumps(state))).get(PATIENCE)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--unknowns", type=int, default=10_000, help="N (10000)")
    if (size := parser.parse_args().unknowns) < 2 * WARM_UP:
        parser.error(f"--unknowns must be at least {2 * WARM_UP}, for the memory to be measurable")
    if not STATUS.exists():
        sys.exit(f"the peak memory is read from {STATUS}, which this system lacks")
    columns = f"{'unknowns':>8} {'ms':>7} {'MB':>6}"
    print(f"{'':26} {columns}   {columns}   {'time':>6} {'memory':>6}")
    passed = True
    for model in pf.models.Nagumo(mu=1), pf.models.LotkaVolterra(a2=3):
        for discretise in adaptive, differences:
            small = discretise(model, WARM_UP)
            rows = [in_fresh_process(small, discretise(model, n)) for n in (size, 10 * size)]
            growth = [rows[1][i] / rows[0][i] for i in (1, 2)]
            linear = max(growth) <= GROWTH
            print(
                f"{type(model).__name__:14} {discretise.__name__:11}",
                *(f"{n:8} {1e3 * seconds:7.1f} {memory:6.1f}  " for n, seconds, memory in rows),
                *(f"{factor:5.1f}x" for factor in growth),
                *([] if linear else [f"missed (target {GROWTH}x)"]),
                flush=True,
            )
            passed &= linear
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
