"""A model's equations as numerical functions."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy

from .._language.pde import PDE
from .._language.supplied import Call, Supplied
from .._types import Array
from .calculus import Expansion, derivative, doubt, prepare, without_overflow, without_poles
from .codegen import generate
from .numerical import Numerical
from .piecewise import Piecewise
from .sampling import arguments, resolving

Values = Sequence[Any]
"""Parameter values, in the order of `System.parameters`."""

# The expansion about the invaded state serves until a function's argument has moved by this much,
# or by this factor if the function is singular at zero. It has then lost up to three digits.
_EXPANDED = 16.0


def rest_of(pde: PDE) -> dict[sympy.Symbol, sympy.Expr]:
    """The jets of the invaded state, as it is typed."""
    pairs = zip(pde.jets, pde.ahead, strict=True)
    return {s: sympy.S(0 if k else value) for jets, value in pairs for k, s in enumerate(jets)}


class Functions:
    """M(u) u_t = F(jets), and its travelling-wave form G = F + c M u_x.

    A jets array has shape (order + 1, size, ...): entry [k, j] is the k-th derivative of field j.
    Functions are generated on first use, and return nan where an expression is undefined.
    """

    def __init__(self, pde: PDE) -> None:
        self.pde = pde
        self.fields = pde.fields
        self.parameters = pde.parameters
        self.size = len(pde.fields)
        self.order = max(len(jets) for jets in pde.jets) - 1
        self._jets = {s: (k, j) for j, jets in enumerate(pde.jets) for k, s in enumerate(jets)}
        self._typed_rest = rest_of(pde)
        speed = sympy.Dummy("c")
        self._rest = [sympy.Dummy(f"a{j}") for j in range(self.size)]
        self._sources = {
            speed: "c",
            **{s: f"u[{k}, {j}]" for s, (k, j) in self._jets.items()},
            **{s: f"p[{i}]" for i, s in enumerate(pde.symbols)},
            **{s: f"a[{j}]" for j, s in enumerate(self._rest)},
        }
        self._wave = [
            self._prepare(f + sum(speed * m * u[1] for m, u in zip(row, pde.jets, strict=True)))
            for f, row in zip(pde.forcing, pde.mass, strict=True)
        ]

    def _prepare(self, expression: sympy.Expr) -> sympy.Expr:
        variables = frozenset(self._jets)
        expression = without_poles(sympy.S(expression), self._typed_rest)
        return prepare(without_overflow(expression, variables), variables)

    def _vector(self, expressions: Sequence[sympy.Expr]) -> Callable[..., Array]:
        return generate({(i,): e for i, e in enumerate(expressions)}, (self.size,), self._sources)

    def _constant(self, expressions: Sequence[sympy.Expr]) -> Callable[[Values], Array]:
        """Expressions in the parameters alone, as a function of those."""
        entries: dict[tuple[int, ...], sympy.Expr]
        entries = {(i,): self._prepare(e) for i, e in enumerate(expressions)}
        return partial(generate(entries, (len(entries),), self._sources), np.zeros((0, 0)))

    @cached_property
    def forcing(self) -> Callable[..., Array]:
        """(jets, p, c=0) -> G, of shape (size, ...)."""
        return self._vector(self._wave)

    @cached_property
    def _slopes(self) -> Mapping[tuple[int, ...], sympy.Expr]:
        return {
            (k, i, j): derivative(equation, s)
            for i, equation in enumerate(self._wave)
            for s, (k, j) in self._jets.items()
        }

    @cached_property
    def diffusivity_varies(self) -> list[bool]:
        """For each field, whether the factor of its own second derivative depends on any field."""
        own = (self._slopes.get((2, j, j), sympy.S.Zero) for j in range(self.size))
        return [not factor.free_symbols.isdisjoint(self._jets) for factor in own]

    @cached_property
    def jacobian(self) -> Callable[..., Array]:
        """(jets, p, c=0) -> dG_i / d(jets[k, j]) at [k, i, j, ...]."""
        return generate(self._slopes, (self.order + 1, self.size, self.size), self._sources)

    @cached_property
    def _mass(self) -> Callable[..., Array]:
        rows = enumerate(self.pde.mass)
        entries: dict[tuple[int, ...], sympy.Expr]
        entries = {(i, j): self._prepare(m) for i, row in rows for j, m in enumerate(row)}
        return generate(entries, (self.size, self.size), self._sources)

    @cached_property
    def mass_varies(self) -> bool:
        return any(sympy.S(m).has(*self._jets) for row in self.pde.mass for m in row)

    def mass(self, u: Array, p: Values) -> Array:
        """M, of shape (size, size, ...), from the fields u of shape (size, ...)."""
        return self._mass(u[None], p)

    @cached_property
    def _expand(self) -> Expansion:
        known_zero = [self.ahead_is_exact and value == 0 for value in self.pde.ahead]
        rest = {
            s: sympy.S.Zero if k or known_zero[j] else self._rest[j]
            for s, (k, j) in self._jets.items()
        }
        return Expansion(rest)

    @cached_property
    def edge(self) -> Callable[..., Array]:
        """(template, p, c, ahead) -> the Jacobian at the invaded state, at [i, k, j, ...]."""
        slopes = self._slopes.items()
        entries: dict[tuple[int, ...], sympy.Expr]
        entries = {(i, k, j): self._expand(slope).constant for (k, i, j), slope in slopes}
        return generate(entries, (self.size, self.order + 1, self.size), self._sources)

    @cached_property
    def _remainder(self) -> Callable[..., Array]:
        return self._vector([self._expand(equation).remainder for equation in self._wave])

    @cached_property
    def _increment(self) -> Callable[..., Array]:
        return self._vector([self._expand(equation).change for equation in self._wave])

    @cached_property
    def _jacobian_change(self) -> Callable[..., Array]:
        entries = {index: self._expand(slope).change for index, slope in self._slopes.items()}
        return generate(entries, (self.order + 1, self.size, self.size), self._sources)

    @cached_property
    def tapes(self) -> tuple[Any, ...] | None:
        """The kernel's steps for `edge`, `remainder` and `jacobian_change` of a polynomial."""
        if not self.is_polynomial:
            return None
        functions = self.edge, self._remainder, self._jacobian_change
        tapes = tuple(getattr(function, "tape", None) for function in functions)
        return tapes if all(tapes) else None

    @cached_property
    def divides_by_density(self) -> bool:
        """Whether a denominator vanishes when all the fields do, as that of S I / (S + I) does."""
        zeros = dict.fromkeys(self._jets, sympy.S.Zero)
        powers = sympy.Tuple(*self.pde.forcing).atoms(sympy.Pow)
        return any(q.exp.is_negative and q.base.xreplace(zeros) == 0 for q in powers)

    @cached_property
    def _excursions(self) -> Callable[..., Array]:
        """(deviation, p, c, ahead) -> each argument at the invaded state, and its change."""
        terms = [self._expand(argument) for argument, _ in self._arguments]
        entries: dict[tuple[int, ...], sympy.Expr] = {
            (0, i): t.constant for i, t in enumerate(terms)
        }
        entries |= {(1, i): t.change for i, t in enumerate(terms)}
        return generate(entries, (2, len(terms)), self._sources)

    def _far(self, deviation: Array, ahead: Array, p: Values, c: Any) -> tuple[Array, Array] | None:
        """The jets, and the points that are too far from the invaded state to expand about it.

        There the expansion's terms are huge and cancel, as for u / (u + 1e-10), or as a denominator
        vanishes. The plain equations are then the more accurate.
        """
        if self.is_polynomial:
            return None
        rest, change = self._excursions(deviation, p, c, ahead).real
        singular = np.isinf(self._ranges).reshape(-1, *(1,) * (rest.ndim - 1))
        size, rest = np.abs(rest + change), np.abs(rest)
        beyond = (rest > 0) & ((size > _EXPANDED * rest) | (_EXPANDED * size < rest))
        bends = (self._ranges > 0).reshape(singular.shape)
        far = np.where(singular, beyond, bends & (np.abs(change) > _EXPANDED)).any(axis=0)
        if not far.any():
            return None
        jets = deviation.copy()
        jets[0] += ahead.reshape(ahead.shape + (1,) * (deviation.ndim - 1 - ahead.ndim))
        return jets, far

    def _at_ahead(self, template: Array, ahead: Array, p: Values, c: Any) -> Array:
        """The Jacobian at the invaded state, in the shape that `jacobian` has for `template`."""
        return self.edge(template, p, c, ahead).swapaxes(0, 1)

    def jacobian_change(self, deviation: Array, ahead: Array, p: Values, c: Any) -> Array:
        """The Jacobian at ahead + deviation less that at ahead, to full relative accuracy."""
        change = self._jacobian_change(deviation, p, c, ahead)
        if found := self._far(deviation, ahead, p, c):
            plain = self.jacobian(found[0], p, c) - self._at_ahead(deviation, ahead, p, c)
            return np.where(found[1], plain, change)
        return change

    def remainder(self, deviation: Array, ahead: Array, p: Values, c: Any = 0.0) -> Array:
        """G(ahead + deviation) less its linear part, to full relative accuracy however small."""
        remainder = self._remainder(deviation, p, c, ahead)
        if found := self._far(deviation, ahead, p, c):
            linear = (self._at_ahead(deviation, ahead, p, c) * deviation[:, None]).sum(axis=(0, 2))
            return np.where(found[1], self.forcing(found[0], p, c) - linear, remainder)
        return remainder

    def increment(self, deviation: Array, ahead: Array, p: Values, c: Any = 0.0) -> Array:
        """G(ahead + deviation), to full relative accuracy however small."""
        if (found := self._far(deviation, ahead, p, c)) is None:
            return self._increment(deviation, p, c, ahead)
        plain = self.forcing(found[0], p, c)
        if found[1].all():
            return plain
        return np.where(found[1], plain, self._increment(deviation, p, c, ahead))

    def at_rest(self, state: Array) -> Array:
        """The jets of a constant state."""
        dtype = complex if state.dtype.kind == "c" else float
        jets = np.zeros((self.order + 1, *state.shape), dtype)
        jets[0] = state
        return jets

    @property
    def _terms(self) -> sympy.Tuple:
        return sympy.Tuple(*self.pde.forcing, *(m for row in self.pde.mass for m in row))

    @cached_property
    def _call_arguments(self) -> list[Callable[..., Array]]:
        rows = ([self._prepare(x) for x in arguments] for *_, arguments in self.pde.calls)
        return [
            generate({(k,): x for k, x in enumerate(row)}, (len(row),), self._sources)
            for row in rows
        ]

    def calls(self, jets: Array, p: Values) -> list[tuple[str, Supplied | None, Array]]:
        """`PDE.calls`, with a row of values for each argument."""
        pairs = zip(self.pde.calls, self._call_arguments, strict=True)
        return [(name, function, values(jets, p)) for (name, function, _), values in pairs]

    @cached_property
    def is_numerical(self) -> bool:
        """Whether a method is differentiated numerically."""
        return any(isinstance(call.supplied, Numerical) for call in self._terms.atoms(Call))

    @cached_property
    def doubt(self) -> Callable[..., Array]:
        """(jets, p, c=0) -> how far such methods may put `forcing` wrong."""
        return self._vector([doubt(equation) for equation in self._wave])

    @cached_property
    def jacobian_doubt(self) -> Callable[..., Array]:
        """The same for `jacobian`."""
        entries = {index: doubt(slope) for index, slope in self._slopes.items()}
        return generate(entries, (self.order + 1, self.size, self.size), self._sources)

    @cached_property
    def _tables(self) -> list[tuple[Call, Piecewise]]:
        calls = self._terms.atoms(Call)
        return [(call, call.supplied) for call in calls if isinstance(call.supplied, Piecewise)]

    def _joints(self, jumping: bool = False) -> set[sympy.Expr]:
        """What changes sign at the joints of each table, or of each whose slope jumps there."""
        return {
            table.zigzag.symbolic(f"joints_of_{call.label}")(*call.args)
            for call, table in self._tables
            if (table.corners and any(call.orders) if jumping else table.joints)
        }

    @cached_property
    def joint_count(self) -> int:
        return sum(len(table.joints) for _, table in self._tables)

    @cached_property
    def switch_arguments(self) -> list[sympy.Expr]:
        """Those of abs and sign, as they are typed, and of tables, that depend on the fields."""
        found = {f.args[0] for f in self._terms.atoms(sympy.Abs, sympy.sign)} | self._joints()
        return sorted((e for e in found if e.free_symbols & set(self._jets)), key=str)

    @cached_property
    def switches(self) -> Callable[..., Array]:
        """(jets, p, c=0) -> the values of `switch_arguments`."""
        entries: dict[tuple[int, ...], sympy.Expr]
        entries = {(i,): self._prepare(e) for i, e in enumerate(self.switch_arguments)}
        return generate(entries, (len(entries),), self._sources)

    @cached_property
    def _arguments(self) -> list[tuple[sympy.Expr, float]]:
        return arguments(self._wave, frozenset(self._jets))

    @cached_property
    def _ranges(self) -> Array:
        return np.array([reach for _, reach in self._arguments])

    @cached_property
    def _argument_values(self) -> Callable[..., Array]:
        entries: dict[tuple[int, ...], sympy.Expr]
        entries = {(i,): argument for i, (argument, _) in enumerate(self._arguments)}
        return generate(entries, (len(entries),), self._sources)

    @property
    def is_polynomial(self) -> bool:
        return not self._arguments

    def resolving(self, t: Array, jets: Callable[[Array], Array], p: Values, c: float = 0) -> Array:
        """The rising points t of the path `jets(t)`, and more where the equations have features."""
        if self.is_polynomial:
            return t
        return resolving(t, lambda at: self._argument_values(jets(at), p, c), self._ranges)

    @cached_property
    def jump_indices(self) -> list[int]:
        """The places among `switch_arguments` of those at which the equations jump."""
        steps = {step.args[0] for step in self._terms.atoms(sympy.sign)} | self._joints(
            jumping=True
        )
        return [k for k, argument in enumerate(self.switch_arguments) if argument in steps]

    @property
    def has_jumps(self) -> bool:
        return bool(self.jump_indices)

    @cached_property
    def has_kinks(self) -> bool:
        return bool(self.switch_arguments)

    @cached_property
    def ahead_is_fixed(self) -> bool:
        """Whether the invaded state is the same for all values of the parameters."""
        return self.ahead_is_exact and not any(sympy.S(v).free_symbols for v in self.pde.ahead)

    @cached_property
    def ahead_is_exact(self) -> bool:
        return all(sympy.S(f).xreplace(self._typed_rest) == 0 for f in self.pde.forcing)
