"""Which names are the fields, and which equation belongs to which of them."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from .._errors import ModelError
from .algebra import CONSTANTS, FUNCTIONS, STEPS
from .complex_parts import PROJECTIONS
from .names import Names, factorise, is_greek, key
from .scope import explain_unknown, split_derivative
from .tokens import Line, Source, Token, is_imaginary_suffix, is_name

# Evidence that an undeclared name is a field, from none to the strongest.
_RESERVED, _BARE, _DEFINED, _IN_STATE, _D_DX, _D_DT = range(6)
# So many other undeclared names fit on a line of the message.
_MOST_LISTED = 8


def detach_greek(tokens: list[Token], parameters: Names, stated: Collection[str]) -> list[Token]:
    """Read σv_xx as σ v_xx where σ is a parameter: a Greek letter does not begin a word."""
    result = []
    for token in tokens:
        while token.kind == "name" and is_greek(token.text[0]) and is_name(token.text[1:]):
            stem = split_derivative(token.text, parameters)[0]
            if parameters.find(stem) or stem in stated or not parameters.find(token.text[0]):
                break
            result.append(Token("name", token.text[0], token.start, token.start + 1))
            token = Token("name", token.text[1:], token.start + 1, token.stop)
        result.append(token)
    return result


def _evidence(name: str, variables: str, defined: bool, in_state: bool, called: bool) -> int:
    if variables:
        return _D_DT if "t" in variables else _D_DX
    if (called if name in STEPS else name in FUNCTIONS) or name in ("x", "t"):
        return _RESERVED
    if in_state:
        return _IN_STATE
    if name in CONSTANTS:
        return _RESERVED
    return _DEFINED if defined else _BARE


def is_complex_notation(before: Token, token: Token, following: Token) -> bool:
    """Whether a name, unless the model gives it a meaning, is that of i or of a projection."""
    if token.text in PROJECTIONS:
        return following.kind in ("(", "[", "{")
    return token.text == "i" or is_imaginary_suffix(before, token)


def find_fields(
    lines: Sequence[Line],
    parameters: Names,
    stated: Collection[str],
    functions: Names,
    bodies: Sequence[Line],
) -> list[str]:
    """The undeclared names, of which there must be one for each equation.

    `stated` are the keys of the rest states. They only help to blame the right name. `bodies` are
    those of the typed `functions`.
    """
    stated = {key(name) for name in stated}
    spelling: dict[str, str] = {}
    evidence: dict[str, int] = {}
    uses: Counter[str] = Counter()
    places: dict[str, tuple[Source, Token, bool]] = {}
    defined = []
    plain: set[str] = set()
    for source, tokens in (*lines, *bodies):
        for i, (token, following) in enumerate(pairwise(tokens)):
            if token.kind != "name" or functions.find(token.text):
                continue
            name, variables = split_derivative(token.text, parameters)
            if tokens[i - 1].kind == "partial":
                variables += tokens[i - 1].text
            if parameters.exact(name) or (parameters.find(name) and not variables):
                if variables:
                    raise source.error(
                        token.start,
                        f"'{name}' is declared as a parameter, but is differentiated like a "
                        "field. Rename one of the two, or remove it from `parameters`.",
                    )
                continue
            name = spelling.setdefault(key(name), name)
            alone = i == 0 and following.kind == "="
            if alone and name in CONSTANTS:
                defined.append(name)
            called = following.kind in ("(", "[", "{")
            rank = _evidence(name, variables, alone, key(name) in stated, called)
            evidence[name] = max(rank, evidence.get(name, _RESERVED))
            uses[name] += 1
            if rank != _BARE or not is_complex_notation(tokens[i - 1], token, following):
                plain.add(name)
            places.setdefault(name, (source, token, following.kind == "("))

    fields = [name for name, rank in evidence.items() if rank > _RESERVED or name in defined]
    # These are fields only if the equations would otherwise have too few.
    for name in (*PROJECTIONS, "j", "i"):
        if len(fields) > len(lines) and name in fields and name not in plain:
            fields.remove(name)
    for name in ("x", "t"):
        if name in evidence and name not in fields:
            source, token, _ = places[name]
            raise source.error(token.start, explain_unknown(name, False, fields, parameters))
    if len(fields) < len(lines):
        raise ModelError(
            f"There are {len(lines)} equation(s) but {len(fields)} field(s) "
            f"({', '.join(fields) or 'none'}). Give one equation for each field, such as "
            "u_t = u_xx + u*(1 - u). A name in `parameters` is not a field."
        )
    if len(fields) > len(lines):
        known = {*fields, *parameters.names, "i"}
        ranked = sorted(
            fields, key=lambda name: (not factorise(name, known), evidence[name], uses[name])
        )
        culprit, likely = ranked[0], ranked[-len(lines) :]
        if evidence[likely[-1]] < _D_DX:
            likely = ranked[1:]
        source, token, called = places[culprit]
        message = explain_unknown(token.text, called, likely, parameters)
        if rivals := [name for name in ranked[1:] if evidence[name] == _BARE][:_MOST_LISTED]:
            message += f" Also undeclared: {', '.join(rivals)}."
        raise source.error(token.start, message)
    return fields


def match_fields(claims: Sequence[Mapping[str, float]]) -> list[str | None]:
    """One field for each row, among those it claims: strong claims first, then augmenting paths.

    A row for which no field remains gets None.
    """
    owner: dict[str, int] = {}
    edges = [(-weight, i, name) for i, row in enumerate(claims) for name, weight in row.items()]
    for _, i, name in sorted(edges, key=lambda edge: edge[:2]):
        if name not in owner and i not in owner.values():
            owner[name] = i

    def place(i: int, tried: set[str]) -> bool:
        for name in sorted(claims[i], key=lambda name: -claims[i][name]):
            if name not in tried:
                tried.add(name)
                if name not in owner or place(owner[name], tried):
                    owner[name] = i
                    return True
        return False

    for i in range(len(claims)):
        if i not in owner.values():
            place(i, set())
    by_row = {i: name for name, i in owner.items()}
    return [by_row.get(i) for i in range(len(claims))]
