"""Parabolic systems with known fronts.

A field u = s on the logistic front s_x = -s (1 - s) moves at speed c under
u_t = d u_xx + u (1 - u) (c - d + 2 d u). Couplings that vanish on the front keep it exact.
"""

from math import sqrt

from corpus_case import (
    COLLOCATION,
    TEN_DECIMALS,
    bistable,
    built_in,
    exponential,
    logistic,
    pulled,
    pushed,
    typed,
)

BOTH = {"u": 1, "v": 1}
U_WINS = {"u": 1, "v": 0}
V_WINS = {"u": 0, "v": 1}
TOGETHER = logistic(u="s", v="s")
AUTOCATALYTIC_FRONT = logistic("sqrt(k/2)", u="1 - s", v="s")
COMPETITION_FRONT = logistic("sqrt(a1/2)", u="s", v="(1 - s)**2")
BELOW = "the linear speed in closed form; on the pulled side of a tabulated transition"


def _tabulated(name, model, speed, wake, uncertainty=TEN_DECIMALS):
    return pushed(name, model, speed, wake, uncertainty=uncertainty, source=COLLOCATION)


def _competition(make, name, a1, r):
    model = built_in("LotkaVolterra", a1=a1, r=r, sigma=r / (3 * a1), a2=5 / 3 + (2 - a1) / r)
    return make(name, model, (2 - a1) / sqrt(2 * a1), U_WINS, COMPETITION_FRONT, scale=1)


_PAPER = [
    pulled("autocatalytic-pulled", built_in("Autocatalytic", sigma=4), 4, V_WINS, source=BELOW),
    pulled(
        "autocatalytic-resonant",
        built_in("Autocatalytic", sigma=0.5, k=2),
        sqrt(2),
        V_WINS,
        source=BELOW,
    ),
    pushed("autocatalytic-exact", built_in("Autocatalytic", k=8), 2.5, V_WINS, AUTOCATALYTIC_FRONT),
    _tabulated(
        "autocatalytic-pushed", built_in("Autocatalytic", sigma=2, k=6), 3.4397683754, V_WINS
    ),
    pulled("keller-segel-resonant", built_in("KellerSegel", sigma=1), 2, BOTH, source=BELOW),
    pulled("keller-segel-pulled", built_in("KellerSegel", sigma=3.5), 2, BOTH, source=BELOW),
    _tabulated(
        "keller-segel-pushed", built_in("KellerSegel", sigma=3.5, chi=3), 2.0342600461, BOTH
    ),
    _tabulated(
        "keller-segel-thin-layer",
        built_in("KellerSegel", sigma=3.5, chi=15),
        2.897632663,
        BOTH,
        uncertainty=1e-9,
    ),
    pulled(
        "competition-pulled", built_in("LotkaVolterra", r=2, a2=3), sqrt(2), U_WINS, source=BELOW
    ),
    _tabulated("competition-pushed", built_in("LotkaVolterra", r=2, a2=8), 1.4583090427, U_WINS),
    _competition(pushed, "competition-exact", a1=0.8, r=2),
    _competition(bistable, "competition-bistable", a1=1.5, r=1),
    _competition(bistable, "competition-standing", a1=2, r=3),
    _competition(bistable, "competition-retreating", a1=2.5, r=2),
]

_UNITS_AND_DRIFT = [
    pushed(
        "competition-units",
        typed(
            "N_t = D*N_xx + r*N*(1 - N/K - (4/5)*M/L);"
            "M_t = (5/6)*D*M_xx + 2*r*M*(1 - (34/15)*N/K - M/L)",
            ahead={"M": "L"},
            D=1e-12,
            r=4e-5,
            K=1e12,
            L=1e-9,
        ),
        1.2 * sqrt(1e-12 * 4e-5 / 1.6),
        {"N": 1e12, "M": 0},
        logistic("sqrt(2*r/(5*D))", N="K*s", M="L*(1 - s)**2"),
    ),
    pushed(
        "iodate-reaction-units",  # the wake lies on a line of equilibria
        typed(
            "A_t = D*A_xx - (ka + kb*B)*A*B; B_t = D*B_xx + (ka + kb*B)*A*B",
            ahead={"A": "A0"},
            D=2e-9,
            A0=5e-3,
            ka=2,
            kb=3200,
        ),
        2.5 * sqrt(2e-9 * 2 * 5e-3),
        {"A": 0, "B": 5e-3},
        logistic("A0*sqrt(kb/(2*D))", A="A0*(1 - s)", B="A0*s"),
    ),
    pushed(
        "autocatalytic-washed-back",
        typed(
            "u_t - 4*u_x = u_xx - u*v*(1 + k*v); v_t - 4*v_x = v_xx + u*v*(1 + k*v)",
            ahead={"u": 1},
            k=8,
        ),
        -1.5,
        V_WINS,
        AUTOCATALYTIC_FRONT,
        scale=2.5,
    ),
    pushed(
        "opposed-drifts-held-still",
        typed(
            "u_t = u_xx + u_x + 2*u^2*(1 - u) + v - u;"
            "v_t = v_xx + 2*v_x + v*(1 - v)*(1 + 2*v) + u - v"
        ),
        0,
        BOTH,
        TOGETHER,
        scale=1.5,
    ),
]

