"""What Avery, Holzer and Scheel had to leave open.

Their transition curves stop at a resonance in two models. Here each is one run through it.

    autocatalytic, sigma = 1/2:  u_t = u_xx - u v - k u v^2,  v_t = sigma v_xx + u v + k u v^2
    Keller-Segel, sigma = 1:     u_t = u_xx + chi (u v_x)_x + u (1 - u),  0 = sigma v_xx + u - v

They also ask where the Lotka-Volterra curve goes as r grows, and suspect a limit above a2 = 2.

    u_t = u_xx + u (1 - u - v/2),  v_t = v_xx + r v (1 - a2 u - v)

The known values are from shooting. For the limit, that was on the scalar equation which is left
when v = max(0, 1 - a2 u).

Usage: python beyond_the_paper.py [folder for the picture]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pacopy_fronts as pf
from pacopy_fronts.models import Autocatalytic, KellerSegel, LotkaVolterra

figure, axes = plt.subplots(1, 3, figsize=(12, 3.7), layout="constrained")

curves = {}
for ax, model, name, bounds, resonance, known in (
    (axes[0], Autocatalytic(sigma=4), "k", (0.1, 4), 0.5, 3.2384414868),
    (axes[1], KellerSegel(sigma=3.5), "chi", (0.02, 100), 1.0, 1.8710489310),
):
    start = pf.find_transition(model, name, (0.5, 4))
    curve = curves[name] = pf.transition_curve(start, "sigma", bounds, at=[resonance])
    (value,) = curve[name][curve["sigma"] == resonance]
    print(f"{name} = {value:.10f} at sigma = {resonance}, error {abs(value - known):.0e}")
    curve.plot(ax).set_title("autocatalytic" if name == "k" else "Keller-Segel")
    ax.plot(resonance, value, "o", color="black", markerfacecolor="white", label="resonance")
    ax.legend()

start = pf.find_transition(LotkaVolterra(r=1), "a2", (2, 10))
rates = np.geomspace(125, 16000, 8)
curve = curves["a2"] = pf.transition_curve(start, "r", (0.5, rates[-1]), at=rates)

# v has a corner of width and height w = r^(-1/3), which shifts a2 by w^2. Beside the corner, v is
# off by 1 / (r x), which adds w^3 log w. So fit a series in w, and take its constant term.
far = np.isin(curve["r"], rates)
w = curve["r"][far] ** (-1 / 3)
terms = np.column_stack([w**0, w**2, w**3 * np.log(w), w**3, w**4, w**5])
limit = np.linalg.lstsq(terms, curve["a2"][far], rcond=None)[0][0]
print(f"a2 = {curve['a2'][-1]:.7f} at r = {curve['r'][-1]:g}")
print(f"a2 tends to {limit:.7f}, error {abs(limit - 2.6603411380):.0e}")

axes[2].set_ylim(1.5, 8)
curve.plot(axes[2]).set_title("Lotka-Volterra")
axes[2].axhline(limit, color="black", linestyle=":", label=f"limit, $a_2 = {limit:.5f}$")
axes[2].legend()

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "beyond-the-paper.png", dpi=200)
