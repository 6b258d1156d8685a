"""A model's equations in symbolic form."""

from dataclasses import dataclass
from functools import cached_property

import sympy

from .complex_parts import UNIT
from .names import part_names
from .printing import written
from .supplied import Supplied

Sides = tuple[tuple[sympy.Expr, sympy.Expr], ...]


@dataclass(frozen=True, eq=False)
class PDE:
    """The system  sum_j mass[i][j] * d(u_j)/dt = forcing[i],  where equation i belongs to u_i.

    `jets[j][k]` is the symbol of the k-th x-derivative of field j, for k from 0 to the highest
    that occurs (and at least to 1). `forcing` depends on these and on `symbols`, the parameters.
    `mass` depends on the parameters and the undifferentiated fields; an elliptic row is zero.

    All symbols are real. Expressions hold only Rational, pi, E, Add, Mul, Pow, exp, log, sin,
    cos, tan, sinh, cosh, tanh, atan, Abs and sign, and a `Call` of a table or a method.

    `ahead` and `wake` hold expressions in the parameters. `wake` is None where it is left to the
    kinetics, and so is each entry that is left out of a partly given wake.

    Each of the `complex_fields`, such as A, is two adjacent `fields`: Re(A), and then Im(A).
    `sides` are those of the typed equations, and serve only to show them. `calls` has the name,
    the function and the arguments of each call of a table or a method. The function is None where
    a formula has taken its place.
    """

    fields: tuple[str, ...]
    parameters: tuple[str, ...]
    jets: tuple[tuple[sympy.Symbol, ...], ...]
    symbols: tuple[sympy.Symbol, ...]
    forcing: tuple[sympy.Expr, ...]
    mass: tuple[tuple[sympy.Expr, ...], ...]
    ahead: tuple[sympy.Expr, ...]
    wake: tuple[sympy.Expr | None, ...] | None
    complex_fields: tuple[str, ...] = ()
    sides: Sides = ()
    calls: tuple[tuple[str, Supplied | None, tuple[sympy.Expr, ...]], ...] = ()

    def as_read(self) -> list[str]:
        """The typed equations, with their functions and derivatives written out."""
        symbols = {s.name: s for s in sympy.Tuple(*self.sides).free_symbols}
        joined = {
            real + UNIT * symbols[other]: sympy.Symbol(name[3:].replace(")", ""))
            for name, real in symbols.items()
            if name.startswith("Re(") and (other := f"Im{name[2:]}") in symbols
        }
        return [" = ".join(written(side.xreplace(joined)) for side in own) for own in self.sides]

    @cached_property
    def components(self) -> dict[str, tuple[int, ...]]:
        """For each field as it was typed, its index in `fields`, or those of its two parts."""
        whole = {part: name for name in self.complex_fields for part in part_names(name)}
        indices: dict[str, tuple[int, ...]] = {}
        for j, field in enumerate(self.fields):
            name = whole.get(field, field)
            indices[name] = (*indices.get(name, ()), j)
        return indices

    @cached_property
    def velocities(self) -> tuple[tuple[int, int], ...]:
        """The pairs of fields (u, w) that make up one equation of second order in time.

        The equation of u only says what w is, as u_t = w does. The terms that move u, its diffusion
        among them, stand in the equation of w.
        """
        derivatives = {symbol for jets in self.jets for symbol in jets[1:]}
        fields = [jets[0] for jets in self.jets]
        pairs: dict[int, int] = {}
        for u, (forcing, mass) in enumerate(zip(self.forcing, self.mass, strict=True)):
            if forcing.free_symbols & derivatives or mass[u] == 0 or sum(m != 0 for m in mass) > 1:
                continue
            for w, field in enumerate(fields):
                if w == u or {u, w} & {*pairs, *pairs.values()} or not forcing.has(field):
                    continue
                if len(self.jets[w]) > 2:
                    continue  # a field that diffuses is more than a velocity
                rest, term = forcing.as_independent(field, as_Add=True)
                pure = rest == 0 and self.forcing[w].has(fields[u])
                diffuses = self.forcing[w].has(*self.jets[u][2:])
                if (pure or diffuses) and self.mass[w][w] != 0 and not (term / field).has(*fields):
                    pairs[u] = w
        return tuple(pairs.items())

    def depends_on(self, parameter: str, with_wake: bool = False) -> bool:
        """Whether the parameter occurs in the equations or the invaded state, or else the wake."""
        terms = [*self.forcing, *(m for row in self.mass for m in row), *self.ahead]
        if with_wake:
            terms += [term for term in self.wake or () if term is not None]
        return bool(sympy.Tuple(*terms).has(self.symbols[self.parameters.index(parameter)]))
