"""Families of ordinary reaction-diffusion models, with random coefficients.

Each model is written twice: as text for the library, and as arithmetic for the simulation, so that
a fault in the parser cannot reach both. In every draw an invader can grow from small data, and the
fields are scaled to be of order one.
"""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from .plain_simulation import Array, System, Taxis

# Added to a total population that divides, to make 0/0 zero. It is below every simulated value.
NOBODY = 1e-300
# An invader's gains exceed its losses by at least this factor. Closer to one, its front is so
# slow and low that a simulation takes minutes.
VIABLE = 1.2


class Dice:
    """Coefficients of three digits, so that the printed equations are the model exactly."""

    def __init__(self, index: int, seed: int) -> None:
        # Unlike numpy's generators, this one promises the same stream in every version.
        self._random = random.Random(f"{seed} {index}").random

    def between(self, low: float, high: float) -> float:
        return float(f"{low + (high - low) * self._random():.3g}")

    def scale(self, low: float, high: float) -> float:
        """Uniform in the logarithm."""
        return float(f"{low * (high / low) ** self._random():.3g}")

    def chance(self, probability: float) -> bool:
        return self._random() < probability

    def diffusivity(self, immobile: float = 0) -> float:
        """Within a factor of five of the other field's, or zero with probability `immobile`."""
        return 0 if self.chance(immobile) else self.scale(0.2, 5)


@dataclass(frozen=True)
class Specimen:
    """`equations` and `ahead` are as on pf.Model; `system` has its fields in the same order."""

    fields: tuple[str, ...]
    equations: tuple[str, ...]
    ahead: Mapping[str, float]
    system: System


@dataclass(frozen=True)
class Draw(Specimen):
    family: str
    index: int


def _specimen(
    terms: Mapping[str, tuple[float, str]],
    reaction: Callable[..., Sequence[Array]],
    ahead: Mapping[str, float] | None = None,
    taxis: Taxis | None = None,
) -> Specimen:
    """`terms` gives each field's diffusivity, and the rest of its equation as text."""
    ahead, equations = ahead or {}, []
    for field, (d, text) in terms.items():
        if d:
            diffusion = f"{field}_xx" if d == 1 else f"{d}*{field}_xx"
            text = f"{diffusion} + {text}"
        equations.append(f"{field}_t = {text}".replace("+ -", "- "))
    diffusivities = tuple(d for d, _ in terms.values())
    system = System(diffusivities, reaction, tuple(ahead.get(f, 0) for f in terms), taxis)
    return Specimen(tuple(terms), tuple(equations), ahead, system)


def scalar(dice: Dice) -> Specimen:
    """Growth may rise or dip with density, and may stop short of one."""
    r, a, b = dice.between(0.1, 1.2), dice.between(-2, 7), dice.between(0, 7)
    return _specimen(
        {"u": (1, f"u*(1 - u)*({r} + {a}*u + {b}*u*u)")},
        lambda u: [u * (1 - u) * (r + a * u + b * u * u)],
    )


def several_states(dice: Dice) -> Specimen:
    """Small data stop at a low state, though a front to the high one may be faster."""
    r, low = dice.scale(0.1, 2), dice.scale(0.03, 0.4)
    barrier = dice.between(1.5 * low, min(6 * low, 0.9))
    return _specimen(
        {"u": (1, f"{r}*u*(1 - u/{low})*(1 - u/{barrier})*(1 - u)")},
        lambda u: [r * u * (1 - u / low) * (1 - u / barrier) * (1 - u)],
    )


def competitor(dice: Dice) -> Specimen:
    """An invader with a weak Allee effect displaces a resident, or settles beside it."""
    d, r, allee = dice.diffusivity(), dice.scale(0.3, 4), dice.between(0, 5)
    a, b = dice.between(0.1, 1 / VIABLE), dice.between(0.3, 3)
    return _specimen(
        {"u": (1, f"u*((1 - u)*(1 + {allee}*u) - {a}*v)"), "v": (d, f"{r}*v*(1 - v - {b}*u)")},
        lambda u, v: [u * ((1 - u) * (1 + allee * u) - a * v), r * v * (1 - v - b * u)],
        {"v": 1},
    )


