"""Spellings that people read in two ways. Each check raises an error that shows both readings."""

import re
from collections.abc import Sequence

from sympy import Expr, S

from .names import Names
from .scope import Scope, split_derivative
from .tokens import CLOSING, OPENING, Source, Token


def check_number(source: Source, scope: Scope, token: Token) -> None:
    """2E-1 in a model that has an E. Nobody writes 1*e - 3 as 1e-3, so that stays a number."""
    match = re.fullmatch(r"(.+)([eE])([-+−].+)", token.text)
    if match and float(match[1]) != 1 and scope.find(match[2]):
        raise source.error(
            token.start,
            f"'{token.text}' is ambiguous, because '{match[2]}' is a name in this model. Write "
            f"{match[1]}*{match[2]}{match[3]} or {match[1]}*10^({match[3]}).",
        )


def check_application(source: Source, fields: Names, tokens: Sequence[Token]) -> None:
    """D(u), where D is a parameter or a field. `tokens` are the name and the next four."""
    name, opening, inner, closing, following = tokens
    if opening.kind != "(" or inner.kind != "name" or not fields.exact(inner.text):
        return
    if closing.kind == "," or (closing.kind == ")" and following.kind != "subscript"):
        raise source.error(
            name.start,
            f"{name.text}({inner.text}) is ambiguous: it could be a function or a product. Write "
            f"{name.text}*{inner.text}, or give the function a name that is not a parameter or a "
            "field.",
        )


def check_exponent(
    source: Source, scope: Scope, base: Expr, tokens: Sequence[Token], factor_follows: bool
) -> None:
    """An exponent whose end is unclear. `tokens` run from the caret to the first one after it."""
    caret, *exponent, following = tokens
    first, last = exponent[0], exponent[-1]
    natural = base is S.Exp1
    tower = _outer_caret(exponent)
    if tower and not natural and not caret.text == tower.text == "**":
        raise source.error(
            tower.start, "a power of a power is ambiguous: write (a^b)^c or a^(b^c) for a^b^c."
        )
    if first.kind in OPENING and not tower:
        return
    if last.kind == "name" and split_derivative(last.text, scope.parameters)[1]:
        raise source.error(
            last.start, "a derivative in an exponent is ambiguous: write (u^v)_x or u^(v_x)."
        )
    # u^2 v and u^p (1 - u) are read as in print, but e^2u, e^-k*u, 2^-u v and u^2p are not.
    signed = first.kind in ("+", "-") and last.kind != "number"
    glued = (
        following.kind == "name"
        and following.start == last.stop
        and (last.kind == "name" or (not base.is_number and scope.parameters.find(following.text)))
    )
    if (factor_follows and (natural or signed or glued)) or (
        following.kind == "*" and natural and first.kind in ("+", "-")
    ):
        raise source.error(
            following.start,
            "it is ambiguous whether this factor is in the exponent: a^b c could be a^(b*c) or "
            "(a^b)*c. Write one of these.",
        )
    if following.kind == "/" and (last.text == "1" or natural):
        raise source.error(
            following.start,
            "it is ambiguous whether this divides the exponent: a^b/c could be a^(b/c) or "
            "(a^b)/c. Write one of these.",
        )


def _outer_caret(tokens: Sequence[Token]) -> Token | None:
    depth = 0
    for token in tokens:
        depth += (token.kind in OPENING) - (token.kind in CLOSING)
        if token.kind == "^" and not depth:
            return token
    return None
