"""Time Lotka-Volterra maps, and check them against find_front.

    python benchmarks/maps.py            both parts
    python benchmarks/maps.py serial     50 x 50 points on one core, in CPU time
    python benchmarks/maps.py parallel   a map of over 20 s on one core and on two, in wall time

The second part needs a quiet machine, and includes the time to start the workers. The exit status
is 1 if the first takes over 10 s, the second gains less than 1.6, or a point is wrong.
"""

import os
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np  # noqa: E402

import pacopy_fronts as pf  # noqa: E402
from pacopy_fronts._parallel.pools import executor_for  # noqa: E402
from pacopy_fronts.models import LotkaVolterra  # noqa: E402

TOL, SECONDS, LONG, GAIN, SAMPLES = 1e-8, 10, 20, 1.6, 40


def square(side: int, jobs: int = 1) -> pf.Map:
    axes = {"a2": np.linspace(2, 10, side), "r": np.linspace(0.5, 20, side)}
    with executor_for(jobs, None) as executor:
        return pf.sweep(LotkaVolterra(), axes, executor, tol=TOL)


def agrees(result: pf.Map) -> bool:
    """Whether random points agree with tighter fronts that are found one by one."""
    kinds, differences, shares = [], [], []
    for i, j in np.random.default_rng(0).integers(len(result.speed), size=(SAMPLES, 2)):
        model = LotkaVolterra(a2=result.axes["a2"][i], r=result.axes["r"][j])
        front = pf.find_front(model, tol=1e-11)
        kinds.append(front.kind == result.kind[i, j])
        differences.append(abs(front.speed - result.speed[i, j]))
        shares.append(differences[-1] / (front.error + result.error[i, j]))
    print(
        f"{sum(kinds)} of {SAMPLES} kinds agree with find_front; speeds differ by at most "
        f"{max(differences):.1e}, and {max(shares):.1e} of their error bars"
    )
    return all(kinds) and max(shares) <= 1 and bool(np.isfinite(result.speed).all())


def serial() -> bool:
    began = time.process_time()
    result = square(50)
    seconds = time.process_time() - began
    print(f"{result}\n{seconds:.1f} s of CPU time, set-up included (target {SECONDS} s)")
    return agrees(result) and seconds < SECONDS


def timed(side: int, jobs: int) -> tuple[pf.Map, float]:
    began = time.perf_counter()
    return square(side, jobs), time.perf_counter() - began


def parallel() -> bool:
    side = 80
    one, alone = timed(side, 1)
    while alone < LONG:
        side = int(1.1 * side * (LONG / alone) ** 0.5)
        one, alone = timed(side, 1)
    two, shared = timed(side, 2)
    same = np.array_equal(one.speed, two.speed) and np.array_equal(one.kind, two.kind)
    print(
        f"{side} x {side}: {alone:.1f} s on one core, {shared:.1f} s on two, a gain of "
        f"{alone / shared:.2f} (target {GAIN}); the maps {'are identical' if same else 'DIFFER'}"
    )
    return same and alone / shared >= GAIN


if __name__ == "__main__":
    parts = {"serial": serial, "parallel": parallel}
    if set(chosen := sys.argv[1:] or parts) - set(parts):
        sys.exit(__doc__)
    passed = [parts[name]() for name in chosen]
    sys.exit(0 if all(passed) else 1)