# The pulled ones have symmetric couplings and the eigenvector (1, ..., 1) at nu = -1, so that the
# double root lies there and the speed is twice the mean diffusivity.
_COUPLED_EDGES = [
    pulled(
        "two-morphs-pulled",
        typed("u_t = u_xx/2 + (3/2)*u*(1 - u) + v - u; v_t = (3/2)*v_xx + v*(1 - v)/2 + u - v"),
        2,
        BOTH,
        exponential(u="s", v="s"),
    ),
    pushed(
        "two-morphs-pushed",
        typed(
            "u_t = u_xx/2 + u*(1 - u)*(1 + u) + 2*(v - u);"
            "v_t = (3/2)*v_xx + 3*v^2*(1 - v) + 2*(u - v)"
        ),
        1.5,
        BOTH,
        TOGETHER,
    ),
    bistable(
        "two-morphs-bistable",
        typed(
            "u_t = u_xx/2 + u*(1 - u)*(u - 1/4) + 2*(v - u);"
            "v_t = (3/2)*v_xx + v*(1 - v)*(3*v - 5/4) + 2*(u - v)"
        ),
        0.25,
        BOTH,
        TOGETHER,
        scale=1,
    ),
    pulled(
        "three-morphs-pulled",
        typed(
            "u_t = u_xx/2 + (3/2)*u*(1 - u) + v + w - 2*u;"
            "v_t = v_xx + v*(1 - v) + u + w - 2*v;"
            "w_t = (3/2)*w_xx + w*(1 - w)/2 + u + v - 2*w"
        ),
        2,
        {"u": 1, "v": 1, "w": 1},
        exponential(u="s", v="s", w="s"),
    ),
    pushed(
        "four-stage-cycle",
        typed(
            "a_t = a_xx + a*(1 - a)*(1/2 + 2*a) + 3*(d - a);"
            "b_t = b_xx/2 + b*(1 - b)*(1 + b) + 3*(a - b);"
            "c_t = (3/2)*c_xx + 3*c^2*(1 - c) + 3*(b - c);"
            "d_t = (5/4)*d_xx + d*(1 - d)*(1/4 + (5/2)*d) + 3*(c - d)"
        ),
        1.5,
        dict.fromkeys("abcd", 1),
        logistic(a="s", b="s", c="s", d="s"),
    ),
    pushed(
        "two-residents",
        typed(
            "u_t = u_xx + u*(1 - u - (2/5)*(v + w));"
            "v_t = (5/12)*v_xx + v*(1 - (43/15)*u - v);"
            "w_t = (5/4)*w_xx + 3*w*(1 - (31/15)*u - w)",
            ahead={"v": 1, "w": 1},
        ),
        1.2 / sqrt(1.6),
        {"u": 1, "v": 0, "w": 0},
        logistic("sqrt(2/5)", u="s", v="(1 - s)**2", w="(1 - s)**2"),
    ),
    pushed(
        "cross-diffusion",
        typed(
            "u_t = ((1 + v)*u_x)_x + u*(1 - u)*(1/2 + 3*u^2);"
            "v_t = v_xx + v*(1 - v)*(1/2 + 2*v) + 3*(u - v)"
        ),
        1.5,
        BOTH,
        TOGETHER,
    ),
]

# Each is triangular in u = p + q and v = p - q, and fully coupled as typed.
_MIXED_VARIABLES = [
    pushed(
        "competition-mixed",
        typed(
            "(p + q)_t = (p + q)_xx + (p + q)*(1 - (p + q) - (4/5)*(p - q));"
            "(p - q)_t = (5/6)*(p - q)_xx + 2*(p - q)*(1 - (34/15)*(p + q) - (p - q))",
            ahead={"p": 0.5, "q": -0.5},
        ),
        1.2 / sqrt(1.6),
        {"p": 0.5, "q": 0.5},
        logistic("sqrt(2/5)", p="(s + (1 - s)**2)/2", q="(s - (1 - s)**2)/2"),
    ),
    pulled(
        "fisher-and-follower-mixed",
        typed(
            "p_t = (3*p_xx - q_xx)/2 + (p + q)*(1 - p - q)/2 + 3*q;"
            "q_t = (3*q_xx - p_xx)/2 + (p + q)*(1 - p - q)/2 - 3*q"
        ),
        2,
        {"p": 1, "q": 0},
        source="u = p + q solves Fisher's equation, and v = p - q relaxes to it",
    ),
    pulled(
        "autocatalytic-resonant-mixed",
        typed(
            "p_t = (3*p_xx + q_xx)/4; q_t = (p_xx + 3*q_xx)/4 - (p^2 - q^2)*(1 + 2*(p - q))",
            ahead={"p": 0.5, "q": 0.5},
            wake={"p": 0.5, "q": -0.5},  # another front leads to p - q = -1/2
        ),
        sqrt(2),
        {"p": 0.5, "q": -0.5},
        source="autocatalytic-resonant in other variables",
    ),
]

PARABOLIC = _PAPER + _UNITS_AND_DRIFT + _COUPLED_EDGES + _MIXED_VARIABLES
