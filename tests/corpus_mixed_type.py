"""Systems with known fronts in which a field does not diffuse, or solves an elliptic equation."""

from math import exp, sqrt

from corpus_case import TEN_DECIMALS, bistable, exponential, logistic, pulled, pushed, typed
from corpus_systems import BOTH, TOGETHER

KENDALL = "the linear speed; -log(S) solves a scalar KPP equation, whose wake is the final size"


def _final_size(reproduction):
    """The root of S = exp(R0 (S - 1)) below 1, to which this iteration rises from zero."""
    left = 0.0
    for _ in range(200):
        left = exp(reproduction * (left - 1))
    return left


_IMMOBILE = [
    pulled(
        "seed-bank",
        typed("u_t = (3/2)*u_xx + 2*(v - u); v_t = (3/2)*v*(1 - v) + 2*(u - v)"),
        1.5,
        BOTH,
        exponential(u="s", v="s"),
    ),
    pushed(
        "immobile-stage",
        typed(
            "u_t = u_xx + u*(1 - u)*(1/2 + 2*u) + (v - u*(2 - u))/4;"
            "v_t = 3*u*(1 - u)^2 + 4*(u*(2 - u) - v)"
        ),
        1.5,
        BOTH,
        logistic(u="s", v="s*(2 - s)"),
    ),
    bistable(
        "buffered-calcium",
        typed("u_t = u_xx + u*(1 - u)*(2*u - 1/2) + b - u; b_t = u*(1 - u)/2 + 2*(u - b)"),
        0.5,
        {"u": 1, "b": 1},
        logistic(u="s", b="s"),
        scale=1,
    ),
    pulled(
        "predator-on-immobile-prey",
        typed("N_t = N*(1 - N/K) - N*P; P_t = P_xx + P*(N - m)", ahead={"N": "K"}, K=2, m=1.5),
        sqrt(2),
        {"N": 1.5, "P": 0.25},
        source="the linear speed; N <= K, so the linearisation bounds P",
    ),
]

_EPIDEMICS = [
    pulled(
        "epidemic",
        typed("S_t = -S*I; I_t = I_xx + S*I - r*I", ahead={"S": 1}, r=0.5),
        sqrt(2),
        {"S": _final_size(2), "I": 0},
        source=KENDALL,
    ),
    pulled(
        "epidemic-with-recovered-units",
        typed(
            "S_t = -beta*S*I/N; I_t = D*I_xx + beta*S*I/N - gamma*I; R_t = gamma*I",
            ahead={"S": "N"},
            D=1e6,
            N=8e6,
            beta=0.3,
            gamma=0.1,
        ),
        2 * sqrt(1e6 * 0.2),
        {"S": 8e6 * _final_size(3), "I": 0, "R": 8e6 * (1 - _final_size(3))},
        source=KENDALL,
    ),
    pulled(
        "epidemic-with-latency",  # (E, I) grows at the rate 1
        typed("S_t = -3*S*I; E_t = E_xx + 3*S*I - 2*E; I_t = I_xx + 2*E - I", ahead={"S": 1}),
        2,
        {"S": _final_size(3), "E": 0, "I": 0},
        source="the linear speed, as S <= 1; the final size by integrating the equations",
    ),
    pushed(
        "epidemic-pushed",  # -log(S) solves Nagumo's equation
        typed("S_t = -S*I; I_t = I_xx + I*(1/2 - 3*log(S) - 6*log(S)^2)", ahead={"S": 1}),
        1.5,
        {"S": exp(-1), "I": 0},
        logistic(S="exp(-s)", I="(3/2)*s*(1 - s)"),
    ),
]

_ELLIPTIC = [
    pushed(
        "nonlocal-cooperation",
        typed(
            "u_t = u_xx + u*(1 - u)*(1/2 + 2*u) + v - u; 0 = v_xx/4 - v + u - u*(1 - u)*(1 - 2*u)/4"
        ),
        1.5,
        BOTH,
        TOGETHER,
    ),
    pushed(
        "chemotaxis-exact",
        typed(
            "u_t = u_xx + (u*v_x)_x + u*(1 - u)*(1/2 + 3*u^2);"
            "0 = v_xx/2 - v + u - u*(1 - u)*(1 - 2*u)/2"
        ),
        1.5,
        BOTH,
        TOGETHER,
    ),
    pulled(
        "nonlocal-dispersal",  # lambda = 9/(4 - nu^2) - 1, with its double root at nu = -1
        typed("u_t = v - u - (5/4)*u^2; 0 = v_xx - 4*v + 9*u"),
        2,
        {"u": 1, "v": 2.25},
        exponential(u="s", v="3*s"),
    ),
    pushed(
        "extended-as-a-system",
        typed("u_t = -w_xx/20 + w + u + 2.6*u^2 - 10*u^3; w = u_xx"),
        1.9514151143,
        {"u": (2.6 + sqrt(2.6**2 + 40)) / 20, "w": 0},
        uncertainty=TEN_DECIMALS,
        source="extended-pushed in other variables",
    ),
]

MIXED_TYPE = _IMMOBILE + _EPIDEMICS + _ELLIPTIC