def mutualist(dice: Dice) -> Specimen:
    """Two species enter together, and each helps the other."""
    d, r, s = dice.diffusivity(), dice.between(0.15, 1.2), dice.between(0.15, 1.2)
    a, b = dice.between(0.3, 4), dice.between(0.3, 4)
    return _specimen(
        {"u": (d, f"u*({r} - u + {a}*v/(1 + v))"), "v": (1, f"v*({s} - v + {b}*u/(1 + u))")},
        lambda u, v: [u * (r - u + a * v / (1 + v)), v * (s - v + b * u / (1 + u))],
    )


def two_invaders(dice: Dice) -> Specimen:
    """Two competitors enter together, and the front of one may be pushed."""
    d, r, allee = dice.diffusivity(), dice.scale(0.3, 3), dice.between(0, 6)
    a, b = dice.between(0.2, 2), dice.between(0.2, 2)
    return _specimen(
        {"u": (1, f"u*((1 - u)*(1 + {allee}*u) - {a}*v)"), "v": (d, f"{r}*v*(1 - v - {b}*u)")},
        lambda u, v: [u * ((1 - u) * (1 + allee * u) - a * v), r * v * (1 - v - b * u)],
    )


def three_invaders(dice: Dice) -> Specimen:
    """Three competitors enter together. Behind the leader they may take turns."""
    d, e, r, s = dice.diffusivity(), dice.diffusivity(), dice.scale(0.4, 2.5), dice.scale(0.4, 2.5)
    uv, uw, vu, vw, wu, wv = (dice.between(0.2, 2) for _ in range(6))
    return _specimen(
        {
            "u": (1, f"u*(1 - u - {uv}*v - {uw}*w)"),
            "v": (d, f"{r}*v*(1 - v - {vu}*u - {vw}*w)"),
            "w": (e, f"{s}*w*(1 - w - {wu}*u - {wv}*v)"),
        },
        lambda u, v, w: [
            u * (1 - u - uv * v - uw * w),
            r * v * (1 - v - vu * u - vw * w),
            s * w * (1 - w - wu * u - wv * v),
        ],
    )


def switching(dice: Dice) -> Specimen:
    """One species has two forms, which turn into each other."""
    d, e, boost = dice.diffusivity(), dice.diffusivity(), dice.between(0, 4)
    r, s = dice.between(0.3, 1.5), dice.between(0.3, 1.5)
    a, b = dice.scale(0.03, 1), dice.scale(0.03, 1)
    return _specimen(
        {
            "u": (d, f"{r}*u*(1 - u - v)*(1 + {boost}*v) - {a}*u + {b}*v"),
            "v": (e, f"{s}*v*(1 - u - v) + {a}*u - {b}*v"),
        },
        lambda u, v: [
            r * u * (1 - u - v) * (1 + boost * v) - a * u + b * v,
            s * v * (1 - u - v) + a * u - b * v,
        ],
    )


def epidemic(dice: Dice) -> Specimen:
    """Without births, the state left behind is one of a line of equilibria."""
    d, beta, boost = dice.diffusivity(immobile=0.4), dice.between(VIABLE, 4), dice.between(0, 6)
    births = dice.between(0.05, 0.5) if dice.chance(0.5) else 0
    infection = f"{beta}*S*I*(1 + {boost}*I)"

    def reaction(s: Array, i: Array) -> list[Array]:
        infected = beta * s * i * (1 + boost * i)
        return [births * (1 - s) - infected, infected - i]

    renewal = f" + {births}*(1 - S)" if births else ""
    return _specimen(
        {"S": (d, f"-{infection}{renewal}"), "I": (1, f"{infection} - I")}, reaction, {"S": 1}
    )


def deadly_epidemic(dice: Dice) -> Specimen:
    """Infection depends on frequency, so it can wipe out the hosts and leave 0/0."""
    d, r, death = dice.diffusivity(), dice.scale(0.1, 1.5), dice.between(0.2, 1 / VIABLE)

    def reaction(s: Array, i: Array) -> list[Array]:
        infected = s * (i / (s + i + NOBODY))
        return [r * s * (1 - s - i) - infected, infected - death * i]

    return _specimen(
        {"S": (d, f"{r}*S*(1 - S - I) - S*I/(S + I)"), "I": (1, f"S*I/(S + I) - {death}*I")},
        reaction,
        {"S": 1},
    )


