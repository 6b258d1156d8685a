"""Add a model by subclassing: a population that disperses faster where it is crowded.

    u_t = ((delta + u) u_x)_x + u (1 - u)

Its fronts are pushed for delta < 1/2, with the speed 1/sqrt(2) + sqrt(2) delta.

Usage: python new_model.py [folder for the picture]
"""

import sys
from math import sqrt
from pathlib import Path

import pacopy_fronts as pf


class Crowding(pf.Model):
    equations = "u_t = ((delta + u)*u_x)_x + u*(1 - u)"
    parameters = {"delta": 1.0}


front = pf.find_front(Crowding(delta=0.2))
print(front)
print(f"error of the speed: {abs(front.speed - (1 / sqrt(2) + sqrt(2) * 0.2)):.1e}\n")

diagram = pf.scan(Crowding(), "delta", (0.1, 1))
print(diagram)
print(f"error of the transition: {abs(diagram.transitions[0].value - 0.5):.1e}")

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
diagram.plot().figure.savefig(folder / "crowding.png", dpi=200)
