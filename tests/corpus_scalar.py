"""Scalar equations with known fronts.

Most are made from their front: u_x = -h(u) solves u_t + F(u)_x = (D(u) u_x)_x + f(u) at speed c
if f = h (c - F' - (D h)'). With F'(0) = 0 and k = D(0) h'(0), it is pushed for k < c < 2k and
bistable for c < k.
"""

from math import e, log, pi, sqrt

from corpus_case import (
    CONFIRMED,
    TEN_DECIMALS,
    Profile,
    bistable,
    built_in,
    exponential,
    logistic,
    pulled,
    pushed,
    typed,
)

ONE = {"u": 1}
UNIT = logistic(u="s")
NAGUMO = logistic("1/sqrt(2)", u="s")
QUINTIC = "u_t = u_xx + eps*u + u^3 - u^5"
QUINTIC_FRONT = logistic("(1 + sqrt(1 + 4*eps))/sqrt(3)", u="sqrt(s*(1 + sqrt(1 + 4*eps))/2)")
CROWDING = "u_t = ((delta + u)*u_x)_x + u*(1 - u)"
CROWDING_FRONT = logistic("1/(sqrt(2)*(delta + s))", u="s")
ALLEE = "N_t = D*N_xx + r*N*(1 - N/K)*(1 + B*N/K)"
ALLEE_FRONT = logistic("sqrt(r*B/(2*D))", N="K*s")
FISHER = "N_t = D*N_xx + r*N*(1 - N/K)"
DRIFTING = "u_t + a*u_x = u_xx + u*(1 - u)*(1 + 8*u)"


def _nagumo(make, name, mu):
    return make(name, built_in("Nagumo", mu=mu), sqrt(2) * (0.5 + mu), ONE, NAGUMO, scale=1)


def _nagumo_pulled(name, mu):
    return pulled(name, built_in("Nagumo", mu=mu), 2 * sqrt(mu), ONE, logistic("sqrt(mu)", u="s"))


def _quintic(make, name, eps):
    # The equation is odd in u, so the kinetics leave the sign of the wake open.
    model = typed(QUINTIC, wake={"u": "sqrt((1 + sqrt(1 + 4*eps))/2)"}, eps=eps)
    root = sqrt(1 + 4 * eps)
    return make(name, model, (2 * root - 1) / sqrt(3), {"u": sqrt((1 + root) / 2)}, QUINTIC_FRONT)


def _allee(name, D, r, K):
    return pushed(name, typed(ALLEE, D=D, r=r, K=K, B=8), 2.5 * sqrt(r * D), {"N": K}, ALLEE_FRONT)


def _fisher(name, D, r, K):
    bound = exponential("sqrt(r/D)", N="K*s")
    return pulled(name, typed(FISHER, D=D, r=r, K=K), 2 * sqrt(r * D), {"N": K}, bound)


def _drifting_pushed(name, a):
    return pushed(name, typed(DRIFTING, a=a), 2.5 + a, ONE, logistic("2", u="s"), scale=2.5)


def _drifting_pulled(name, a):
    model = typed("u_t + a*u_x = u_xx + u*(1 - u)", a=a)
    return pulled(name, model, 2 + a, ONE, exponential(u="s"), scale=2)


def _kpp(name, kinetics, growth, wake):
    bound = exponential(f"sqrt({growth})", u=f"{wake}*s")
    return pulled(name, typed(f"u_t = u_xx + {kinetics}"), 2 * sqrt(growth), {"u": wake}, bound)


def _extended(make, name, mu, speed, source):
    model = built_in("ExtendedFisherKPP", gamma=0.05, mu=mu)
    wake = {"u": (mu + sqrt(mu**2 + 40)) / 20}
    return make(name, model, speed, wake, uncertainty=TEN_DECIMALS, source=source)


_CLASSICAL = [
    _nagumo_pulled("nagumo-pulled", 1),
    _nagumo_pulled("nagumo-barely-pulled", 0.501),
    _nagumo(pushed, "nagumo-barely-pushed", 0.499),
    _nagumo(pushed, "nagumo-pushed", 0.25),
    _nagumo(pushed, "nagumo-no-linear-growth", 0),
    _nagumo(bistable, "nagumo-bistable", -0.25),
    _nagumo(bistable, "nagumo-standing", -0.5),
    _nagumo(bistable, "nagumo-retreating", -0.75),
    _quintic(pushed, "quintic-pushed", 0.25),
    _quintic(bistable, "quintic-bistable", -0.1),
]

