"""Simulate models of known speed, and print each true error, error bar and CPU time.

    python benchmarks/simulation.py            the six built-in models, and two unsteady invasions
    python benchmarks/simulation.py all        those and the other models below
    python benchmarks/simulation.py nagumo     the cases whose names contain a word

The exit status is 1 if a case misses its target, takes over 10 s, or lies outside its error bar.
"""

import os
import sys
import time
from math import sqrt
from typing import Any, NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pacopy_fronts as pf  # noqa: E402
from pacopy_fronts import models  # noqa: E402

PUSHED, PULLED, UNSTEADY = 1e-5, 1e-4, 1e-2
SECONDS = 10


class Case(NamedTuple):
    """`target` bounds the error, in the model's `unit` of speed."""

    model: pf.Model
    speed: float
    target: float
    unit: float = 1.0


def typed(equations: str, **states: Any) -> pf.Model:
    return type("Typed", (pf.Model,), {"equations": equations, **states})()


def flame(rate: float, beta: float, alpha: float, diffusion: str) -> pf.Model:
    reaction = f"{rate}*Y*exp({beta}*(T - 1)/(1 + {alpha}*(T - 1)))"
    return typed(f"T_t = T_xx + {reaction}; Y_t = {diffusion} - {reaction}", ahead={"Y": 1})


def extended_kpp(gamma: float) -> float:
    """The double root of  -gamma nu^4 + nu^2 + c nu + 1."""
    nu = sqrt((1 - sqrt(1 - 12 * gamma)) / (6 * gamma))
    return 2 * nu - 4 * gamma * nu**3


# Speeds given as decimals come from boundary-value problems and from the dispersion relation.
MAIN = {
    "nagumo pushed": Case(models.Nagumo(mu=0.2), 0.7 * sqrt(2), PUSHED),
    "nagumo pulled": Case(models.Nagumo(mu=1), 2, PULLED),
    "fisher-burgers pushed": Case(models.FisherBurgers(mu=4), 2.5, PUSHED),
    "fisher-burgers pulled": Case(models.FisherBurgers(mu=1), 2, PULLED),
    "extended-fisher-kpp pushed": Case(
        models.ExtendedFisherKPP(gamma=0.05, mu=6), 2.2329478854, PUSHED
    ),
    "extended-fisher-kpp pulled": Case(models.ExtendedFisherKPP(), extended_kpp(0.02), PULLED),
    "autocatalytic pushed": Case(models.Autocatalytic(sigma=2, k=6), 3.4397683754, PUSHED),
    "autocatalytic pulled": Case(models.Autocatalytic(), 2, PULLED),
    "keller-segel pushed": Case(models.KellerSegel(sigma=3.5, chi=3), 2.0342600461, PUSHED),
    "keller-segel pulled": Case(models.KellerSegel(), 2, PULLED),
    "lotka-volterra pushed": Case(models.LotkaVolterra(r=2, a2=8), 1.4583090427, PUSHED),
    "lotka-volterra pulled": Case(models.LotkaVolterra(), sqrt(2), PULLED),
    "anomalous": Case(
        typed("u_t = u_xx/2 + 2*u*(1 - u) + v; v_t = v_xx + v*(1 - v)"), 3 / sqrt(2), UNSTEADY
    ),
    "swift-hohenberg": Case(typed("u_t = -u_xxxx - 2*u_xx - 3*u/4 - u^3"), 2.1015475180, UNSTEADY),
}

