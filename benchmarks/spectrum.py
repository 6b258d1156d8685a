"""CPU time of the stability verdict and of the whole spectrum, for the six built-in models.

Exits with 1 if a spectrum takes longer than a second or contradicts `Front.selected`.
"""

import os
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pacopy_fronts as pf  # noqa: E402
from pacopy_fronts import models  # noqa: E402
from pacopy_fronts._stability.instability import instability  # noqa: E402

LIMIT = 1.0

# Each model on the pulled side of its transition, and the change that takes it to the pushed side.
CASES = [
    (models.Nagumo(mu=0.55), {"mu": 0.4}),
    (models.FisherBurgers(mu=1.8), {"mu": 2.5}),
    (models.ExtendedFisherKPP(gamma=0.05, mu=1.8), {"mu": 2.6}),
    (models.Autocatalytic(sigma=4, k=1.3), {"k": 2}),
    (models.KellerSegel(sigma=3.5, chi=1.5), {"chi": 2}),
    (models.LotkaVolterra(r=2, a2=3.7), {"a2": 5}),
]


def timed(function, argument):
    """The result, and the least CPU time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        result = function(argument)
        times.append(time.process_time() - start)
    return result, min(times)


def main():
    print(f"{'model':18} {'front':7} {'stable':6} {'gamma':>13} {'lambda':>10} verdict spectrum")
    passed = True
    for model, change in CASES:
        beyond = model.with_parameters(**change)
        for at, kind in ((model, "pulled"), (beyond, "pulled"), (beyond, "pushed")):
            front = pf.find_front(at, kind=kind)
            _, verdict = timed(instability, front._solution)
            found, seconds = timed(pf.spectrum, front)
            gamma = "" if found.gamma is None else f"{found.gamma:.10f}"
            first = f"{found.eigenvalues[0].real:.2e}" if len(found.eigenvalues) else ""
            print(
                f"{type(model).__name__:18} {kind:7} {found.stable!s:6} {gamma:>13} {first:>10}"
                f" {1e3 * verdict:4.0f} ms {seconds:6.2f} s"
            )
            passed &= seconds < LIMIT and found.stable == front.selected
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