def predator(dice: Dice) -> Specimen:
    """A predator that hunts in groups, with Holling's second response, enters its prey."""
    d, half, death = dice.diffusivity(), dice.between(0.3, 2), dice.between(0.2, 0.6)
    gain = dice.between(max(1.5, VIABLE * death * (1 + half)), 4)
    a, b, crowding = dice.between(0.3, 3), dice.between(0, 2.6), dice.between(0.1, 2)

    def reaction(n: Array, p: Array) -> list[Array]:
        caught = n * p / (half + n)
        return [
            n * (1 - n) - caught * (1 + a * p),
            gain * caught * (1 + b * p) - p * (death + crowding * p),
        ]

    return _specimen(
        {
            "n": (d, f"n*(1 - n) - n*p*(1 + {a}*p)/({half} + n)"),
            "p": (1, f"p*({gain}*n*(1 + {b}*p)/({half} + n) - {death} - {crowding}*p)"),
        },
        reaction,
        {"n": 1},
    )


def cycling_predator(dice: Dice) -> Specimen:
    """Rosenzweig and MacArthur's model, mostly where the wake oscillates."""
    d, half, gain = dice.diffusivity(immobile=0.2), dice.between(0.15, 0.6), dice.between(0.6, 2.5)
    # The prey's equilibrium is unstable below (1 - half)/2.
    prey = dice.between(0.3, 1.2) * (1 - half) / 2
    death = round(gain * prey / (half + prey), 3)

    def reaction(n: Array, p: Array) -> list[Array]:
        caught = n * p / (half + n)
        return [n * (1 - n) - caught, gain * caught - death * p]

    return _specimen(
        {
            "n": (d, f"n*(1 - n) - n*p/({half} + n)"),
            "p": (1, f"p*({gain}*n/({half} + n) - {death})"),
        },
        reaction,
        {"n": 1},
    )


def prey_and_predator(dice: Dice) -> Specimen:
    """Both enter empty land. A predator that keeps up can hold back a pushed front."""
    d, attack, death = dice.diffusivity(), dice.between(0.5, 2), dice.between(0.2, 1)
    gain, crowding = dice.between(VIABLE * death, 3), dice.between(0.1, 1)
    allee = dice.between(0, 6)
    return _specimen(
        {
            "n": (1, f"n*((1 - n)*(1 + {allee}*n) - {attack}*p)"),
            "p": (d, f"p*({gain}*n - {death} - {crowding}*p)"),
        },
        lambda n, p: [
            n * ((1 - n) * (1 + allee * n) - attack * p),
            p * (gain * n - death - crowding * p),
        ],
    )


def life_stages(dice: Dice) -> Specimen:
    """Juveniles, which may be immobile, and adults that breed better in company."""
    d, allee = dice.diffusivity(immobile=0.35), dice.between(0, 7)
    maturing, loss, death = dice.between(0.3, 1.2), dice.between(0.03, 0.3), dice.between(0.2, 0.6)
    births = dice.between(VIABLE * death * (1 + loss / maturing) + 0.5, 3.5)
    return _specimen(
        {
            "J": (d, f"{births}*A*(1 + {allee}*A)/(1 + A*A) - ({maturing} + {loss} + J)*J"),
            "A": (1, f"{maturing}*J - {death}*A"),
        },
        lambda j, a: [
            births * a * (1 + allee * a) / (1 + a * a) - (maturing + loss + j) * j,
            maturing * j - death * a,
        ],
    )


def food_chain(dice: Dice) -> Specimen:
    """A grazer enters its food, with a predator that can grow only behind it."""
    d, e = dice.diffusivity(), dice.diffusivity()
    grazing, hunting = dice.between(0.5, 2), dice.between(0.5, 2)
    g, h = dice.between(1, 2.5), dice.between(1, 4)
    m, n = dice.between(0.1, 0.5), dice.between(0.1, 0.5)
    p, q = dice.between(0.02, 0.5), dice.between(0.1, 1)
    return _specimen(
        {
            "a": (d, f"a*(1 - a - {grazing}*b)"),
            "b": (1, f"b*({g}*a - {m} - {p}*b - {hunting}*w)"),
            "w": (e, f"w*({h}*b - {n} - {q}*w)"),
        },
        lambda a, b, w: [
            a * (1 - a - grazing * b),
            b * (g * a - m - p * b - hunting * w),
            w * (h * b - n - q * w),
        ],
        {"a": 1},
    )


