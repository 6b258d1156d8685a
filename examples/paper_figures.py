"""Redraw the numerical figures of Avery, Holzer and Scheel's paper on pushed-to-pulled transitions.

The equations are those of pacopy_fronts.models, and each is printed with its errors. Figures about
the paper's own scheme use its finite differences. The others use the adaptive default.

Usage: python paper_figures.py [folder for the pictures]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

import pacopy_fronts as pf
from pacopy_fronts import models

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
found = {}


def figure(draw):
    """Call draw(left, right), and save the picture under its name."""
    name = draw.__name__.replace("_", "-")
    print(f"{name}.png: {draw.__doc__}")
    picture = Figure(figsize=(9.5, 3.7), layout="constrained")
    draw(*picture.subplots(1, 2))
    picture.savefig(folder / f"{name}.png", dpi=150)


def report(name, value, known):
    found[name] = value
    print(f"  {name:46} {value:<14.10g} known {known:<14.10g} error {abs(value - known):.0e}")


@figure
def nagumo(left, right):
    """u_t = u_xx + u (1 - u) (mu + u)"""
    front, x = pf.find_front(models.Nagumo(mu=1)), np.linspace(-10, 10, 801)
    wake = 1 / (1 + np.exp(-10 * front.nu * x))
    left.plot(x, front(x)[0], linewidth=2, label="front")
    left.plot(x, front.far_field(x)[0] - wake, "C3--", label=r"$\chi_+ (\alpha x+\beta) e^{\nu x}$")
    left.plot(x, front.core(x)[0], "C2-.", label="core $w$")
    left.plot(x, wake, "k:", label=r"$\chi_-$")
    left.set(xlabel="$x$", ylabel="$u$")
    left.legend()
    diagram = pf.scan(models.Nagumo(), "mu", (0.1, 1))
    diagram.plot(right)
    report("Nagumo transition", diagram.transitions[0].value, 0.5)


@figure
def nagumo_convergence(left, right):
    """the error of the transition by finite differences"""

    def error(order, dx, length):
        grid = pf.FiniteDifferences(order=order, dx=dx, half_length=length)
        return abs(pf.find_transition(models.Nagumo(), "mu", (0.3, 0.8), grid=grid).value - 0.5)

    # From dx = 0.1 up, the grid does not resolve the cut-off, and that error hides the order.
    steps, lengths = [0.08, 0.06, 0.04, 0.03, 0.02], np.arange(8, 33, 3)
    for order, style in ((2, "C3s-"), (4, "C0o-")):
        errors = [error(order, dx, 36) for dx in steps]
        slope = np.polyfit(np.log(steps), np.log(errors), 1)[0]
        report(f"slope of order {order}", slope, order)
        left.loglog(steps, errors, style, label=f"order {order}, slope {slope:.2f}")
        errors = found[f"errors against L, order {order}"] = [
            error(order, 0.02, n) for n in lengths
        ]
        right.semilogy(lengths, errors, style, label=f"order {order}")
    left.set_xticks(steps, map(str, steps))
    left.set_xticks([], minor=True)
    for ax, name, title in ((left, "$dx$", "$L = 36$"), (right, "$L$", "$dx = 0.02$")):
        ax.set(xlabel=name, ylabel=r"error of $\mu_*$", title=title)
        ax.legend()


@figure
def nagumo_pulled(left, right):
    """the tail loses its monotonicity as alpha changes sign"""
    # alpha depends on where the front is pinned, so this takes the paper's scheme and its pinning.
    grid, x = pf.FiniteDifferences(order=4, dx=0.1, half_length=50), np.linspace(-10, 25, 500)

    def pulled(mu):
        return pf.find_front(models.Nagumo(mu=mu), kind="pulled", grid=grid)

    # The known values are from shooting. The paper has 0.620 and 0.126: the second tail is so long
    # that it needs this wide a domain, and half_length=15 gives 0.127.
    for alpha, bracket, known in ((0.1, (0.5, 1), 0.62244), (-0.75, (0.13, 0.15), 0.13793)):
        mu = brentq(lambda mu, alpha=alpha: pulled(mu).alpha - alpha, *bracket, xtol=1e-5)
        report(f"mu at alpha = {alpha}", mu, known)
        left.plot(x, pulled(mu)(x)[0], label=rf"$\alpha = {alpha}$, $\mu = {mu:.3f}$")
    left.axhline(0, color="grey", linewidth=0.5)
    left.set(xlabel="$x$", ylabel="$u$")
    left.legend()
    pf.scan(models.Nagumo(), "mu", (0.13, 1), grid=grid).plot(right, show="tail")


@figure
def nagumo_pushed(left, right):
    """pushed fronts, continued through the transition"""
    x = np.linspace(-8, 12, 400)
    for mu, style in ((0.2, "-"), (0.5, "-."), (0.8, "--")):
        front = pf.find_front(models.Nagumo(mu=mu), kind="pushed")
        report(f"Nagumo pushed speed at mu = {mu}", front.speed, np.sqrt(2) * (0.5 + mu))
        left.plot(x, front(x)[0], style, label=rf"$\mu = {mu}$, $c = {front.speed:.4f}$")
    left.set(xlabel="$x$", ylabel="$u$", title=r"the profile is the same at every $\mu$")
    left.legend()
    pf.scan(models.Nagumo(), "mu", (0.3, 0.7)).plot(right)


@figure
def fisher_burgers(left, right):
    """u_t + mu u u_x = u_xx + u - u^2"""
    grid = pf.FiniteDifferences(order=4, dx=0.1, half_length=15)
    diagram = pf.scan(models.FisherBurgers(), "mu", (1, 3), grid=grid)
    diagram.plot(left)
    pushed = diagram.selected.kind == "pushed"
    mu = diagram.selected["mu"][pushed]
    errors = np.abs(diagram.selected.speed[pushed] - (mu / 2 + 2 / mu))
    right.semilogy(mu, errors, "o-")
    right.set(xlabel=r"$\mu$", ylabel="error of the speed", title="$L = 15$, $dx = 0.1$")
    report("Fisher-Burgers transition", diagram.transitions[0].value, 2)
    report("Fisher-Burgers largest error of the speed", errors.max(), 0)


@figure
def extended_fisher_kpp(left, right):
    """u_t = -gamma u_xxxx + u_xx + u + mu u^2 - 10 u^3"""
    for gamma, known in ((0.01, 2.1932949851), (0.05, 1.9406043128), (0.08, 1.4209703674)):
        diagram = pf.scan(models.ExtendedFisherKPP(gamma=gamma), "mu", (1, 5), tol=1e-8)
        (transition,), branch = diagram.transitions, diagram.selected
        report(f"extended Fisher-KPP mu at gamma = {gamma}", transition.value, known)
        left.plot(branch["mu"], branch.speed, label=rf"$\gamma = {gamma}$")
        left.plot(transition.value, transition.front.speed, "ko", markerfacecolor="white")
    left.set(xlabel=r"$\mu$", ylabel="speed $c$")
    left.legend()
    curve = pf.transition_curve(
        transition, "gamma", (1e-6, 0.083), at=np.linspace(0.002, 0.082, 21)
    )
    report("extended Fisher-KPP mu as gamma -> 0", curve["mu"][0], np.sqrt(5))
    right.plot(0, np.sqrt(5), "ko", markerfacecolor="white", zorder=3, label=r"$\mu = \sqrt{5}$")
    curve.plot(right)
    right.legend()


@figure
def autocatalytic(left, right):
    """u_t = u_xx - u v - k u v^2,  v_t = sigma v_xx + u v + k u v^2"""
    diagram = pf.scan(models.Autocatalytic(sigma=1), "k", (0.5, 5), tol=1e-8)
    diagram.plot(right).set_title(r"$\sigma = 1$")
    curve = pf.transition_curve(diagram.transitions[0], "sigma", (0.2, 4))
    curve.plot(left)
    report("autocatalytic k at sigma = 1", diagram.transitions[0].value, 2)
    report("autocatalytic k at sigma = 0.2", curve["k"][0], 10.9351902678)


@figure
def keller_segel(left, right):
    """u_t = u_xx + chi (u v_x)_x + u (1 - u),  0 = sigma v_xx + u - v"""
    diagram = pf.scan(models.KellerSegel(sigma=3.5), "chi", (0, 4), tol=1e-8)
    diagram.plot(right).set_title(r"$\sigma = 3.5$")
    curve = pf.transition_curve(diagram.transitions[0], "sigma", (0.1, 10))
    curve.plot(left)
    report("Keller-Segel chi at sigma = 3.5", diagram.transitions[0].value, 1.6039341048)
    report("Keller-Segel chi at sigma = 0.1", curve["chi"][0], 1.9869683046)


@figure
def lotka_volterra(left, right):
    """u_t = u_xx + u (1 - u - v/2),  v_t = v_xx + r v (1 - a2 u - v)"""
    diagram = pf.scan(models.LotkaVolterra(r=2), "a2", (2, 8), tol=1e-8)
    diagram.plot(right).set_title("$r = 2$")
    curve = pf.transition_curve(diagram.transitions[0], "r", (0.5, 20))
    bound = 2 + 2 / curve["r"]
    left.plot(
        bound, curve["r"], "k--", label="$a_2 = 2 + 2/r$, left of which\nfronts are proved pulled"
    )
    left.plot(curve["a2"], curve["r"], "k", linewidth=2, label="transition")
    left.text(5, 5, "pushed", size="large")
    left.text(2.2, 0.8, "pulled", size="large")
    left.set(xlabel="$a_2$", ylabel="$r$", yscale="log")
    left.set_yticks([0.5, 1, 2, 5, 10, 20], ["0.5", "1", "2", "5", "10", "20"])
    left.legend()
    found["least distance from the bound"] = (curve["a2"] - bound).min()
    report("Lotka-Volterra a2 at r = 2", diagram.transitions[0].value, 4.0649434932)
    report("Lotka-Volterra a2 at r = 20", curve["a2"][-1], 2.8767762273)