OTHERS = {
    "nagumo at its transition": Case(models.Nagumo(mu=0.5), sqrt(2), PULLED),
    "nagumo barely pushed": Case(models.Nagumo(mu=0.45), 0.95 * sqrt(2), PULLED),
    "nagumo barely pulled": Case(models.Nagumo(mu=0.55), 2 * sqrt(0.55), PULLED),
    "nagumo marginal": Case(models.Nagumo(mu=0), 0.5 * sqrt(2), PUSHED),
    "nagumo bistable": Case(models.Nagumo(mu=-0.25), 0.25 * sqrt(2), PUSHED),
    "nagumo standing": Case(models.Nagumo(mu=-0.5), 0, PUSHED),
    "nagumo retreating": Case(models.Nagumo(mu=-0.8), -0.3 * sqrt(2), PUSHED),
    "extended-fisher-kpp near its transition": Case(
        models.ExtendedFisherKPP(gamma=0.05, mu=2.6), 1.9514151143, PUSHED
    ),
    "extended-fisher-kpp oscillatory": Case(
        models.ExtendedFisherKPP(gamma=0.1), 1.8498957463, UNSTEADY
    ),
    "fisher-burgers steep": Case(models.FisherBurgers(mu=40), 20.05, PUSHED),
    "keller-segel thin layer": Case(models.KellerSegel(sigma=3.5, chi=15), 2.897632663, PUSHED),
    "keller-segel long signal": Case(models.KellerSegel(sigma=100, chi=0.2), 2, PULLED),
    "lotka-volterra fast": Case(models.LotkaVolterra(r=1000, a2=2), sqrt(2), PULLED),
    "lotka-volterra sessile": Case(models.LotkaVolterra(sigma=0.01, a2=3), sqrt(2), PULLED),
    "autocatalytic slow": Case(models.Autocatalytic(sigma=0.1), 2 * sqrt(0.1), PULLED),
    "small units": Case(
        typed("n_t = 1e-12*n_xx + 1e-5*n*(1 - n/1e12)"), 2 * sqrt(1e-17), PULLED, sqrt(1e-17)
    ),
    "large units": Case(
        typed("n_t = 1e6*n_xx + 4*n*(1 - n/1e-9)*(0.2 + n/1e-9)"), 1400 * sqrt(2), PUSHED, 2000
    ),
    "strong drift": Case(typed("u_t + 100*u_x = u_xx + u*(1 - u)"), 102, PULLED),
    "negative speed": Case(
        typed("u_t = u_xx + 5*u_x + u*(1 - u)*(0.2 + u)"), 0.7 * sqrt(2) - 5, PUSHED
    ),
    "falling field": Case(
        typed("u_t = u_xx - u*(1 - u)*(1.2 - u)", ahead={"u": 1}, wake={"u": 0}),
        0.7 * sqrt(2),
        PUSHED,
    ),
    "quintic": Case(typed("u_t = u_xx + u/4 + u^3 - u^5"), (2 * sqrt(2) - 1) / sqrt(3), PUSHED),
    "nonlinear diffusion": Case(
        typed("u_t = ((0.1 + u)*u_x)_x + u*(1 - u)"), 1.2 / sqrt(2), PUSHED
    ),
    "nonlinear diffusion steep": Case(
        typed("u_t = ((0.01 + u)*u_x)_x + u*(1 - u)"), 1.02 / sqrt(2), PUSHED
    ),
    "non-integer power": Case(typed("u_t = u_xx + u*(1 - u^1.5)"), 2, PULLED),
    "ricker": Case(typed("u_t = u_xx + 2*u*exp(-u) - u"), 2, PULLED),
    "epidemic": Case(typed("S_t = -S*I; I_t = I_xx + S*I - I/2", ahead={"S": 1}), sqrt(2), PULLED),
    "epidemic in three fields": Case(
        typed("S_t = -1e-6*S*I; I_t = I_xx + 1e-6*S*I - I/2; R_t = I/2", ahead={"S": 1e6}),
        sqrt(2),
        PULLED,
    ),
    "coupled edge": Case(
        typed("u_t = u_xx - u + 2*v - u^2; v_t = v_xx + 2*u - v - v^2"), 2, PULLED
    ),
    "three fields": Case(
        typed("u_t = u_xx + u*(1 - u)*(0.2 + u); v_t = v_xx/3 + u - v; 0 = w_xx + v - w"),
        0.7 * sqrt(2),
        PUSHED,
    ),
    "not anomalous": Case(
        typed("u_t = u_xx/2 + 1.25*u*(1 - u) + v; v_t = v_xx + v*(1 - v)"), 2, PULLED
    ),
    "irrelevant root": Case(
        typed("u_t = 3*u_xx + u*(1 - u)/2 + v; v_t = v_xx + v*(1 - v)"), sqrt(6), PULLED
    ),
    "cahn-hilliard": Case(typed("u_t = -u_xxxx - u_xx + (u^3)_xx"), 1.6220759259, UNSTEADY),
    "sharp edge": Case(typed("u_t = (u*u_x)_x + u*(1 - u)"), 1 / sqrt(2), PUSHED),
    "sharp edge of infinite slope": Case(typed("u_t = (u^6)_xx + u*(1 - u^5)"), 1, PUSHED),
    "sharp edge of a colony": Case(
        typed("b_t = (2*b*b_x)_x + n*b; n_t = n_xx - n*b", ahead={"n": 1}), 1.02357129756, PUSHED
    ),
    "flame": Case(flame(25, 10, 0.8, "Y_xx/2"), 0.850272034914, PUSHED),
    # The mean speed is from explicit finite differences.
    "flame that pulsates": Case(flame(7.5, 7.5, 0.85, "0"), 0.9256, UNSTEADY),
    "switch": Case(typed("u_t = u_xx - u + H(u - 0.2)"), 1.5, PUSHED),
    "cut-off": Case(typed("u_t = u_xx + u*(1 - u)*H(u - 1e-12)"), 1.9863561405, PUSHED),
    "pulse": Case(
        typed("u_t = u_xx + u*(u - 0.1)*(1 - u) - w; w_t = 0.002*(u - w)"), 0.548565262807, PUSHED
    ),
}


def measure(name: str, case: Case) -> bool:
    began = time.process_time()
    try:
        result = pf.simulate(case.model)
    except pf.FrontError as error:
        print(f"{name:40} failed after {time.process_time() - began:.1f} s: {error}")
        return False
    seconds = time.process_time() - began
    error, bar = abs(result.speed - case.speed) / case.unit, result.error / case.unit
    checks = {"target": error <= case.target, "bar": error <= bar, "time": seconds <= SECONDS}
    missed = "".join(f"  MISSED {check}" for check, met in checks.items() if not met)
    print(f"{name:40} {error:8.1e} {bar:8.1e} {seconds:7.1f}  {result.stop_reason}{missed}")
    return not missed


def main(words: list[str]) -> int:
    cases = {
        name: case
        for name, case in (MAIN | OTHERS if words else MAIN).items()
        if words in ([], ["all"]) or any(word in name for word in words)
    }
    if not cases:
        sys.exit(f"No case matches. The cases are: {', '.join(MAIN | OTHERS)}.")
    print(f"{'case':40} {'error':>8} {'bar':>8} {'seconds':>7}  stop_reason")
    results = [measure(name, case) for name, case in cases.items()]
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
