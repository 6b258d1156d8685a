"""Known transitions from pulled to pushed fronts."""

from math import sqrt

from corpus_case import (
    COLLOCATION,
    CONFIRMED,
    TEN_DECIMALS,
    TransitionCase,
    built_in,
    logistic,
    typed,
)
from corpus_scalar import (
    ALLEE,
    ALLEE_FRONT,
    CROWDING,
    CROWDING_FRONT,
    NAGUMO,
    QUINTIC,
    QUINTIC_FRONT,
)
from corpus_systems import AUTOCATALYTIC_FRONT, COMPETITION_FRONT


def _exact(name, build, parameter, bounds, value, c2, profile, pushed, linear):
    source = "the exact pushed front, where its speed touches the linear speed"
    speeds = pushed, linear
    return TransitionCase(
        name, build, parameter, bounds, float(value), c2, 0.0, source, 0.0, profile, speeds
    )


def _tabulated(name, model, parameter, bounds):
    def row(value, source, c2=None, **fixed):
        label = "-".join([name, *(f"{key}={number}" for key, number in fixed.items())])
        build, spread = built_in(model, **fixed), 1e-7 if c2 else 0.0
        return TransitionCase(
            label, build, parameter, bounds, value, c2, TEN_DECIMALS, source, spread
        )

    return row


_extended = _tabulated("extended", "ExtendedFisherKPP", "mu", (1, 3))
_autocatalytic = _tabulated("autocatalytic", "Autocatalytic", "k", (1, 15))
_keller_segel = _tabulated("keller-segel", "KellerSegel", "chi", (0.1, 3))
_competition = _tabulated("competition", "LotkaVolterra", "a2", (2, 10))

_CUBIC_WAKE = "((mu + sqrt(mu**2 + 40))/20)"

TRANSITIONS = [
    _exact(
        "nagumo",
        built_in("Nagumo"),
        "mu",
        (0.1, 1),
        0.5,
        1 / sqrt(2),
        NAGUMO,
        "sqrt(2)*(1/2 + mu)",
        "2*sqrt(mu)",
    ),
    _exact(
        "burgers",
        built_in("FisherBurgers"),
        "mu",
        (1, 4),
        2,
        1 / 4,
        logistic("mu/2", u="s"),
        "mu/2 + 2/mu",
        "2",
    ),
    _exact(
        "autocatalytic-sigma=1",
        built_in("Autocatalytic"),
        "k",
        (1, 5),
        2,
        1 / 16,
        AUTOCATALYTIC_FRONT,
        "sqrt(k/2) + sqrt(2/k)",
        "2",
    ),
    _exact(
        "extended-gamma=0",
        typed("u_t = u_xx + u + mu*u^2 - 10*u^3", mu=1),
        "mu",
        (1, 4),
        sqrt(5),
        1 / 45,
        logistic(f"sqrt(5)*{_CUBIC_WAKE}", u=f"{_CUBIC_WAKE}*s"),
        f"sqrt(5)*(3*{_CUBIC_WAKE} - mu/5)",
        "2",
    ),
    _exact(
        "keller-segel-sigma=0",
        typed("u_t = u_xx + chi*(u*u_x)_x + u*(1 - u)", chi=1),
        "chi",
        (1, 4),
        2,
        1 / 16,
        logistic("sqrt(chi/2)/(1 + chi*s)", u="s"),
        "sqrt(chi/2) + sqrt(2/chi)",
        "2",
    ),
    _exact(
        "competition-exact-family",
        typed(
            "u_t = u_xx + u*(1 - u - a1*v);"
            "v_t = r/(3*a1)*v_xx + r*v*(1 - (5/3 + (2 - a1)/r)*u - v)",
            ahead={"v": 1},
            a1=0.5,
            r=2,
        ),
        "a1",
        (0.5, 0.9),
        2 / 3,
        27 * sqrt(3) / 16,
        COMPETITION_FRONT,
        "(2 - a1)/sqrt(2*a1)",
        "2*sqrt(1 - a1)",
    ),
    _exact(
        "quintic",
        typed(QUINTIC, wake={"u": "sqrt((1 + sqrt(1 + 4*eps))/2)"}, eps=1),
        "eps",
        (0.2, 1.5),
        3 / 4,
        sqrt(3) / 18,
        QUINTIC_FRONT,
        "(2*sqrt(1 + 4*eps) - 1)/sqrt(3)",
        "2*sqrt(eps)",
    ),
    _exact(
        "crowding",
        typed(CROWDING, delta=1),
        "delta",
        (0.1, 1),
        0.5,
        1 / sqrt(2),
        CROWDING_FRONT,
        "1/sqrt(2) + sqrt(2)*delta",
        "2*sqrt(delta)",
    ),
    _exact(
        "allee-units",
        typed(ALLEE, D=1e-12, r=1e-4, K=1e12, B=1),
        "B",
        (0, 4),
        2,
        1e-8 / 16,
        ALLEE_FRONT,
        "sqrt(r*D)*(sqrt(B/2) + sqrt(2/B))",
        "2*sqrt(r*D)",
    ),
    _exact(
        "nagumo-washed-back",
        typed("u_t - 3*u_x = u_xx + u*(1 - u)*(mu + u)", mu=1),
        "mu",
        (0.1, 1),
        0.5,
        1 / sqrt(2),
        NAGUMO,
        "sqrt(2)*(1/2 + mu) - 3",
        "2*sqrt(mu) - 3",
    ),
    TransitionCase(
        "competition-exact-point",
        built_in("LotkaVolterra", a1=2 / 3, r=2),
        "a2",
        (1.5, 4),
        7 / 3,
        None,
        0.0,
        "competition-exact-family at its transition",
    ),
    _extended(2.1932949851, COLLOCATION, gamma=0.01),
    _extended(1.9406043128, CONFIRMED, c2=0.0208659, gamma=0.05),
    _extended(1.4209703674, COLLOCATION, gamma=0.08),
    _autocatalytic(10.9351902678, CONFIRMED, sigma=0.2),
    _autocatalytic(3.2384414868, CONFIRMED, sigma=0.5),
    _autocatalytic(1.4670778400, CONFIRMED, sigma=4),
    _keller_segel(1.9869683046, CONFIRMED, sigma=0.1),
    _keller_segel(1.8710489310, CONFIRMED, sigma=1),
    _keller_segel(1.6039341048, CONFIRMED, c2=0.0226447, sigma=3.5),
    _keller_segel(0.36335287017, "AUTO-07p on two meshes and domains", sigma=100),
    _competition(7.4170281573, CONFIRMED, r=0.5),
    _competition(4.0649434932, CONFIRMED, r=2),
    _competition(2.8767762273, CONFIRMED, r=20),
    _competition(2.6704627359, COLLOCATION, r=1000),
    _competition(6.1451676805, COLLOCATION, sigma=0.01),
    TransitionCase(
        "competition-r=infinity",  # v = max(0, 1 - a2 u), so the kinetics have a corner
        typed("u_t = u_xx + u*(1 - u - max(0, 1 - a2*u)/2)", a2=2),
        "a2",
        (2, 4),
        2.6603411380,
        None,
        TEN_DECIMALS,
        "shooting",
    ),
]