_UNITS = [
    _allee("allee-tiny-units", D=1e-12, r=1e-4, K=1e-9),
    _allee("allee-huge-units", D=1e6, r=50, K=1e12),
    _allee("allee-thin-and-dense", D=1e-12, r=1e3, K=1e12),
    _fisher("fisher-bacteria", D=2e-12, r=3e-4, K=1e12),
    _fisher("fisher-wide-and-dilute", D=1e6, r=1e-6, K=1e-9),
    bistable(
        "strong-allee-units",
        typed("N_t = D*N_xx + r*N*(1 - N/K)*(N - A)/K", D=3e-8, r=2e-3, K=5e9, A=1e9),
        sqrt(2 * 3e-8 * 2e-3) * (0.5 - 0.2),
        {"N": 5e9},
        logistic("sqrt(r/(2*D))", N="K*s"),
    ),
]

_DRIFT = [
    _drifting_pushed("pushed-downstream", 40),
    _drifting_pushed("pushed-held-still", -2.5),
    _drifting_pushed("pushed-washed-back", -4),
    _drifting_pulled("pulled-downstream", 25),
    _drifting_pulled("pulled-held-still", -2),
    _drifting_pulled("pulled-washed-back", -3),
]

_FALLING = [
    pulled(
        "falling-pulled",
        typed("u_t = u_xx - u*(1 - u)", ahead=ONE),
        2,
        {"u": 0},
        exponential(u="1 - s"),
    ),
    pushed(
        "falling-pushed",
        typed("u_t = u_xx - u*(1 - u)*(9 - 8*u)", ahead=ONE, wake={"u": 0}),
        2.5,
        {"u": 0},
        logistic("2", u="1 - s"),
    ),
    pushed(
        "falling-temperature",
        typed(
            "T_t = kappa*T_xx - (T0 - T)*(1 - (T0 - T)/dT)*(1 + 8*(T0 - T)/dT)/tau",
            ahead={"T": "T0"},
            wake={"T": "T0 - dT"},
            kappa=1.4e-7,
            T0=300,
            dT=2,
            tau=60,
        ),
        2.5 * sqrt(1.4e-7 / 60),
        {"T": 298},
        logistic("2/sqrt(kappa*tau)", T="T0 - dT*s"),
    ),
    pulled(
        "moving-rest-states",
        typed("u_t = u_xx + (u - sqrt(a))*(a^2 - u)", ahead={"u": "sqrt(a)"}, a=2),
        2 * sqrt(4 - sqrt(2)),
        {"u": 4},
        exponential("sqrt(a**2 - sqrt(a))", u="sqrt(a) + (a**2 - sqrt(a))*s"),
    ),
]

_TRANSPORT = [
    pulled("burgers-pulled", built_in("FisherBurgers", mu=1), 2, ONE, UNIT),
    pulled("burgers-opposed", built_in("FisherBurgers", mu=-3), 2, ONE, UNIT),
    pushed("burgers-pushed", built_in("FisherBurgers", mu=3), 13 / 6, ONE, logistic("mu/2", u="s")),
    pushed("burgers-shock", built_in("FisherBurgers", mu=20), 10.1, ONE, logistic("mu/2", u="s")),
    pushed("crowding-pushed", typed(CROWDING, delta=0.2), 0.7 * sqrt(2), ONE, CROWDING_FRONT),
    pushed("crowding-sharp", typed(CROWDING, delta=0.01), 0.51 * sqrt(2), ONE, CROWDING_FRONT),
    pulled("crowding-pulled", typed(CROWDING, delta=1), 2, ONE, logistic("1/(1 + s)", u="s")),
    pushed(
        "exponential-diffusion",
        typed("u_t = (exp(u)*u_x)_x + exp(-u)*u*(1 - u)*(1/2 + 2*u)"),
        1.5,
        ONE,
        logistic("exp(-s)", u="s"),
    ),
    pushed(
        "cubic-flux-and-diffusion",
        typed("u_t + (u^3)_x = ((1 + u)*u_x)_x + u*(1 - u)/2"),
        1.5,
        ONE,
        UNIT,
    ),
    pushed(
        "squared-gradient",  # Nagumo's equation for exp(u) - 1
        typed("u_t = u_xx + u_x^2 + (1 - exp(-u))*(2 - exp(u))*(exp(u) - 3/4)"),
        0.75 * sqrt(2),
        {"u": log(2)},
        logistic("1/sqrt(2)", u="log(1 + s)"),
    ),
    pushed(
        "heat-capacity",
        typed("(1 + u)*u_t = u_xx + u*(1 - u)*(1 + 7*u)/2"),
        1.5,
        ONE,
        UNIT,
    ),
]

