"""From an equation in physical units to a figure: a sheet of cells that closes a wound.

    n_t = D n_xx + r n (1 - n/K) (1 + B n)

Lengths are in metres and times in seconds. Cells divide faster in company, the more so the larger
B is. Fronts are pulled, at the speed 2 sqrt(r D), up to B K = 2. Beyond that they are pushed, at
the speed sqrt(r D) (sqrt(B K / 2) + sqrt(2 / (B K))).

Usage: python physical_units.py [folder for the picture]
"""

import sys
from math import sqrt
from pathlib import Path

import matplotlib.pyplot as plt

import pacopy_fronts as pf

D = 2e-13  # m^2 / s
r = 1.2e-5  # 1 / s
K = 1.5e9  # cells / m^2


class CellSheet(pf.Model):
    equations = "n_t = D*n_xx + r*n*(1 - n/K)*(1 + B*n)"
    parameters = {"D": D, "r": r, "K": K, "B": 0.0}


diagram = pf.scan(CellSheet(), "B", (0, 8 / K))
(transition,) = diagram.transitions
error = abs(transition.value * K / 2 - 1)
print(f"transition at B = {transition.value:.9e} m^2, relative error {error:.1e}")

pulled, pushed = diagram.selected[0], diagram.selected[-1]
for front, exact in ((pulled, 2 * sqrt(r * D)), (pushed, 2.5 * sqrt(r * D))):
    print(
        f"B K = {front.parameters['B'] * K:g}: {front.kind} at {front.speed * 3.6e9:.6f} "
        f"micrometres an hour, relative error {abs(front.speed / exact - 1):.1e}"
    )

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.7), layout="constrained")
for front in (pulled, pushed):
    front.plot(left)
left.legend(left.lines, ["$BK = 0$, pulled", "$BK = 8$, pushed"])
left.set(xlabel="$x - ct$ (m)", ylabel="$n$ (cells / m$^2$)")
diagram.plot(right).set(xlabel="$B$ (m$^2$)", ylabel="speed (m / s)")

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "cell-sheet.png", dpi=200)
