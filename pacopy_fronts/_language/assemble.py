"""From the text of a model to its symbolic form."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import chain

from sympy import Add, Expr, Mul, Rational, S, Symbol, Tuple

from .._arguments import shorten
from .._errors import ModelError
from .algebra import Refusal, checked
from .complex_parts import is_real, parts
from .complex_rows import Row, holds_notation, marked_fields, more_complex_fields, split_row
from .definition import Definition
from .fields import find_fields, match_fields
from .grammar import Parser
from .limits import MAX_FIELDS
from .names import Names, suggest
from .pde import PDE, Sides
from .reading import Reading, entry_tokens, readings
from .scope import Scope, split_derivative
from .tokens import Line, Source

# Claims on an equation: a time derivative outweighs standing alone, which outweighs any order.
_EVOLVES, _STANDS_ALONE = 1000, 100


@lru_cache(maxsize=256)
def assemble(definition: Definition) -> PDE:
    *earlier, last = readings(definition)
    for reading in earlier:
        with suppress(ModelError):
            return _assemble(definition, reading)
    return _assemble(definition, last)


def _assemble(definition: Definition, reading: Reading | ModelError) -> PDE:
    if isinstance(reading, ModelError):
        raise reading
    parameters = Names(definition.parameters)
    stated = [name for name, _ in (*definition.ahead, *definition.wake)]
    scope, velocities, by_field, sides = _read_system(reading, parameters, stated)
    fields, rows = _first_order(by_field, scope, velocities)
    orders = dict.fromkeys(fields, 0)
    for symbol in scope.orders.keys() & set().union(*(row.forcing.free_symbols for row in rows)):
        field, order = scope.orders[symbol]
        orders[field] = max(orders[field], order)
    if not any(orders.values()):
        raise ModelError(
            "No equation has a derivative in x, so nothing spreads. Add diffusion, such as "
            f"{scope.whole[fields[0]]}_xx."
        )
    signs = [
        -1 if _is_negative(r.mass.get(f, S.One)) else 1 for r, f in zip(rows, fields, strict=True)
    ]
    ahead = _read_state("ahead", definition, scope)
    wake = _read_state("wake", definition, scope)
    moving = [velocities[name] for name in map(scope.whole.get, wake) if name in velocities]
    wake = {part: S.Zero for name in moving for part in scope.components(name)} | wake
    jets = tuple(tuple(scope.jet(f, k) for k in range(max(orders[f], 1) + 1)) for f in fields)
    known = {*chain(*jets), *scope.symbols.values()}
    return PDE(
        fields=fields,
        parameters=parameters.names,
        jets=jets,
        symbols=tuple(scope.symbols[name] for name in parameters.names),
        forcing=tuple(sign * row.forcing for sign, row in zip(signs, rows, strict=True)),
        mass=tuple(
            tuple(sign * row.mass.get(field, S.Zero) for field in fields)
            for sign, row in zip(signs, rows, strict=True)
        ),
        ahead=tuple(ahead.get(field, S.Zero) for field in fields),
        wake=tuple(wake.get(field) for field in fields) if wake else None,
        complex_fields=tuple(name for name in scope.fields.names if name in scope.complex_fields),
        sides=sides,
        calls=tuple(call for call in scope.calls if Tuple(*call[2]).free_symbols <= known),
    )


def _read_system(
    reading: Reading, parameters: Names, stated: list[str]
) -> tuple[Scope, dict[str, str], dict[str, Row], Sides]:
    """The scope, the velocities, the equation of each component, and the equations as typed.

    A field is real until it is shown to be complex, and then the text is read again.
    """
    lines, functions = reading
    if not lines:
        raise ModelError("The model has only functions. Add its PDE, such as u_t = u_xx + f(u).")
    names = find_fields(lines, parameters, stated, Names(functions), reading.bodies)
    complex_fields = marked_fields(lines, Scope(parameters, names))
    for line in lines:
        complex_fields |= _complex_by_itself(
            line, Scope(parameters, names, complex_fields, functions)
        )
    for _ in range(len(names) + 1):
        scope = Scope(parameters, names, complex_fields, functions)
        _check_parameters(scope)
        velocities, rows, sides = _read_rows(lines, scope)
        matched = _assign(rows, lines, scope, velocities)
        split = []
        for (source, _tokens), field, row in zip(lines, matched, rows, strict=True):
            try:
                split.append(split_row(row, field, scope))
            except Refusal as refusal:
                raise source.error(0, str(refusal)) from None
        moved = {velocity: field for field, velocity in velocities.items()}
        owners = [moved.get(field, field) for field in matched]
        if not (more := more_complex_fields(lines, owners, split, scope)):
            break
        complex_fields |= more
    components = (part for field in matched for part in scope.components(field))
    return scope, velocities, dict(zip(components, chain(*split), strict=True)), sides


def _complex_by_itself(line: Line, scope: Scope) -> set[str]:
    """The field that the equation shows to be complex, whatever the others say.

    They may not be readable until that is known: Im(n*A)_x differentiates zero if A is real.
    """
    if holds_notation(line, scope):
        with suppress(ModelError, Refusal):  # the reading of the whole system reports it
            velocities, (row,), _ = _read_rows([line], scope)
            field, *rivals = row.claims
            if not rivals and len(split_row(row, field, scope)) > 1:
                return {name for name, w in velocities.items() if w == field} or {field}
    return set()


def _read_rows(lines: list[Line], scope: Scope) -> tuple[dict[str, str], list[Row], Sides]:
    sides = tuple(Parser(source, tokens, scope).equation() for source, tokens in lines)
    used = Tuple(*sides).free_symbols
    accelerated = {scope.whole[part] for part, s in scope.accelerations.items() if s in used}
    velocities = {f: scope.add_velocity(f) for f in scope.fields.names if f in accelerated}
    rows = [_read_row(line, own, scope, velocities) for line, own in zip(lines, sides, strict=True)]
    if not any(row.mass for row in rows):
        raise ModelError(
            "No equation has a time derivative. Give the PDE itself, as in "
            "u_t = u_xx + u*(1 - u), and not its travelling-wave equation."
        )
    return velocities, rows, sides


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
) -> Row:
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
        timed = [scope.whole[part] for part in mass]
        typed += timed  # a function's body may hold one
        claims = {field: _EVOLVES + 1 / (1 + typed.index(field)) for field in timed}
    else:
        for symbol in sorted(forcing.free_symbols & scope.orders.keys(), key=lambda s: s.name):
            part, order = scope.orders[symbol]
            field = scope.whole[part]
            field, alone = velocities.get(field, field), scope.value(field) == left and not order
            weight = _STANDS_ALONE if alone else order + 0.5 * (symbol == right)
            claims[field] = max(claims.get(field, 0), weight)
    return Row(mass, forcing, claims)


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
    rows: list[Row], lines: list[Line], scope: Scope, velocities: Mapping[str, str]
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
    by_field: dict[str, Row], scope: Scope, velocities: Mapping[str, str]
) -> tuple[tuple[str, ...], list[Row]]:
    """The fields and their rows. That of u_t goes last, and d(u)/dt = u_t takes its place."""
    matched = tuple(by_field)
    moved: dict[str, str] = {}
    for field, velocity in velocities.items():
        moved.update(zip(scope.components(velocity), scope.components(field), strict=True))
    by_field = by_field | {u: Row({u: S.One}, scope.symbols[w], {}) for w, u in moved.items()}
    fields = (*(moved.get(name, name) for name in matched), *(n for n in matched if n in moved))
    if len(fields) > MAX_FIELDS:
        raise ModelError(
            f"There are {len(fields)} fields, where the limit is {MAX_FIELDS}: one of second order "
            "in time counts twice, and so does a complex one."
        )
    return fields, [by_field[field] for field in fields]


def _read_state(label: str, definition: Definition, scope: Scope) -> dict[str, Expr]:
    """The values by component. An entry is for a field, or for a part of one, such as Re(A)."""
    values: dict[str, Expr] = {}
    for name, entry in getattr(definition, label):
        field = scope.fields.find(name) or (name if name in scope.whole else None)
        if field is None:
            known = scope.fields.names
            raise ModelError(
                f"`{label}` has an entry for {shorten(name)}, which is not a field."
                f"{suggest(name, known)} The fields are: {', '.join(known)}."
            )
        components = scope.components(field)
        if values.keys() & components:
            raise ModelError(f"`{label}` has two entries for the field '{field}'.")
        if isinstance(entry, str):
            source, tokens = entry_tokens(Source(entry, f"{label}[{name!r}]"), definition)
            value = Parser(source, tokens, scope).state_entry()
        else:  # by its shortest decimal, so that 0.1 here equals 0.1 in an equation
            value = Rational(repr(entry))
        try:
            if len(components) == 1 and not is_real(value):
                raise Refusal(f"the value is complex, but {field} is real.")
            values.update(zip(components, parts(value), strict=False))
        except Refusal as refusal:
            raise ModelError(f"In {label}[{name!r}]: {refusal}") from None
    return values
