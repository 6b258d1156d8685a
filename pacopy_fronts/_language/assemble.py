"""From the text of a model to its symbolic form."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from sympy import Add, Expr, Mul, Rational, S, Symbol, Tuple

from .._arguments import shorten
from .._errors import ModelError
from .algebra import Refusal, checked
from .definition import Definition, State
from .fields import Line, detach_greek, find_fields, match_fields
from .grammar import Parser
from .limits import MAX_FIELDS
from .names import Names, suggest
from .pde import PDE
from .scope import Scope, split_derivative
from .tokens import Source, tokenise

# Claims on an equation: a time derivative outweighs standing alone, which outweighs any order.
_EVOLVES, _STANDS_ALONE = 1000, 100


@dataclass(frozen=True)
class _Row:
    """sum of mass[field] * d(field)/dt = forcing. `claims` rates the fields it may belong to."""

    mass: Mapping[str, Expr]
    forcing: Expr
    claims: Mapping[str, float]


@lru_cache(maxsize=256)
def assemble(definition: Definition) -> PDE:
    parameters = Names(definition.parameters)
    stated = [name for name, _ in (*definition.ahead, *definition.wake)]
    lines = [
        (source, detach_greek(tokens, parameters, stated))
        for source, tokens in _tokenise(definition.equations)
    ]
    scope = Scope(parameters, find_fields(lines, parameters, stated))
    _check_parameters(scope)
    sides = [Parser(source, tokens, scope).equation() for source, tokens in lines]
    used = Tuple(*sides).free_symbols
    velocities = {f: scope.add_velocity(f) for f, s in scope.accelerations.items() if s in used}
    rows = [_read_row(line, own, scope, velocities) for line, own in zip(lines, sides, strict=True)]
    if not any(row.mass for row in rows):
        raise ModelError(
            "No equation has a time derivative. Give the PDE itself, as in "
            "u_t = u_xx + u*(1 - u), and not its travelling-wave equation."
        )
    fields, rows = _first_order(_assign(rows, lines, scope, velocities), rows, scope, velocities)
    orders = dict.fromkeys(fields, 0)
    for symbol in scope.orders.keys() & set().union(*(row.forcing.free_symbols for row in rows)):
        field, order = scope.orders[symbol]
        orders[field] = max(orders[field], order)
    if not any(orders.values()):
        raise ModelError(
            "No equation has a derivative in x, so nothing spreads. Add diffusion, such as "
            f"{fields[0]}_xx."
        )
    signs = [
        -1 if _is_negative(r.mass.get(f, S.One)) else 1 for r, f in zip(rows, fields, strict=True)
    ]
    ahead = _read_state("ahead", definition.ahead, scope)
    wake = _read_state("wake", definition.wake, scope)
    wake = {velocities[field]: S.Zero for field in wake if field in velocities} | wake
    return PDE(
        fields=fields,
        parameters=parameters.names,
        jets=tuple(tuple(scope.jet(f, k) for k in range(max(orders[f], 1) + 1)) for f in fields),
        symbols=tuple(scope.symbols[name] for name in parameters.names),
        forcing=tuple(sign * row.forcing for sign, row in zip(signs, rows, strict=True)),
        mass=tuple(
            tuple(sign * row.mass.get(field, S.Zero) for field in fields)
            for sign, row in zip(signs, rows, strict=True)
        ),
        ahead=tuple(ahead.get(field, S.Zero) for field in fields),
        wake=tuple(wake.get(field) for field in fields) if wake else None,
    )


def _tokenise(equations: tuple[str, ...]) -> list[Line]:
    lines = []
    for number, text in enumerate(equations, 1):
        source = Source(text, f"equation {number}" if len(equations) > 1 else "the equation")
        tokens = tokenise(source)
        equals = [token for token in tokens if token.kind == "="]
        if not equals:
            raise source.error(
                len(text), "syntax error: there is no '='. Write it like u_t = u_xx + u*(1 - u)."
            )
        if len(equals) > 1:
            raise source.error(
                equals[1].start,
                "syntax error: one '=' too many. Separate equations with ';' or a new line.",
            )
        lines.append((source, tokens))
    return lines


def _check_parameters(scope: Scope) -> None:
    for name in scope.parameters.names:
        stem, variables = split_derivative(name.replace("{", "").replace("}", ""), Names(()))
        if variables and scope.fields.exact(stem):
            raise ModelError(
                f"'{name}' is ambiguous: it is declared as a parameter, and is also a derivative "
                f"of the field {stem}. Rename the parameter."
            )


def _read_row(
    line: Line, sides: tuple[Expr, Expr], scope: Scope, velocities: Mapping[str, str]
) -> _Row:
    """`velocities` names the added field u_t of each field u that is of second order in time."""
    (source, tokens), (left, right) = line, sides
    rates = {symbol: field for field, symbol in scope.rates.items()}
    if not left.free_symbols & rates.keys() and (right is S.Zero or right.has(*rates)):
        left, right = right, left
    words = [
        (token, *split_derivative(token.text, scope.parameters))
        for token in tokens
        if token.kind == "name"
    ]
    try:
        (on_left, rest_left), (on_right, rest_right) = _split(left, rates), _split(right, rates)
        forcing = checked(rest_right - rest_left)
        scope.charge(forcing)
        mass = {}
        for symbol, field in rates.items():
            factor = checked(on_left.get(symbol, S.Zero) - on_right.get(symbol, S.Zero))
            if any(scope.orders[s][1] for s in factor.free_symbols & scope.orders.keys()):
                raise Refusal(
                    f"the factor of {symbol} holds an x-derivative. Divide the equation by it."
                )
            if factor is not S.Zero:
                mass[field] = factor
    except Refusal as refusal:
        place = next((token.start for token, _, variables in words if "t" in variables), 0)
        raise source.error(place, str(refusal)) from None

    # An evolution equation goes to the field whose time derivative is typed first. Any other goes
    # to the field that stands alone on one side, or else to the one of highest order.
    claims: dict[str, float] = {}
    if mass:
        typed = [scope.find(name) for _, name, _ in sorted(words, key=lambda w: "t" not in w[2])]
        typed = [velocities.get(name or "", name) for name in typed]
        claims = {field: _EVOLVES + 1 / (1 + typed.index(field)) for field in mass}
    else:
        for symbol in sorted(forcing.free_symbols & scope.orders.keys(), key=lambda s: s.name):
            field, order = scope.orders[symbol]
            field, alone = velocities.get(field, field), symbol == left and not order
            weight = _STANDS_ALONE if alone else order + 0.5 * (symbol == right)
            claims[field] = max(claims.get(field, 0), weight)
    return _Row(mass, forcing, claims)


def _split(side: Expr, rates: Mapping[Symbol, str]) -> tuple[dict[Symbol, Expr], Expr]:
    """The factors of the time derivatives in `side`, and the remainder."""
    if side in rates:
        return {side: S.One}, S.Zero
    timed = [arg for arg in side.args if arg.free_symbols & rates.keys()]
    if not timed:
        return {}, side
    others = [arg for arg in side.args if arg not in timed]
    if side.is_Add:
        parts = [_split(term, rates) for term in timed]
        factors = {s: Add(*(part.get(s, S.Zero) for part, _ in parts)) for s in rates}
        return factors, Add(*others, *(rest for _, rest in parts))
    if side.is_Mul and len(timed) == 1:
        factors, rest = _split(timed[0], rates)
        return {s: Mul(*others, factor) for s, factor in factors.items()}, Mul(*others, rest)
    raise Refusal(
        "the equation is nonlinear in a time derivative. Solve it for that derivative first."
    )


def _is_negative(factor: Expr) -> bool:
    return all(term.as_coeff_Mul()[0].is_negative for term in Add.make_args(factor))


def _assign(
    rows: list[_Row], lines: list[Line], scope: Scope, velocities: Mapping[str, str]
) -> tuple[str, ...]:
    matched = match_fields([row.claims for row in rows])
    if None in matched:
        i = matched.index(None)
        governed = {*matched, *velocities}
        missing = ", ".join(f"'{name}'" for name in scope.fields.names if name not in governed)
        cause = "no field is left in it once equal terms cancel"
        if rows[i].claims:
            cause = f"another equation already governs {', '.join(rows[i].claims)}"
        raise lines[i][0].error(
            0,
            f"{cause}, and there is no equation for {missing}. Give one equation for each field, "
            "and declare every other name in `parameters`.",
        )
    return tuple(name for name in matched if name)


def _first_order(
    matched: tuple[str, ...], rows: list[_Row], scope: Scope, velocities: Mapping[str, str]
) -> tuple[tuple[str, ...], list[_Row]]:
    """The fields and their rows. That of u_t goes last, and d(u)/dt = u_t takes its place."""
    by_field = dict(zip(matched, rows, strict=True))
    for field, velocity in velocities.items():
        by_field[field] = _Row({field: S.One}, scope.symbols[velocity], {})
    moved = {velocity: field for field, velocity in velocities.items()}
    fields = (*(moved.get(name, name) for name in matched), *(n for n in matched if n in moved))
    if len(fields) > MAX_FIELDS:
        raise ModelError(
            f"There are {len(fields)} fields, where the limit is {MAX_FIELDS}: one of second order "
            "in time counts twice."
        )
    return fields, [by_field[field] for field in fields]


def _read_state(label: str, state: State, scope: Scope) -> dict[str, Expr]:
    values = {}
    for name, entry in state:
        field = scope.fields.find(name)
        if field is None:
            known = scope.fields.names
            raise ModelError(
                f"`{label}` has an entry for {shorten(name)}, which is not a field."
                f"{suggest(name, known)} The fields are: {', '.join(known)}."
            )
        if field in values:
            raise ModelError(f"`{label}` has two entries for the field '{field}'.")
        if isinstance(entry, str):
            source = Source(entry, f"{label}[{name!r}]")
            tokens = detach_greek(tokenise(source), scope.parameters, ())
            values[field] = Parser(source, tokens, scope).state_entry()
        else:  # by its shortest decimal, so that 0.1 here equals 0.1 in an equation
            values[field] = Rational(repr(entry))
    return values
