"""The linear spreading speed of a rest state, and the double root that sets it."""

from dataclasses import dataclass
from math import inf, nan, sqrt

from .._arrays import EPS
from .._errors import ModelError
from .anomalous import relevant_crossings
from .characteristics import Sonic, mach_number, wave_velocities
from .double_root import Branch, Root, marginal_root
from .factors import Factor, factorise
from .growth import Peak, peaks, require_well_posed_block
from .saddle import accelerates, fastest_saddle, group_velocity
from .symbol import Scalar, Symbol

# Where branches meet, a group velocity is a one-sided difference. This bounds its relative error.
_DIFFERENCE_ERROR = 1e-3
# Away from k = 0, the place of a maximum is known to the square root of the error in its height.
_PEAK_PLACE = 1e-6
# Polishing removes only round-off. If it moves nu by more than this share, it found another root.
_POLISH_REACH = 1e-6
# Two factors have the same root if it agrees to this multiple of the speeds' errors, and to this
# share otherwise. Both leave room for the digits that a change of variables has lost.
_SAME_SPEED, _SAME_ROOT = 1e3, 1e-10
# A speed without a double root is that of the waves within this share, as it is only bracketed.
_SONIC = 1e-2


@dataclass(frozen=True)
class Spreading:
    """How small, localised disturbances of a rest state spread to the right.

    `case` is "steady" (a real pinched double root at lambda = 0), "oscillatory", "anomalous" (a
    relevant root shared by two factors), "marginal" (a neutral state: `speed` is the greatest
    group velocity of its neutral modes, and `nu` is 0) or "stable" (`speed` and `nu` are nan).

    The root is at lambda = i `frequency` in the moving frame. `block` is the member of
    `Symbol.blocks` that owns it: the driven one if anomalous, and the first of equals.
    `diffusivity` is Re -d_nunu / (2 d_lambda) of the owning factor, `error` bounds the round-off
    in `speed`, and `multiplicity` counts the factors that have this same double root. A
    nonlinear resonance has the decay rate of each block in `tails`. `driven` is `block` in the
    typed fields, where a caller has worked that out.
    """

    case: str
    speed: float
    nu: float | complex
    frequency: float
    block: tuple[int, ...]
    diffusivity: float
    error: float
    multiplicity: int = 1
    tails: tuple[float, ...] = ()
    driven: tuple[int, ...] = ()


_STABLE = Spreading("stable", nan, nan, 0.0, (), nan, nan, 0)


def spreading(symbol: Symbol) -> Spreading:
    """The fastest relevant pinched double root of the dispersion relation."""
    whole, factors = factorise(symbol)
    for factor in factors:
        require_well_posed_block(factor.part, "the invaded state")
    growing: list[tuple[Root, Factor]] = []
    neutral: list[tuple[Root, Factor]] = []
    sharp = None
    for factor in factors:
        part = factor.part
        root = _scalar_root(part) if isinstance(part, Scalar) else _block_root(part)
        if isinstance(root, Root):
            (growing if root.nu else neutral).append((root, factor))
        elif root is not None:
            sharp = root if sharp is None else max(sharp, root)
    if not growing and sharp is None:
        return _fastest("marginal", neutral) if neutral else _STABLE
    if whole is not symbol:
        growing = [(_in_own_variables(symbol, *found, growing), found[1]) for found in growing]

    limit = -inf if sharp is None else sharp
    result = _fastest("steady", growing) if growing else None
    above = limit if result is None else max(limit, result.speed + result.error)
    for i, j in whole.pattern.links:
        for root in relevant_crossings(whole, factors[i], factors[j], above):
            root = root._replace(error=root.error * max(factors[i].blur, factors[j].blur))
            if root.speed - root.error > above:
                above = root.speed + root.error
                result = _fastest("anomalous", [(root, factors[j])])
    if limit == inf:
        raise ModelError(
            "The linear spreading speed is infinite: ever shorter waves are unstable and travel "
            "ever faster, as there is dispersion but no diffusion. Add a diffusion term."
        )
    if result is None or result.speed <= limit:
        waves = wave_velocities(symbol)
        if len(waves) and abs(mach_number(waves, limit) - 1) < _SONIC:
            raise Sonic.at(waves[-1], "Small disturbances grow even as they travel with the waves")
        raise ModelError(
            "The diffusion is degenerate: the unstable leading edge does not diffuse, so the "
            "dispersion relation has no finite double root to set the speed, and a front would "
            "have a sharp edge, or a disturbance never spreads. Give the growing field a positive "
            "diffusivity at the invaded state, as in ((delta + u)*u_x)_x."
        )
    return result


