"""Beyond the paper: where stripes that invade a uniform state turn from pulled to pushed.

    u_t = -(1 + d^2/dx^2)^2 u + eps u + b u^2 - u^3

For small eps the stripes' amplitude obeys a Ginzburg-Landau equation with the cubic coefficient
38 b^2 / 9 - 3, so the curve starts from b = sqrt(27 / 38). On it the pushed speed crosses the
linear one at an angle: the selected speed has a corner, and the frequency and the wavenumber jump.

Usage: python pattern_transition.py [folder for the picture]
"""

import sys
from math import sqrt
from pathlib import Path

import matplotlib.pyplot as plt

import pacopy_fronts as pf
from pacopy_fronts.models import SwiftHohenberg

TOL, EPS = 1e-6, 0.3

transition = pf.find_transition(SwiftHohenberg(eps=EPS), "b", (1.7, 2.6), tol=TOL)
print(transition)
values = [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.5]
curve = pf.transition_curve(transition, "eps", (0.002, 0.5), at=values, tol=TOL)

figure, (plane, speeds) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
curve.plot(plane)
plane.axhline(sqrt(27 / 38), linestyle=":", color="black", label="limit for small eps")

# A point on each side, by simulation.
checks = {}
for b in (1.4, 2.4):
    model = SwiftHohenberg(eps=EPS, b=b)
    invasion, run = pf.find_invasion(model, tol=TOL), pf.simulate(model, tol=1e-2)
    print(f"b = {b}: {invasion.kind}, {invasion.speed:.6f}")
    print(f"  simulated: {run.speed:.3f} +/- {run.error:.0e}")
    checks[b] = invasion, run
    plane.plot(EPS, b, "x", color="black")
    speeds.errorbar(b, run.speed, run.error, fmt="x", color="black", label="simulated" * (b < 2))

# The pushed branch, on both sides of the corner.
problem = pf.switch_to_pushed(transition)
path = pf.continuation(problem, problem.u0, problem.lmbda0, (transition.value, 2.4), tol=TOL)
pushed = [problem.front(u, b) for u, b in zip(path.u[::4], path.lmbda[::4], strict=True)]
pushed.append(checks[2.4][0].front)
speeds.plot([1.4, transition.value], [transition.front.speed] * 2, label="pulled")
speeds.plot([f.parameters["b"] for f in pushed], [f.speed for f in pushed], label="pushed")
speeds.set(xlabel="$b$", ylabel="speed", title=f"the corner at eps = {EPS}")
plane.legend()
speeds.legend()

pulled = checks[1.4][0]
print(f"frequency {pulled.frequency:.5f} -> {transition.front.frequency:.5f} across the curve")
print(f"wavenumber {pulled.wavenumber:.5f} -> {transition.front.wavenumber:.5f}")

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "pattern-transition.png", dpi=200)
