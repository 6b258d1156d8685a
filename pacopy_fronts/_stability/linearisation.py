"""The linearisation about a front, in scaled variables and in the critical weights."""

from functools import cached_property

import numpy as np

from .._arrays import LARGEST_EXPONENT, finite
from .._dispersion.modes import roots_by_block
from .._errors import FrontError
from .._schemes.collocation.solution import Solution
from .._types import Array
from .essential import critical_weights, natural_rate
from .jumps import jumps
from .spatial_modes import End, frozen_roots

# An element holds at most this phase of a wave, as long as the mesh stays affordable.
_PHASE = 3.0
_MAX_ADDED = 200
# Waves are looked for at about as many places in an element as it has Gauss points.
_PROBES = np.linspace(0, 1, 8, endpoint=False)
# An error in the front moves the zero eigenvalue in proportion, by a factor that this allows for.
# The floor keeps the contour off the branch point, where round-off blurs the two roots.
_ORIGIN_MARGIN, _LEAST_ORIGIN = 100, 1e-6
# The size of the terms is no rigorous bound. A margin is cheap, as the contour is in log(lambda).
_RADIUS_MARGIN = 8


class Linearisation:
    """sum_k A_k(xi) d^k w / dxi^k = lambda M(xi) w, for w_j e^(weights[j] max(xi, 0)).

    Fields are in units of their amplitudes, and lambda is in units of `rate`. `ends` lists the
    blocks of the wake and then those of the invaded state, of which `leader` owns the tail.
    The wake has the weights e^(wake_weights[j] xi), if their rates are given, and otherwise none.
    Eigenvalues within `origin` of zero cannot be told from it, given the front's `accuracy`.
    """

    def __init__(self, solution: Solution, wake_weights: Array | None = None) -> None:
        self.solution, state, found = solution, solution.state, solution.asymptotics
        self.orders, self.rate = state.layout.orders, natural_rate(solution)
        weights, self.edge_instability = critical_weights(solution)
        self.weights = weights / state.wavenumber
        self.wake_weights = 0 * weights if wake_weights is None else wake_weights / state.wavenumber
        units = state.wavenumber, self.rate, state.layout.amplitudes
        self.behind, self.ahead = (
            [
                End(symbol, block, self.orders, state.c, units)
                for block in roots_by_block(symbol, self.orders, state.c)
                if any(self.orders[j] for j in block)
            ]
            for symbol in (found.behind, found.edge)
        )
        self.ends = self.behind + self.ahead
        self.leader = next(end for end in self.ahead if found.block[0] in end.block)
        self.accuracy = solution.tol.goal
        self.origin = max(_LEAST_ORIGIN, _ORIGIN_MARGIN * self.accuracy)

    def weight(self, end: End) -> float:
        return float((self.weights if end in self.ahead else self.wake_weights)[end.block[0]])

    @cached_property
    def branch_point(self) -> float:
        """About where the tail's root meets its partner: at zero for a pulled front."""
        solution, found = self.solution, self.solution.asymptotics
        if solution.family.double_root:
            return 0.0
        gap = min(abs(found.partner - found.nu) / solution.state.wavenumber, 2.0)
        return -(gap**2) / 4

    @np.errstate(all="ignore")
    def coefficients(self, xi: Array, weighted: bool = True) -> tuple[Array, Array]:
        """A at [point, k, i, j] and M at [point, i, j], for the weighted or the bare fields."""
        state, edge = self.solution.state, self.solution.asymptotics.edge
        system, amplitudes = state.system, state.layout.amplitudes
        jets = state.space.jets_at(state, xi / state.wavenumber)
        # The change has relative accuracy, so a weight cannot blow up its round-off.
        slopes = system.jacobian_change(jets, state.ahead, state.p, state.c).transpose(3, 0, 1, 2)
        slopes = slopes + edge.coefficients
        slopes[:, 1] += state.c * edge.mass
        slopes *= state.wavenumber ** np.arange(system.order + 1)[:, None, None]
        mass = self.rate * system.mass(state.ahead[:, None] + jets[0], state.p).transpose(2, 0, 1)
        scale = amplitudes / state.layout.terms.sum(axis=0)[:, None]
        if weighted:
            exponents = np.maximum(xi, 0)[:, None, None] * (self.weights[:, None] - self.weights)
            # Weights behind differ only between blocks of a triangular system. Its eigenvalues do
            # not depend on their couplings, so these are kept from growing.
            contrast = np.abs(self.wake_weights[:, None] - self.wake_weights)
            exponents += np.minimum(xi, 0)[:, None, None] * contrast
            scale = scale * np.exp(exponents.clip(-LARGEST_EXPONENT, LARGEST_EXPONENT))
        slopes, mass = slopes * scale[..., None, :, :], mass * scale
        if not (finite(slopes) and finite(mass)):
            raise FrontError("the equations are not differentiable along the front")
        return slopes, mass

    @cached_property
    def jumps(self) -> list[tuple[float, Array]]:
        """The places at which the weighted state jumps, and its factor at each."""
        found = []
        for place, matrix in jumps(self.solution.state):
            assert matrix is not None
            eta = np.repeat(self.weights if place > 0 else self.wake_weights, self.orders)
            exponents = np.minimum(place * (eta[:, None] - eta), LARGEST_EXPONENT)
            found.append((place, matrix * np.exp(exponents)))
        return found

    @cached_property
    def mesh(self) -> Array:
        """The front's own mesh in xi, refined where disturbances would oscillate on it.

        A field that the front leaves at rest has had no say in that mesh.
        """
        solution = self.solution
        mesh = solution.base.space.nodes(solution.base) * solution.state.wavenumber
        widths = np.diff(mesh)
        xi = (mesh[:-1, None] + np.outer(widths, _PROBES)).ravel()
        with np.errstate(all="ignore"):
            roots = frozen_roots(self.coefficients(xi, weighted=False)[0], np.array(self.orders))
        waves = np.where(np.abs(roots.imag) > 2 * np.abs(roots.real), np.abs(roots.imag), 0)
        added = waves.reshape(len(widths), -1).max(axis=1) * widths / _PHASE
        added *= _MAX_ADDED / max(_MAX_ADDED, added.sum())
        counts = np.append(0, np.cumsum(1 + added.astype(int)))
        return np.interp(np.arange(counts[-1] + 1), counts, mesh)

    @cached_property
    def radius(self) -> float:
        """A generous bound on unstable eigenvalues: the fastest rate of any term, on any element.

        Waves shorter than the front's own scales are damped by the highest derivatives.
        """
        middles, widths = (self.mesh[1:] + self.mesh[:-1]) / 2, np.diff(self.mesh)
        slopes, mass = self.coefficients(middles, weighted=False)
        k = np.maximum(1, 1 / widths)[:, None] ** np.arange(slopes.shape[1])
        force = np.einsum("ekij,ek->ei", np.abs(slopes), k)
        inertia = np.abs(mass).sum(axis=2)
        return _RADIUS_MARGIN * float((force[inertia > 0] / inertia[inertia > 0]).max(initial=1.0))
