"""Which fields are complex, and the two real equations of each of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from sympy import Expr, S

from .algebra import Refusal, checked
from .complex_parts import PROJECTIONS, UNIT, conjugate, is_real, parts
from .fields import is_complex_notation
from .scope import Scope, split_derivative
from .tokens import Line, Token


@dataclass(frozen=True)
class Row:
    """sum of mass[part] * d(part)/dt = forcing. `claims` rates the fields it may belong to."""

    mass: Mapping[str, Expr]
    forcing: Expr
    claims: Mapping[str, float]


def marked_fields(lines: Sequence[Line], scope: Scope) -> set[str]:
    """The fields that are alone in a projection, as in conj(A). It would be idle on a real one."""
    return {
        field
        for _, tokens in lines
        for k in _notation(tokens, scope)
        if tokens[k].text in PROJECTIONS and len(inside := _fields(_bracket(tokens, k), scope)) == 1
        for field in inside
    }


def more_complex_fields(
    lines: Sequence[Line], owners: Sequence[str], split: Sequence[Sequence[Row]], scope: Scope
) -> set[str]:
    """The fields whose equations have an imaginary part, although they were taken to be real.

    Failing that, those whose equations use complex notation with no complex field to explain it.
    """
    real = [k for k, field in enumerate(owners) if field not in scope.complex_fields]
    return {owners[k] for k in real if len(split[k]) > 1} or {
        owners[k]
        for k in real
        if holds_notation(lines[k], scope)
        and not _fields(lines[k][1], scope) & scope.complex_fields
    }


def holds_notation(line: Line, scope: Scope) -> bool:
    return next(_notation(line[1], scope), None) is not None


def _notation(tokens: Sequence[Token], scope: Scope) -> Iterator[int]:
    for k, token in enumerate(tokens[:-1]):
        if is_complex_notation(tokens[k - 1], token, tokens[k + 1]) and not scope.find(token.text):
            yield k


def _bracket(tokens: Sequence[Token], function: int) -> Sequence[Token]:
    depth = 0
    for k in range(function + 1, len(tokens)):
        depth += (tokens[k].kind in ("(", "[", "{")) - (tokens[k].kind in (")", "]", "}"))
        if not depth:
            return tokens[function + 1 : k]
    return ()


def _fields(tokens: Sequence[Token], scope: Scope) -> set[str]:
    words = (split_derivative(t.text, scope.parameters)[0] for t in tokens if t.kind == "name")
    return {field for word in words if (field := scope.fields.exact(word))}


def split_row(row: Row, field: str, scope: Scope) -> tuple[Row, ...]:
    """The real and the imaginary part of a field's equation, or the first if both are real."""
    components = scope.components(field)
    if len(components) == 1 and not any(e.has(UNIT) for e in (row.forcing, *row.mass.values())):
        return (row,)
    turn = _turn(row, components[0], scope)
    forcing = checked(turn * row.forcing)
    mass = {part: checked(turn * factor) for part, factor in row.mass.items()}
    count = len(components) if all(map(is_real, (forcing, *mass.values()))) else 2
    rows = tuple(
        Row(
            {part: parts(m)[k] for part, m in mass.items() if parts(m)[k] is not S.Zero},
            parts(forcing)[k],
            row.claims,
        )
        for k in range(count)
    )
    if len(components) == 2:
        for part, own in zip(components, rows, strict=True):
            if (part not in own.mass) if row.mass else (own.forcing is S.Zero):
                raise Refusal(
                    f"{field} is complex, but this equation does not govern its two parts. Write "
                    f"it for {field} as a whole, or use two real fields."
                )
    return rows


def _turn(row: Row, part: str, scope: Scope) -> Expr:
    """A factor for the equation, after which its real part is the one that governs `part`.

    As it is typed, the real part of i*A_t = ... moves Im(A).
    """
    if row.mass:
        factor = row.mass.get(part, S.One)
        if is_real(factor):
            return S.One
        return -UNIT if is_real(UNIT * factor) else conjugate(factor)

    def order(side: Expr) -> int:
        jets = (scope.orders[symbol] for symbol in side.free_symbols & scope.orders.keys())
        return max((k for name, k in jets if name == part), default=-1)

    real, imaginary = parts(row.forcing)
    return -UNIT if order(imaginary) > order(real) else S.One
