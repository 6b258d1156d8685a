"""Three classic curves: a flame's speed, the effect of a cut-off, and a pulse up to its fold.

    flame:    T_t = T_xx + w,  Y_t = Y_xx / Le - w,  w = (50 / Le) Y exp(10 (T - 1) / (0.2 + 0.8 T))
    cut-off:  u_t = u_xx + u (1 - u) H(u - eps)
    pulse:    u_t = u_xx + u (u - 0.1) (1 - u) - w,  w_t = eps (u - w)

The factor 50 / Le makes the flame's speed tend to 1 for a high activation energy. By the law of
Brunet and Derrida, a small cut-off slows a pulled front by (pi / ln eps)^2. The known values are
from shooting.

Usage: python classic_curves.py [folder for the picture]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pacopy_fronts as pf

REACTION = "50/Le*Y*exp(10*(T - 1)/(0.2 + 0.8*T))"


class Flame(pf.Model):
    equations = (f"T_t = T_xx + {REACTION}", f"Y_t = Y_xx/Le - {REACTION}")
    parameters = {"Le": 1}
    ahead = {"Y": 1}


class CutOff(pf.Model):
    equations = "u_t = u_xx + u*(1 - u)*Heaviside(u - eps)"
    parameters = {"eps": 0.01}


class FitzHughNagumo(pf.Model):
    equations = ("u_t = u_xx + u*(u - 0.1)*(1 - u) - w", "w_t = eps*(u - w)")
    parameters = {"eps": 0.002}


figure, axes = plt.subplots(1, 3, figsize=(12, 3.7), layout="constrained")

flames = pf.scan(Flame(), "Le", (0.3, 3), at=[2]).selected
(speed,) = flames.speed[flames["Le"] == 2]
print(f"flame: {speed:.10f} at Le = 2, error {abs(speed - 0.850272034914):.0e}")
flames.plot(axes[0]).set_title("premixed flame")

cut = pf.scan(CutOff(), "eps", (1e-12, 1e-2), at=[1e-4]).selected
(speed,) = cut.speed[cut["eps"] == 1e-4]
print(f"cut-off: {speed:.10f} at eps = 1e-4, error {abs(speed - 1.8822401219):.0e}")
law = (np.pi / np.log(cut["eps"])) ** 2
axes[1].loglog(cut["eps"], 2 - cut.speed, linewidth=2, label="computed")
axes[1].loglog(
    cut["eps"], law, ":", color="black", label=r"Brunet-Derrida, $(\pi / \ln \epsilon)^2$"
)
axes[1].set(xlabel=r"cut-off $\epsilon$", ylabel="$2 - c$", title="Fisher-KPP with a cut-off")
axes[1].legend()

pulses = pf.scan(FitzHughNagumo(), "eps", (0.0005, 0.0105), at=[0.002])
(fold,) = pulses.folds
print(f"pulse: {fold}, error {abs(fold.value - 0.01031177041786):.0e}")
pulses.plot(axes[2]).set_title("FitzHugh-Nagumo pulse")

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "classic-curves.png", dpi=200)