_KINETICS = [
    _kpp("ricker", "5*u*exp(-u) - u", 4, log(5)),
    _kpp("beverton-holt", "3*u/(1 + u) - u", 2, 2),
    _kpp("logarithmic-pulled", "u*(1 - log(1 + u))", 1, e - 1),
    _kpp("theta-logistic", "u - u^(5/2)", 1, 1),
    _kpp("root-logistic", "u*(1 - sqrt(u))", 1, 1),
    pushed(
        "exponential-pushed",
        typed("u_t = u_xx + u*(1 - u)*exp(-u)*(3/2 - (1 - 3*u + u^2)*exp(-u))"),
        1.5,
        ONE,
        logistic("exp(-s)", u="s"),
    ),
    pushed(
        "logarithmic-pushed",
        typed("u_t = u_xx + u*log(2/(1 + u))*(1 + u/(1 + u) - log(2/(1 + u)))"),
        1,
        ONE,
        Profile("s*log(2/(1 + s))", {"u": "s"}),
    ),
    pushed(
        "rational-pushed",
        typed("u_t = u_xx + u*(1 - u)/(1 + u)*(5/2 - 2/(1 + u)^2)"),
        1.5,
        ONE,
        logistic("1/(1 + s)", u="s"),
    ),
    pushed(
        "fractional-power-pushed",
        typed("u_t = u_xx + u*(1 - u^p)*(1/2 + (1 + p)*u^p)", p=1.5),
        1.5,
        ONE,
        Profile("s*(1 - s**p)", {"u": "s"}),
    ),
    pushed(
        "square-root-pushed",
        typed("u_t = u_xx + u*(1 - sqrt(u))*(1 + 3*sqrt(u))/2"),
        1.5,
        ONE,
        logistic("1/2", u="s**2"),
    ),
    pushed(
        "liquid-crystal",
        typed("phi_t = phi_xx + sin(phi)*(3/2 - cos(phi))", wake={"phi": "pi"}),
        1.5,
        {"phi": pi},
        Profile("sin(pi*s)/pi", {"phi": "pi*s"}),
    ),
    bistable(
        "rational-bistable",
        typed("u_t = u_xx + u*(1 - u)/(1 + u)*(5/4 - 2/(1 + u)^2)"),
        0.25,
        ONE,
        logistic("1/(1 + s)", u="s"),
        scale=1,
    ),
]

# With q = u (1 - u), the logistic front has u_xx = q (1 - 2u), u_xxxx = u_xx (1 - 12 q) and
# u_xxxxxx = u_xx (1 - 60 q + 360 q^2).
FOURTH = "u_t = -g*u_xxxx + u_xx + u*(1 - u)*(c - (1 - 2*u)*(1 - g*(1 - 12*u*(1 - u))))"
SIXTH = (
    "u_t = g*u_xxxxxx + u_xx"
    " + u*(1 - u)*(c - (1 - 2*u)*(1 + g*(1 - 60*u*(1 - u) + 360*u^2*(1 - u)^2)))"
)

_HIGHER_ORDER = [
    _extended(pulled, "extended-pulled", 1, 1.9425137541, "the double root; below the transition"),
    _extended(pushed, "extended-pushed", 2.6, 1.9514151143, CONFIRMED),
    _extended(pushed, "extended-oscillating-tail", 6, 2.2329478854, "solve_bvp on three domains"),
    pushed("fourth-order-pushed", typed(FOURTH, g=0.02, c=1.5), 1.5, ONE, UNIT),
    bistable("fourth-order-bistable", typed(FOURTH, g=0.05, c=0.4), 0.4, ONE, UNIT, scale=1),
    pushed("sixth-order-pushed", typed(SIXTH, g=0.002, c=1.5), 1.5, ONE, UNIT),
    bistable("sixth-order-retreating", typed(SIXTH, g=0.002, c=-0.3), -0.3, ONE, UNIT, scale=1),
    pulled(
        "sixth-order-pulled",
        typed("u_t = g*u_xxxxxx + u_xx + (1 + 5*g)*u*(1 - u)", g=0.002),
        2.012,
        ONE,
        source="the double root at nu = -1; a small perturbation of Fisher's equation",
    ),
    pushed(
        "third-order-pushed",
        typed("u_t = u_xx + g*u_xxx + u*(1 - u)*(1/2 + 2*u + g*(1 - 6*u*(1 - u)))", g=0.05),
        1.5,
        ONE,
        UNIT,
    ),
]

SCALARS = _CLASSICAL + _UNITS + _DRIFT + _FALLING + _TRANSPORT + _KINETICS + _HIGHER_ORDER