def gene_drive(dice: Dice) -> Specimen:
    """A costly drive replaces the wild type, and may leave nobody, where its terms are 0/0."""
    # A rare drive doubles its share, so it grows if its fitness is above a half.
    fitness, r = dice.between(0.53, 0.95), dice.scale(0.1, 3)

    def reaction(drive: Array, wild: Array) -> list[Array]:
        births = (r * (1 - drive - wild) + 1) / (drive + wild + NOBODY)
        return [drive * (fitness * births * (drive + 2 * wild) - 1), wild * (births * wild - 1)]

    births = f"({r}*(1 - D - O) + 1)"
    return _specimen(
        {
            "D": (1, f"{fitness}*{births}*D*(D + 2*O)/(D + O) - D"),
            "O": (1, f"{births}*O^2/(D + O) - O"),
        },
        reaction,
        {"O": 1},
    )


def forcing(dice: Dice) -> Specimen:
    """A field that grows slowly but diffuses far feeds another, by its first to third power."""
    power = 1 if dice.chance(1 / 3) else 2 if dice.chance(1 / 2) else 3
    d, feed = dice.scale(power, 8 * power), dice.scale(0.3, 3)
    # v alone has between a half and 1.1 times the speed of u alone: the range of anomalous speeds.
    r = float(f"{dice.between(0.5, 1.1) ** 2 / d:.3g}")
    harm = dice.between(0, 1)
    source = "v" if power == 1 else f"v^{power}"
    return _specimen(
        {"u": (1, f"u*(1 - u) + {feed}*{source}"), "v": (d, f"v*({r}*(1 - v) - {harm}*u)")},
        lambda u, v: [u * (1 - u) + feed * math.prod([v] * power), v * (r * (1 - v) - harm * u)],
    )


def go_or_grow(dice: Dice) -> Specimen:
    """Cells either move or divide, and crowding sets them moving."""
    stop, go = dice.scale(0.2, 2), dice.scale(0.5, 6)

    def reaction(m: Array, p: Array) -> list[Array]:
        leaving = go * (m + p) * p - stop * m
        return [leaving, p * (1 - m - p) - leaving]

    return _specimen(
        {
            "m": (1, f"-{stop}*m + {go}*(m + p)*p"),
            "p": (0, f"p*(1 - m - p) + {stop}*m - {go}*(m + p)*p"),
        },
        reaction,
    )


def monod(dice: Dice) -> Specimen:
    """Bacteria use up a nutrient, and may then starve."""
    d, half = 0 if dice.chance(0.2) else dice.scale(0.2, 50), dice.scale(0.1, 3)
    death = round(dice.between(0.1, 0.6) / (1 + half), 3) if dice.chance(0.5) else 0
    uptake = f"b*n/(n + {half})"

    def reaction(b: Array, n: Array) -> list[Array]:
        eaten = b * n / (n + half)
        return [eaten - death * b, -eaten]

    starving = f" - {death}*b" if death else ""
    return _specimen({"b": (1, uptake + starving), "n": (d, f"-{uptake}")}, reaction, {"n": 1})


def chemotaxis(dice: Dice) -> Specimen:
    """Cells flee their own signal, which can push the front, or mildly follow it."""
    d, k = dice.diffusivity(), dice.scale(0.5, 3)
    # Attraction below one never makes the wake break up into clumps.
    repulsion = dice.between(-1, 8)
    return _specimen(
        {"u": (1, f"{repulsion}*(u*v_x)_x + u*(1 - u)"), "v": (d, f"{k}*(u - v)")},
        lambda u, v: [u * (1 - u), k * (u - v)],
        taxis=Taxis(mover=0, signal=1, strength=-repulsion),
    )


FAMILIES: dict[str, Callable[[Dice], Specimen]] = {
    family.__name__.replace("_", "-"): family
    for family in [
        scalar,
        several_states,
        competitor,
        mutualist,
        two_invaders,
        three_invaders,
        switching,
        epidemic,
        deadly_epidemic,
        predator,
        cycling_predator,
        prey_and_predator,
        life_stages,
        food_chain,
        gene_drive,
        forcing,
        go_or_grow,
        monod,
        chemotaxis,
    ]
}


def draw(index: int, seed: int) -> Draw:
    """The families take turns, and a draw depends on nothing but its index and the seed."""
    family = list(FAMILIES)[index % len(FAMILIES)]
    return Draw(**vars(FAMILIES[family](Dice(index, seed))), family=family, index=index)