def _scalar_root(part: Scalar) -> Root | float | None:
    """The factor's own root; a bare velocity if it grows without diffusion; None if stable."""
    growth, drift, diffusion, mass = part
    if not mass or growth < 0:
        return None
    if not growth:
        return Root(0.0 - drift, 0.0, 0.0, diffusion, 2 * EPS * abs(drift))
    if not diffusion:
        return 0.0 - drift
    speed = 2 * sqrt(growth * diffusion)
    error = 4 * EPS * (speed + abs(drift))
    return Root(speed - drift, -sqrt(growth / diffusion), 0.0, diffusion, error)


def _block_root(block: Symbol) -> Root | float | None:
    """As `_scalar_root`, for any irreducible block."""
    found = peaks(block)
    unstable = [peak for peak in found if peak.rate > peak.noise]
    if unstable:
        return fastest_saddle(block, unstable)
    neutral = [_neutral_root(block, peak) for peak in found if peak.rate >= -peak.noise]
    return max(neutral, key=lambda root: root.speed, default=None)


def _neutral_root(block: Symbol, peak: Peak) -> Root:
    if accelerates(block, peak):
        return Root(inf, 0.0, 0.0, nan, 0.0)
    speed = group_velocity(block, peak)
    jet = Branch(block, 1j * peak.k, peak.lam)(1j * peak.k, peak.lam)
    scale = block.standard.rate / block.standard.wavenumber + abs(speed)
    frequency = abs(peak.lam.imag + speed * peak.k)
    frequency = frequency if frequency > peak.noise else 0.0
    if jet is None or abs(jet.slope.real + speed) * block.wavenumbers[0] > jet.noise:
        return Root(speed, 0.0, frequency, nan, _DIFFERENCE_ERROR * scale)
    misplaced = abs(jet.curvature) * _PEAK_PLACE * peak.k
    error = misplaced + peak.noise / block.wavenumbers[0] + EPS * scale
    return Root(speed, 0.0, frequency, jet.curvature.real / 2, error)


def _in_own_variables(
    symbol: Symbol, root: Root, factor: Factor, others: list[tuple[Root, Factor]]
) -> Root:
    """Polish the root of a hidden factor on the user's block, which has no error from mixing."""
    if factor.blur == 1:
        return root
    # Newton's method needs a simple eigenvalue, so a repeated factor keeps its blurred root.
    if sum(owner.block == factor.block and _same(root, other) for other, owner in others) == 1:
        value = 1j * root.frequency - root.speed * root.nu
        polished = marginal_root(symbol.restrict(factor.block), complex(root.nu), value)
        if polished is not None and abs(polished.nu - root.nu) <= _POLISH_REACH * abs(root.nu):
            return polished
    return root._replace(error=factor.blur * root.error)


def _same(a: Root, b: Root) -> bool:
    return (
        abs(a.speed - b.speed) <= _SAME_SPEED * (a.error + b.error)
        and abs(a.nu - b.nu) <= _SAME_ROOT * abs(a.nu)
        and abs(a.frequency - b.frequency) <= _SAME_ROOT * a.frequency
    )


def _fastest(case: str, roots: list[tuple[Root, Factor]]) -> Spreading:
    root, factor = roots[0]
    for other, owner in roots[1:]:
        if other.speed - root.speed > other.error + root.error:
            root, factor = other, owner
    multiplicity = sum(_same(root, other) for other, _ in roots) if len(roots) > 1 else 1
    if case == "steady" and (root.frequency or root.nu.imag):
        case = "oscillatory"
    speed, nu, frequency, diffusivity, error = root
    return Spreading(case, speed, nu, frequency, factor.block, diffusivity, error, multiplicity)
